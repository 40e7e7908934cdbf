"""Reading a table of onset times: CSV, TSV, BIDS events, or one time a line."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from ..base.disk import require_file
from ..base.errors import PremotorError, about
from ..base.text import tr
from ..signals.recording import Event
from .limits import require_event_count
from .numbers import MISSING, NumberColumn, is_number
from .tables import (
    SAMPLES,
    SECONDS_PER,
    Table,
    TextFile,
    table_headed,
    time_heading,
    unified_labels,
)

TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_TIME_KEYS = ("onset", "onsets", "onset_time", "onset_times", "time", "times", "start", "t")
LABEL_KEYS = ("trial_type", "label", "class", "movement", "condition", "event", "marker", "value")
_LAST_LABEL_KEYS = ("event_id", "identifier")  # OpenViBE's
_UNLABELLED = "onset"


def read_onset_table(path: Path, sfreq: float) -> list[Event]:
    """Times are in seconds, unless their heading names another unit."""
    require_file(path)
    with about(str(path)):
        file = TextFile(path)
        table = table_headed(file, lambda key: time_heading(key)[0] in _TIME_KEYS) or _list(file)
        return _events(table, sfreq)


def onset_table_notes(spec: str) -> list[str]:
    """What to warn of, if these onsets are a table: its path, perhaps with ":LABELS"."""
    paths = [Path(x) for x in (spec, spec.rpartition(":")[0]) if x.lower().endswith(TABLE_SUFFIXES)]
    with suppress(IndexError, OSError, PremotorError):  # Reading the onsets will say what is wrong.
        labels = [label for _, label in read_onset_table(paths[0], 1.0)]
        return TextFile(paths[0]).code_page_notes(labels)
    return []


def _events(table: Table, sfreq: float) -> list[Event]:
    column, unit = _time_column(table)
    rows, numbers = [], []
    for line, cells in table.rows():
        rows.append(table.fitted(line, cells, column + 1))
        numbers.append(line.number)
        require_event_count(len(rows))
    if not rows:
        return []
    converter = NumberColumn(table.headings[column], table.delimiter)
    times = converter.convert([row[column] for row in rows], numbers)
    converter.finish()
    if np.isnan(times).any():
        raise _no_time(numbers[int(np.isnan(times).argmax())])
    times *= 1 / sfreq if unit == SAMPLES else SECONDS_PER[unit]
    named = [n for key in LABEL_KEYS + _LAST_LABEL_KEYS if (n := table.column([key])) is not None]
    labels = [
        next((row[n] for n in named if row[n].lower() not in MISSING), _UNLABELLED) for row in rows
    ]
    return list(map(Event, times.tolist(), unified_labels(labels)))


def _time_column(table: Table) -> tuple[int, str]:
    keys, units = zip(*map(time_heading, table.headings), strict=True)
    best = next((key for key in _TIME_KEYS if key in keys), keys[0])
    columns = [n for n, key in enumerate(keys) if key == best]
    if len({units[n] for n in columns}) < len(columns):
        raise PremotorError(
            tr("Several columns are headed “{heading}”.", heading=table.headings[columns[0]]),
            tr("Rename all but the one with the onsets."),
        )
    column = min(columns, key=lambda n: units[n] == SAMPLES)
    if units[column] not in ("", SAMPLES, *SECONDS_PER):
        raise PremotorError(
            tr("The unit of “{heading}” is not known.", heading=table.headings[column]),
            tr("Give the times in s, ms or samples."),
        )
    return column, units[column] or "s"


def _list(file: TextFile) -> Table:
    """One number a line, below any title."""
    titles = []
    for line in file.head:
        text = line.text.strip().strip(';"')
        if is_number(text) and "," not in text:
            break
        if text.lstrip("+-.")[:1].isdigit():
            # With no header, "1,5" could be one time or two cells.
            raise _no_time(line.number)
        titles.append(line)
    else:
        raise _no_time(file.head[-1].number if file.head else 1)
    unit = time_heading(titles[-1].text.strip())[1] if titles else ""
    heading = f"onset ({unit})" if unit in (SAMPLES, *SECONDS_PER) else "onset"
    return Table(file, ",", [heading], line.number)


def _no_time(line_number: int) -> PremotorError:
    return PremotorError(
        tr("Line {line} does not give one clear time.", line=line_number),
        tr("Write one time in seconds a line, or a table with a column headed “onset”."),
    )


def table_beside(path: Path) -> Path:
    """Where the reviewed onsets of a recording are kept."""
    return path.with_suffix(".onsets.csv")
