"""What a file marks as bad, on its way into a recording and out again."""

from collections.abc import Sequence
from typing import NamedTuple

from ..base.text import tr
from ..signals.impostors import listing
from ..signals.recording import Event, Recording
from .options import Corrections
from .readers.annotations import Annotation, is_bad
from .readers.stored import StoredSignal

_UNLABELLED = "BAD_segment"


class Marks(NamedTuple):
    channels: tuple[str, ...]
    spans: tuple[tuple[float, float], ...]
    notes: list[str]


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


def _covered(spans: list[tuple[float, float]]) -> float:
    total = reached = 0.0
    for start, stop in spans:
        total += max(0.0, stop - max(start, reached))
        reached = max(reached, stop)
    return total
