"""How programs mark joins, padding and bad signal: on the way into a recording, and out again."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..base.text import as_typed, tr
from ..signals.impostors import listing
from ..signals.recording import Event, Recording
from .limits import require_event_count
from .options import Corrections
from .readers.stored import StoredSignal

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
_UNLABELLED = "BAD_segment"


class Annotation(NamedTuple):
    """In seconds. An onset of NaN lies outside the signal."""

    onset: float
    duration: float
    text: str
    columns: tuple[int, ...] = ()
    """The channels that it concerns, if not all."""


class Marks(NamedTuple):
    channels: tuple[str, ...]
    spans: tuple[tuple[float, float], ...]
    notes: list[str]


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


def marks_in(stored: StoredSignal, names: Sequence[str], corrections: Corrections) -> Marks:
    """An event's label decides whether it marks a stretch, so renaming it overrules the file."""
    found, end = list(stored.bad_spans), stored.n_samples / stored.sfreq
    labels: dict[str, None] = {}
    for event in stored.events:
        label = corrections.events.get(event.label, event.label)
        if (is_bad(label) and label not in stored.plain_labels) or label in stored.bad_labels:
            found.append((event.time, event.time + stored.lengths.get(event, 0.0)))
            labels[label] = None
    spans = sorted({(max(0.0, a), min(b, end)) for a, b in found if b >= 0 and a <= end})
    channels = tuple(names[n] for n in sorted(stored.bad_columns))
    notes = []
    if channels:
        notes.append(
            tr(
                "These channels are marked bad, and are not used: {names}.",
                names=", ".join(channels),
            )
        )
    if spans and labels:
        notes.append(
            tr(
                "Stretches are marked bad, and are not used: {count}, of {seconds:.1f} s in all "
                "({labels}). To use one kind after all, rename its event (--rename-event).",
                count=len(spans),
                seconds=_covered(spans),
                labels=listing([*labels], 5),
            )
        )
    return Marks(channels, tuple(spans), notes)


def events_with_lengths(recording: Recording) -> list[Event | Annotation]:
    """A bad stretch makes an annotation of the event that marks it, or else gets its own."""
    stops: dict[int, list[float]] = {}
    for start, stop in recording.bad_spans:
        stops.setdefault(round(start * recording.sfreq), []).append(stop)
    annotations: list[Event | Annotation] = []
    for time, label in recording.events:
        own = stops.get(round(time * recording.sfreq)) if is_bad(label) else None
        annotations.append(
            Annotation(time, max(0.0, own.pop() - time), label) if own else Event(time, label)
        )
    annotations += [
        Annotation(start, stop - start, _UNLABELLED)
        for start, stop in recording.bad_spans
        if stop in stops[round(start * recording.sfreq)]
    ]
    return annotations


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


def _covered(spans: list[tuple[float, float]]) -> float:
    total = reached = 0.0
    for start, stop in spans:
        total += max(0.0, stop - max(start, reached))
        reached = max(reached, stop)
    return total
