"""XDF, as LabRecorder writes it: one stream is the EEG, and the others are put on its samples."""

import io
import logging
import mmap
import re
import struct
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, BinaryIO
from xml.etree import ElementTree

import numpy as np
import pyxdf

from ...base.arrays import Floats
from ...base.errors import PremotorError
from ...base.text import tr
from ...signals.counters import Bridge
from ...signals.gaps import GAP, Judged, judge_recorded, overruled_notes
from ...signals.recording import Event
from ...signals.streams import SIMULATED_TAG, MarkerStream, SideStream, carries_markers, column_type
from ...signals.trigger_lines import flood_notes
from ..limits import require_channel_count, require_fits_memory, require_within_limits
from ..options import ReadOptions, StreamNeeded
from .stored import Column, StoredSignal, pause_note

_RATE_TOLERANCE = 0.01
_MAGIC = b"XDF:"
_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _BOUNDARY, _FOOTER = range(1, 7)
_BOUNDARY_MARK = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_VALUE_BYTES = {"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8}
_STAMP_BYTES = 8
_CLOCK_OFFSET_BYTES = 22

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


@dataclass(frozen=True)
class _Layout:
    n_channels: int
    value_bytes: int | None
    """None for text."""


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


def sound_part(path: Path) -> tuple[BinaryIO, bool]:
    """The file without what is damaged or cut off, and whether there was any such.

    pyxdf allocates whatever a chunk claims, drops all of a chunk that a crash cut off, and fills a
    sample that is cut in the middle with values of the sample before.
    """
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if content[:4] != _MAGIC:
            raise ValueError(tr("it does not begin as XDF does"))
        layouts: dict[bytes, _Layout] = {}
        kept: list[bytes] = []
        sound_from, place = 0, len(_MAGIC)
        while place < len(content):
            try:
                place = _end_of_chunk(content, place, layouts)
            except (ValueError, LookupError, ElementTree.ParseError):
                boundary = content.find(_BOUNDARY_MARK, place)
                kept.append(content[sound_from:place])
                if boundary < 0:
                    kept.append(_whole_samples(content[place:], layouts))
                place = sound_from = len(content) if boundary < 0 else boundary + 16
        if not kept:
            return path.open("rb"), False
        return io.BytesIO(b"".join([*kept, content[sound_from:]])), True


def _end_of_chunk(content: mmap.mmap, place: int, layouts: dict[bytes, _Layout]) -> int:
    length, start = _count_at(content, place)
    if length < 2 or start + length > len(content):
        raise ValueError("the chunk does not fit the file")
    chunk = content[start : start + length]
    tag, stream = int.from_bytes(chunk[:2], "little"), chunk[2:6]
    if tag == _FILE_HEADER:
        ElementTree.fromstring(chunk[2:])
    elif tag == _STREAM_HEADER:
        info = ElementTree.fromstring(chunk[6:].decode(errors="replace"))
        n_channels, kind = int(info.findtext("channel_count", "")), info.findtext("channel_format")
        require_channel_count(n_channels)
        layouts[stream] = _Layout(
            n_channels, None if kind == "string" else _VALUE_BYTES[kind or ""]
        )
    elif tag == _SAMPLES:
        count, first = _count_at(chunk, 6)
        if _walk(chunk, first, count, layouts[stream]) != (count, length):
            raise ValueError("the samples do not fill their chunk")
    elif tag in (_CLOCK_OFFSET, _FOOTER) and stream not in layouts:
        raise ValueError("the chunk fits no stream")
    elif tag == _CLOCK_OFFSET and length != _CLOCK_OFFSET_BYTES:
        raise ValueError("a clock offset of the wrong length")
    return start + length


def _whole_samples(rest: bytes, layouts: dict[bytes, _Layout]) -> bytes:
    """A chunk of the whole samples at the end of a file, if that is what is there."""
    try:
        length, start = _count_at(rest, 0)
        chunk = rest[start:]
        if length <= len(chunk) or int.from_bytes(chunk[:2], "little") != _SAMPLES:
            return b""
        claimed, first = _count_at(chunk, 6)
        count, end = _walk(chunk, first, claimed, layouts[chunk[2:6]])
    except (ValueError, LookupError):
        return b""
    body = chunk[:6] + struct.pack("<BQ", 8, count) + chunk[first:end]
    return struct.pack("<BQ", 8, len(body)) + body


def _walk(chunk: bytes, place: int, most: int, layout: _Layout) -> tuple[int, int]:
    """How many whole samples follow, and where they end."""
    for count in range(most):
        try:
            if chunk[place] not in (0, _STAMP_BYTES):
                return count, place
            end = place + 1 + chunk[place]
            if layout.value_bytes:
                end += layout.value_bytes * layout.n_channels
            else:
                for _ in range(layout.n_channels):
                    end = sum(_count_at(chunk, end))
        except (ValueError, IndexError):
            return count, place
        if end > len(chunk):
            return count, place
        place = end
    return most, place


def _count_at(content: bytes | mmap.mmap, place: int) -> tuple[int, int]:
    """XDF's number of variable length, and the place after it."""
    end = place + 1 + content[place]
    if content[place] not in (1, 4, 8) or end > len(content):
        raise ValueError("not a count")
    return int.from_bytes(content[place + 1 : end], "little"), end
