"""The annotations by which programs mark joins, padding and bad signal."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ...base.spelling import as_typed
from ...signals.recording import Event
from ..limits import require_event_count
from .stored import StoredSignal

JOIN = "EDGE boundary"
PADDING = "BAD_ACQ_SKIP"
SIMULATED = "Simulated by Premotor"
BAD_CHANNEL = "Channel marked bad: "
"""For EDF, which has no field for it. MNE would drop every epoch for a label with BAD in front."""
BAD_INTERVAL = "Bad Interval"
_JOINS = {
    JOIN.lower(),  # MNE
    "bad boundary",
    "boundary",  # EEGLAB
    "new segment",  # BrainVision
    "dc correction",
    "32766",  # GDF's 0x7FFE, which keeps this name in files converted from it
}
_WHOLE = 0.99


class Annotation(NamedTuple):
    """In seconds. An onset of NaN lies outside the signal."""

    onset: float
    duration: float
    text: str
    columns: tuple[int, ...] = ()
    """The channels that it concerns, if not all."""


def is_bad(label: str) -> bool:
    """MNE's rule, so that both programs leave out the same trials."""
    return label.lower().startswith("bad")


def is_join(label: str) -> bool:
    """BrainVision's labels are "type/description", and converters use either half."""
    return not _JOINS.isdisjoint(label.lower().split("/", 1))


def add_annotations(stored: StoredSignal, annotations: Iterable[Annotation]) -> None:
    for onset, duration, text, columns in annotations:
        onset, duration = float(onset), float(duration) if duration > 0 else 0.0
        label = as_typed(text).removeprefix("Comment/")
        if label.lower().startswith(f"{BAD_INTERVAL}/bad_".lower()):
            label = label.partition("/")[2]
        if is_join(label):
            # Some programs count the first sample as 1.
            if 1.5 < onset * stored.sfreq < stored.n_samples - 1:
                stored.breaks.add(_sample_from(onset, stored))
        elif label.upper() == PADDING:
            if onset + duration > 0:
                first, last = (_sample_from(time, stored) for time in (onset, onset + duration))
                stored.missing.append((first / stored.sfreq, last / stored.sfreq))
        elif label == SIMULATED:
            stored.simulated = True
        elif label.startswith(BAD_CHANNEL):
            stored.bad_columns.update(stored.columns_named([label.removeprefix(BAD_CHANNEL)]))
        elif columns and _is_bad_throughout(stored, label, duration):
            stored.bad_columns.update(columns)
        else:
            _add_event(stored, Event(onset, label), duration)
    require_event_count(len(stored.events))


def _add_event(stored: StoredSignal, event: Event, duration: float) -> None:
    # A bad stretch is often listed once for each of its channels.
    if not (event in stored.lengths and is_bad(event.label)):
        stored.events.append(event)
    if duration:
        stored.lengths[event] = max(duration, stored.lengths.get(event, 0.0))


def _is_bad_throughout(stored: StoredSignal, label: str, duration: float) -> bool:
    is_long = duration * stored.sfreq >= _WHOLE * stored.n_samples
    return is_long and (is_bad(label) or label in stored.bad_labels)


def _sample_from(time: float, stored: StoredSignal) -> int:
    """EEGLAB and MNE put a join half-way between two samples; it belongs to the later."""
    return math.ceil(min(max(0.0, time * stored.sfreq), stored.n_samples) - 0.25)
