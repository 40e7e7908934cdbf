"""What the researcher's commands share in saving and printing."""

from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path

from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ..shell.words import cell_text
from .console import note, print_table


def require_not_input(outputs: Iterable[Path | None], inputs: Iterable[Path]) -> None:
    taken = set(map(Path.resolve, inputs))
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise PremotorError(
                tr("{path} is one of the inputs, or is named twice.", path=path),
                tr("Choose another name."),
            )
        taken.add(path.resolve())


def announce_replacing(*paths: Path | None) -> None:
    """Figures and tables can be made again, so a note will do."""
    for path in paths:
        if path and path.exists():
            note(tr("Replacing {path}.", path=path))


def without_effect(arguments: Namespace, names: Iterable[str], when: str) -> list[str]:
    """A warning for those of the flags that were given. Scripts that give them keep running."""
    given = ["--" + name.replace("_", "-") for name in names if getattr(arguments, name)]
    words = tr("Ignored, as it has no effect {when}: {flags}.", when=when, flags=", ".join(given))
    return [words] if given else []


def print_cells(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print_table(headings, ([cell_text(cell) for cell in row] for row in rows))
