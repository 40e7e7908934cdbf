"""BIDS: finding a folder's recordings, and the tables that go with each."""

import re
from collections.abc import ItemsView
from pathlib import Path

from ...errors import PremotorError, about
from ...signals.gaps import GAP
from ...signals.units import standard_unit
from ...text import tr
from ..onset_table import read_onset_table
from ..tables import TextFile, table_headed
from .annotations import add_annotations
from .stored import Column, StoredSignal

_RECORDING = re.compile(r"sub-[^_]+(_[^_]+)*_eeg\.(vhdr|edf|bdf|set|fif)", re.IGNORECASE)
_PLACES = ("", "eeg/", "ses-*/eeg/", "sub-*/eeg/", "sub-*/ses-*/eeg/")
_MOST_LISTED = 8


def recordings_in(path: Path) -> list[Path]:
    """The path itself or, for a BIDS folder, the runs of its one person and task."""
    if not path.is_dir():
        return [path]
    found = [file for place in _PLACES for file in path.glob(f"{place}sub-*_eeg.*")]
    runs = sorted((file for file in found if _RECORDING.fullmatch(file.name)), key=_in_order)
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
    names = [run.name for run in runs[:_MOST_LISTED]] + ["…"] * (len(runs) > _MOST_LISTED)
    return PremotorError(
        f"{folder}: {cause}",
        tr("Choose a folder or file inside it: {names}.", names=", ".join(names)),
    )


def sidecars_of(path: Path) -> list[Path]:
    return [file for kind in ("channels", "events") if (file := _sidecar(path, kind))]


def apply_sidecars(stored: StoredSignal, path: Path) -> None:
    """In BIDS the tables outrank what the recording itself says."""
    if table := _sidecar(path, "channels"):
        with about(table.name):
            _apply_channels(stored, table)
    if table := _sidecar(path, "events"):
        listed = read_onset_table(table, stored.sfreq)
        stored.events = [event for event in stored.events if event.label == GAP]
        add_annotations(stored, ((time, 0.0, label) for time, label in listed))


def _apply_channels(stored: StoredSignal, path: Path) -> None:
    table = table_headed(TextFile(path), lambda key: key == "name")
    if table is None:
        raise PremotorError(tr("It has no column “name”."), tr("Correct it, or remove it."))
    keys = [heading.lower() for heading in table.headings]
    rows = [dict(zip(keys, table.fitted(*row, 1), strict=True)) for row in table.rows()]
    by_name, bad = {row["name"]: row for row in rows}, []
    for n, (label, _, unit) in enumerate(stored.columns):
        row = by_name.get(label)
        if row is None:
            raise PremotorError(
                tr("It does not list the recording's channel {name}.", name=label),
                tr("Correct it, or remove it."),
            )
        kind = row.get("type", "").lower()
        if row.get("status", "").lower() == "bad":
            kind = "misc"
            bad.append(label)
        if stored.known.get(n) and stored.known[n].type != {"trig": "stim"}.get(kind, kind):
            del stored.known[n]
        stored.columns[n] = Column(label, kind, standard_unit(unit) or row.get("units", ""))
    if bad:
        stored.notes.append(
            tr("These channels are marked bad, and are not used: {names}.", names=", ".join(bad))
        )


def _sidecar(path: Path, kind: str) -> Path | None:
    """The nearest table that applies; BIDS lets a recording inherit one from a folder above."""
    if not _RECORDING.fullmatch(path.name):
        return None
    own = _entities(path).items()
    for folder in path.absolute().parents[:4]:
        fitting = [file for file in folder.glob(f"*{kind}.tsv") if _applies(file, kind, own)]
        if fitting:
            return max(fitting, key=lambda file: len(_entities(file)))
        if not folder.name.startswith(("eeg", "ses-", "sub-")):
            break
    return None


def _applies(file: Path, kind: str, own: ItemsView[str, str]) -> bool:
    return file.stem.rpartition("_")[2] == kind and _entities(file).items() <= own


def _entities(path: Path) -> dict[str, str]:
    parts = (part.partition("-") for part in path.name.split("_")[:-1])
    return {key.lower(): value for key, _, value in parts}


def _in_order(path: Path) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), path.name)
