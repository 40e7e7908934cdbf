"""BIDS: finding a folder's recordings, and the files that go with each."""

import re
from collections.abc import ItemsView
from pathlib import Path

from ...base.errors import PremotorError, about
from ...base.text import tr
from ...signals.impostors import listing
from ..formats import is_folder_recording, parts_of
from .bids_tables import apply_channels, apply_description, apply_events
from .stored import StoredSignal

# The standard's own formats come first, since a dataset may also keep the maker's file.
_ENDINGS = ("vhdr", "bdf", "edf", "set", "fif", "gdf", "xdf", "cnt", "cdt", "mff")
_RECORDING = re.compile(rf"sub-[^_]+(_[^_]+)*_eeg\.({'|'.join(_ENDINGS)})", re.IGNORECASE)
_PLACES = ("", "eeg/", "ses-*/eeg/", "sub-*/eeg/", "sub-*/ses-*/eeg/")
_SIDECARS = {
    "channels.tsv": apply_channels,
    "events.tsv": apply_events,
    "eeg.json": apply_description,
}


def recordings_in(path: Path) -> list[Path]:
    """The path itself or, for a BIDS folder, the runs of its one person and task."""
    if not path.is_dir() or is_folder_recording(path):
        return [path]
    found = [file for place in _PLACES for file in path.glob(f"{place}sub-*_eeg.*")]
    found = [file for file in found if _RECORDING.fullmatch(file.name)]
    found.sort(key=lambda file: _ENDINGS.index(file.suffix[1:].lower()), reverse=True)
    runs = sorted({file.with_suffix(""): file for file in found}.values(), key=_in_order)
    if not runs:
        raise PremotorError(
            tr("{path} is a folder, and holds no BIDS EEG recording.", path=path),
            tr("Choose a file inside it instead."),
        )
    if len({(_entities(run)["sub"], _entities(run).get("task")) for run in runs}) > 1:
        raise choose_among(
            path, runs, tr("It holds several people or tasks, which are not pooled.")
        )
    return runs


def choose_among(folder: Path, runs: list[Path], cause: str) -> PremotorError:
    names = listing([run.name for run in runs], 8)
    return PremotorError(
        f"{folder}: {cause}",
        tr("Choose a folder or file inside it: {names}.", names=names),
    )


def sidecars_of(path: Path) -> list[Path]:
    """Every other file that is read with this one."""
    return [file for kind in _SIDECARS if (file := _sidecar(path, kind))] + parts_of(path)


def apply_sidecars(stored: StoredSignal, path: Path) -> None:
    for kind, apply in _SIDECARS.items():
        if file := _sidecar(path, kind):
            with about(file.name):
                apply(stored, file)


def _sidecar(path: Path, kind: str) -> Path | None:
    """The nearest file that applies; BIDS lets a recording inherit one from a folder above."""
    if not _RECORDING.fullmatch(path.name):
        return None
    own = _entities(path).items()
    for folder in path.absolute().parents[:4]:
        fitting = [file for file in folder.glob(f"*{kind}") if _applies(file, kind, own)]
        if fitting:
            return max(fitting, key=lambda file: len(_entities(file)))
        if not folder.name.startswith(("eeg", "ses-", "sub-")):
            break
    return None


def _applies(file: Path, kind: str, own: ItemsView[str, str]) -> bool:
    return file.name.rpartition("_")[2] == kind and _entities(file).items() <= own


def _entities(path: Path) -> dict[str, str]:
    """A run is a number, so that run-1 is run-01."""
    parts = (part.partition("-") for part in path.name.split("_")[:-1])
    return {key.lower(): value.lstrip("0") if key == "run" else value for key, _, value in parts}


def _in_order(path: Path) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), path.name)
