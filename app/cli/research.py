"""The researcher's commands."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ...core.decoders.registry import make_decoder
from ...core.errors import PremotorError
from ...core.files.cohort_table import read_cohort
from ...core.files.tables import write_table
from ...core.research.cohort import Measure, group_statistics, run_cohort
from ...core.research.measures import ErdMeasure, EvaluationMeasure
from ...core.research.requests import Request
from ...core.research.view import View, require_figure_name
from ...core.research.view_maker import ViewMaker
from ...core.signals.channels import standard_name
from ...core.text import listed, tr
from ..shell.words import cell_text
from .console import note, print_json, print_table, progress_bar, say
from .research_requests import erd_request, evaluation_request, plot_request

_MOST_ROWS_PRINTED = 70


def evaluate(arguments: Namespace) -> None:
    view = _show(evaluation_request(arguments), arguments)
    if not arguments.json:
        kinds = [tr("{filters} (chance)", filters=name) for name in view.headings[1::3]]
        rows = [
            [row[0], *(_with_spread(*row[n : n + 3]) for n in range(1, len(row), 3))]
            for row in view.rows
        ]
        _print([tr("measure ± SD"), *kinds], rows)
        summary: dict[str, Any] = view.summary
        confusion = [
            [name, *shares]
            for name, shares in zip(summary["classes"], summary["confusion"], strict=True)
        ]
        _print(
            [tr("true \\ predicted ({filters})", filters=summary["filters"]), *summary["classes"]],
            confusion,
        )
        waits = [[name, *figures.values()] for name, figures in summary["onset_times"].items()]
        _print([tr("seconds"), "n", tr("mean"), "SD", tr("least"), tr("most")], waits)


def erd(arguments: Namespace) -> None:
    view = _show(erd_request(arguments), arguments)
    if not arguments.json:
        seconds = dict.fromkeys(f"{row[3]:g} s" for row in view.rows)
        lines: dict[tuple[object, ...], list[str]] = {}
        wanted = [standard_name(name) for name in listed(arguments.channels) if name != "all"]
        for row in (row for row in view.rows if not wanted or row[1] in wanted):
            lines.setdefault(tuple(row[not arguments.by : 3]), []).append(f"{row[5]:+.0f}")
        say(tr("Per cent, in the second that begins at:"))
        _print(
            [*view.headings[not arguments.by : 3], *seconds],
            [[*key, *cells] for key, cells in lines.items()],
        )


def plot(arguments: Namespace) -> None:
    view = _show(plot_request(arguments), arguments, with_table=True)
    if not (arguments.json or arguments.out or arguments.csv):
        _print(view.headings, view.rows[:_MOST_ROWS_PRINTED])
        say(
            tr(
                "Give --out FIGURE for the figure, or --csv FILE for all {count} rows.",
                count=len(view.rows),
            )
        )


def cohort(arguments: Namespace) -> None:
    measure: Measure
    if arguments.analysis == "erd":
        mapping = erd_request(arguments)
        settings = replace(mapping.settings, resamples=100)  # Only the means are used.
        study, measure = mapping.study, ErdMeasure(settings, mapping.shown_time(), mapping.by)
    else:
        asked = evaluation_request(arguments)
        study, decoder = asked.study, make_decoder(asked.method, asked.select)
        measure = EvaluationMeasure(decoder, asked.choice, study.cued, asked.offline)
    people, out = read_cohort(arguments.table), arguments.out
    with progress_bar() as progress:
        results, n_resumed = run_cohort(
            {person: member.files for person, member in people.items()},
            study,
            measure,
            out / "finished",
            arguments.jobs,
            arguments.scheduler,
            progress,
        )
    if n_resumed:
        note(tr("Taken from the last run, as nothing has changed: {count}.", count=n_resumed))
    for result in results:
        for problem in result.problems:
            note(f"{result.person}: {problem}")
    group = group_statistics(results, against_zero=arguments.analysis == "erd")
    if not group:
        raise PremotorError(tr("Nobody could be analysed."), tr("See the problems above."))
    by_person = [
        [r.person, *map(r.measures.get, group), r.simulated, " ".join(r.problems)] for r in results
    ]
    _announce_replacing(out / "people.csv", out / "group.csv")
    write_table(out / "people.csv", ["person", *group, "simulated", "problems"], by_person)
    headings = ["measure", "n", "mean", "median", "low_95", "high_95", "wilcoxon_p"]
    rows = [[key, *figures.values()] for key, figures in group.items()]
    write_table(out / "group.csv", headings, rows)
    if any(result.simulated for result in results):
        note(tr("Simulated data: these figures prove nothing about accuracy."))
    if arguments.json:
        print_json({"people": list(map(asdict, results)), "group": group, "n_resumed": n_resumed})
    else:
        _print(headings, rows)
        say(tr("Wrote people.csv and group.csv in {folder}.", folder=out))


def _show(request: Request, arguments: Namespace, with_table: bool = False) -> View:
    """Make the view, save what was asked for, and print all but its table."""
    if arguments.out:
        require_figure_name(arguments.out)
    if arguments.csv and arguments.csv.resolve() in map(Path.resolve, request.study.inputs()):
        raise PremotorError(
            tr("{path} is one of the inputs.", path=arguments.csv), tr("Choose another name.")
        )
    with progress_bar() as progress:
        view = ViewMaker().make(request, progress)
    _announce_replacing(arguments.out, arguments.csv)
    if arguments.out:
        view.save(arguments.out)
    if arguments.csv:
        write_table(arguments.csv, view.headings, view.rows)
    for remark in view.notes:
        note(remark)
    if arguments.json:
        print_json(
            view.summary | ({"columns": view.headings, "rows": view.rows} if with_table else {})
        )
    else:
        say(view.caption, "bold")
    return view


def _announce_replacing(*paths: Path | None) -> None:
    """Figures and tables can be made again, so a note will do."""
    for path in paths:
        if path and path.exists():
            note(tr("Replacing {path}.", path=path))


def _with_spread(value: object, sd: object, chance: object) -> str:
    spread = "" if sd is None else f" ± {sd:.2f}"
    return cell_text(value) + spread + ("" if chance is None else f" ({chance:.2f})")


def _print(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print_table(headings, ([cell_text(cell) for cell in row] for row in rows))
