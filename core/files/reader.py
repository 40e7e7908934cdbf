"""The one loader behind the commands, the API and the window."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ..base.arrays import Floats
from ..base.disk import require_file
from ..base.errors import PremotorError, about
from ..base.progress import Progress, silent
from ..base.text import tr
from ..signals.gaps import GAP
from ..signals.recording import Event, Recording
from ..signals.samples import DiskSamples, block_ranges
from .conversion import Conversion, conversion_for, corrected_events
from .formats import format_of, how_to_convert, is_folder_recording, main_file
from .limits import require_rate, require_within_limits
from .marks import marks_in
from .options import Corrections, ReadOptions
from .readers import bids
from .readers.stored import StoredSignal, pause_note
from .survey import Survey
from .text_encoding import garbled_notes

if TYPE_CHECKING:
    from mne.io import BaseRaw

RecordingSource: TypeAlias = "Recording | BaseRaw | str | Path"
MAX_IN_MEMORY_BYTES = 256 * 2**20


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


def load(path: Path, options: ReadOptions, progress: Progress = silent) -> Preview:
    path = _main_file(path)
    progress(0.0, tr("Reading the recording"))
    with _reading(str(path)):
        stored = _open(path, options)
    return _converted(stored, options, str(path), progress)


def _converted(
    stored: StoredSignal, options: ReadOptions, name: str, progress: Progress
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

    data, survey = _read_through(stored, conversion, read, name, progress)
    with about(name):
        events, remarks = corrected_events(stored, survey.line_events, options.corrections)
    marks = marks_in(stored, [c.name for c in conversion.channels], options.corrections)
    recording = Recording(
        stored.sfreq,
        conversion.channels,
        data,
        events,
        (*stored.notes, *marks.notes, *conversion.notes, *remarks, *survey.notes()),
        stored.simulated,
        marks.channels,
        marks.spans,
        stored.first_sample,
    )
    return Preview(recording, conversion.units, survey.spreads())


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
) -> tuple[Floats | DiskSamples, Survey]:
    """One pass in blocks, which keeps the samples only if they are few enough."""
    shape = stored.n_samples, len(stored.columns)
    is_kept = stored.is_in_memory or 4 * shape[0] * shape[1] <= MAX_IN_MEMORY_BYTES
    kept = np.empty(shape, np.float32) if is_kept else None
    survey = Survey(conversion.channels, stored)
    for start, stop in block_ranges(*shape):
        progress(start / shape[0], tr("Reading the recording"))
        block = read(start, stop)
        with about(name):
            survey.add(block)
        if kept is not None:
            kept[start:stop] = block
    return DiskSamples(read, shape) if kept is None else kept, survey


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
