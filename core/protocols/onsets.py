"""When the movements of a recording began: by label, EMG, a table, or as MNE gives them."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Number, Real
from pathlib import Path
from typing import Any, Protocol, TypeGuard

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.errors import PremotorError
from ..base.text import likeness, tr
from ..dsp.emg import MIN_INTERVAL_S, RULES, find_emg_onsets, onsets_by_rule
from ..files.onset_table import TABLE_SUFFIXES, read_onset_table
from ..files.reader import RecordingSource, as_recording
from ..signals.channels import columns_of
from ..signals.cues import CueKind, cue_spans
from ..signals.recording import Event, Recording

ONSET = "onset"
CUE_LAG_S = 1.0
"""A cued attempt is timed this long after its cue, so that the hit window opens with the cue."""
_MAX_LABELS_LISTED = 30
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

OnsetSpec = str | Path | Sequence[str] | GivenOnsets
OnsetSpecs = OnsetSpec | Sequence[OnsetSpec]
"""One for all recordings, or one for each."""


def find_onsets(recording: RecordingSource, spec: OnsetSpec) -> list[Event]:
    """The movements of a recording, each with its time and the name of its class.

    `spec` is event labels ("onset", "T1,T2"), "emg:CHANNEL", "trigger:CHANNEL", the path of a
    table of times (with ":LABELS" for some of its rows), or the times themselves in seconds. It
    may also be a list of labels, `mne.Annotations`, an MNE events array, whose codes become the
    labels, or the `(events, event_id)` of `mne.events_from_annotations`.
    """
    recording = as_recording(recording)
    onsets = sorted(_events_for(recording, spec))
    outside = [onset.time for onset in onsets if not 0 <= onset.time <= recording.duration]
    if outside:
        raise PremotorError(
            tr(
                "The onset at {time:g} s lies outside the recording, which lasts {length:.1f} s.",
                time=outside[0],
                length=recording.duration,
            ),
            tr("Give the onsets of this recording, in seconds from its start."),
        )
    # Nearer than this, two onsets are one movement, and one trigger could be a hit for both.
    return _spaced(onsets, MIN_INTERVAL_S)


def specs_for(spec: Any, n_recordings: int) -> list[Any]:
    """The onsets of each recording, from one spec for all (or None) or a list of one for each."""
    if not _is_one_each(spec):
        if n_recordings > 1 and is_of_one_recording(spec):
            raise PremotorError(
                tr("MNE's events or annotations belong to one recording, not {n}.", n=n_recordings),
                tr("Give a list with those of each recording, or name the events by label."),
            )
        return [spec] * n_recordings
    if len(spec) != n_recordings:
        raise PremotorError(
            tr(
                "The sets of onsets ({given}) do not match the recordings ({n}).",
                given=len(spec),
                n=n_recordings,
            ),
            tr("Give one set for each recording, in the same order."),
        )
    return list(spec)


def _is_one_each(spec: Any) -> bool:
    if not isinstance(spec, list | tuple) or is_of_one_recording(spec) or is_by_label(spec):
        return False
    return bool(spec) and not any(isinstance(item, Event | Number) for item in spec)


def onsets_for(recording: Recording, spec: OnsetSpec, cued: bool) -> list[Event]:
    delay = CUE_LAG_S if cued else 0.0
    delayed = [Event(time + delay, label) for time, label in find_onsets(recording, spec)]
    return [onset for onset in delayed if onset.time < recording.duration]


def is_by_label(spec: OnsetSpec) -> bool:
    """Whether it names events of the recording, and not a channel, a table or the times."""
    if not isinstance(spec, str):
        return _is_texts(spec) and all(map(is_by_label, spec))
    kind, _, channel = spec.lower().partition(":")
    is_channel = bool(channel) and kind.partition("-")[0] in ("emg", "trigger")
    paths = spec.lower(), spec.lower().rpartition(":")[0]
    return not is_channel and not any(path.endswith(TABLE_SUFFIXES) for path in paths)


def with_onsets(recording: Recording, spec: OnsetSpec) -> Recording:
    """The recording with these onsets among its events."""
    return replace(
        recording, events=tuple(sorted({*recording.events, *find_onsets(recording, spec)}))
    )


def trigger_line_onsets(values: Floats, sfreq: float) -> Floats:
    """Seconds at which a line leaves its resting level, upwards or downwards."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return np.zeros(0)
    away = np.abs(values - np.median(finite))
    noise = np.nanmedian(away)
    active = away > max(np.nanmax(away) / 2, 10 * noise)
    edges = (np.flatnonzero(active[1:] & ~active[:-1]) + 1) / sfreq
    debounced = _spaced([Event(float(edge), ONSET) for edge in edges], MIN_INTERVAL_S)
    return np.array([event.time for event in debounced])


