"""Numbers in tables, with a decimal point or a decimal comma, and times of day."""

import re
from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats
from ..base.errors import PremotorError
from ..base.text import tr

MISSING = frozenset(("", "na", "n/a", "#n/a", "#nv", "nan", "null", "none", "inf", "-inf"))
_NUMBER = re.compile(r"[+−–-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+−-]?[0-9]+)?")
_UNGROUPED = re.compile(r"[+-]?[0-9]{1,3}")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_CLOCK = re.compile(
    r"(?:[0-9./-]{8,10}[ T_])?([0-9]{1,2}):([0-9]{2}):([0-9]{2})(?:[.,:]([0-9]+))?"
    r" ?(?:([AP])M|Z|UTC|[+-][0-9:]{2,5})?",
    re.IGNORECASE,
)
DAY_S = 86_400


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def number_in(cell: str) -> float:
    return float(_with_hyphens(cell).replace(",", "."))


def _with_hyphens(text: str) -> str:
    return text.replace("−", "-").replace("–", "-")


def is_clock(cell: str) -> bool:
    return _CLOCK.fullmatch(cell) is not None


def seconds_of_day(cell: str) -> float:
    """From "12:00:53.329", with or without a date before it; NaN for anything else."""
    found = _CLOCK.fullmatch(cell)
    if not found:
        return np.nan
    hour = int(found[1]) % 12 + 12 * (found[5] in "Pp") if found[5] else int(found[1])
    return 3600 * hour + 60 * int(found[2]) + float(f"{found[3]}.{found[4] or 0}")


class NumberColumn:
    """Converts a column piece by piece; `finish` refuses one that could be read in two ways."""

    def __init__(self, heading: str, delimiter: str) -> None:
        self._heading = heading
        # Where cells are separated by semicolons, it is the point that groups thousands.
        self._grouping = "." if delimiter == ";" else ","
        self._marks: set[str] = set()
        self._could_be_grouped = True
        self._grouped_example = ""
        self._has_whole_numbers = False

    def convert(self, cells: Sequence[str], line_numbers: Sequence[int]) -> Floats:
        text = _with_hyphens("\n".join(cells))
        self._marks |= {mark for mark in ".," if mark in text}
        if len(self._marks) > 1:
            raise self._ambiguous(tr("both points and commas"))
        if self._could_be_grouped:
            self._look_for_grouping(text.split("\n"))
        plain = text.replace(",", ".").split("\n")
        try:
            # Python itself would take 1_000, and the digits of other scripts.
            if "_" in text or not text.isascii():
                raise ValueError
            values = np.array(plain, dtype=float)
        except ValueError:
            values = np.array(list(map(self._one, cells, line_numbers)))
        return np.where(np.isfinite(values), values, np.nan)

    def finish(self) -> None:
        if self._could_be_grouped and self._grouped_example and self._has_whole_numbers:
            raise self._ambiguous(
                tr("{text}, which may be in thousands or not", text=self._grouped_example)
            )

    def _look_for_grouping(self, cells: list[str]) -> None:
        for cell in cells:
            if _UNGROUPED.fullmatch(cell):
                self._has_whole_numbers |= int(cell) != 0
            elif self._grouping in cell and _GROUPED.fullmatch(cell):
                self._grouped_example = cell
            elif cell.lower() not in MISSING:
                self._could_be_grouped = False
                return

    def _one(self, cell: str, line_number: int) -> float:
        if cell.lower() in MISSING:
            return np.nan
        if is_number(cell):
            return number_in(cell)
        raise PremotorError(
            tr(
                "Line {line} has {text!r} under “{heading}”, which is not a number.",
                line=line_number,
                text=cell[:40],
                heading=self._heading,
            ),
            tr("Write plain numbers, with no unit and no thousands separator."),
        )

    def _ambiguous(self, finding: str) -> PremotorError:
        return PremotorError(
            tr("The column “{heading}” has {finding}.", heading=self._heading, finding=finding),
            tr("Use one decimal mark, the same decimals throughout, and no thousands separator."),
        )
