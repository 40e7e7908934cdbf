"""The one loader behind the commands, the API and the window."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ..base.arrays import Floats
from ..base.disk import require_file
from ..base.errors import PremotorError, about
from ..base.progress import Progress, silent
from ..base.text import tr
from ..signals.channels import VOLTAGE_TYPES, Channel
from ..signals.counters import Losses, counter_column
from ..signals.gaps import GAP
from ..signals.recording import DiskSamples, Event, Recording, block_ranges
from ..signals.trigger_lines import Found, RecordedLine
from ..signals.units import implausible_size, implausible_warning
from .annotations import marks_in
from .conversion import Conversion, conversion_for, corrected_events
from .formats import format_of, how_to_convert, is_folder_recording, main_file
from .limits import require_rate, require_within_limits
from .options import Corrections, ReadOptions
from .readers import bids
from .readers.stored import StoredSignal, pause_note
from .text_encoding import garbled_notes

if TYPE_CHECKING:
    from mne.io import BaseRaw

RecordingSource: TypeAlias = "Recording | BaseRaw | str | Path"
MAX_IN_MEMORY_BYTES = 256 * 2**20
_SIZE_FROM_S = 10


@dataclass(frozen=True)
class Preview:
    """A recording, with what a user needs to check how it was read."""

    recording: Recording
    units: tuple[str, ...]
    """The unit that each channel's values were taken to have; "" if it is no voltage."""
    spreads: tuple[float | None, ...]
    """Each channel's standard deviation."""


def read_recording(
    path: "str | Path | BaseRaw",
    *,
    unit: str | None = None,
    sfreq: float | None = None,
    stream: str | None = None,
    corrections: Corrections | None = None,
    progress: Progress = silent,
) -> Recording:
    """Read a continuous EEG file, a BIDS folder with one recording, or an `mne.io.Raw`.

    `unit` overrides the unit that the file states. `sfreq` is for a table that has no times, and
    `stream` names the EEG in an XDF file that has several.
    """
    options = ReadOptions(unit, sfreq, stream, corrections or Corrections())
    return as_recording(path, options, progress)


def as_recording(
    source: RecordingSource, options: ReadOptions | None = None, progress: Progress = silent
) -> Recording:
    """A `Recording` as it is, an `mne.io.Raw` with its annotations and marks, or a file."""
    if isinstance(source, Recording):
        return source
    options = options or ReadOptions()
    if isinstance(source, str | os.PathLike):
        return load(Path(source), options, progress).recording
    from .readers.through_mne import open_raw

    name = type(source).__name__
    with _reading(name):
        stored = _checked(open_raw(source), options)
    return _converted(stored, options, name, progress).recording


def map_session(path: Path) -> Recording:
    """A recording of Premotor's recorder, which needs no conversion and no pass through it."""
    with _reading(str(path)):
        stored = _open(_main_file(path), ReadOptions())
        if not stored.is_own:
            raise ValueError(tr("Premotor did not record it"))
        shape = stored.n_samples, len(stored.columns)
        data = np.asarray(np.memmap(path.with_suffix(".eeg"), "<f4", "r", shape=shape))
    gaps = [Event(sample / stored.sfreq, GAP) for sample in stored.breaks]
    events, channels = tuple(sorted([*stored.events, *gaps])), tuple(stored.known.values())
    return Recording(stored.sfreq, channels, data, events, simulated=stored.simulated)


def load(path: Path, options: ReadOptions, progress: Progress = silent) -> Preview:
    path = _main_file(path)
    progress(0.0, tr("Reading the recording"))
    with _reading(str(path)):
        stored = _open(path, options)
    return _converted(stored, options, str(path), progress, path.name)


