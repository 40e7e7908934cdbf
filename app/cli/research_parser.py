"""The researcher's commands, their flags and their help."""

from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

from .flags import (
    add_command,
    add_file,
    add_method,
    add_onsets,
    add_prompted,
    add_reading,
    count,
    positive,
)

PLOTS = (
    *("potentials", "lew-potentials", "trials", "spectra", "r2"),
    *("patterns", "cva", "lew-cva", "eog"),
)
_CHANNELS = (
    "the channels to draw: names with commas, or all (default: nine around the motor cortex)"
)
_CORRECTIONS = ("none", "fdr", "cluster")
_PAIR: dict[str, Any] = {"nargs": 2, "type": float, "metavar": ("A", "B")}


def add_research_commands(commands: Any) -> None:
    for add in (_evaluate, _erd, _plot, _cohort, _course):
        add(commands)


def _evaluate(commands: Any) -> None:
    about = "score single windows, by the procedure of a method's paper"
    example = "run1.edf run2.edf --onsets T1,T2 --rest T0 --cued --method csp-svm,csp-cnn"
    command = _view_command(commands, "evaluate", about, example)
    _add_rest(command)
    _add_evaluation(command)
    _add_trials(command, corrects_eyes=False)


def _erd(commands: Any) -> None:
    about = "map event-related desynchronisation and synchronisation"
    example = "run1.edf --onsets T2 --cued --reject --correct-eyes --out erd.png"
    command = _view_command(commands, "erd", about, example)
    command.set_defaults(rest=None)
    _add_erd(command)
    _add_by(command, "class", "file")
    add = command.add_argument
    add("--correct", choices=_CORRECTIONS, help="for multiple comparisons (default none)")
    add("--channels", metavar="A,B", help=_CHANNELS)
    _add_trials(command)


def _plot(commands: Any) -> None:
    about = "draw slow potentials, single trials, spectra, r², CSP patterns, CVA or EOG maps"
    command = _view_command(
        commands, "plot", about, "run1.bdf --onsets onset --view r2 --out r2.svg"
    )
    add = command.add_argument
    add("--view", choices=PLOTS, default="potentials", help="the figure to draw")
    add("--channels", metavar="A,B", help=_CHANNELS)
    add("--eyes", type=Path, metavar="FILE", help="eye movements, for eog and the lew- views")
    _add_rest(command)
    _add_by(command, "class", "file")
    _add_trials(command)


