"""The flags that several commands share."""

import math
from argparse import ArgumentParser, ArgumentTypeError, RawDescriptionHelpFormatter
from pathlib import Path
from typing import Any

from ...core.decoders.registry import DECODERS

_SPEC = (
    "where movements begin: event labels (onset, or T1,T2 for two classes), emg:CHANNEL, "
    "trigger:CHANNEL, or a CSV/TSV table of times in seconds (TABLE:LABELS for some of its rows)"
)
_SELECT = "how an ar- method picks features: all, r2, fcbf or forward"
_EYES = "a recording of eye movements, to learn their cleaning from and leave out spoilt channels"
_FILE = (
    "a recording: EDF, BDF, GDF, BrainVision, EEGLAB, FIF, XDF, Neuroscan, ANT, Curry, EGI, "
    "Nihon Kohden, OpenBCI or Emotiv text, CSV, or a BIDS folder"
)


def add_command(
    commands: Any, handler: str, about: str, example: str, json_for: str = "the result"
) -> ArgumentParser:
    name = handler.partition(":")[2]
    command: ArgumentParser = commands.add_parser(
        name,
        help=about,
        description=about[0].upper() + about[1:] + ".",
        epilog=f"example:\n  premotor {name} {example}",
        formatter_class=RawDescriptionHelpFormatter,
    )
    command.set_defaults(handler=handler, command=name)
    command.add_argument("--json", action="store_true", help=f"print {json_for} as one JSON object")
    return command


def add_file(command: ArgumentParser, **options: Any) -> None:
    command.add_argument("file", type=Path, metavar="FILE", help=_FILE, **options)
    add_reading(command)


def add_reading(command: ArgumentParser) -> None:
    add = command.add_argument_group("where a file is silent or wrong").add_argument
    add("--unit", help="the true unit of the file's values: uV, mV, V or nV")
    add("--sfreq", type=positive, metavar="HZ", help="the sampling rate, if a file lacks it")
    add("--xdf-stream", metavar="NAME", help="the EEG's stream, if an XDF file has several")
    for flag, metavar, about in (
        ("--rename", "OLD=NEW", "rename a channel"),
        ("--retype", "NAME=TYPE", "make a channel eeg, emg, eog, stim or misc"),
        ("--channel-unit", "NAME=UNIT", "the true unit of one channel"),
        ("--rename-event", "OLD=NEW", "relabel events; with no NEW, drop them"),
    ):
        add(flag, type=pair, action="append", metavar=metavar, help=f"{about}; may be repeated")


def pair(text: str) -> tuple[str, str]:
    name, equals, value = text.rpartition("=")
    if not (name and equals):
        raise ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    return name, value


def add_model(command: ArgumentParser) -> None:
    command.add_argument("model", type=Path, metavar="MODEL", help="a model from 'calibrate'")
    add_operating_point(command, "the one saved with the model")


def add_operating_point(command: Any, default: str) -> None:
    command.add_argument(
        "--operating-point",
        choices=("reliable", "earliest"),
        help=f"few false triggers, or earlier ones at the cost of more; default {default}",
    )


def add_onsets(command: ArgumentParser, required: bool) -> None:
    command.add_argument("--onsets", required=required, metavar="SPEC", help=_SPEC)
    command.add_argument(
        "--cued", action="store_true", help="the events are cues; attempts follow them"
    )


def add_prompted(command: ArgumentParser) -> None:
    about = (
        "Unlike with --cued, the detector is told of each prompt, and answers far more of them.\n"
        "For example: --prompted --onsets T1,T2 --rest T0"
    )
    add = command.add_argument_group("prompted attempts", about).add_argument
    add("--prompted", action="store_true", help="the events are prompts to try, and keep trying")
    add(
        "--rest",
        metavar="SPEC",
        help="the no-movement prompts or rests; default the time before each prompt",
    )
    add("--window", type=positive, metavar="S", help="how long each attempt lasts (default 4)")


def add_network(command: ArgumentParser) -> None:
    command.add_argument(
        "--network", action="store_true", help="use LSL on the network, not only on this computer"
    )


def positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise ArgumentTypeError(f"{text!r} is not a number above 0")
    return value


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def add_method(command: Any) -> None:
    add = command.add_argument
    add("--method", default="auto", metavar="M", help=f"{', '.join(DECODERS)}; default auto")
    add("--select", metavar="HOW", help=_SELECT)
    add("--eyes", type=Path, metavar="FILE", help=_EYES)
    add("--best", type=int, metavar="N", help="use the best N channels, chosen in each fold")
    add("--channels", metavar="A,B", help="use these channels, decided on beforehand")
