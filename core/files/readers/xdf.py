"""XDF, as LabRecorder writes it: one stream is the EEG, and the others are put on its samples."""

import logging
import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from ...base.arrays import Floats
from ...base.errors import PremotorError
from ...base.text import tr
from ...signals.alignment import SideStream
from ...signals.bridging import Bridge
from ...signals.gaps import GAP, Judged, judge_recorded, overruled_notes
from ...signals.recording import Event
from ...signals.streams import SIMULATED_TAG, MarkerStream, carries_markers, column_type
from ...signals.trigger_lines import flood_notes
from ..limits import require_fits_memory, require_within_limits
from ..options import ReadOptions, StreamNeeded
from .stored import Column, StoredSignal, pause_note
from .xdf_chunks import sound_part

_RATE_TOLERANCE = 0.01

logging.getLogger("pyxdf").setLevel(logging.CRITICAL)  # What matters is checked and worded here.


@dataclass(frozen=True, eq=False)
class _Stream:
    name: str
    type: str
    sfreq: float
    is_markers: bool
    columns: list[Column]
    values: Any
    stamps: Floats
    simulated: bool


def open_xdf(path: Path, options: ReadOptions) -> StoredSignal:
    require_fits_memory(path.stat().st_size)
    file, is_damaged = sound_part(path)
    # pyxdf's own smoothing of stamps would hide any drop-out shorter than a second.
    with np.errstate(all="ignore"):
        loaded = pyxdf.load_xdf(file, dejitter_timestamps=False)[0]
    names = [_text(stream["info"], "name") for stream in loaded]
    streams = [
        _describe(stream, name if names.count(name) == 1 else f"{name} #{n}")
        for n, (stream, name) in enumerate(zip(loaded, names, strict=True), start=1)
    ]
    filled = [stream for stream in streams if len(stream.stamps)]
    if not all(np.isfinite(stream.stamps).all() for stream in filled):
        raise ValueError(tr("its timestamps are damaged"))
    signals = [stream for stream in filled if not stream.is_markers]
    if is_damaged and not signals:
        raise ValueError(tr("it is cut off or damaged before its first samples"))
    eeg = _choose_eeg(signals, options.stream)
    others = [stream for stream in filled if stream is not eeg]
    markers = [stream for stream in others if _holds_events(stream)]
    sides = [s for s in others if not s.is_markers and s.type.lower() != "eeg"]
    stored = _merged(eeg, sides, markers)
    if is_damaged:
        stored.notes.append(tr("The file is cut off or damaged; all whole samples were read."))
    if empty := [stream.name for stream in streams if stream not in filled]:
        stored.notes.append(tr("These streams are empty: {names}.", names=", ".join(empty)))
    if unused := [stream.name for stream in others if stream not in markers + sides]:
        stored.notes.append(tr("These streams are left out: {names}.", names=", ".join(unused)))
    return stored


def _choose_eeg(signals: list[_Stream], wanted: str | None) -> _Stream:
    if not signals:
        raise PremotorError(
            tr("None of its streams holds regularly sampled signal."),
            tr("Tick the EEG stream in LabRecorder before recording."),
        )
    if wanted:
        fitting = [stream for stream in signals if stream.name == wanted]
    else:
        fitting = [stream for stream in signals if stream.type.lower() == "eeg"] or signals
    if len(fitting) == 1:
        return fitting[0]
    names = tuple(stream.name for stream in signals)
    error = StreamNeeded(
        tr("It has no signal stream named “{name}”.", name=wanted)
        if wanted
        else tr("Several of its streams could be the EEG."),
        tr("Name one of these (--xdf-stream): {names}.", names=", ".join(names)),
    )
    error.choices = names
    raise error


def _merged(eeg: _Stream, sides: list[_Stream], markers: list[_Stream]) -> StoredSignal:
    columns = [column for stream in (eeg, *sides) for column in stream.columns]
    require_within_limits(len(columns), eeg.sfreq, len(eeg.stamps))
    require_fits_memory(4 * len(columns) * len(eeg.stamps))
    values, judged, notes = _judged(eeg)
    pieces = _unbroken(judged)
    parts = [values, *(_on_samples_of(pieces, side) for side in sides)]
    stored = StoredSignal(
        eeg.sfreq,
        len(values),
        columns,
        lambda start, stop: np.hstack([part[start:stop] for part in parts], dtype=float),
        [Event(first / eeg.sfreq, GAP) for first, _ in pieces[1:]],
        [pause_note(len(pieces) - 1)] if len(pieces) > 1 else [],
        simulated=eeg.simulated,
        is_in_memory=True,
        is_bridged=True,
    )
    stored.notes += notes
    for stream in markers:
        _add_markers(stored, stream, pieces)
    seconds = sum(float(stamps[-1] - stamps[0]) for _, stamps in pieces)
    measured = (len(values) - len(pieces)) / seconds if seconds > 0 else eeg.sfreq
    if abs(measured / eeg.sfreq - 1) > _RATE_TOLERANCE:
        stored.notes.append(
            tr(
                "The stream states {stated:g} Hz, which is used, but its timestamps give "
                "{measured:.1f} Hz. Markers are placed by timestamp.",
                stated=eeg.sfreq,
                measured=measured,
            )
        )
    return stored


