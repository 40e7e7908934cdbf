"""The tables that list a cohort's people, or one person's visits, with their files."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from ..base.disk import require_file
from ..base.errors import PremotorError, about
from ..base.text import likeness, tr
from .numbers import MISSING, is_number, number_in
from .readers.bids import recordings_in
from .tables import TextFile, table_headed, unified_labels

_PERSON_KEYS = ("person", "participant", "participant_id", "subject", "patient")
_VISIT_KEYS = ("visit", "session", "session_id")
_COLUMN_KEYS = (
    _PERSON_KEYS,
    ("file", "files", "filename", "file_name", "path"),
    _VISIT_KEYS,
    ("lesion", "lesion_side"),
)
_SIDES = {"left": "left", "l": "left", "right": "right", "r": "right"}
_DATE = re.compile(r"([0-9]{1,4})([-./]) ?([0-9]{1,2})\2 ?([0-9]{1,4})(?:[ T]([0-9:]+))?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NUMBERED = re.compile(r"(\D*)([0-9]+)(\D*)")
_STAGES = ("baseline", "pre", "before", "mid", "post", "after", "followup")


@dataclass(frozen=True)
class Member:
    files: tuple[Path, ...]
    visits: tuple[tuple[Path, ...], ...] = ()
    """The same files by visit, from the first to the last; empty if the table names none."""
    lesion: str | None = None
    """The damaged hemisphere: "left" or "right"."""
    warnings: tuple[str, ...] = ()


class _Row(NamedTuple):
    line: int
    person: str
    file: str
    visit: str
    lesion: str


def read_cohort(path: Path) -> dict[str, Member]:
    """Columns `person` and `file`, a row for each file, and optionally `visit` and `lesion`.

    Files are found from the table's folder.
    """
    require_file(path)
    remedy = tr("Head the table with the columns person and file, and give a row for each file.")
    with about(str(path)):
        text = TextFile(path)
        rows = _rows(text, "person", remedy)
        people = defaultdict(list)
        for row, person in zip(rows, unified_labels([row.person for row in rows]), strict=True):
            people[person].append(row)
        files, notes = _files(people, path.parent)
        for one, other in _nearly_alike(list(people)):
            note = tr("“{one}” and “{other}” are counted as two people. If they are one, mend it.")
            notes[other].append(note.format(one=one, other=other))
        notes[next(iter(people))] += text.code_page_notes(x for row in rows for x in row[1:4])
        return {
            person: Member(
                tuple(file for row in own for file in files[row]),
                tuple(
                    listed
                    for visit in _visits(own)
                    if (listed := tuple(file for row in visit for file in files[row]))
                ),
                _lesion(own),
                (*_spelling_notes(own), *notes[person]),
            )
            for person, own in people.items()
        }


def read_visits(path: Path) -> dict[str, list[Path]]:
    """One person's files by visit, from the columns `visit` and `file`, in the table's order."""
    require_file(path)
    remedy = tr("Head the table with the columns visit and file, and give a row for each file.")
    with about(str(path)):
        rows = _rows(TextFile(path), "visit", remedy)
        if len(set(unified_labels([row.person for row in rows]))) > 1:
            raise PremotorError(tr("It lists several people."), tr("Give one person's visits."))
        files = _files({"": rows}, path.parent)[0]
        visits: dict[str, list[Path]] = defaultdict(list)
        for row, visit in zip(rows, unified_labels([row.visit for row in rows]), strict=True):
            if visit in visits and visit != list(visits)[-1]:
                raise PremotorError(
                    tr("Line {line} goes back to the visit “{name}”.", line=row.line, name=visit),
                    tr("List the files in order of time."),
                )
            visits[visit] += files[row]
    return dict(visits)


def _rows(text: TextFile, by: str, remedy: str) -> list[_Row]:
    """Each row must give a file, and what `by` names: its "person" or its "visit"."""
    keys, what = {"person": (_PERSON_KEYS, tr("person")), "visit": (_VISIT_KEYS, tr("visit"))}[by]
    table = table_headed(text, lambda key: key in keys, also=_COLUMN_KEYS[1])
    if table is None:
        raise PremotorError(tr("It has no columns of one {what} and one file.", what=what), remedy)
    columns, rows = [table.column(keys) for keys in _COLUMN_KEYS], []
    for line, cells in table.rows():
        fitted = table.fitted(line, cells, 1)
        row = _Row(line.number, *("" if n is None else fitted[n] for n in columns))
        if not (getattr(row, by) and row.file):
            cause = tr("Line {line} does not give one {what} and one file.")
            raise PremotorError(cause.format(line=line.number, what=what), remedy)
        rows.append(row)
    if not rows:
        raise PremotorError(
            tr("It lists nobody.") if by == "person" else tr("It is empty."), remedy
        )
    return rows


def _files(
    people: dict[str, list[_Row]], folder: Path
) -> tuple[dict[_Row, list[Path]], dict[str, list[str]]]:
    """Each row's files. One that counted twice would be tested on what it had trained."""
    files, notes = defaultdict(list), defaultdict(list)
    first_in: dict[Path, _Row] = {}
    for person, rows in people.items():
        for row in rows:
            for file in recordings_in(_found(folder, row.file)):
                first = first_in.setdefault(file, row)
                said = tr(
                    "Lines {first} and {second} both list {name}.",
                    first=first.line,
                    second=row.line,
                    name=file.name,
                )
                if first is row:
                    files[row].append(file)
                elif first in rows and likeness(first.visit) == likeness(row.visit):
                    notes[person].append(said + " " + tr("It is used once."))
                else:
                    raise PremotorError(said, tr("Give each file to one person and one visit."))
    return files, notes


