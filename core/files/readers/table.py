"""EEG as text, a sample a row: plain CSV and TSV, and what OpenBCI, Emotiv and OpenViBE export."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import islice, pairwise, zip_longest
from pathlib import Path

import numpy as np

from ...base.arrays import Floats
from ...base.errors import PremotorError
from ...base.text import tr
from ...signals.channels import is_electrode, standard_name, type_by_name
from ...signals.counters import Bridge, counter_column
from ...signals.electrodes import placed
from ...signals.gaps import GAP
from ...signals.recording import Event
from ...signals.trigger_lines import PULLED_UP, flood_notes
from ...signals.units import standard_unit
from ..limits import require_channel_count, require_event_count, require_rate
from ..numbers import DAY_S, MISSING, NumberColumn, is_clock, is_number, number_in, seconds_of_day
from ..options import ReadOptions
from ..tables import (
    SAMPLES,
    Table,
    TextFile,
    heading_key,
    split_heading,
    time_heading,
    unified_labels,
)
from .stored import Column, StoredSignal
from .table_clock import Clock, clock_of, steady_clock, usual_step
from .table_layout import RATE_KEYS, Layout, Rows, find_layout

_TIME_KEYS = ("time", "times", "t", "timestamp", "timestamps", "time_stamp", "unix_ts", "lsl_time")
_LABEL_KEYS = ("label", "labels", "class", "condition", "trial_type", "movement", "state", "target")
_MARKER = re.compile(r"(marker|event|annotation|comment)s?(_?(channel|id|code|value|valueint|\d))?")
_UNIT_SUFFIX = re.compile(r"(.+)[_ /]([uµμmn]V)", re.IGNORECASE)
_PULLED_UP = ("-1", *map(str, PULLED_UP))
_RESTING_SHARE = 0.8
_EVENT_DETAILS = ("event_date", "event_duration")


class _Role(Enum):
    SIGNAL = auto()
    TIME = auto()
    CLOCK = auto()
    """A time of day, which is used if there is no other."""
    LABEL = auto()
    """An event wherever it changes."""
    MARKER = auto()
    """The same, but 0, or the code at which it rests, is no event."""
    DATED = auto()
    """OpenViBE's "769:33024", each at its own time in the column “Event Date”."""
    UNUSED = auto()


@dataclass(frozen=True)
class _Body:
    values: Floats
    times: Floats
    marks: list[tuple[int, float, str]]
    """Each event's row, the time that it states or else NaN, and its label."""
    notes: list[str]


def open_table(path: Path, options: ReadOptions) -> StoredSignal:
    layout = find_layout(TextFile(path))
    table = layout.table
    require_channel_count(len(table.headings))
    roles = _roles(layout)
    headings = [h for h, role in zip(table.headings, roles, strict=True) if role is _Role.SIGNAL]
    columns = [_column(heading, layout.maker) for heading in headings]
    body = _read_body(layout, roles)
    labels = [column.label for column in columns]
    counted = counter_column(labels)
    clock = _clock(layout, roles, body, counted, options.sfreq)
    require_rate(clock.sfreq)
    if counted is not None and (bridged := _bridged(body, Bridge(clock.sfreq, labels))):
        body, clock = bridged, _clock(layout, roles, bridged, counted, options.sfreq)
    data = np.full((clock.places[-1] + 1, len(columns)), np.nan, np.float32)
    data[clock.places] = body.values
    events = _events(body, clock)
    notes = body.notes + clock.notes
    if not layout.has_header:
        notes.append(
            tr("It has no row of names, so its channels are numbered. Name them (--rename).")
        )
    notes += flood_notes(tr("A column of labels"), len(events), len(data) / clock.sfreq)
    unused = [
        heading
        for heading, role in zip(table.headings, roles, strict=True)
        if role is _Role.UNUSED and heading_key(heading) not in ("", *_EVENT_DETAILS, *RATE_KEYS)
    ]
    if unused and not layout.maker:
        notes.append(tr("These columns are left out: {names}.", names=", ".join(unused)))
    return StoredSignal(
        clock.sfreq,
        len(data),
        columns,
        lambda start, stop: data[start:stop],
        events + [Event(place / clock.sfreq, GAP) for place in clock.places[clock.joins].tolist()],
        notes + table.file.code_page_notes(table.headings + [label for _, label in events]),
        is_in_memory=True,
        is_bridged=True,
    )


