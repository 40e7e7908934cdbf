"""The command that injects faults into a simulated session."""

from argparse import Namespace

from ...core.base.text import tr
from ..soak.run import run_soak
from .console import print_json, print_table, progress_bar, say


def soak(arguments: Namespace) -> int:
    with progress_bar() as progress:
        result = run_soak(arguments.faults, arguments.seed, progress)
    if arguments.json:
        print_json(vars(result) | {"passed": result.passed, "simulated": True})
        return int(not result.passed)
    print_table([tr("Fault"), tr("Times")], ([k, str(n)] for k, n in result.faults.most_common()))
    figures = {
        tr("Moves at the robot"): result.moves,
        tr("Moves in the log"): result.moves_in_log,
        tr("Triggers while disarmed"): result.triggers_while_disarmed,
        tr("Moves while disarmed"): result.moves_while_disarmed,
        tr("Samples sent"): result.samples_sent,
        tr("Samples missing from the recording"): result.samples_lost,
        tr("Stops that no fault called for"): result.needless_stops,
        **{f"  {cause}": n for cause, n in result.needless_causes.most_common()},
        tr("Seconds"): round(result.seconds),
    }
    print_table([tr("Simulated session"), ""], ([k, f"{n:,}"] for k, n in figures.items()))
    say(tr("Passed.") if result.passed else tr("Failed. {why}", why=result.failure or ""), "bold")
    return int(not result.passed)