def _found(folder: Path, name: str) -> Path:
    """A file's name on disk may have decomposed accents or odd spaces, which the table has lost."""
    path = folder
    for part in Path(name.replace("\\", "/")).parts:
        alike = []
        if path.is_dir() and not (path / part).exists():
            alike = [entry for entry in path.iterdir() if likeness(entry.name) == likeness(part)]
        path = alike[0] if len(alike) == 1 else path / part
    return path.resolve()


def _spelling_notes(rows: list[_Row]) -> list[str]:
    first, *others = dict.fromkeys(row.person for row in rows)
    note = tr("“{other}” is taken to be the same person as “{one}”.")
    return [note.format(one=first, other=other) for other in others]


def _nearly_alike(people: list[str]) -> list[tuple[str, str]]:
    """Names that differ only in accents, punctuation or leading zeros, as P-01 and P1."""
    groups = defaultdict(list)
    for person in people:
        bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", likeness(person)))
        parts = re.findall(r"[0-9]+|[^\W\d_]", bare)
        groups[tuple(part.lstrip("0") for part in parts)].append(person)
    return [pair for group in groups.values() for pair in combinations(group, 2)]


def _lesion(rows: list[_Row]) -> str | None:
    stated = [row for row in rows if row.lesion.lower() not in (*MISSING, "-")]
    for row in stated:
        if likeness(row.lesion) not in _SIDES:
            raise PremotorError(
                tr("Line {line} gives the lesion as “{text}”.", line=row.line, text=row.lesion),
                tr("Write left or right for the damaged hemisphere, or leave the cell empty."),
            )
        if _SIDES[likeness(row.lesion)] != _SIDES[likeness(stated[0].lesion)]:
            raise PremotorError(
                tr(
                    "Lines {first} and {second} put the lesion of {person} on different sides.",
                    first=stated[0].line,
                    second=row.line,
                    person=row.person,
                ),
                tr("Give each person one side."),
            )
    return _SIDES[likeness(stated[0].lesion)] if stated else None


def _visits(rows: list[_Row]) -> list[list[_Row]]:
    """One person's rows by visit, in the order of time."""
    unnamed = [row for row in rows if row.visit.lower() in MISSING]
    if len(unnamed) == len(rows):
        return []
    if unnamed:
        raise PremotorError(
            tr(
                "Line {line} names no visit, though other lines of {person} do.",
                line=unnamed[0].line,
                person=unnamed[0].person,
            ),
            tr("Name the visit in each of a person's rows."),
        )
    ranks = _ranks([likeness(row.visit) for row in rows])
    ranked = list(zip(ranks, rows, strict=True))
    return [[row for rank, row in ranked if rank == wanted] for wanted in sorted(set(ranks))]


def _ranks(visits: list[str]) -> list[float]:
    if all(map(is_number, visits)):
        return list(map(number_in, visits))
    if days := _days(visits):
        return days
    numbered = [found for visit in visits if (found := _NUMBERED.fullmatch(visit))]
    stems = {(found[1].strip(), found[3].strip().removesuffix("s")) for found in numbered}
    if len(numbered) == len(visits) and len(stems) == 1:
        return [float(found[2]) for found in numbered]
    stages = [re.sub(r"[\W_]|^ses-|test$", "", visit) for visit in visits]
    if set(stages) <= set(_STAGES):
        return [_STAGES.index(stage) for stage in stages]
    return [visits.index(visit) for visit in visits]


def _days(visits: list[str]) -> list[float]:
    """Empty unless all are dates. 01/02/2024 may be in January or in February."""
    dates = [found for visit in visits if (found := _DATE.fullmatch(_in_digits(visit).upper()))]
    if len(dates) < len(visits):
        return []
    readings = [days for swap in (False, True) if (days := _read_dates(dates, swap))]
    if len({tuple(sorted(days).index(day) for day in days) for days in readings}) != 1:
        raise PremotorError(
            tr(
                "The order of the visits {names} is not clear.",
                names=", ".join(dict.fromkeys(visits)),
            ),
            tr("Write dates as year-month-day, as in 2024-02-01."),
        )
    return readings[0]


def _in_digits(visit: str) -> str:
    """ "15-mar-24" and "march 15, 2024" become "15.3.24" and "15.3.2024"."""
    months = [n for n, name in enumerate(_MONTHS, 1) if re.search(rf"(?<![a-z]){name}", visit)]
    numbers = sorted(re.findall("[0-9]+", visit), key=lambda number: len(number) == 4)
    if len(months) != 1 or not (len(numbers) == 2 or [len(number) for number in numbers] == [4]):
        return visit
    day, year = ["1", *numbers][-2:]
    return f"{day}.{months[0]}.{year}"


def _read_dates(dates: list[re.Match[str]], is_month_first: bool) -> list[float]:
    days: list[float] = []
    for found in dates:
        day, month, year = int(found[1]), int(found[3]), int(found[4])
        if len(found[1]) == 4:
            day, year = year, day
        elif is_month_first and found[2] != ".":
            day, month = month, day
        clock = [int(part or 0) for part in (found[5] or "").split(":")]
        try:
            start = date(year + 2000 * (year < 100), month, day).toordinal()
        except ValueError:
            return []
        days.append(start + sum(part / 24 / 60**n for n, part in enumerate(clock[:3])))
    return days
