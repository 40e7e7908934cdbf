"""The shape of a table of samples: its maker's titles, its header, and the width of its rows."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from ...base.errors import PremotorError
from ...base.text import tr
from ...signals.units import standard_unit
from ..numbers import MISSING, is_clock, is_number, number_in
from ..tables import DELIMITERS, SECONDS_PER, Line, Table, TextFile, cells_of, heading_key
from .stored import cut_off_note

_STATED_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|frequency)?|\bsfreq|\bsrate)\s*(?:\(hz\))?\s*[:=,;\t]\s*"
    r"(?:[^,]*?eeg_)?([0-9]+(?:[.,][0-9]+(?=\s*hz)|\.[0-9]+)?)(?![0-9]|\s*k)",
    re.IGNORECASE,
)
_OPENBCI_CHANNELS = re.compile(r"number of channels\s*=\s*([0-9]{1,3})", re.IGNORECASE)
_EMOTIV_LABELS = re.compile(r"labels:([^,;\t]+)", re.IGNORECASE)
_OPENVIBE_TIME = re.compile(r"time: ?([0-9.]+) ?hz", re.IGNORECASE)
_ZEROS = re.compile(r"(0(\.0+)?[,;\s]+){4,}[A-Za-z ()]*\s*")
RATE_KEYS = ("sampling_rate", "sample_rate", "sfreq", "srate")
_ROWS_SAMPLED = 20
_UNIX_TIME = 1e9
_CELLS_AT_ONCE = 500_000
_MOST_DAMAGED = 0.2


@dataclass(frozen=True)
class Layout:
    table: Table
    maker: str
    """ "openbci", "emotiv" or ""."""
    sfreq: float | None
    first_rows: list[list[str]]
    has_header: bool


def find_layout(file: TextFile) -> Layout:
    head = _without_row_of_zeros(file.head)
    delimiter, first = _delimiter_and_first_row(head)
    maker = _maker("".join(line.text for line in head[:first]))
    if not maker and _is_header_of_numbers(head[max(0, first - 1) : first + 2], first, delimiter):
        first += 1
    above, body = head[:first], [cells_of(line.text, delimiter) for line in head[first:]]
    headings, has_header = _headings(above, delimiter, body, maker), True
    if len(headings) == 1 and delimiter == "," and _could_be_one_column(body):
        delimiter, body = "\t", [[line.text.strip()] for line in head[first:]]
    elif not _fits(headings, body):
        headings, has_header = _numbered_headings(body), False
    headings = _completed(headings, body)
    sfreq = _stated_rate("".join(line.text for line in above), headings, body[0])
    if _OPENVIBE_TIME.fullmatch(headings[0]):
        headings[0] = "Time (s)"
    elif [heading_key(heading) for heading in headings[1:2]] == ["end_time"]:
        raise PremotorError(
            tr("Its rows are features or spectra, each with an end time, and not samples."),
            tr("Save the signal itself. In OpenViBE, give the CSV writer an input of type Signal."),
        )
    table = Table(file, delimiter, headings, head[first].number)
    return Layout(table, maker, sfreq, body, has_header)


def _without_row_of_zeros(head: list[Line]) -> list[Line]:
    """Some versions of OpenBCI's GUI 5 write zeros where the names should be."""
    n = next((n for n, line in enumerate(head) if not line.text.startswith("%")), 0)
    return head[:n] + head[n + 1 :] if n and _ZEROS.fullmatch(head[n].text) else head


def _stated_rate(titles: str, headings: list[str], first_row: list[str]) -> float | None:
    """Above the table, in the heading of its times, or in a column of its own."""
    if found := _OPENVIBE_TIME.fullmatch(headings[0]) or _STATED_RATE.search(titles):
        return number_in(found[1]) if is_number(found[1]) else None
    cells = zip(headings, first_row, strict=False)
    return next(
        (number_in(x) for h, x in cells if heading_key(h) in RATE_KEYS and is_number(x)), None
    )


def _delimiter_and_first_row(head: list[Line]) -> tuple[str, int]:
    """The first delimiter that cuts the last lines into numbers, and the first row like them."""
    last = [line.text for line in head[-_ROWS_SAMPLED:] if re.search("[0-9]", line.text)]
    for delimiter, fewest in (*((mark, 2) for mark in DELIMITERS), ("\t", 1)):
        rows = [cells_of(text, delimiter) for text in last]
        rows = [row for row in rows if len(row) >= fewest and _is_mostly_numbers(row)]
        if 2 * len(rows) >= max(len(last), 1):
            return delimiter, _first_like(rows[-1], [cells_of(x.text, delimiter) for x in head])
    raise PremotorError(
        tr("It has no rows of samples."),
        tr("Give it a sample a row, below a row of names such as: time,C3,Cz,C4,marker."),
    )


