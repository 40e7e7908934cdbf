"""BIDS: finding a folder's recordings, and applying the tables that go with each.

The tables outrank the recording. Where they do not fit it, there is a warning.
"""

import json
import math
import re
from collections.abc import ItemsView
from contextlib import suppress
from pathlib import Path

from ...base.errors import PremotorError, about
from ...base.text import likeness, listed, tr
from ...signals.channels import standard_name
from ...signals.electrodes import placed
from ...signals.gaps import GAP
from ...signals.impostors import listing
from ...signals.units import standard_unit
from ..annotations import JOIN, Annotation, add_annotations, is_bad, is_join
from ..formats import is_folder_recording, parts_of
from ..limits import require_event_count
from ..numbers import MISSING
from ..onset_table import LABEL_KEYS
from ..tables import TextFile, heading_key, table_headed, unified_labels
from .stored import Column, StoredSignal

# The standard's own formats come first, since a dataset may also keep the maker's file.
_ENDINGS = ("vhdr", "bdf", "edf", "set", "fif", "gdf", "xdf", "cnt", "cdt", "mff")
_RECORDING = re.compile(rf"sub-[^_]+(_[^_]+)*_eeg\.({'|'.join(_ENDINGS)})", re.IGNORECASE)
_PLACES = ("", "eeg/", "ses-*/eeg/", "sub-*/eeg/", "sub-*/ses-*/eeg/")
Row = dict[str, str]
"""A cell of "n/a" is left out."""
_LAST_LABEL_KEYS = ("event_type", "type")
_EDF_LABEL_CHARS = 16
_SAME_TIME_S = 0.05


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


def apply_channels(stored: StoredSignal, path: Path) -> None:
    rows = [row for row in _rows(stored, path, "name") if "name" in row]
    if not rows:
        return
    matched = _matched(stored, rows)
    for n, row in matched.items():
        kind, (label, stated, unit) = row.get("type", "").lower(), stored.columns[n]
        if status := row.get("status", "").lower():
            (stored.bad_columns.add if status == "bad" else stored.bad_columns.discard)(n)
        if kind and n in stored.known and stored.known[n].type != kind.replace("trig", "stim"):
            del stored.known[n]
        units = standard_unit(unit), standard_unit(row.get("units", ""))
        # What MNE hands over in volts may have been stored in any unit.
        if all(units) and units[0] != units[1] and unit != "V":
            note = tr(
                "{name} says {listed} where the recording says {own}, which is used (--unit).",
                name=path.name,
                listed=units[1],
                own=units[0],
            )
            stored.notes += [note] * (note not in stored.notes)
        stored.columns[n] = Column(label, kind or stated, units[0] or row.get("units", unit))
    if unlisted := [c.label for n, c in enumerate(stored.columns) if n not in matched]:
        stored.notes.append(
            tr("{name} does not list: {names}.", name=path.name, names=", ".join(unlisted))
        )
    if absent := [row["name"] for row in rows if not any(row is r for r in matched.values())]:
        stored.notes.append(
            tr(
                "{name} lists channels that the recording lacks: {names}.",
                name=path.name,
                names=", ".join(absent),
            )
        )


def _matched(stored: StoredSignal, rows: list[Row]) -> dict[int, Row]:
    """By name, as it is spelt and then loosely; else by place, if the two lists run alike."""
    labels = [column.label for column in stored.columns]
    matched: dict[int, int] = {}
    for key in (str, _bare, lambda name: _bare(name[:_EDF_LABEL_CHARS])):
        free: dict[str, list[int]] = {}
        for m in sorted(set(range(len(rows))) - set(matched.values())):
            free.setdefault(key(rows[m]["name"]), []).append(m)
        for n, label in enumerate(labels):
            if n not in matched and free.get(key(label)):
                matched[n] = free[key(label)].pop(0)
    electrodes = placed(list(map(standard_name, labels)))
    # A socket such as a BioSemi cap's C3 may share its name with an electrode elsewhere.
    is_aligned = all(n == m or not electrodes for n, m in matched.items())
    if len(matched) < len(labels) == len(rows) and is_aligned:
        renamed = [
            n
            for n, label in enumerate(labels)
            if matched.get(n) != n and standard_name(label) not in electrodes
        ]
        for n in renamed:
            matched[n], stored.columns[n] = n, stored.columns[n]._replace(label=rows[n]["name"])
            stored.known.pop(n, None)
        if renamed:
            stored.notes.append(
                tr(
                    "These channels take their names from the table, by their order: {names}.",
                    names=", ".join(f"{labels[n]} → {rows[n]['name']}" for n in renamed),
                )
            )
    return {n: rows[m] for n, m in matched.items()}


