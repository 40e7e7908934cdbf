"""The researcher's commands, their flags and their help."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from .flags import add_command, add_file, add_method, add_onsets, add_reading, count

PLOTS = ("potentials", "trials", "spectra", "r2", "patterns", "cva")
_CHANNELS = "the channels to draw: names with commas, or all (default: nine central ones)"
_PAIR: dict[str, Any] = {"nargs": 2, "type": float, "metavar": ("A", "B")}


def add_research_commands(commands: Any) -> None:
    for add in (_evaluate, _erd, _plot, _cohort):
        add(commands)


def _evaluate(commands: Any) -> None:
    about = "score single windows, by the procedure of a method's paper"
    example = "run1.edf run2.edf --onsets T1,T2 --rest T0 --cued --method csp-svm"
    command = _view_command(commands, "evaluate", about, example)
    _add_rest(command)
    _add_evaluation(command)


def _erd(commands: Any) -> None:
    about = "map event-related desynchronisation and synchronisation"
    command = _view_command(commands, "erd", about, "run1.edf --onsets T2 --cued --out erd.png")
    command.set_defaults(rest=None)
    _add_erd(command)
    _add_by(command, "class", "file")
    add = command.add_argument
    add("--view", choices=("maps", "courses", "table"), default="maps", help="the figure to draw")
    add("--band", **_PAIR, help="Hz for the topoplot, laterality and courses (default 8 13)")
    add("--channels", metavar="A,B", help=_CHANNELS)


def _plot(commands: Any) -> None:
    about = "draw slow potentials, single trials, spectra, the r² map, CSP patterns or CVA"
    command = _view_command(
        commands, "plot", about, "run1.bdf --onsets onset --view r2 --out r2.svg"
    )
    command.add_argument("--view", choices=PLOTS, default="potentials", help="the figure to draw")
    command.add_argument("--channels", metavar="A,B", help=_CHANNELS)
    _add_rest(command)
    _add_by(command, "class", "file")


def _cohort(commands: Any) -> None:
    about = "run 'erd' or 'evaluate' for many people, with group statistics"
    example = "people.csv --analysis erd --onsets T1,T2 --cued --out results"
    command = add_command(commands, ".research:cohort", about, example)
    command.set_defaults(file=[], view="maps", band=None)  # The table names the files.
    add = command.add_argument
    add("table", type=Path, metavar="TABLE", help="a CSV with the columns person and file")
    add("--analysis", choices=("erd", "evaluate"), required=True, help="what to measure")
    add("--out", type=Path, required=True, metavar="FOLDER", help="results; run again to resume")
    add("--jobs", type=count, default=-1, metavar="N", help="processes (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add_onsets(command, required=True)
    add_reading(command)
    _add_rest(command)
    of_erd = command.add_argument_group("with --analysis erd")
    _add_by(of_erd, "class")
    _add_erd(of_erd)
    _add_evaluation(command.add_argument_group("with --analysis evaluate"))


def _view_command(commands: Any, name: str, about: str, example: str) -> ArgumentParser:
    command = add_command(commands, f".research:{name}", about, example)
    add_file(command, nargs="+")
    add_onsets(command, required=True)
    command.add_argument("--out", type=Path, metavar="FIGURE", help="save as .png, .svg or .pdf")
    command.add_argument("--csv", type=Path, metavar="FILE", help="save the table")
    return command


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
    add(
        "--reference",
        choices=("average", "laplacian", "none"),
        default="average",
        help="default average",
    )
    add("--resamples", type=int, default=1000, metavar="N", help="of the bootstrap (default 1000)")
    add("--correct", choices=("none", "fdr"), default="none", help="for multiple comparisons")