def _bridged(body: _Body, bridge: Bridge) -> _Body | None:
    """With the rows of short losses filled in; None if there are none."""
    times = body.times if len(body.times) else np.zeros(len(body.values))
    values, times, places = bridge.push(body.values, times, usual_step(times))
    if not bridge.n_bridged:
        return None
    marks = [(int(places[row]), stated, label) for row, stated, label in body.marks]
    return _Body(
        values, times if len(body.times) else body.times, marks, body.notes + bridge.notes()
    )


def _events(body: _Body, clock: Clock) -> list[Event]:
    events, labels = [], unified_labels([label for *_, label in body.marks])
    for (row, stated, _), label in zip(body.marks, labels, strict=True):
        delay = stated - body.times[row] if len(body.times) else np.nan
        events.append(Event(float(clock.places[row] / clock.sfreq + np.nan_to_num(delay)), label))
    return events


def _roles(layout: Layout) -> list[_Role]:
    roles, table = [], layout.table
    for n, heading in enumerate(table.headings):
        cells = [row[n] for row in layout.first_rows if n < len(row)]
        filled = [cell for cell in cells if cell.lower() not in MISSING]
        if not heading and filled:
            raise PremotorError(
                tr("Column {number} has values and no name.", number=n + 1),
                tr("Name every column in the row above the samples."),
            )
        role = _role(heading, filled)
        if role is _Role.SIGNAL and not (filled or layout.maker or is_electrode(heading)):
            later = (row[n] for _, row in table.rows() if row[n:] and row[n].lower() not in MISSING)
            role = _role(heading, list(islice(later, 1)))  # It may hold rare notes.
        if heading_key(heading) == "event_id" and table.column(["event_date"]) is not None:
            role = _Role.DATED
        roles.append(_Role.UNUSED if role in (_Role.TIME, _Role.CLOCK) and role in roles else role)
    if _Role.SIGNAL not in roles:
        raise PremotorError(
            tr("None of its columns holds signal."), tr("Choose the file with the EEG.")
        )
    return roles


def _role(heading: str, filled: list[str]) -> _Role:
    key, (time_key, time_unit) = heading_key(heading), time_heading(heading)
    is_text = bool(filled) and not any(map(is_number, filled))
    if key in (*_EVENT_DETAILS, *RATE_KEYS):
        return _Role.UNUSED
    if 2 * sum(map(is_clock, filled)) > len(filled):
        return _Role.CLOCK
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


