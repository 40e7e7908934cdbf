"""The commands that speak LSL."""

import os
import threading
from argparse import Namespace
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial

from ... import core
from ...core.clinic.review import describe
from ...core.detection.holds import Hold
from ...core.errors import PremotorError
from ...core.online.live import Streams, run_detection
from ...core.online.session import Session
from ...core.online.session_log import Entry
from ...core.sources.lsl_discovery import search_network
from ...core.text import listed, tr
from ..shell.termination import interrupted_by_termination
from .console import note, print_json, progress_bar, say
from .models import load, print_triggers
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
    )
    note(tr("Listening for “{name}”. Ctrl+C stops.", name=arguments.stream))
    with interrupted_by_termination():
        result = run_detection(
            model,
            streams,
            arguments.duration,
            arguments.trigger_stream,
            partial(_tell, has_robot=bool(arguments.robot)),
            arguments.robot,
            _Operator(arguments.arm).attend if arguments.robot else lambda _: None,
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


class _Operator:
    """The person at the terminal: the line "arm" arms, and any other line is STOP.

    The keyboard's thread never prints, so that a paused or closed terminal cannot hold up STOP.
    """

    def __init__(self, arm_when_sound: bool) -> None:
        self._arm_when_sound = arm_when_sound
        self._is_listening = False

    def attend(self, session: Session) -> None:
        if not self._is_listening:
            self._is_listening = True
            note(
                tr("The robot is disarmed. Type “arm” and Enter to arm it; Enter or Ctrl+C stops.")
            )
            if session.robot and not session.robot.is_confirmed:
                note(tr("The link is one-way, so commands are unconfirmed."))
            threading.Thread(target=self._read_keyboard, args=(session,), daemon=True).start()
        if self._arm_when_sound and not session.watchdog.find_fault():
            self._arm_when_sound = False
            _arm(session)

    def _read_keyboard(self, session: Session) -> None:
        had_keyboard = os.isatty(0)
        try:
            # Unbuffered: a thread left waiting in sys.stdin would abort Python as it exits.
            with suppress(OSError), open(0, "rb", buffering=0, closefd=False) as keyboard:
                for line in keyboard:
                    had_keyboard, self._arm_when_sound = True, False
                    if line.strip().lower() == b"arm":
                        _arm(session)
                    else:
                        session.interlock.disarm(tr("STOP was pressed."))
        finally:
            if had_keyboard:
                self._arm_when_sound = False
                closed = tr("The keyboard was closed, so STOP could not be pressed.")
                session.interlock.disarm(closed)


def _arm(session: Session) -> None:
    try:
        session.interlock.arm()
    except PremotorError as error:
        session.log.note("fault", str(error))