def require_unmarked(recording: Recording, names: Sequence[str]) -> None:
    """Refuse channels that were asked for by name, and that the recording marks as bad."""
    asked = [recording.channels[n].name for n in columns_of(recording.channels, names)]
    if marked := [name for name in asked if name in recording.bad_channels]:
        raise PremotorError(
            tr("{names} is marked as bad, and cannot be used.", names=", ".join(marked)),
            tr("Choose another channel, or remove the mark from the recording."),
        )


def _events_for(recording: Recording, spec: OnsetSpec) -> list[Event]:
    if _is_texts(spec):
        return [event for each in spec for event in _events_for(recording, str(each))]
    if not isinstance(spec, str | Path):
        return given_events(recording, spec)
    kind, _, channel = str(spec).partition(":")
    finder = {"emg": find_emg_onsets, "trigger": trigger_line_onsets}.get(kind.lower())
    if finder and channel:
        times = finder(_trace(recording, channel), recording.sfreq)
        return [Event(float(time), ONSET) for time in times]
    if kind.removeprefix("emg-") in RULES and channel:
        return _by_papers_rule(recording, kind.removeprefix("emg-"), channel)
    if isinstance(spec, Path) or spec.lower().endswith(TABLE_SUFFIXES):
        return read_onset_table(Path(spec), recording.sfreq)
    table, _, labels = spec.rpartition(":")
    if table.lower().endswith(TABLE_SUFFIXES):
        events = read_onset_table(Path(table), recording.sfreq)
        return _labelled(replace(recording, events=tuple(events)), labels)
    return _labelled(recording, spec)


def _trace(recording: Recording, channel: str) -> Floats:
    require_unmarked(recording, [channel])
    return recording.pick([channel])[:, 0]


def _is_texts(spec: object) -> TypeGuard[Sequence[str]]:
    items = spec.tolist() if isinstance(spec, np.ndarray) else spec
    if not isinstance(items, list | tuple | set):
        return False
    return bool(items) and all(isinstance(item, str) for item in items)


def _labelled(recording: Recording, spec: str) -> list[Event]:
    labels = [spec] if spec in recording.event_counts() else spec.split(",")
    return [event for label in labels for event in _events_labelled(recording, label.strip())]


def _by_papers_rule(recording: Recording, rule: str, channel: str) -> list[Event]:
    """The papers search one trial at a time: from its cue or, with none, around our own onset."""
    emg, sfreq = _trace(recording, channel), recording.sfreq
    ours = find_emg_onsets(emg, sfreq)
    trials = [(start, end) for cue, start, end in cue_spans(recording) if cue.kind == CueKind.MOVE]
    times = onsets_by_rule(rule, emg, sfreq, trials or [(time - 3, time + 2) for time in ours])
    return [Event(float(time), ONSET) for time in times]


def _events_labelled(recording: Recording, label: str) -> list[Event]:
    exact = [event for event in recording.events if event.label == label]
    # "s1" finds BrainVision's "Stimulus/S  1".
    loose = [e for e in recording.events if _loose(e.label.rpartition("/")[2]) == _loose(label)]
    if exact or loose:
        return exact or loose
    present = [f"{name} ({count})" for name, count in recording.event_counts().items()]
    raise PremotorError(
        tr("The recording has no event labelled “{label}”.", label=label),
        tr("Use one of its labels: {labels}.", labels=", ".join(present[:_MAX_LABELS_LISTED]))
        if present
        else tr("It has no events at all: take onsets from EMG (emg:CHANNEL) or from a table."),
    )


def _loose(label: str) -> str:
    return likeness(label).replace(" ", "")


def _spaced(events: list[Event], seconds: float) -> list[Event]:
    kept: list[Event] = []
    for event in events:
        if not kept or event.time - kept[-1].time > seconds:
            kept.append(event)
    return kept


def given_events(recording: Recording, given: Any) -> list[Event]:
    """Onsets that a program hands over: times, or MNE's events and annotations."""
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
