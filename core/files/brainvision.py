"""Premotor's own recordings: BrainVision files that are only ever appended to."""

import json
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from io import FileIO
from pathlib import Path

from ..base.arrays import Floats
from ..base.disk import cannot_write, write_atomically
from ..base.errors import PremotorError
from ..base.progress import Progress, silent
from ..base.text import tr
from ..signals.channels import VOLTAGE_TYPES, Channel
from ..signals.recording import Event, Recording
from .annotations import BAD_INTERVAL, Annotation, events_with_lengths

FORMAT_VERSION = 1
SUFFIXES = (".vhdr", ".vmrk", ".eeg")
_OWN_LINE = "Premotor "


@dataclass(frozen=True)
class OwnHeader:
    """What BrainVision has no field for, kept as one JSON line in the header's comment."""

    channels: tuple[Channel, ...]
    simulated: bool
    bad_channels: tuple[str, ...] = ()


class BrainVisionWriter:
    """Writes a new recording that is valid after every call, whatever happens next."""

    def __init__(
        self,
        path: Path,
        sfreq: float,
        channels: Sequence[Channel],
        *,
        simulated: bool,
        bad_channels: Sequence[str] = (),
    ) -> None:
        self.path = path
        self.n_samples = 0
        self._sfreq = sfreq
        self._header = _header(
            path, sfreq, OwnHeader(tuple(channels), simulated, tuple(bad_channels))
        )
        self._n_markers = 0
        self._waiting: list[Event | Annotation] = []
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._data = FileIO(path.with_suffix(".eeg"), "x")
            self._markers = FileIO(path.with_suffix(".vmrk"), "x")
        except OSError as error:
            raise cannot_write(path, error) from error

    def append(self, data: Floats, events: Iterable[Event | Annotation] = ()) -> None:
        """Add samples, events and bad stretches. Each is written once its sample has been."""
        self._waiting += events
        if not len(data) and not self.n_samples:
            return
        try:
            _append_whole(self._data, data.astype("<f4").tobytes())
            is_first = self.n_samples == 0
            self.n_samples += len(data)
            if is_first:
                # The header comes last, so that it never points at files that MNE cannot open.
                _append_whole(self._markers, _marker_header(self.path).encode())
                write_atomically(self.path, self._header.encode())
            self._write_markers()
        except OSError as error:
            raise cannot_write(self.path, error) from error

    def sync(self) -> None:
        """Push what was written through to the disk, against a power cut."""
        try:
            os.fsync(self._data.fileno())
            os.fsync(self._markers.fileno())
        except OSError as error:
            raise cannot_write(self.path, error) from error

    def close(self) -> None:
        self._data.close()
        self._markers.close()
        if not self.path.exists():
            remove_recording(self.path)

    def _write_markers(self) -> None:
        lines, waiting = [], []
        for event in self._waiting:
            sample = max(0, round(event[0] * self._sfreq))
            if sample < self.n_samples:
                self._n_markers += 1
                lines.append(f"Mk{self._n_markers}={self._marker(event, sample)}\n")
            else:
                waiting.append(event)
        _append_whole(self._markers, "".join(lines).encode())
        self._waiting = waiting

    def _marker(self, event: Event | Annotation, sample: int) -> str:
        if isinstance(event, Event):
            return f"Comment,{_field(event.label)},{sample + 1},1,0"
        text, length = event.text.removeprefix(f"{BAD_INTERVAL}/"), event.duration * self._sfreq
        return f"{BAD_INTERVAL},{_field(text)},{sample + 1},{round(length)},0"


def write_recording(recording: Recording, path: Path, progress: Progress = silent) -> None:
    writer = BrainVisionWriter(
        path,
        recording.sfreq,
        recording.channels,
        simulated=recording.simulated,
        bad_channels=recording.bad_channels,
    )
    try:
        for start, block in recording.blocks():
            progress(start / recording.n_samples, tr("Writing"))
            writer.append(block, () if start else events_with_lengths(recording))
        writer.sync()
    except BaseException:
        writer.close()
        remove_recording(path)
        raise
    writer.close()


def remove_recording(path: Path) -> None:
    for suffix in SUFFIXES:
        path.with_suffix(suffix).unlink(missing_ok=True)


def read_own_header(path: Path) -> OwnHeader | None:
    """Premotor's part of the header, or None for a file that it did not write."""
    if path.suffix.lower() != ".vhdr":
        return None
    lines = path.read_text(encoding="utf-8", errors="replace").split("\n")
    line = next((line for line in lines if line.startswith(_OWN_LINE + "{")), None)
    if line is None:
        return None
    own = json.loads(line.removeprefix(_OWN_LINE))
    if own["version"] > FORMAT_VERSION:
        raise PremotorError(
            tr("{path} was written by a newer Premotor.", path=path), tr("Update Premotor.")
        )
    channels = tuple(Channel(*channel) for channel in own["channels"])
    return OwnHeader(channels, own["simulated"], tuple(own.get("bad_channels", ())))


def _append_whole(file: FileIO, content: bytes) -> None:
    """Append all of the content or, on a full disk, none of it."""
    end, rest = file.tell(), memoryview(content)
    try:
        while rest:
            rest = rest[file.write(rest) :]
    except OSError:
        with suppress(OSError):
            file.truncate(end)
            file.seek(end)
        raise


def _field(text: str) -> str:
    return " ".join(text.splitlines()).replace(",", r"\1")


def _header(path: Path, sfreq: float, header: OwnHeader) -> str:
    channels = header.channels
    own = {
        "version": FORMAT_VERSION,
        "simulated": header.simulated,
        "channels": [(channel.name, channel.type) for channel in channels],
    } | ({"bad_channels": header.bad_channels} if header.bad_channels else {})
    channel_lines = "".join(
        f"Ch{n}={_field(channel.name)},,1,{'µV' if channel.type in VOLTAGE_TYPES else 'n/a'}\n"
        for n, channel in enumerate(channels, start=1)
    )
    return (
        "Brain Vision Data Exchange Header File Version 1.0\n\n"
        f"[Common Infos]\nCodepage=UTF-8\nDataFile={path.stem}.eeg\nMarkerFile={path.stem}.vmrk\n"
        f"DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={len(channels)}\n"
        f"SamplingInterval={1e6 / sfreq!r}\n\n"
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n\n"
        f"[Channel Infos]\n{channel_lines}\n"
        f"[Comment]\n{_OWN_LINE}{json.dumps(own)}\n"
    )


def _marker_header(path: Path) -> str:
    return (
        "Brain Vision Data Exchange Marker File, Version 1.0\n\n"
        f"[Common Infos]\nCodepage=UTF-8\nDataFile={path.stem}.eeg\n\n[Marker Infos]\n"
    )
