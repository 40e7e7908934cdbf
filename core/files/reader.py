"""The one loader behind the commands, the API and the window."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ..arrays import Floats
from ..disk import require_file
from ..errors import PremotorError, about
from ..progress import Progress, silent
from ..signals.recording import Recording
from ..signals.samples import DiskSamples, block_ranges
from ..text import tr
from .conversion import Conversion, conversion_for, corrected_events
from .limits import require_rate, require_within_limits
from .options import Corrections, ReadOptions
from .readers import bids
from .readers.stored import StoredSignal
from .survey import Survey

if TYPE_CHECKING:
    from mne.io import BaseRaw

RecordingSource: TypeAlias = "Recording | BaseRaw | str | Path"
MAX_IN_MEMORY_BYTES = 256 * 2**20
# Each reader is imported when it is needed, since some load slowly.
_READERS = {
    (".edf", ".bdf", ".rec"): "edf.open_edf",
    (".vhdr",): "brainvision.open_brainvision",
    (".gdf",): "through_mne.open_gdf",
    (".set",): "through_mne.open_eeglab",
    (".fif", ".fif.gz"): "through_mne.open_fif",
    (".xdf",): "xdf.open_xdf",
    (".csv", ".tsv", ".txt"): "table.open_table",
}
SUFFIXES = tuple(suffix for suffixes in _READERS for suffix in suffixes)
_HEADER_OF = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".vhdr", ".fdt": ".set"}


@dataclass(frozen=True)
class Preview:
    """A recording, with what a user needs to check how it was read."""

    recording: Recording
    units: tuple[str, ...]
    """The unit that each channel's values were taken to have; "" if it is no voltage."""
    spreads: tuple[float | None, ...]
    """Each channel's standard deviation."""


def read_recording(
    path: str | Path,
    *,
    unit: str | None = None,
    sfreq: float | None = None,
    stream: str | None = None,
    corrections: Corrections | None = None,
    progress: Progress = silent,
) -> Recording:
    """Read a continuous EEG file, or a BIDS folder with one recording.

    `unit` overrides the unit that the file states. `sfreq` is for a table that has no times, and
    `stream` names the EEG in an XDF file that has several.
    """
    options = ReadOptions(unit, sfreq, stream, corrections or Corrections())
    return load(Path(path), options, progress).recording


def as_recording(source: RecordingSource, options: ReadOptions | None = None) -> Recording:
    """A `Recording` as it is, an `mne.io.Raw` with its annotations and marks, or a file."""
    if isinstance(source, Recording):
        return source
    options = options or ReadOptions()
    if isinstance(source, str | Path):
        return load(Path(source), options).recording
    from .readers.through_mne import open_raw

    return _converted(open_raw(source), options, "Raw", silent).recording


def load(path: Path, options: ReadOptions, progress: Progress = silent) -> Preview:
    path = _main_file(path)
    progress(0.0, tr("Reading the recording"))
    with _reading(str(path)):
        stored = _open(path, options)
    return _converted(stored, options, str(path), progress)


def _converted(
    stored: StoredSignal, options: ReadOptions, name: str, progress: Progress
) -> Preview:
    with _reading(name):
        conversion = conversion_for(stored, options)

    def read(start: int, stop: int) -> Floats:
        with _reading(name):
            return conversion.apply(stored.read(start, stop), start)

    data, survey = _read_through(stored, conversion, read, name, progress)
    with about(name):
        events, remarks = corrected_events(stored, survey.line_events, options.corrections)
    recording = Recording(
        stored.sfreq,
        conversion.channels,
        data,
        events,
        (*stored.notes, *conversion.notes, *remarks, *survey.notes()),
        stored.simulated,
        tuple(conversion.channels[n].name for n in sorted(stored.bad_columns)),
        tuple(sorted(stored.bad_spans)),
        stored.first_sample,
    )
    return Preview(recording, conversion.units, survey.spreads())


def _main_file(path: Path) -> Path:
    path, *others = runs = bids.recordings_in(folder := path)
    if others:
        raise bids.choose_among(folder, runs, tr("It holds several runs, and one is needed here."))
    require_file(path)
    suffix = _HEADER_OF.get(path.suffix.lower())
    return path.with_suffix(suffix) if suffix and path.with_suffix(suffix).is_file() else path


def _open(path: Path, options: ReadOptions) -> StoredSignal:
    name = path.name.lower()
    reader = next((reader for ends, reader in _READERS.items() if name.endswith(ends)), None)
    if reader is None:
        raise PremotorError(
            tr("Premotor does not read this kind of file."),
            tr("Choose a recording that ends in one of: {ends}.", ends=" ".join(SUFFIXES)),
        )
    if options.sfreq is not None:
        require_rate(options.sfreq)
    module, function = reader.split(".")
    opener = getattr(import_module(f".readers.{module}", __package__), function)
    stored: StoredSignal = opener(path, options)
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
    bids.apply_sidecars(stored, path)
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
    survey = Survey(conversion.channels, stored.sfreq)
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
    with about(name):
        try:
            yield
        except PremotorError:
            raise
        except FileNotFoundError as error:
            raise PremotorError(
                tr("A file of the recording is missing ({reason}).", reason=error),
                tr("Keep all files of a recording together in one folder."),
            ) from error
        except Exception as error:  # The libraries raise almost any type on a bad file.
            reason = str(error).strip().partition("\n")[0].partition(". ")[0][:120]
            raise PremotorError(
                tr(
                    "It could not be read as continuous EEG ({reason}).",
                    reason=reason or tr("unknown layout"),
                ),
                tr("Check that its ending fits its format, and copy it again."),
            ) from error