def _bare(name: str) -> str:
    """Without the type that EDF puts in front, as in "EOG VEOG", or a reference behind."""
    kind, _, rest = name.strip().partition(" ")
    is_typed = rest and kind.upper() in ("EEG", "EOG", "EMG", "ECG", "EKG", "MISC", "TRIG", "POL")
    return "".join(filter(str.isalnum, likeness(standard_name(rest if is_typed else name))))


def apply_events(stored: StoredSignal, path: Path) -> None:
    rows = _rows(stored, path, "onset")
    timed = [row for row in rows if math.isfinite(_seconds(row, "onset"))]
    if len(timed) < len(rows):
        stored.notes.append(
            tr(
                "Rows of {name} with no onset are left out: {count}.",
                name=path.name,
                count=len(rows) - len(timed),
            )
        )
    if not timed:
        return
    lags = [_seconds(row, "sample") / stored.sfreq - _seconds(row, "onset") for row in timed]
    if any(abs(lag) > _SAME_TIME_S + 1 / stored.sfreq for lag in lags):
        note = tr("In {name}, the samples disagree with the onsets, which are used.")
        stored.notes.append(note.format(name=path.name))
    labels = unified_labels(list(map(_label, timed)))
    # An exporter may leave out the marks of bad signal, which must not be lost for that.
    own_bad = [e for e in stored.events if is_bad(e.label) or e.label in stored.bad_labels]
    kept = [] if any(map(is_bad, labels)) else own_bad
    stored.events = kept + [event for event in stored.events if event.label == GAP]
    stored.lengths = {event: stored.lengths.get(event, 0.0) for event in kept}
    add_annotations(
        stored,
        (
            Annotation(
                _seconds(row, "onset"),
                _seconds(row, "duration"),
                label,
                stored.columns_named(listed(row.get("channel"))),
            )
            for row, label in zip(timed, labels, strict=True)
        ),
    )


def _label(row: Row) -> str:
    """EEGLAB's exporter puts "boundary" under value, whatever the trial type says."""
    cells = [row[key] for key in (*LABEL_KEYS, *_LAST_LABEL_KEYS) if key in row]
    is_cut = any(is_join(cell) and not cell.isdecimal() for cell in cells)
    return JOIN if is_cut else next(iter(cells), "onset")


def _seconds(row: Row, key: str) -> float:
    with suppress(ValueError):
        return float(row.get(key, "").replace(",", "."))
    return math.nan


def apply_description(stored: StoredSignal, path: Path) -> None:
    """Nothing in it is needed, so one that cannot be read is passed over."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        stated = float(json.loads(path.read_bytes())["SamplingFrequency"])
        if not math.isclose(stated, stored.sfreq, rel_tol=1e-3):
            stored.notes.append(
                tr(
                    "{name} says {listed:g} Hz where the recording says {own:g} Hz, which is used.",
                    name=path.name,
                    listed=stated,
                    own=stored.sfreq,
                )
            )


def _rows(stored: StoredSignal, path: Path, needed: str) -> list[Row]:
    file = TextFile(path)
    table = table_headed(file, lambda key: key == needed)
    if table is None:
        stored.notes.append(
            tr("{name} has no column “{key}”, and is not used.", name=path.name, key=needed)
        )
        return []
    keys, rows = list(map(heading_key, table.headings)), []
    for line, cells in table.rows():
        pairs = zip(keys, table.fitted(line, cells, 1), strict=True)
        rows.append({key: cell for key, cell in pairs if cell.lower() not in MISSING})
        require_event_count(len(rows))
    texts = (row.get(key, "") for row in rows for key in ("name", *LABEL_KEYS))
    stored.notes += file.code_page_notes(texts)
    return rows


_SIDECARS = {
    "channels.tsv": apply_channels,
    "events.tsv": apply_events,
    "eeg.json": apply_description,
}
