"""The table that lists a cohort's people and their files."""

from dataclasses import dataclass
from pathlib import Path

from ..disk import require_file
from ..errors import PremotorError, about
from ..text import tr
from .readers.bids import recordings_in
from .tables import TextFile, table_headed


@dataclass(frozen=True)
class Member:
    files: tuple[Path, ...]
    visits: tuple[tuple[Path, ...], ...] = ()
    """The same files by visit, from the first to the last; empty if the table names none."""
    lesion: str | None = None
    """The damaged hemisphere: "left" or "right"."""
    warnings: tuple[str, ...] = ()


def read_cohort(path: Path) -> dict[str, Member]:
    """Columns `person` and `file`, a row for each file. Files are found from the table's folder."""
    require_file(path)
    remedy = tr("Head the table with the columns person and file, and give a row for each file.")
    people: dict[str, tuple[Path, ...]] = {}
    with about(str(path)):
        table = table_headed(TextFile(path), lambda key: key == "person")
        person, file = (table.column([key]) if table else None for key in ("person", "file"))
        if table is None or person is None or file is None:
            raise PremotorError(tr("It has no columns of one person and one file."), remedy)
        for line, cells in table.rows():
            row = table.fitted(line, cells, 1)
            if not (row[person] and row[file]):
                cause = tr("Line {line} does not give one person and one file.", line=line.number)
                raise PremotorError(cause, remedy)
            files = recordings_in((path.parent / row[file].replace("\\", "/")).resolve())
            people[row[person]] = (*people.get(row[person], ()), *files)
        if not people:
            raise PremotorError(tr("It lists nobody."), remedy)
    return {person: Member(files) for person, files in people.items()}
