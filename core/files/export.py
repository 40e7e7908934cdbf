"""Giving a recording back in the formats that labs use: signal and events, and nothing personal."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..base.disk import already_exists, publish, scratch_folder
from ..base.errors import PremotorError
from ..base.progress import Progress, silent
from ..base.text import tr
from .reader import RecordingSource, as_recording
from .writers.bids import BidsName, write_bids

if TYPE_CHECKING:
    from mne.io import RawArray

SUFFIXES = (".edf", ".bdf", ".fif")


@dataclass(frozen=True)
class Export:
    path: Path
    warnings: tuple[str, ...] = ()


def export_recording(
    recording: RecordingSource,
    path: str | Path,
    *,
    bids: BidsName | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Export:
    """Write EDF+, BDF+ or FIF, by the path's ending. With `bids`, the path is a dataset's folder.

    The file appears whole or not at all.
    """
    recording, path = as_recording(recording), Path(path)
    if bids:
        path, notes = write_bids(recording, path, bids, overwrite, progress)
        return Export(path, tuple(notes))
    require_exportable(path, overwrite)
    if path.suffix.lower() == ".fif":
        from .writers.fif import write_fif as write
    else:
        from .writers.edf import write_edf as write
    with scratch_folder(path) as scratch:
        draft = scratch / path.with_suffix(path.suffix.lower()).name
        notes = write(recording, draft, progress)
        # MNE continues a FIF file of over 2 GB in further files, which must be there first.
        parts = {file: path.with_name(file.name) for file in scratch.iterdir() if file != draft}
        publish(parts | {draft: path}, overwrite)
    return Export(path, tuple(notes))


def to_raw(recording: RecordingSource) -> "RawArray":
    """A copy as an `mne.io.RawArray`, in volts, with its annotations, bad channels and montage.

    Breaks become "EDGE boundary", and stretches of missing samples "BAD_ACQ_SKIP".
    """
    from .writers.fif import raw_array

    return raw_array(as_recording(recording))


def require_exportable(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise PremotorError(
            tr("{path} does not name a format.", path=path),
            tr("End it in .edf, .bdf or .fif; for a BIDS folder, give --bids."),
        )
    if path.exists() and not overwrite:
        raise already_exists(path)


def privacy_note() -> str:
    return tr(
        "No name, date or note is exported. Channel names and event labels are, so check that "
        "they name nobody."
    )