def _converted(
    stored: StoredSignal, options: ReadOptions, name: str, progress: Progress, file_name: str = ""
) -> Preview:
    if stored.breaks:
        stored.events += [Event(sample / stored.sfreq, GAP) for sample in stored.breaks]
        stored.notes.append(pause_note(len(stored.breaks)))
    texts = {column.label for column in stored.columns} | {label for _, label in stored.events}
    stored.notes += garbled_notes(sorted(texts), stored.notes)
    with _reading(name):
        conversion = conversion_for(stored, options)

    def read(start: int, stop: int) -> Floats:
        with _reading(name):
            return conversion.apply(stored.read(start, stop), start)

    data, first_pass = _read_through(stored, conversion, read, name, progress)
    with about(name):
        events, remarks = corrected_events(stored, first_pass.line_events, options.corrections)
    marks = marks_in(stored, [c.name for c in conversion.channels], options.corrections)
    recording = Recording(
        stored.sfreq,
        conversion.channels,
        data,
        events,
        (*stored.notes, *marks.notes, *conversion.notes, *remarks, *first_pass.notes()),
        stored.simulated,
        marks.channels,
        marks.spans,
        stored.first_sample,
        file_name,
    )
    return Preview(recording, conversion.units, first_pass.spreads())


def _main_file(path: Path) -> Path:
    path, *others = runs = bids.recordings_in(folder := path)
    if others:
        raise bids.choose_among(folder, runs, tr("It holds several runs, and one is needed here."))
    if not is_folder_recording(path):
        require_file(path)
    return main_file(path)


def _open(path: Path, options: ReadOptions) -> StoredSignal:
    module, function = format_of(path).reader.split(".")
    if options.sfreq is not None:
        require_rate(options.sfreq)
    opener = getattr(import_module(f".readers.{module}", __package__), function)
    stored = _checked(opener(path, options), options)
    bids.apply_sidecars(stored, path)
    return stored


def _checked(stored: StoredSignal, options: ReadOptions) -> StoredSignal:
    require_within_limits(len(stored.columns), stored.sfreq, stored.n_samples)
    if options.sfreq is not None and abs(options.sfreq - stored.sfreq) > 0.01:
        raise PremotorError(
            tr(
                "It states {stated:g} Hz, not {given:g} Hz.",
                stated=stored.sfreq,
                given=options.sfreq,
            ),
            tr("Leave out the sampling rate for this file."),
        )
    return stored


def _read_through(
    stored: StoredSignal,
    conversion: Conversion,
    read: Callable[[int, int], Floats],
    name: str,
    progress: Progress,
) -> tuple[Floats | DiskSamples, "_FirstPass"]:
    """One pass in blocks, which keeps the samples only if they are few enough."""
    shape = stored.n_samples, len(stored.columns)
    is_kept = stored.is_in_memory or 4 * shape[0] * shape[1] <= MAX_IN_MEMORY_BYTES
    kept = np.empty(shape, np.float32) if is_kept else None
    first_pass = _FirstPass(conversion.channels, stored)
    for start, stop in block_ranges(*shape):
        progress(start / shape[0], tr("Reading the recording"))
        block = read(start, stop)
        with about(name):
            first_pass.add(block)
        if kept is not None:
            kept[start:stop] = block
    return DiskSamples(read, shape) if kept is None else kept, first_pass


@contextmanager
def _reading(name: str) -> Iterator[None]:
    with about(name), np.errstate(all="ignore"):  # Damaged values become missing ones.
        try:
            yield
        except PremotorError:
            raise
        except FileNotFoundError as error:
            raise PremotorError(
                tr("A file of the recording is missing ({reason}).", reason=error),
                tr("Keep all files of a recording together in one folder."),
            ) from error
        except MemoryError as error:
            raise PremotorError(
                tr("It states more data than this computer's memory holds."),
                tr("If that is wrong, it is damaged; otherwise export the part that you need."),
            ) from error
        except Exception as error:  # The libraries raise almost any type on a bad file.
            reason = str(error).strip().partition("\n")[0].partition(". ")[0][:120]
            raise PremotorError(
                tr(
                    "It could not be read as continuous EEG ({reason}).",
                    reason=reason or tr("unknown layout"),
                ),
                tr("Check that its ending fits its format, and copy it again.")
                + f" {how_to_convert()}",
            ) from error


