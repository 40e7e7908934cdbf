"""The commands that speak LSL."""

from argparse import Namespace
from dataclasses import asdict, replace
from functools import partial

from ... import core
from ...core.base.text import listed, tr
from ...core.detection.holds import Hold
from ...core.online.live import Driving, Streams, run_detection
from ...core.online.session_log import Entry
from ...core.reports.session import describe
from ...core.sources.lsl_discovery import search_network
from ..shell.process import interrupted_by_termination
from .console import note, print_json, progress_bar, say
from .models import load, print_triggers
from .operator import Operator
from .reading import read


def stream(arguments: Namespace) -> None:
    search_network(arguments.network)
    recording = read(arguments.file, arguments)
    with progress_bar() as progress:
        core.stream(
            recording,
            arguments.name,
            speed=arguments.speed,
            wait=not arguments.no_wait,
            progress=progress,
        )
    if arguments.json:
        print_json({"name": arguments.name, "n_samples": recording.n_samples})
    else:
        say(
            tr(
                "Played {seconds:.1f} s as “{name}”.",
                seconds=recording.duration,
                name=arguments.name,
            )
        )


def detect(arguments: Namespace) -> int:
    search_network(arguments.network)
    model = load(arguments)
    streams = Streams(
        arguments.stream,
        arguments.timeout,
        arguments.unit,
        arguments.eog,
        arguments.prompts,
        listed(arguments.prompt_labels),
        arguments.reconnect,
    )
    driving = Driving(arguments.robot, Operator(arguments.arm).attend, not arguments.no_rest_check)
    note(tr("Listening for “{name}”. Ctrl+C stops.", name=arguments.stream))
    with interrupted_by_termination():
        result = run_detection(
            model,
            streams,
            arguments.duration,
            arguments.trigger_stream,
            partial(_tell, has_robot=bool(arguments.robot)),
            driving if arguments.robot else None,
            arguments.record,
        )
    if result.ended == "stream":
        note(tr("The stream stopped after {seconds:.1f} s.", seconds=result.duration_s))
    if arguments.json:
        print_json(asdict(result))
    else:
        print_triggers(result.triggers, result.movements, result.holds)
    return 1 if result.robot_fault else 0


def _tell(entry: Entry, has_robot: bool) -> None:
    is_idle = not has_robot and entry.held == Hold.DISARMED
    if words := describe(replace(entry, held="") if is_idle else entry):
        note(f"{entry.time:8.2f} s  {words}")
