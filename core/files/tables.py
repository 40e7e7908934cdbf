"""Delimited text as people and spreadsheets save it, and the units in its headings."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ..base.disk import write_atomically
from ..base.errors import PremotorError
from ..base.text import as_typed, likeness, tr
from .limits import require_fits_memory
from .numbers import is_number
from .text_encoding import code_page_notes, encoding_of

DELIMITERS = ("\t", ";", ",", "|", " ")
HEAD_LINES = 200
"""The header must lie within so many lines."""
_MAX_LINE = 2**20
_BLANK = ' \t,;|"\r\n\x1a\0'
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_MOST_LINES_IN_CELL = 20
_FORMULA = ("=", "+", "-", "@")
_UNIT_IN_HEADING = re.compile(r"(.*?)\s*[(\[]\s*(?:in )?([^()\[\]]*?)\s*[)\]]")
SAMPLES = "samples"
_SPELLINGS = {
    "s": ("s", "sec", "secs", "second", "seconds"),
    "ms": ("ms", "msec", "millisecond", "milliseconds"),
    "us": ("us", "µs", "μs", "microseconds"),
    "min": ("min", "minutes"),
    SAMPLES: ("sample", "samples", "frames"),
}
SECONDS_PER = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "min": 60.0}


class Line(NamedTuple):
    number: int
    text: str


class TextFile:
    def __init__(self, path: Path) -> None:
        require_fits_memory(path.stat().st_size)
        self.path, self.encoding = path, encoding_of(path)
        self.head = list(islice(self.lines(), HEAD_LINES))

    def lines(self) -> Iterator[Line]:
        """Those that hold something. A line end of any kind becomes a line feed, and is kept."""
        with self.path.open(encoding=self.encoding.name, errors="replace") as file:
            for number, text in enumerate(iter(lambda: file.readline(_MAX_LINE), ""), start=1):
                if len(text) == _MAX_LINE or "\0" in text.rstrip(_BLANK):
                    raise PremotorError(
                        tr("Line {line} is not text, or far too long.", line=number),
                        tr("Save the table as CSV or as tab-separated text."),
                    )
                if (typed := as_typed(text)).strip(_BLANK):
                    yield Line(number, typed.replace("\0", "").replace("\x1a", ""))

    def code_page_notes(self, texts: Iterable[str]) -> list[str]:
        return code_page_notes(self.path.name, self.encoding, texts)


@dataclass(frozen=True)
class Table:
    file: TextFile
    delimiter: str
    headings: list[str]
    body_from: int
    """The number of the first line after the header."""

    def rows(self) -> Iterator[tuple[Line, list[str]]]:
        lines = self.file.lines()
        for line in lines:
            if line.number < self.body_from:
                continue
            if '"' in line.text and line.text.count('"') % 2:
                for each in _joined(line, lines):
                    yield each, cells_of(each.text, self.delimiter)
            else:
                yield line, cells_of(line.text, self.delimiter)

    def column(self, keys: Iterable[str]) -> int | None:
        """The column of the first of these headings that is present."""
        present = [heading_key(heading) for heading in self.headings]
        return next((present.index(key) for key in keys if key in present), None)

    def fitted(self, line: Line, cells: list[str], n_needed: int) -> list[str]:
        """A row at the header's width; cells after the first `n_needed` may be left off."""
        width = len(self.headings)
        if len(cells) < n_needed or any(cells[width:]):
            raise self.misfit(line, cells)
        return (cells + [""] * width)[:width]

    def misfit(self, line: Line, cells: list[str]) -> PremotorError:
        return PremotorError(
            tr(
                "Line {line} has {count} cells, and the header {width}: {text!r}.",
                line=line.number,
                count=len(cells),
                width=len(self.headings),
                text=line.text.strip()[:40],
            ),
            tr(
                "Give every row one cell for each column. With decimal commas, separate the "
                "cells by semicolons or tabs."
            ),
        )


def _joined(first: Line, following: Iterator[Line]) -> list[Line]:
    """A quoted cell may run over several lines. If its quote is never closed, they stay apart."""
    lines = [first]
    if re.search(r'(^|[,;|\t]) *"[^"]*$', first.text):
        for line in islice(following, _MOST_LINES_IN_CELL):
            lines.append(line)
            if re.match(r'([^"]|"")*[^",;|\t]" *($|[,;|\t])', line.text):
                return [Line(first.number, " ".join(x.text.rstrip("\n") for x in lines) + "\n")]
    return lines


def table_headed(
    file: TextFile, is_wanted: Callable[[str], bool], also: Sequence[str] = ()
) -> Table | None:
    """The table below whatever title there is, with a wanted heading and one of `also`."""
    table = None
    for line in file.head:
        delimiter = next((mark for mark in DELIMITERS[:-1] if mark in line.text.strip()), "\t")
        cells = cells_of(line.text, delimiter)
        if any(map(is_number, cells)):
            if table:
                break
            continue
        keys = list(map(heading_key, cells))
        if any(map(is_wanted, keys)) and (not also or set(also) & set(keys)):
            table = Table(file, delimiter, cells, line.number + 1)
    return table


def cells_of(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split() if delimiter == " " else [c.strip() for c in line.split(delimiter)]
    try:
        cells = next(csv.reader([line.strip(" \n")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def split_heading(heading: str) -> tuple[str, str]:
    """ "C3 (µV)" is ("C3", "µV")."""
    found = _UNIT_IN_HEADING.fullmatch(heading.translate(_WIDE_BRACKETS))
    return (found[1], found[2]) if found and found[1] else (heading, "")


def heading_key(heading: str) -> str:
    """A heading without its unit, in lower case and with words joined by underscores."""
    return "_".join(re.findall(r"[^\W_]+", likeness(split_heading(heading)[0])))


def time_heading(heading: str) -> tuple[str, str]:
    """ "Time (ms)" and "time_ms" are both ("time", "ms"). An unknown unit stays as written."""
    key, stated = heading_key(heading), split_heading(heading)[1].lower()
    stem, _, last = key.rpartition("_")
    if not stated and _unit_named(last):
        key, stated = stem.removesuffix("_in") or "time", last
    return key, _unit_named(stated) or stated


def _unit_named(word: str) -> str:
    return next((unit for unit, spellings in _SPELLINGS.items() if word in spellings), "")


def unified_labels(labels: Sequence[str]) -> list[str]:
    """Labels that only look alike or differ in letter case, each spelt as it first was."""
    spelling: dict[str, str] = {}
    bare = (label[1:] if label[:1] == "'" and label[1:2] in _FORMULA else label for label in labels)
    return [spelling.setdefault(likeness(label), label) for label in bare]


def write_table(path: Path, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = io.StringIO()
    csv.writer(table).writerows([inert(cell) for cell in row] for row in (headings, *rows))
    write_atomically(path, table.getvalue().encode("utf-8-sig"))


def inert(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(_FORMULA)
    return f"'{cell}" if is_formula else cell