def _is_mostly_numbers(cells: list[str]) -> bool:
    return 3 * sum(map(is_number, cells)) >= max(sum(map(bool, cells)), 1)


def _is_header_of_numbers(lines: list[Line], first: int, delimiter: str) -> bool:
    """As in "time,1,2,3", or pandas' "0,1,2", which would pass for the first sample."""
    if len(lines) < 2 + bool(first):
        return False
    *above, row, following = (cells_of(line.text, delimiter) for line in lines)
    if above and _fits(above[-1], [following]):
        return False
    numbers = [cell for cell in row if is_number(cell)]
    counts = ([str(n + start) for n in range(len(numbers))] for start in (0, 1))
    has_name = any(
        x and not is_number(x) and is_number(y) for x, y in zip(row, following, strict=False)
    )
    return numbers in counts and (has_name or len(numbers) > 2)


def _first_like(sample: list[str], rows: list[list[str]]) -> int:
    numeric = [n for n, cell in enumerate(sample) if is_number(cell)]
    cells = [[row[n] for n in numeric if n < len(row)] for row in rows]
    first = next(n for n, row in enumerate(cells) if 2 * sum(map(is_number, row)) > len(numeric))
    while first > 1 and all(is_number(c) or c.lower() in MISSING for c in cells[first - 1]):
        first -= 1
    return first


def _maker(titles: str) -> str:
    if "%openbci" in titles.lower():
        return "openbci"
    is_emotiv = re.search(r"title:.*(headset type:|sampling( rate)?:)", titles, re.IGNORECASE)
    return "emotiv" if is_emotiv else ""


def _headings(above: list[Line], delimiter: str, body: list[list[str]], maker: str) -> list[str]:
    titles = "".join(line.text for line in above)
    if maker == "emotiv" and (labels := _EMOTIV_LABELS.search(titles)):
        return labels[1].split()
    if maker == "openbci" and re.match('"?%(?!.*exg channel)', above[-1].text, re.IGNORECASE):
        return _openbci_headings(titles, max(body, key=len))
    rows = [cells_of(line.text.lstrip("#%"), delimiter) for line in above[-2:]]
    if len(rows) == 2 and _is_row_of_units(rows[1]):
        pairs = zip_longest(*rows, fillvalue="")
        return [
            f"{name} ({unit.strip('()[]')})" if unit.strip("-") else name for name, unit in pairs
        ]
    return rows[-1] if rows else []


def _fits(headings: list[str], body: list[list[str]]) -> bool:
    """Whether this line names the columns, and is not a title."""
    width = min(sum(map(is_number, row)) for row in body[:_ROWS_SAMPLED])
    is_remark = len(headings) == 1 and (width > 1 or re.search("[:=]", headings[0]))
    return bool(headings) and not is_remark and 2 * len(headings) >= width


def _could_be_one_column(body: list[list[str]]) -> bool:
    """One channel, with decimal commas."""
    return all(is_number(",".join(row)) for row in body)


def _numbered_headings(body: list[list[str]]) -> list[str]:
    """A first or last column that only ever rises is the time, or a count if it rises by 1."""
    width = max(max((n for n, x in enumerate(row, 1) if x), default=0) for row in body)
    headings, n_channels = [], 0
    for n, cells in enumerate(list(zip_longest(*body, fillvalue=""))[:width]):
        values = np.array([number_in(cell) for cell in cells if is_number(cell)])
        steps = np.diff(values)
        if not len(values):
            headings.append("Clock" if any(map(is_clock, cells)) else "Marker")
        elif len(steps) < _ROWS_SAMPLED:
            headings.append(f"Ch{(n_channels := n_channels + 1)}")
        elif np.mean(steps == 1) > 0.9:
            headings.append("Counter")
        elif (steps >= 0).all() and (values[0] > _UNIX_TIME or (not n and (steps > 0).all())):
            headings.append("Time")
        else:
            headings.append(f"Ch{(n_channels := n_channels + 1)}")
    return headings


def _completed(headings: list[str], body: list[list[str]]) -> list[str]:
    """R and pandas write row numbers with no heading, and some programs a clock time."""
    firsts = [row[0] for row in body[:3]]
    if firsts == ["1", "2", "3"] and all(len(row) == len(headings) + 1 and row[-1] for row in body):
        headings = ["", *headings] if not is_clock(body[0][-1]) else headings
    if not headings[0] and firsts[0]:
        headings = ["index", *headings[1:]]
    named = zip_longest(headings, body[0][: len(headings) + 1], fillvalue="")
    completed = [heading or "Clock" * is_clock(cell) for heading, cell in named]
    return completed if completed[-1] else completed[: len(headings)]


