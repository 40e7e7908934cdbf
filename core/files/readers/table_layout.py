"""Finding the header of a table of samples, and what its maker wrote above it."""

import re
from dataclasses import dataclass, replace
from itertools import zip_longest

from ...errors import PremotorError
from ...signals.units import standard_unit
from ...text import tr
from ..numbers import MISSING, is_number
from ..tables import DELIMITERS, Line, Table, TextFile, cells_of
from ..time_units import SECONDS_PER

_STATED_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|frequency)?|\bsfreq|\bsrate)\s*(?:\(hz\))?\s*[:=,;\t]\s*"
    r"(?:[^,]*?eeg_)?([0-9]+(?:[.,][0-9]+(?=\s*hz)|\.[0-9]+)?)(?![0-9]|\s*k)",
    re.IGNORECASE,
)
_OPENBCI_CHANNELS = re.compile(r"number of channels\s*=\s*([0-9]{1,3})", re.IGNORECASE)
_EMOTIV_LABELS = re.compile(r"labels:([^,;\t]+)", re.IGNORECASE)
_ROWS_SAMPLED = 20


@dataclass(frozen=True)
class Layout:
    table: Table
    maker: str
    """ "openbci", "emotiv" or ""."""
    sfreq: float | None
    first_rows: list[list[str]]


def find_layout(file: TextFile) -> Layout:
    delimiter, first = _delimiter_and_first_row(file.head)
    above = file.head[:first]
    titles = "".join(line.text for line in above)
    body = [cells_of(line.text, delimiter) for line in file.head[first:]]
    maker = _maker(titles)
    headings = _headings(above, delimiter, body[0], maker)
    if len(headings) == 1 and delimiter == ",":  # One channel, with decimal commas.
        delimiter, body = "\t", [[line.text.strip()] for line in file.head[first:]]
    rate = _STATED_RATE.search(titles)
    table = Table(file, delimiter, headings, file.head[first].number)
    sfreq = float(rate[1].replace(",", ".")) if rate else None
    return Layout(_with_row_names(table, body), maker, sfreq, body)


def _delimiter_and_first_row(head: list[Line]) -> tuple[str, int]:
    """The first delimiter that cuts the last lines into numbers, and the first row like them."""
    last = [line.text for line in head[-_ROWS_SAMPLED:] if re.search("[0-9]", line.text)]
    for delimiter, fewest in (*((mark, 2) for mark in DELIMITERS), ("\t", 1)):
        rows = [cells_of(text, delimiter) for text in last]
        rows = [row for row in rows if len(row) >= fewest and _is_mostly_numbers(row)]
        if 2 * len(rows) >= max(len(last), 1):
            return delimiter, _first_like(rows[-1], [cells_of(x.text, delimiter) for x in head])
    raise _no_header()


def _is_mostly_numbers(cells: list[str]) -> bool:
    return 3 * sum(map(is_number, cells)) >= max(sum(map(bool, cells)), 1)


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


def _headings(above: list[Line], delimiter: str, sample: list[str], maker: str) -> list[str]:
    titles = "".join(line.text for line in above)
    if maker == "emotiv" and (labels := _EMOTIV_LABELS.search(titles)):
        return labels[1].split()
    if maker == "openbci" and above[-1].text.lstrip('"').startswith("%"):
        return _old_openbci_headings(titles, sample)
    rows = [cells_of(line.text.lstrip("#%"), delimiter) for line in above[-2:]]
    if len(rows) == 2 and _is_row_of_units(rows[1]):
        pairs = zip_longest(*rows, fillvalue="")
        return [
            f"{name} ({unit.strip('()[]')})" if unit.strip("-") else name for name, unit in pairs
        ]
    if not rows or any(map(is_number, rows[-1])):
        raise _no_header()
    return rows[-1]


def _is_row_of_units(cells: list[str]) -> bool:
    units = [cell.strip("()[]") for cell in cells if cell.strip("-")]
    return not units or 2 * sum(bool(standard_unit(u)) or u in SECONDS_PER for u in units) > len(
        units
    )


def _old_openbci_headings(titles: str, sample: list[str]) -> list[str]:
    """Before version 5 there was no header: an index, the EEG, three more, and perhaps times."""
    stated = _OPENBCI_CHANNELS.search(titles)
    is_clock = [":" in cell or (is_number(cell) and len(cell.split(".")[0]) > 9) for cell in sample]
    n_values = is_clock.index(True) if True in is_clock else len(sample)
    n_eeg = int(stated[1]) if stated else n_values - 4
    if not (0 < n_eeg < n_values and (stated or n_eeg in (4, 8, 16))):
        raise PremotorError(
            tr("Its header does not tell how many of the columns are EEG."),
            tr("Add a line such as “%Number of channels = 8” at the top."),
        )
    return [
        "Sample Index",
        *(f"EXG Channel {n}" for n in range(n_eeg)),
        *(f"Accel Channel {n}" for n in range(n_values - n_eeg - 1)),
        *["Timestamp"] * (len(sample) - n_values),
    ]


def _with_row_names(table: Table, body: list[list[str]]) -> Table:
    """R and pandas write row numbers under an empty heading."""
    if table.headings[0] or not body[0][0]:
        return table
    return replace(table, headings=["index", *table.headings[1:]])


def _no_header() -> PremotorError:
    return PremotorError(
        tr("It has no row of channel names that is followed by rows of samples."),
        tr("Name every column in the row above the samples, as in: time,C3,Cz,C4,marker."),
    )
