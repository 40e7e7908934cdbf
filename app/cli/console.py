"""Results go to stdout; progress and notes go to stderr. Users' text is never read as markup."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich import progress as bars
from rich.console import Console
from rich.table import Column, Table

from ...core.base.progress import Progress


def _console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def say(text: str, style: str | None = None) -> None:
    _console().print(text, style=style, soft_wrap=True)


def note(text: str) -> None:
    _console(stderr=True).print(text, soft_wrap=True)


def print_json(result: dict[str, object]) -> None:
    print(json.dumps(result, allow_nan=False), flush=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(*(Column(heading, overflow="fold") for heading in headings), box=box.SIMPLE_HEAD)
    for row in rows:
        table.add_row(*row)
    _console().print(table)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal; elsewhere one line for each step."""
    console = _console(stderr=True)
    if not console.is_terminal:
        announced: set[str] = set()

        def announce(done: float, step: str) -> None:
            if step not in announced:
                announced.add(step)
                note(f"{step}...")

        yield announce
        return
    columns = bars.TextColumn("{task.description}", markup=False), bars.BarColumn()
    with bars.Progress(
        *columns, bars.TaskProgressColumn(), console=console, transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda done, step: bar.update(task, completed=done, description=step)