def _add_markers(stored: StoredSignal, stream: _Stream, pieces: list[tuple[int, Floats]]) -> None:
    labels = [column.label for column in stream.columns]
    events = MarkerStream(labels, stream.sfreq).events(stream.stamps, stream.values)
    times = _samples_at(np.array([time for time, _ in events]), pieces, stored.sfreq) / stored.sfreq
    stored.events += map(Event, times.tolist(), (label for _, label in events))
    stored.notes += flood_notes(stream.name, len(events), stored.n_samples / stored.sfreq)
    if events and np.isnan(times).all():
        note = tr("No marker of {name} meets the signal. They may be stamped by different clocks.")
        stored.notes.append(note.format(name=stream.name))


def _holds_events(stream: _Stream) -> bool:
    """Several numbers at no fixed rate are as likely to be a gaze or a mouse's position."""
    is_named = re.search("marker|event|trig|stim", f"{stream.type} {stream.name}", re.IGNORECASE)
    return stream.is_markers and bool(len(stream.columns) == 1 or _is_text(stream) or is_named)


def _judged(stream: _Stream) -> tuple[Floats, Judged, list[str]]:
    """Its samples with short losses bridged, their times and gaps, and what to warn of."""
    bridge = Bridge(stream.sfreq, [column.label for column in stream.columns])
    values, stamps, _ = bridge.push(stream.values, stream.stamps, 1 / stream.sfreq)
    judged = judge_recorded(stamps, stream.sfreq, bridge.counts(values))
    return values, judged, bridge.notes() + overruled_notes(judged)


def _unbroken(judged: Judged) -> list[tuple[int, Floats]]:
    """Each stretch's first sample and its stamps, with bursts evened out."""
    bounds = pairwise([0, *judged.gaps, len(judged.stamps)])
    return [(first, np.maximum.accumulate(judged.stamps[first:last])) for first, last in bounds]


def _samples_at(times: Floats, pieces: list[tuple[int, Floats]], sfreq: float) -> Floats:
    """The place among the samples of each time; NaN if it lies in no stretch."""
    samples = np.full(len(times), np.nan)
    margin = 1.001 / sfreq
    for first, stamps in pieces:
        inside = np.isnan(samples) & (times >= stamps[0] - margin) & (times <= stamps[-1] + margin)
        until = np.append(stamps, stamps[-1] + 1 / sfreq)  # The last sample lasts one step, too.
        samples[inside] = first + np.interp(times[inside], until, np.arange(len(until)))
    return samples


def _on_samples_of(pieces: list[tuple[int, Floats]], side: _Stream) -> Floats:
    times = np.concatenate([stamps for _, stamps in pieces])
    values = np.full((len(times), len(side.columns)), np.nan, np.float32)
    samples, judged, _ = _judged(side)
    for first, stamps in _unbroken(judged):
        inside = (times >= stamps[0]) & (times <= stamps[-1])
        stream = SideStream(len(side.columns), 1 / side.sfreq)
        stream.add(samples[first : first + len(stamps)], stamps)
        values[inside] = stream.take(times[inside])
    return values


def _describe(stream: dict[str, Any], name: str) -> _Stream:
    info = stream["info"]
    kind, sfreq = _text(info, "type"), float(_text(info, "nominal_srate"))
    n_channels, description = int(_text(info, "channel_count")), _child(info, "desc")
    listed = _child(description, "channels").get("channel", [])
    nodes = listed if len(listed) == n_channels else [{}] * n_channels
    columns = [
        Column(
            _text(node, "label") or _text(node, "name"),
            column_type(_text(node, "type"), kind),
            _text(node, "unit"),
        )
        for node in nodes
    ]
    return _Stream(
        name,
        kind,
        sfreq,
        carries_markers(kind, sfreq, _text(info, "channel_format") == "string"),
        columns,
        stream["time_series"],
        stream["time_stamps"],
        _text(description, SIMULATED_TAG) == "true",
    )


def _is_text(stream: _Stream) -> bool:
    return isinstance(stream.values, list)


def _child(node: Any, name: str) -> dict[str, Any]:
    found = node.get(name) if isinstance(node, dict) else None
    return found[0] if found and isinstance(found[0], dict) else {}


def _text(node: Any, name: str) -> str:
    found = node.get(name) if isinstance(node, dict) else None
    return found[0].strip() if found and isinstance(found[0], str) else ""