def _is_row_of_units(cells: list[str]) -> bool:
    units = [cell.strip("()[]") for cell in cells if cell.strip("-")]
    n_known = sum(bool(standard_unit(unit)) or unit in SECONDS_PER for unit in units)
    return not units or 2 * n_known > len(units)


def _openbci_headings(titles: str, sample: list[str]) -> list[str]:
    """With no header: an index, the EEG, motion and more, then perhaps times and a marker."""
    stated = _OPENBCI_CHANNELS.search(titles)
    is_time = [is_clock(x) or (is_number(x) and number_in(x) > _UNIX_TIME) for x in sample]
    n_values = is_time.index(True) if True in is_time else len(sample)
    n_eeg = int(stated[1]) if stated else n_values - 4
    if not (0 < n_eeg < n_values and (stated or n_eeg in (4, 8, 16))):
        raise PremotorError(
            tr("Its header does not tell how many of the columns are EEG."),
            tr("Add a line such as “%Number of channels = 8” at the top."),
        )
    return [
        "Sample Index",
        *(f"EXG Channel {n}" for n in range(n_eeg)),
        *(f"{'Accel' if n < 3 else 'Other'} Channel {n}" for n in range(n_values - n_eeg - 1)),
        *("Timestamp" if is_time[n] else "Marker" for n in range(n_values, len(sample))),
    ]


class Rows:
    """Cells after the first `n_needed` may be left off. A row with fewer is a lost sample.

    A lost sample is left out if the table `is_timed`, and is otherwise a row of empty cells.
    """

    def __init__(self, table: Table, n_needed: int, clock: int | None, is_timed: bool) -> None:
        self._table, self._n_needed, self._clock, self._is_timed = table, n_needed, clock, is_timed
        self._width = len(table.headings)
        self._damaged: list[tuple[Line, list[str]]] = []
        self._too_long: list[int] = []
        self._is_cut = False

    def batches(self) -> Iterator[tuple[list[int], list[list[str]]]]:
        """Line numbers and rows."""
        numbers: list[int] = []
        rows: list[list[str]] = []
        n_rows = 0
        for line, cells in self._table.rows():
            if n_rows and len(cells) < self._n_needed and not line.text.endswith("\n"):
                self._is_cut = True
                break
            n_rows += 1
            row = cells if len(cells) == self._width else self._fitted(line, cells)
            if row is None:
                self._damaged.append((line, cells))
                if self._is_timed:
                    continue
            if len(rows) * self._width >= _CELLS_AT_ONCE:
                yield numbers, rows
                numbers, rows = [], []
            rows.append(row or [""] * self._width)
            numbers.append(line.number)
        if len(self._damaged) > _MOST_DAMAGED * n_rows:
            raise self._table.misfit(*self._damaged[0])
        if len(self._too_long) > n_rows / 2:
            raise self._table.misfit(*next(self._table.rows()))
        yield numbers, rows

    def notes(self) -> Iterator[str]:
        if self._is_cut:
            yield cut_off_note()
        if self._damaged:
            yield tr(
                "Rows with too few or too many cells are treated as lost samples: {count}, first "
                "in line {line}.",
                count=len(self._damaged),
                line=self._damaged[0][0].number,
            )
        if self._too_long:
            yield tr(
                "Cells beyond the last heading are left out: in {count} rows, first in line "
                "{line}. To use them, give their column a heading.",
                count=len(self._too_long),
                line=self._too_long[0],
            )

    def _fitted(self, line: Line, cells: list[str]) -> list[str] | None:
        width = self._width
        if len(cells) > width:
            n_numbers = sum(map(is_number, cells[width:]))
            if n_numbers >= max(2, width / 2):  # Two rows have run together.
                return None
            self._too_long += [line.number] * any(cells[width:])
            return cells[:width]
        # Older OpenBCI programs leave out the accelerometer, which stands before the clock time.
        end = next((n for n, cell in enumerate(cells) if is_clock(cell)), len(cells))
        if end < len(cells) and self._clock is not None and end < self._clock:
            if end < self._n_needed:
                return None
            cells = cells[:end] + [""] * (self._clock - end) + cells[end:]
        return (cells + [""] * width)[:width] if len(cells) >= self._n_needed else None
