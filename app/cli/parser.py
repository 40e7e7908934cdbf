"""The commands, their flags and their help."""

from argparse import SUPPRESS, ArgumentParser, RawDescriptionHelpFormatter
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...core.robots.registry import link_kinds
from .flags import (
    add_command,
    add_file,
    add_method,
    add_model,
    add_network,
    add_onsets,
    add_operating_point,
    add_prompted,
    count,
    positive,
)
from .research_parser import add_research_commands

_ABOUT = """\
Premotor detects the intention to move from EEG. With no command it opens the workstation.
It is research software, not a certified medical device."""


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="premotor",
        description=_ABOUT,
        epilog="Run 'premotor COMMAND --help' for a command's flags and an example.",
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"premotor {version('premotor')}")
    parser.set_defaults(handler=".workstation:open_window")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for add in (_demo, _simulate, _inspect, _onsets, _calibrate, _replay, _stream, _detect, _robot):
        add(commands)
    add_research_commands(commands)
    _export(commands)
    _bench(commands)
    _soak(commands)
    _doctor(commands)
    return parser


def _demo(commands: Any) -> None:
    about = "calibrate the simulated patient, then run therapy with the simulated robot"
    command = add_command(commands, ".workstation:demo", about, "--headless")
    command.add_argument("--headless", action="store_true", help="run in the terminal")
    command.add_argument("--seed", type=int, default=0, metavar="N", help="another patient")


def _simulate(commands: Any) -> None:
    about = "write a simulated recording with 'onset' markers"
    command = add_command(commands, ".recordings:simulate", about, "sim.vhdr --trials 60")
    add = command.add_argument
    add("out", type=Path, metavar="OUT.vhdr", help="the BrainVision file to write")
    add("--seed", type=int, default=0, metavar="N", help="random seed (default 0)")
    add("--trials", type=int, default=40, metavar="N", help="movements (default 40)")
    add(
        "--effect", type=float, default=1.0, metavar="X", help="intention signal: 1 typical, 0 none"
    )
    add("--profile", default="healthy", help="healthy (default), stroke or no-signal")
    add("--channels", type=int, default=32, metavar="N", help="EEG channels, up to 64 (default 32)")
    add("--sfreq", type=float, default=256.0, metavar="HZ", help="128 to 2048 (default 256)")
    add("--arm", choices=("left", "right"), default="right", help="the arm that moves (right)")
    add(
        "--prompted", action="store_true", help="attempts after 'prompt' markers, and 'no-movement'"
    )
    add(
        "--nuisance",
        action="append",
        metavar="NAME[=SIZE]",
        help="glance, blinks or jaw with each effort, or cue for a visual one; may be repeated",
    )


def _inspect(commands: Any) -> None:
    about = "show a recording's rate, channels and events"
    add_file(add_command(commands, ".recordings:inspect", about, "run1.bdf"))


def _onsets(commands: Any) -> None:
    about = "find movement onsets in an EMG channel"
    command = add_command(commands, ".recordings:onsets", about, "run1.bdf --emg EMG")
    add_file(command)
    command.add_argument("--emg", required=True, metavar="CH", help="the EMG channel's name")
    command.add_argument("--rule", choices=("lew", "gudino"), help="a paper's rule instead of ours")


def _calibrate(commands: Any) -> None:
    about = "fit a detector and cross-validate it"
    example = "run1.bdf run2.bdf --onsets emg:EMG --out right-arm.premotor"
    command = add_command(commands, ".models:calibrate", about, example)
    add_file(command, nargs="+")
    add_onsets(command, required=True)
    add_prompted(command)
    add = command.add_argument
    add("--out", type=Path, metavar="MODEL", help="where to save the model")
    add_method(command)
    threshold = command.add_mutually_exclusive_group()
    add_operating_point(threshold, "reliable")
    threshold.add_argument(
        "--false-budget",
        type=positive,
        metavar="N",
        help="or the false triggers a minute to allow (reliable is 1.5, earliest 3)",
    )


def _replay(commands: Any) -> None:
    about = "run a model over a recording, as it would run live"
    command = add_command(commands, ".models:replay", about, "right-arm.premotor run3.bdf")
    add_model(command)
    add_file(command)
    add_onsets(command, required=False)
    add_prompted(command)


def _stream(commands: Any) -> None:
    about = "play a recording as an LSL stream, with its events as NAME-markers"
    command = add_command(commands, ".live:stream", about, "run3.bdf --name EEG")
    add_file(command)
    add = command.add_argument
    add("--name", default="Premotor", metavar="N", help="the stream's name (default Premotor)")
    add("--speed", type=positive, default=1.0, metavar="X", help="times real time (default 1)")
    add("--no-wait", action="store_true", help="start at once, not when a listener connects")
    add_network(command)


