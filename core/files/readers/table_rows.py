"""The rows of a table of samples, brought to the width of its header."""

from collections.abc import Iterator

from ...base.text import tr
from ..numbers import is_clock, is_number
from ..tables import Line, Table
from .stored import cut_off_note

_CELLS_AT_ONCE = 500_000
_MOST_DAMAGED = 0.2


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

    def notes(self) -> list[str]:
        notes = [cut_off_note()] * self._is_cut
        if self._damaged:
            note = tr(
                "Rows with too few or too many cells are treated as lost samples: {count}, first "
                "in line {line}.",
                count=len(self._damaged),
                line=self._damaged[0][0].number,
            )
            notes.append(note)
        if self._too_long:
            note = tr(
                "Cells beyond the last heading are left out: in {count} rows, first in line "
                "{line}. To use them, give their column a heading.",
                count=len(self._too_long),
                line=self._too_long[0],
            )
            notes.append(note)
        return notes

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
