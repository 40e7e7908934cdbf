"""The command that measures speed."""

from argparse import Namespace
from dataclasses import asdict

from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ..bench.figure import N_EEG, N_OTHER, SFREQ, Figure
from ..bench.suite import MEASURES, hardware, run_measures
from .console import print_json, print_table, progress_bar, say


def bench(arguments: Namespace) -> None:
    usual = [name for name in MEASURES if arguments.full or name != "real-time"]
    names = list(dict.fromkeys(arguments.only.split(","))) if arguments.only else usual
    if unknown := [name for name in names if name not in MEASURES]:
        raise PremotorError(
            tr("There is no measure “{name}”.", name=unknown[0]),
            tr("Choose one of: {names}.", names=", ".join(MEASURES)),
        )
    with progress_bar() as progress:
        figures = run_measures(names, arguments.seconds, progress)
    machine = hardware()
    if arguments.json:
        by_key = {figure.key: asdict(figure) | {"met": figure.met} for figure in figures}
        print_json({"hardware": machine, "simulated": True, "figures": by_key})
        return
    print_table([tr("Measure"), tr("Result"), tr("Target"), ""], map(_row, figures))
    say(f"Simulated signal: {N_EEG} EEG + {N_OTHER} other channels at {SFREQ:g} Hz, recorder on.")
    say(
        "{processor}, {cores} cores, {memory_gb} GB; {system}; Python {python}; "
        "display: {display}.".format(**machine)
    )


def _row(figure: Figure) -> list[str]:
    target = ""
    if figure.at_most is not None:
        target = f"≤ {figure.at_most:g}"
    elif figure.at_least is not None:
        target = f"≥ {figure.at_least:g}"
    verdict = {True: " ✓", False: " " + tr("missed"), None: ""}[figure.met]
    result = "–" if figure.value is None else f"{round(figure.value, 2):g} {figure.unit}"
    return [figure.title, result, target + verdict, figure.detail]