def _detect(commands: Any) -> None:
    about = "detect live on an LSL stream, and publish the triggers as LSL markers"
    command = add_command(commands, ".live:detect", about, "right-arm.premotor --stream EEG")
    add_model(command)
    add = command.add_argument
    add(
        "--stream",
        required=True,
        metavar="N",
        help="the EEG stream's name or source id, or brainflow://BOARD?serial_port=PORT",
    )
    add("--prompts", metavar="STREAM", help="for a prompted model: the LSL stream of its markers")
    add("--prompt-labels", metavar="A,B", help="the markers that prompt; default the calibration's")
    add("--eog", metavar="STREAM", help="the stream of the model's EOG channels, if it is separate")
    add("--record", type=Path, metavar="OUT.vhdr", help="keep the signal, and the log beside it")
    add("--robot", metavar="URL", help=f"drive a robot: {link_kinds()}")
    add("--arm", action="store_true", help="arm the robot once, as soon as the rest check passes")
    add(
        "--no-rest-check", action="store_true", help="for bench tests: arm without the 30 s of rest"
    )
    add(
        "--reconnect",
        type=positive,
        default=0.0,
        metavar="S",
        help="wait this long for a lost stream to come back, instead of ending",
    )
    add("--duration", type=positive, metavar="S", help="stop after this many seconds of signal")
    add("--timeout", type=positive, default=10.0, metavar="S", help="wait for the stream (10 s)")
    add("--unit", help="the stream's true unit: uV, mV, V or nV")
    add(
        "--trigger-stream",
        default="premotor-triggers",
        metavar="N",
        help="the name of the published marker stream (default premotor-triggers)",
    )
    add_network(command)


def _robot(commands: Any) -> None:
    about = "run a simulated robot that speaks the robot protocol"
    example = "--listen udp://127.0.0.1:5757"
    add = add_command(commands, ".robot:robot", about, example, "an event").add_argument
    add("--listen", default="tcp://127.0.0.1:5757", metavar="URL", help="default %(default)s")
    add("--seconds", type=positive, default=2.0, metavar="S", help="a movement's length (2 s)")


def _doctor(commands: Any) -> None:
    about = "check Qt, sound, LSL, the data folder and the visible streams"
    command = add_command(commands, ".doctor:doctor", about, "--network")
    add_network(command)
    command.add_argument("--probe", help=SUPPRESS)  # How the doctor runs one check in a child.


def _export(commands: Any) -> None:
    about = "write recordings as EDF+, BDF+, FIF or BIDS, with events and nothing personal"
    example = "run1.xdf run2.xdf --out study --bids --subject 07"
    command = add_command(commands, ".recordings:export", about, example)
    add_file(command, nargs="+")
    add = command.add_argument
    add("--out", type=Path, required=True, metavar="PATH", help="a .edf, .bdf or .fif, or a folder")
    add("--onsets", metavar="SPEC", help="add these onsets to the events, such as emg:CHANNEL")
    add("--overwrite", action="store_true", help="replace what is there")
    add = command.add_argument_group("BIDS").add_argument
    add("--bids", action="store_true", help="PATH is a dataset; implied if it has no ending")
    add("--subject", default="01", metavar="LABEL", help="default %(default)s")
    add("--task", default="movement", metavar="LABEL", help="default %(default)s")
    add("--session", metavar="LABEL", help="default none")
    add("--run", type=int, metavar="N", help="the first file's run (of several: default 1)")


def _soak(commands: Any) -> None:
    about = "inject faults and recoveries into one simulated session, and check that it stays safe"
    add = add_command(commands, ".soak:soak", about, "--faults 100 --seed 2").add_argument
    add(
        "--faults", type=count, default=1000, metavar="N", help="how many (1000: about six minutes)"
    )
    add("--seed", type=int, default=0, metavar="N", help="for their order and sizes (default 0)")


def _bench(commands: Any) -> None:
    about = "measure the speed figures on this computer, in about ten minutes"
    add = add_command(commands, ".bench:bench", about, "--only latency,scope").add_argument
    add("--full", action="store_true", help="add a session of ten minutes in real time")
    names = (
        "latency, window, while-refitting, scope, burg, calibration, refit, research, launch, "
        "hour, real-time"
    )
    add("--only", metavar="A,B", help=f"some of: {names}")
    add("--seconds", type=positive, default=40.0, metavar="S", help="each latency run (40 s)")