class _FirstPass:
    """What one pass over the samples finds: sizes, faults, and the codes on trigger lines."""

    def __init__(self, channels: Sequence[Channel], stored: StoredSignal) -> None:
        self._channels, self._sfreq = channels, stored.sfreq
        self._lines = {
            n: RecordedLine(channel.name, stored.sfreq)
            for n, channel in enumerate(channels)
            if channel.type == "stim"
        }
        self._counted = None if stored.is_own else counter_column(c.name for c in channels)
        self._losses, self._is_bridged = Losses(stored.sfreq), stored.is_bridged
        self._n_passed = 0
        self._skips: list[int] = []
        self._eeg = [n for n, channel in enumerate(channels) if channel.type == "eeg"]
        self._implausible: float | None = None
        self._n_seen = 0
        # Sums are taken around each channel's first value, so that offsets cost no precision.
        self._origin = np.full(len(channels), np.nan, np.float32)
        self._count, self._sum, self._squares = np.zeros((3, len(channels)))

    @property
    def line_events(self) -> list[Event]:
        """Once all is added: those of the trigger lines, and a gap wherever a counter skips."""
        gaps = [Event(row / self._sfreq, GAP) for row in self._skips]
        return [event for found in self._found for event in found.events] + gaps

    @cached_property
    def _found(self) -> list[Found]:
        return [line.found() for line in self._lines.values()]

    def add(self, block: Floats) -> None:
        if not self._n_seen:
            opening = block[: round(_SIZE_FROM_S * self._sfreq), self._eeg]
            self._implausible = implausible_size(opening)
        for n, line in self._lines.items():
            line.add(block[:, n])
        if self._counted is not None:
            for row, n_lost in self._losses.push(block[:, self._counted]):
                # Samples are not put in here: other programs' events count the file's own.
                if n_lost and not self._is_bridged:
                    self._n_passed += n_lost
                else:
                    self._skips.append(self._n_seen + row)
        self._n_seen += len(block)
        finite = np.isfinite(block)
        if np.isnan(self._origin).any():
            first = block[finite.argmax(axis=0), np.arange(block.shape[1])]
            self._origin = np.where(np.isnan(self._origin), first, self._origin)
        centred = np.subtract(block, self._origin, dtype=float)
        if not finite.all():
            centred[~finite] = 0
        self._count += finite.sum(axis=0)
        self._sum += centred.sum(axis=0)
        self._squares += np.einsum("ij,ij->j", centred, centred)

    def spreads(self) -> tuple[float | None, ...]:
        return tuple(
            float(np.sqrt(max(squares / count - (total / count) ** 2, 0))) if count else None
            for count, total, squares in zip(self._count, self._sum, self._squares, strict=True)
        )

    def notes(self) -> Iterator[str]:
        if self._implausible is not None:
            yield implausible_warning(self._implausible)
        if flat := [self._channels[n].name for n in self._eeg if not self._squares[n]]:
            yield tr("These channels are flat: {names}.", names=", ".join(flat))
        counts = zip(self._channels, self._count, strict=True)
        if any(c.type in VOLTAGE_TYPES and count < self._n_seen for c, count in counts):
            yield tr("Some samples are missing (not a number); they are treated as gaps.")
        if self._skips and self._counted is not None:
            yield tr(
                "The sample counter “{name}” skips, so samples were lost. These losses are gaps: "
                "{count}.",
                name=self._channels[self._counted].name,
                count=len(self._skips),
            )
        if self._n_passed:
            yield tr(
                "Its sample counter shows short losses, which are no gaps. Times count the "
                "recorded signal only. Lost samples: {count:,}.",
                count=self._n_passed,
            )
        yield from (note for found in self._found for note in found.notes)