def _read_body(layout: Layout, roles: list[_Role]) -> _Body:
    table = layout.table
    numeric = {
        n: NumberColumn(table.headings[n], table.delimiter)
        for n, role in enumerate(roles)
        if role in (_Role.SIGNAL, _Role.TIME)
    }
    previous = {n: "" for n, role in enumerate(roles) if role in (_Role.LABEL, _Role.MARKER)}
    clock = roles.index(_Role.CLOCK) if _Role.CLOCK in roles else None
    rows = Rows(table, _n_needed(layout, roles), clock, _Role.TIME in roles and not layout.maker)
    times: list[Floats] = [np.zeros(0)]
    signal, dated, n_rows = [], [], 0
    changes: dict[int, list[tuple[int, str]]] = {n: [] for n in previous}
    for numbers, batch in rows.batches():
        cells = list(zip(*batch, strict=True))
        values = {n: converter.convert(cells[n], numbers) for n, converter in numeric.items()}
        if _Role.TIME in roles:
            times.append(values.pop(roles.index(_Role.TIME)))
        elif clock is not None:
            times.append(np.array(list(map(seconds_of_day, cells[clock]))))
        with np.errstate(over="ignore"):
            signal.append(np.column_stack(list(values.values())).astype(np.float32))
        for n in previous:
            label_of = {cell: _label(cell, roles[n]) for cell in set(cells[n])}
            for row, label in enumerate(map(label_of.__getitem__, cells[n]), start=n_rows):
                if label.casefold() != previous[n]:
                    changes[n].append((row, label))
                previous[n] = label.casefold()
        if _Role.DATED in roles:
            dated += _dated_marks(table, cells, n_rows)
        n_rows += len(batch)
        require_event_count(len(dated) + sum(map(len, changes.values())) // 2)
    for converter in numeric.values():
        converter.finish()
    marks = []
    for n, each in changes.items():
        rest = _resting_label(each, n_rows) if roles[n] is _Role.MARKER else ""
        marks += [(row, np.nan, label) for row, label in each if label not in ("", rest)]
    return _Body(np.concatenate(signal), np.concatenate(times), marks + dated, list(rows.notes()))


def _resting_label(changes: list[tuple[int, str]], n_rows: int) -> str:
    """A column of markers may be a trigger line that rests at another code than 0."""
    lengths: Counter[str] = Counter()
    for (row, label), (end, _) in pairwise([*changes, (n_rows, "")]):
        lengths[label] += end - row
    for label, length in lengths.most_common(1):
        is_returned_to = is_number(label) and sum(label == other for _, other in changes) > 1
        if label in _PULLED_UP or (is_returned_to and length > _RESTING_SHARE * n_rows):
            return label * (2 * length > n_rows)
    return ""


def _n_needed(layout: Layout, roles: list[_Role]) -> int:
    """Up to the last column of EEG or, in a table that is not ragged, the last one of numbers."""
    headings, width = layout.table.headings, max(map(len, layout.first_rows))
    columns = {
        n: _column(headings[n], layout.maker)
        for n, role in enumerate(roles)
        if role is _Role.SIGNAL
    }
    eeg = [n for n, c in columns.items() if is_electrode(c.label)] or [
        n
        for n, c in columns.items()
        if n < width and c.type != "misc" and not type_by_name(c.label)
    ]
    filled = [
        max((n + 1 for n, cell in enumerate(row[: len(roles)]) if is_number(cell)), default=0)
        for row in layout.first_rows
    ]
    # Where all rows have their marker cell, a shorter row may have lost any of its cells.
    usual = int(np.quantile(filled, 0.02, method="higher"))
    return max(usual, max(eeg, default=0) + 1 if layout.has_header else 1)


def _dated_marks(
    table: Table, cells: Sequence[Sequence[str]], first_row: int
) -> list[tuple[int, float, str]]:
    codes, dates = (cells[table.column([key]) or 0] for key in ("event_id", "event_date"))
    return [
        (row, number_in(date) if is_number(date) else np.nan, label)
        for row, pair in enumerate(zip(codes, dates, strict=True), start=first_row)
        if pair[0]
        for code, date in zip_longest(*(cell.split(":") for cell in pair), fillvalue="")
        if (label := _label(code, _Role.DATED))
    ]


def _label(cell: str, role: _Role) -> str:
    if is_number(cell):
        cell = f"{number_in(cell) + 0.0:.12g}"
    is_nothing = cell.lower() in MISSING or (role is not _Role.LABEL and cell == "0")
    return "" if is_nothing else cell


def _clock(
    layout: Layout, roles: list[_Role], body: _Body, counted: int | None, given: float | None
) -> Clock:
    sfreq, times = layout.sfreq or given, body.times
    counts = None if counted is None else body.values[:, counted]
    if _Role.TIME in roles:
        unit = time_heading(layout.table.headings[roles.index(_Role.TIME)])[1]
        # Older Emotiv files split the time into seconds and milliseconds.
        if not (layout.maker and unit):
            return clock_of(times, unit, sfreq, counts, is_rough=bool(layout.maker))
    elif np.isfinite(times).any():
        known = np.flatnonzero(np.isfinite(times))
        times = np.interp(np.arange(len(times)), known, np.unwrap(times[known], period=DAY_S))
        return clock_of(times, "s", sfreq, counts, is_rough=True)
    return steady_clock(len(body.values), sfreq)
