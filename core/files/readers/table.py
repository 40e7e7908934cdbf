"""EEG as text, a sample a row: plain CSV and TSV, and what OpenBCI and Emotiv export."""

import re
from collections.abc import Iterator
from enum import Enum, auto
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...errors import PremotorError
from ...signals.channels import standard_name, type_by_name
from ...signals.electrodes import placed
from ...signals.gaps import GAP
from ...signals.recording import Event
from ...signals.units import standard_unit
from ...text import tr
from ..limits import require_channel_count, require_event_count, require_rate
from ..numbers import MISSING, NumberColumn, is_number
from ..options import ReadOptions
from ..tables import Line, Table, TextFile, heading_key, split_heading, unified_labels
from ..time_units import SAMPLES, time_heading
from .stored import Column, StoredSignal, cut_off_note
from .table_clock import Clock, clock_of, steady_clock
from .table_layout import Layout, find_layout

_TIME_KEYS = ("time", "times", "t", "timestamp", "timestamps", "time_stamp", "unix_ts", "lsl_time")
_LABEL_KEYS = ("label", "labels", "class", "condition", "trial_type", "movement", "state", "target")
_MARKER = re.compile(r"(marker|event|annotation|comment)s?(_?(channel|id|code|value|valueint|\d))?")
_UNIT_SUFFIX = re.compile(r"(.+)[_ /]([uµμmn]V)", re.IGNORECASE)
_CELLS_AT_ONCE = 500_000


class _Role(Enum):
    SIGNAL = auto()
    TIME = auto()
    LABEL = auto()
    """An event wherever it changes."""
    MARKER = auto()
    """The same, but 0 is no event."""
    UNUSED = auto()


def open_table(path: Path, options: ReadOptions) -> StoredSignal:
    layout = find_layout(TextFile(path))
    table = layout.table
    require_channel_count(len(table.headings))
    roles = _roles(layout)
    notes: list[str] = []
    values, times, marks = _read_body(table, roles, notes)
    clock = _clock(layout, roles, times, len(values), options.sfreq)
    require_rate(clock.sfreq)
    data = np.full((clock.places[-1] + 1, values.shape[1]), np.nan, np.float32)
    data[clock.places] = values
    labels = unified_labels([label for _, label in marks])
    rows = [row for row, _ in marks] + clock.joins.tolist()
    events = map(Event, (clock.places[rows] / clock.sfreq).tolist(), labels + [GAP] * len(rows))
    by_role = {
        role: [h for h, r in zip(table.headings, roles, strict=True) if r is role] for role in _Role
    }
    if not layout.maker and (unused := list(filter(None, by_role[_Role.UNUSED]))):
        notes.append(tr("These columns are left out: {names}.", names=", ".join(unused)))
    return StoredSignal(
        clock.sfreq,
        len(data),
        [_column(heading, layout.maker) for heading in by_role[_Role.SIGNAL]],
        lambda start, stop: data[start:stop],
        list(events),
        notes + clock.notes + table.file.code_page_notes(table.headings + labels),
        is_in_memory=True,
    )


def _roles(layout: Layout) -> list[_Role]:
    roles = []
    for n, heading in enumerate(layout.table.headings):
        cells = [row[n] for row in layout.first_rows if n < len(row)]
        filled = [cell for cell in cells if cell.lower() not in MISSING]
        if not heading and filled:
            raise PremotorError(
                tr("Column {number} has values and no name.", number=n + 1),
                tr("Name every column in the row above the samples."),
            )
        role = _role(heading, is_text=bool(filled) and not any(map(is_number, filled)))
        roles.append(_Role.UNUSED if role is _Role.TIME and role in roles else role)
    if _Role.SIGNAL not in roles:
        raise PremotorError(
            tr("None of its columns holds signal."), tr("Choose the file with the EEG.")
        )
    return roles


def _role(heading: str, is_text: bool) -> _Role:
    key, (time_key, time_unit) = heading_key(heading), time_heading(heading)
    if key in _LABEL_KEYS:
        return _Role.LABEL
    if _MARKER.fullmatch(key) or (is_text and type_by_name(heading) == "stim"):
        return _Role.MARKER
    if not heading or (is_text and not placed([standard_name(split_heading(heading)[0])])):
        return _Role.UNUSED
    return _Role.TIME if time_key in _TIME_KEYS and time_unit != SAMPLES else _Role.SIGNAL


