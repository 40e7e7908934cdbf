"""The commands that analyse one person's recordings, and what `cohort` shares with them."""

from argparse import Namespace
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from ...core.base.errors import PremotorError
from ...core.base.text import cell_text, listed, tr
from ...core.files.tables import write_table
from ...core.research.analyser import Analyser, Request
from ...core.research.erd.analysis import ErdRequest, require_values_name
from ...core.research.erd.settings import from_preset
from ...core.research.evaluation.analysis import EvaluationRequest
from ...core.research.figures.catalogue import PLOTS
from ...core.research.figures.request import PlotRequest
from ...core.research.recordings import Cleaning, Span, Study
from ...core.research.view import FigureFormat, View, require_figure_name
from ...core.signals.channels import standard_name
from .console import note, print_json, print_table, progress_bar, say
from .reading import channel_choice, eye_block, read_options, runs_of

_MOST_ROWS_PRINTED = 70


def evaluate(arguments: Namespace) -> None:
    view = _show(evaluation_request(arguments), arguments)
    if not arguments.json:
        kinds = [tr("{filters} (chance)", filters=name) for name in view.headings[1::3]]
        rows = [
            [row[0], *(_with_spread(*row[n : n + 3]) for n in range(1, len(row), 3))]
            for row in view.rows
        ]
        print_cells([tr("measure ± SD"), *kinds], rows)
        for method, each in view.summary.get("methods", {arguments.method: view.summary}).items():
            corner = tr(
                "{method}, {filters}: true \\ predicted", method=method, filters=each["filters"]
            )
            shares = zip(each["classes"], each["confusion"], strict=True)
            print_cells([corner, *each["classes"]], [[name, *row] for name, row in shares])
        waits = [[name, *figures.values()] for name, figures in view.summary["onset_times"].items()]
        print_cells([tr("seconds"), "n", tr("mean"), "SD", tr("least"), tr("most")], waits)


def erd(arguments: Namespace) -> None:
    view = _show(erd_request(arguments), arguments)
    if not arguments.json:
        seconds = dict.fromkeys(f"{row[3]:g} s" for row in view.rows)
        column = view.headings.index(
            "significant_percent" if arguments.view == "significant" else "percent"
        )
        lines: dict[tuple[object, ...], list[str]] = {}
        wanted = [standard_name(name) for name in listed(arguments.channels) if name != "all"]
        for row in (row for row in view.rows if not wanted or row[1] in wanted):
            lines.setdefault(tuple(row[not arguments.by : 3]), []).append(f"{row[column]:+.0f}")
        say(tr("Per cent, in the second that begins at:"))
        print_cells(
            [*view.headings[not arguments.by : 3], *seconds],
            [[*key, *cells] for key, cells in lines.items()],
        )


def plot(arguments: Namespace) -> None:
    unused = [name for name in ("rest", "channels") if name not in PLOTS[arguments.view].options]
    ignored = without_effect(arguments, unused, tr("on this view"))
    vars(arguments).update(dict.fromkeys(unused))
    view = _show(plot_request(arguments), arguments, ignored, with_table=True)
    if not (arguments.json or arguments.out or arguments.csv):
        print_cells(view.headings, view.rows[:_MOST_ROWS_PRINTED])
        count = len(view.rows)
        say(tr("Give --out FIGURE for the figure, or --csv FILE for all {n} rows.", n=count))


def _show(
    request: Request, arguments: Namespace, ignored: Sequence[str] = (), with_table: bool = False
) -> View:
    """Make the view, save what was asked for, and print all but its table."""
    form, values = figure_format(arguments), getattr(arguments, "values", None)
    if arguments.out:
        require_figure_name(arguments.out)
    if values:
        require_values_name(values)
    require_not_input([arguments.csv, values], request.study.inputs())
    with progress_bar() as progress:
        answer = Analyser().answer(request, progress)
    notes = [*answer.view.notes, *ignored, *_ignored(request, arguments)]
    view = replace(answer.view, summary=answer.view.summary | {"warnings": notes})
    announce_replacing(arguments.out, arguments.csv, values)
    if arguments.out:
        view.save(arguments.out, form)
    if arguments.csv:
        write_table(arguments.csv, view.headings, view.rows)
    if values and answer.erd:
        answer.erd.save_values(values)
    for remark in notes:
        note(remark)
    if arguments.json:
        print_json(
            view.summary | ({"columns": view.headings, "rows": view.rows} if with_table else {})
        )
    else:
        say(view.caption, "bold")
    return view


def _ignored(request: Request, arguments: Namespace) -> list[str]:
    if isinstance(request, PlotRequest):
        has_colours = PLOTS[request.view].has_colour_scale
    else:
        has_colours = isinstance(request, ErdRequest) and request.view != "courses"
    if arguments.out:
        notes = without_effect(arguments, [] if has_colours else ["limits"], tr("on this view"))
    else:
        notes = without_effect(arguments, ("size", "dpi", "limits"), tr("without --out"))
    if isinstance(request, PlotRequest) and PLOTS[request.view].shows_eyes:
        cleaning = "reject", "correct_eyes", "keep", "drop", "cue_to_onset"
        notes += without_effect(arguments, cleaning, tr("on this view"))
    return notes


def _with_spread(value: object, sd: object, chance: object) -> str:
    spread = "" if sd is None else f" ± {sd:.2f}"
    return cell_text(value) + spread + ("" if chance is None else f" ({chance:.2f})")


def erd_request(arguments: Namespace) -> ErdRequest:
    settings = from_preset(
        arguments.preset,
        arguments.cued,
        baseline=_span(arguments.baseline),
        span=_span(arguments.span),
        freqs=_span(arguments.freqs),
        reference=arguments.reference,
        resamples=arguments.resamples,
        correction=arguments.correct,
    )
    return ErdRequest(
        study_of(arguments),
        settings,
        arguments.view or "maps",
        arguments.by,
        listed(arguments.channels),
        _span(arguments.band),
        _span(arguments.time),
    )


def plot_request(arguments: Namespace) -> PlotRequest:
    channels = listed(arguments.channels)
    return PlotRequest(study_of(arguments), arguments.view, arguments.by, channels, arguments.eyes)


def evaluation_request(arguments: Namespace) -> EvaluationRequest:
    choice = channel_choice(arguments, eye_block(arguments))
    return EvaluationRequest(
        study_of(arguments), arguments.method, arguments.select, arguments.offline, choice
    )


def figure_format(arguments: Namespace) -> FigureFormat:
    size, dpi = _span(arguments.size) or FigureFormat.size, arguments.dpi or FigureFormat.dpi
    return FigureFormat(size, dpi, _span(arguments.limits))


def study_of(arguments: Namespace) -> Study:
    cleaning = Cleaning(
        arguments.reject,
        arguments.correct_eyes,
        arguments.keep,
        arguments.drop,
        _span(arguments.cue_to_onset),
    )
    return Study(
        tuple(runs_of(arguments.file)),
        arguments.onsets,
        arguments.rest or None,
        arguments.cued,
        read_options(arguments),
        arguments.cues or None,
        cleaning,
    )


def _span(pair: list[float] | None) -> Span | None:
    return (pair[0], pair[1]) if pair else None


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
