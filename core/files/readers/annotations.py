"""The annotations by which other programs mark joins and padding."""

from collections.abc import Iterable
from typing import Any

from ...signals.gaps import GAP
from ...signals.recording import Event
from .stored import StoredSignal

JOIN = "EDGE boundary"
PADDING = "BAD_ACQ_SKIP"
SIMULATED = "Simulated by Premotor"
_JOINS = (JOIN.lower(), "boundary", "new segment")  # MNE, EEGLAB, BrainVision


def add_annotations(stored: StoredSignal, annotations: Iterable[tuple[Any, ...]]) -> None:
    """Each is onset, duration and text. An onset of NaN lies outside the signal."""
    for onset, duration, text in annotations:
        label = str(text).removeprefix("Comment/")
        kind = label.partition("/")[0].lower()
        if kind in _JOINS:
            # Some programs count the first sample as 1.
            if 1.5 < onset * stored.sfreq < stored.n_samples - 1:
                stored.events.append(Event(float(onset), GAP))
        elif kind == PADDING.lower():
            stored.missing += [(onset, onset + duration)] if onset >= 0 else []
        elif label == SIMULATED:
            stored.simulated = True
        elif kind != "bad boundary":  # MNE puts it beside each join.
            stored.events.append(Event(float(onset), label))
            if kind.startswith("bad"):
                stored.bad_spans.append((float(onset), float(onset + (duration or 0))))
