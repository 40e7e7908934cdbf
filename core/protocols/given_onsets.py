"""Onsets that a program hands over: times, or MNE's events and annotations."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, Protocol

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.errors import PremotorError
from ..base.text import tr
from ..signals.recording import Event, Recording

ONSET = "onset"
# As `mne.events_from_annotations`, which takes these for marks and not for events.
_MARKS = ("bad", "edge")


class Annotations(Protocol):
    """`mne.Annotations`."""

    onset: Any
    description: Any
    orig_time: Any


GivenOnsets = (
    Sequence[float]
    | Sequence[Event]
    | Floats
    | Indices
    | tuple[Indices, Mapping[str, int]]
    | Annotations
)


def given_events(recording: Recording, given: Any) -> list[Event]:
    if _is_annotations(given):
        return _annotated(recording, given)
    if _is_coded(given):
        events, event_id = given
        names = {str(code): str(name) for name, code in event_id.items()}
        return [Event(t, names[code]) for t, code in _coded(recording, events) if code in names]
    if isinstance(given, np.ndarray) and given.ndim > 1:
        return _coded(recording, given)
    is_series = isinstance(given, Iterable) and not isinstance(given, Mapping | bytes)
    if not is_series or getattr(given, "ndim", 1) != 1:
        raise _not_onsets(given)
    return [_event(item) for item in given]


def is_of_one_recording(given: object) -> bool:
    """Whether these are MNE's events or annotations, which count from one recording's start."""
    is_table = isinstance(given, np.ndarray) and given.ndim > 1
    return is_table or _is_annotations(given) or _is_coded(given)


def _is_annotations(given: object) -> bool:
    mne = sys.modules.get("mne")  # Slow to import, and whoever has annotations has done so.
    return mne is not None and isinstance(given, mne.Annotations)


def _is_coded(given: object) -> bool:
    return isinstance(given, tuple | list) and len(given) == 2 and isinstance(given[1], Mapping)


def _event(item: object) -> Event:
    if isinstance(item, Event):
        return item
    if isinstance(item, bool) or not isinstance(item, Real):
        raise _not_onsets(item)
    return Event(float(item), ONSET)


def _coded(recording: Recording, events: Any) -> list[Event]:
    is_table = isinstance(events, np.ndarray) and events.shape[1:] == (3,)
    if not is_table or events.dtype.kind not in "iuf" or not _is_whole(events):
        raise PremotorError(
            tr("An events array must hold three whole numbers for each event."),
            tr("Give it as MNE makes it (sample, previous code, code), or give times in seconds."),
        )
    return [
        Event((sample - recording.first_sample) / recording.sfreq, str(code))
        for sample, _, code in events.astype(np.int64).tolist()
    ]


def _is_whole(numbers: Any) -> bool:
    return bool(np.isfinite(numbers).all() and (numbers == np.round(numbers)).all())


def _annotated(recording: Recording, annotations: Annotations) -> list[Event]:
    """A Raw's own annotations count from the start of acquisition, before any cropping.

    New ones without `orig_time` count from its first sample. A Raw that has no date gives its own
    none either, so those are known by lying on its events.
    """
    pairs = zip(annotations.onset.tolist(), map(str, annotations.description), strict=True)
    events = [Event(time, label) for time, label in pairs if not label.lower().startswith(_MARKS)]
    shifted = [Event(t - recording.first_sample / recording.sfreq, label) for t, label in events]
    if annotations.orig_time is not None:
        return shifted
    own = np.array([event.time for event in recording.events])

    def n_known(some: list[Event]) -> int:
        return sum(bool((np.abs(own - time) < 0.5 / recording.sfreq).any()) for time, _ in some)

    return shifted if n_known(shifted) == len(events) > n_known(events) else events


def _not_onsets(given: object) -> PremotorError:
    return PremotorError(
        tr("Onsets cannot be taken from a value of type {type}.", type=type(given).__name__),
        tr("Give event labels, times in seconds, an MNE events array or MNE annotations."),
    )