def _column(heading: str, maker: str) -> Column:
    name, unit = split_heading(heading)
    if not standard_unit(unit):
        suffixed = _UNIT_SUFFIX.fullmatch(heading)
        name, unit = (suffixed[1], suffixed[2]) if suffixed else (heading, unit)
    if not maker:
        return Column(name, "", unit)
    is_eeg = name.lower().startswith("exg channel") or placed([standard_name(name)])
    return Column(name, "eeg", "uV") if is_eeg else Column(name, "misc")


def _read_body(
    table: Table, roles: list[_Role], notes: list[str]
) -> tuple[Floats, Floats, list[tuple[int, str]]]:
    """The signal, the times, and the row and label of each event."""
    numeric = {
        n: NumberColumn(table.headings[n], table.delimiter)
        for n, role in enumerate(roles)
        if role in (_Role.SIGNAL, _Role.TIME)
    }
    previous = {n: "" for n, role in enumerate(roles) if role in (_Role.LABEL, _Role.MARKER)}
    times: list[Floats] = [np.zeros(0)]
    signal, marks, n_rows = [], [], 0
    for numbers, rows in _batches(table, max(numeric) + 1, notes):
        cells = list(zip(*rows, strict=True))
        values = {n: converter.convert(cells[n], numbers) for n, converter in numeric.items()}
        if _Role.TIME in roles:
            times.append(values.pop(roles.index(_Role.TIME)))
        with np.errstate(over="ignore"):
            signal.append(np.column_stack(list(values.values())).astype(np.float32))
        for n in previous:
            label_of = {cell: _label(cell, roles[n]) for cell in set(cells[n])}
            for row, label in enumerate(map(label_of.__getitem__, cells[n]), start=n_rows):
                if label and label.casefold() != previous[n]:
                    marks.append((row, label))
                previous[n] = label.casefold()
        n_rows += len(rows)
        require_event_count(len(marks))
    for converter in numeric.values():
        converter.finish()
    return np.concatenate(signal), np.concatenate(times), marks


def _batches(
    table: Table, n_numeric: int, notes: list[str]
) -> Iterator[tuple[list[int], list[list[str]]]]:
    """Line numbers and rows. A last line that a crash cut short is dropped."""
    numbers: list[int] = []
    rows: list[list[str]] = []
    n_needed = 0
    for line, cells in table.rows():
        # If the first row has its marker cell, a shorter row may have lost any of its cells.
        n_needed = n_needed or max(n_numeric, _n_filled(cells, len(table.headings)))
        if _is_cut(line, cells, n_needed) and numbers:
            notes.append(cut_off_note())
            break
        if len(rows) * len(table.headings) >= _CELLS_AT_ONCE:
            yield numbers, rows
            numbers, rows = [], []
        is_whole = len(cells) == len(table.headings)
        rows.append(cells if is_whole else table.fitted(line, cells, n_needed))
        numbers.append(line.number)
    yield numbers, rows


def _n_filled(cells: list[str], width: int) -> int:
    return max((n + 1 for n, cell in enumerate(cells[:width]) if is_number(cell)), default=0)


def _is_cut(line: Line, cells: list[str], n_needed: int) -> bool:
    return not line.text.endswith("\n") and len(cells) < n_needed


def _label(cell: str, role: _Role) -> str:
    if is_number(cell):
        cell = f"{float(cell.replace(',', '.').replace('−', '-')) + 0.0:.10g}"
    is_nothing = cell.lower() in MISSING or (role is _Role.MARKER and cell == "0")
    return "" if is_nothing else cell


def _clock(
    layout: Layout, roles: list[_Role], times: Floats, n_rows: int, given: float | None
) -> Clock:
    sfreq = layout.sfreq or given
    if _Role.TIME not in roles:
        return steady_clock(n_rows, sfreq)
    unit = time_heading(layout.table.headings[roles.index(_Role.TIME)])[1]
    if layout.maker and unit:  # Older Emotiv files split the time into seconds and milliseconds.
        return steady_clock(n_rows, sfreq)
    return clock_of(times, unit, sfreq, is_rough=bool(layout.maker))