def _cohort(commands: Any) -> None:
    about = "run 'erd', 'evaluate' or 'calibrate' for many people, with group statistics"
    example = "people.csv --analysis erd --onsets T1,T2 --cued --contrast T1,T2 --out results"
    command = add_command(commands, ".cohort:cohort", about, example)
    command.set_defaults(file=[])  # The table names the files.
    add = command.add_argument
    add("table", type=Path, metavar="TABLE", help="a CSV: person, file, and perhaps visit, lesion")
    add("--analysis", choices=("erd", "evaluate", "calibrate"), required=True, help="what to run")
    add("--out", type=Path, required=True, metavar="FOLDER", help="results; run again to resume")
    add("--jobs", type=count, default=-1, metavar="N", help="processes (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add("--contrast", metavar="A,B", help="class A less class B, or 'visits': last less first")
    add("--correct", choices=_CORRECTIONS, help="default cluster for maps; fdr adjusts every p")
    add_onsets(command, required=True)
    add_reading(command)
    _add_rest(command)
    _add_trials(command, is_numbered=False)
    _add_figure(command).add_argument(
        "--format", choices=("png", "svg", "pdf"), default="png", help="default png"
    )
    of_erd = command.add_argument_group("with --analysis erd")
    _add_by(of_erd, "class")
    _add_erd(of_erd)
    of_erd.add_argument("--mirror", action="store_true", help="put every lesion on the left")
    of_erd.add_argument("--hands", metavar="L,R", help="with --mirror, the two hands' labels")
    _add_evaluation(command.add_argument_group("with --analysis evaluate or calibrate"))
    add = command.add_argument_group("with --analysis calibrate").add_argument
    add("--prompted", action="store_true", help="the events are prompts to try, and keep trying")
    add("--window", type=positive, metavar="S", help="how long each attempt lasts (default 4)")
    add("--false-budget", type=positive, metavar="N", help="false triggers a minute to allow")


def _course(commands: Any) -> None:
    about = "play one person's recorded visits through therapy's daily check and learning"
    example = "visits.csv --prompted --onsets left,right --rest rest --out course.png"
    command = add_command(commands, ".course:course", about, example)
    add = command.add_argument
    add("table", type=Path, metavar="TABLE", help="a CSV with visit and file, in order of time")
    add("--onsets", required=True, metavar="SPEC", help="the prompts' labels, such as T1,T2")
    add_prompted(command)
    add_reading(command)
    add = command.add_argument_group("the figure").add_argument
    add("--out", type=Path, metavar="FIGURE", help="draw the result by visit: .png, .svg or .pdf")
    add("--size", nargs=2, type=float, metavar=("W", "H"), help="in inches (default 8 4.5)")
    add("--dpi", type=positive, metavar="N", help="dots an inch (default 150)")


def _view_command(commands: Any, name: str, about: str, example: str) -> ArgumentParser:
    command = add_command(commands, f".research:{name}", about, example)
    add_file(command, nargs="+")
    add_onsets(command, required=True)
    command.add_argument("--out", type=Path, metavar="FIGURE", help="save as .png, .svg or .pdf")
    command.add_argument("--csv", type=Path, metavar="FILE", help="save the table")
    _add_figure(command, has_colours=name != "evaluate")
    return command


def _add_figure(command: ArgumentParser, has_colours: bool = True) -> Any:
    group = command.add_argument_group("the figure")
    add = group.add_argument
    add("--size", nargs=2, type=float, metavar=("W", "H"), help="in inches (default 12 7.5)")
    add("--dpi", type=positive, metavar="N", help="dots an inch (default 150)")
    if has_colours:
        add("--limits", **_PAIR, help="the ends of the colour scale")
    command.set_defaults(limits=None)
    return group


def _add_trials(
    command: ArgumentParser, corrects_eyes: bool = True, is_numbered: bool = True
) -> None:
    command.set_defaults(correct_eyes=False, keep=(), drop=())
    add = command.add_argument_group("the trials").add_argument
    add("--reject", action="store_true", help="leave out trials with an artefact")
    if corrects_eyes:
        add("--correct-eyes", action="store_true", help="take out blinks and glances")
    if is_numbered:
        add("--keep", type=_numbers, default=(), metavar="N,N", help="use these all the same")
        add("--drop", type=_numbers, default=(), metavar="N,N", help="leave these out")
    add("--cue-to-onset", **_PAIR, help="use trials that begin so many seconds after their cue")
    add("--cues", metavar="LABEL", help="the cues' events, in another program's recording")


def _numbers(text: str) -> tuple[int, ...]:
    try:
        return tuple(sorted({count(each.strip()) for each in text.split(",")}))
    except ArgumentTypeError:
        raise ArgumentTypeError(f"{text!r} is not a list of trial numbers, such as 3,17") from None


def _add_rest(command: ArgumentParser) -> None:
    command.add_argument("--rest", metavar="LABEL", help="the events at which rest begins")


def _add_by(command: Any, *choices: str) -> None:
    command.add_argument("--by", choices=choices, help="keep these apart, side by side")


def _add_evaluation(command: Any) -> None:
    add_method(command)
    command.add_argument(
        "--offline", action="store_true", help="also with the papers' zero-phase filters"
    )


def _add_erd(command: Any) -> None:
    add = command.add_argument
    add(
        "--preset",
        choices=("gudino", "same-limb", "cued"),
        help="default: gudino, or cued with --cued",
    )
    add("--baseline", **_PAIR, help="seconds of the baseline, instead of the preset's")
    add("--span", **_PAIR, help="seconds to map, instead of the preset's")
    add("--freqs", **_PAIR, help="Hz to map, instead of the preset's")
    add("--time", **_PAIR, help="seconds for the topoplot, laterality and group results")
    add("--band", **_PAIR, help="Hz for the topoplot, laterality and courses (default 8 13)")
    add("--reference", choices=("average", "laplacian", "none"), help="default average")
    add("--resamples", type=int, metavar="N", help="of intervals and clusters (default 1000)")
    views = "maps", "courses", "table", "significant"
    add("--view", choices=views, help="the figure to draw (default maps)")
    add("--values", type=Path, metavar="FILE", help="save every cell and its p, as .csv or .npz")
