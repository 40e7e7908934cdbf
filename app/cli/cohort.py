"""The command that runs one analysis over many people."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

from ...core.base.text import listed, tr
from ...core.calibration.fitting import DEFAULT_FALSE_BUDGET
from ...core.files.cohort_table import read_cohort
from ...core.files.tables import write_table
from ...core.research.cohorts.analysis import (
    CohortResult,
    Computing,
    Design,
    NobodyAnalysed,
    contrast_of,
    run_cohort,
)
from ...core.research.cohorts.measures import (
    CalibrationMeasure,
    ErdMeasure,
    EvaluationMeasure,
    Measure,
)
from ...core.research.cohorts.per_person import PersonResult
from ...core.research.erd.analysis import require_values_name
from ...core.research.erd.settings import topoplot_time
from ...core.research.view import View
from ...core.signals.channels import standard_name
from .console import note, print_json, progress_bar, say
from .reading import channel_choice, eye_block
from .research import (
    announce_replacing,
    erd_request,
    evaluation_request,
    figure_format,
    print_cells,
    require_not_input,
    study_of,
    without_effect,
)

_OF_ERD = (
    *("by", "preset", "baseline", "span", "freqs", "time", "band", "reference", "resamples"),
    *("view", "values", "limits", "correct_eyes"),
)
_OF_CALIBRATE = "prompted", "window", "false_budget"
_IGNORED = {
    "erd": ("rest", "select", "eyes", "best", "offline", *_OF_CALIBRATE),
    "evaluate": (*_OF_ERD, *_OF_CALIBRATE),
    "calibrate": (*_OF_ERD, "offline", "reject", "cue_to_onset", "cues"),
}


def cohort(arguments: Namespace) -> None:
    ignored = _ignored(arguments)
    members, out, form = read_cohort(arguments.table), arguments.out, figure_format(arguments)
    if arguments.values:
        require_values_name(arguments.values)
    design = Design(
        contrast_of(arguments.contrast),
        arguments.mirror,
        listed(arguments.hands),
        arguments.correct or "cluster",
        arguments.resamples or Design.n_permutations,
    )
    measure, studies = _measure(arguments, design), dict.fromkeys(members, study_of(arguments))
    inputs = [arguments.table, *(path for each in members.values() for path in each.files)]
    require_not_input([arguments.values], inputs)
    computing = Computing(out / "finished", arguments.jobs, arguments.scheduler)
    try:
        with progress_bar() as progress:
            result = run_cohort(members, studies, measure, design, computing, progress)
    except NobodyAnalysed as error:
        _note_people(error.people)
        raise
    if result.n_resumed:
        count = result.n_resumed
        note(tr("Taken from the last run, as nothing has changed: {count}.", count=count))
    _note_people(result.people)
    warnings, tables = [*ignored, *result.warnings], result.tables()
    for warning in warnings:
        note(warning)
    # The cohort's own table may well be called people.csv, and lie in this folder.
    taken = set(map(Path.resolve, inputs))
    tables = {"results-" * ((out / n).resolve() in taken) + n: table for n, table in tables.items()}
    announce_replacing(*(out / name for name in list(tables)[:2]), arguments.values)
    for name, (headings, rows) in tables.items():
        write_table(out / name, headings, rows)
    figures = {f"{name}.{arguments.format}": v for name, v in _figures(result, arguments).items()}
    for name, view in figures.items():
        view.save(out / name, form)
    if arguments.values and result.erd:
        result.erd.save_values(arguments.values)
    if arguments.json:
        print_json(_summary(result, [*tables, *figures], out) | {"warnings": warnings})
    else:
        _print_group(result.view(), measure, listed(arguments.channels))
        say(tr("Wrote {names} in {folder}.", names=", ".join([*tables, *figures]), folder=out))


def _ignored(arguments: Namespace) -> list[str]:
    """Warns of the flags of other analyses, and takes them out."""
    names = list(_IGNORED[arguments.analysis])
    if arguments.analysis == "erd":
        arguments.method = arguments.method != "auto" and arguments.method
        names.append("method")
    elif not (arguments.contrast and arguments.correct == "fdr"):
        names.append("correct")
    when = tr("with --analysis {name}", name=arguments.analysis)
    warnings = without_effect(arguments, names, when)
    vars(arguments).update({n: False if getattr(arguments, n) is True else None for n in names})
    return warnings


def _measure(arguments: Namespace, design: Design) -> Measure:
    if arguments.analysis == "erd":
        request = erd_request(arguments)
        by = "class" if design.contrasts_classes else request.by
        # The group's test is no part of a person's result, which is resumed when it changes.
        settings = replace(request.settings, correction="none", resamples=Design.n_permutations)
        return ErdMeasure(settings, topoplot_time(settings, request.time, arguments.cued), by)
    if arguments.analysis == "evaluate":
        return EvaluationMeasure(evaluation_request(arguments))
    return CalibrationMeasure(
        arguments.onsets,
        prompted=arguments.prompted,
        window=arguments.window,
        method=arguments.method,
        select=arguments.select,
        false_budget=arguments.false_budget or DEFAULT_FALSE_BUDGET,
        channels=channel_choice(arguments, eye_block(arguments)),
    )


def _figures(result: CohortResult, arguments: Namespace) -> dict[str, View]:
    if not (result.erd and result.pooled):
        return {"people": result.view()}
    asked = erd_request(arguments)
    return {
        f"{name}-{asked.view}": each.view(asked.view, asked.channels, asked.band, asked.time)
        for name, each in (("group", result.erd), ("pooled", result.pooled))
    }


def _print_group(group: View, measure: Measure, channels: Sequence[str]) -> None:
    rows = group.rows
    if isinstance(measure, ErdMeasure):
        present = list(dict.fromkeys(str(row[0]).split()[-2] for row in rows))
        wanted = {*(map(standard_name, channels) if channels else ("C3", "Cz", "C4"))}
        shown = {*wanted, "laterality"} if wanted & {*present} else {*present}
        rows = [row for row in rows if str(row[0]).split()[-2] in shown]
        words = tr(
            "Per cent of the baseline, from {time[0]:g} to {time[1]:g} s. The file has them all.",
            time=measure.time,
        )
        say(words)
    print_cells(group.headings, rows)


def _summary(result: CohortResult, files: list[str], folder: Path) -> dict[str, object]:
    maps = result.erd.maps if result.erd else {}
    return {
        "people": [person.summary() for person in result.people],
        "group": {key: asdict(each) for key, each in result.group.items()},
        "maps": {
            name: {
                "correction": each.correction,
                "significant_share": float(each.significant.mean()),
                "least_p": float(each.p_values.min()),
            }
            for name, each in maps.items()
        },
        "files": [str(folder / name) for name in files],
        "n_resumed": result.n_resumed,
    }


def _note_people(people: Sequence[PersonResult]) -> None:
    """A warning that several people share is given once."""
    whose: dict[str, list[str]] = {}
    for person in people:
        for remark in (*person.problems, *person.warnings):
            whose.setdefault(remark, []).append(person.person)
    for remark, names in whose.items():
        is_all = len(names) == len(people) > 1
        note(f"{tr('Everyone') if is_all else ', '.join(names)}: {remark}")
