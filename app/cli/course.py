"""The command that plays recorded visits as a course of therapy."""

from argparse import Namespace

from ...core.base.text import tr
from ...core.research.course import SIZE, play_course
from ...core.research.view import FigureFormat, require_figure_name
from .console import note, print_json, print_table, progress_bar, say
from .reading import read_quietly
from .research import announce_replacing


def course(arguments: Namespace) -> None:
    width, height = arguments.size or SIZE
    form = FigureFormat((width, height), arguments.dpi or FigureFormat.dpi)
    if arguments.out:
        require_figure_name(arguments.out)
    with progress_bar() as progress:
        view = play_course(
            arguments.table,
            arguments.onsets,
            arguments.prompted,
            arguments.rest,
            arguments.window,
            lambda path: read_quietly(path, arguments),
            progress,
        ).view()
    if arguments.out:
        announce_replacing(arguments.out)
        view.save(arguments.out, form)
        note(tr("The figure is saved as {path}.", path=arguments.out))
    if arguments.json:
        print_json(view.summary)
        return
    print_table(view.headings, ([str(cell) for cell in row] for row in view.rows))
    say(view.caption, "dim")
    for warning in view.notes:
        say(warning, "yellow")
