"""The person at the terminal, while `detect` drives a robot."""

import math
import os
import threading
import time
from contextlib import suppress

from ...core.errors import PremotorError
from ...core.online.interlock import stop_pressed
from ...core.online.rest_check import RestChecker, unfinished
from ...core.online.session import Session
from ...core.text import tr
from .console import note

_FAULT_TOLD_AFTER_S = 3.0


class Operator:
    """The line "arm" arms, "check" stops and repeats the rest check, and any other line is STOP.

    The keyboard's thread never prints, so that a paused or closed terminal cannot hold up STOP.
    """

    def __init__(self, arm_when_sound: bool) -> None:
        self._arm_when_sound = arm_when_sound
        self._is_listening = self._wants_check = False
        self._fault: str | None = None
        self._tell_at = math.inf

    def attend(self, session: Session, rest_check: RestChecker) -> None:
        if not self._is_listening:
            self._is_listening = True
            note(
                tr("The robot is disarmed. Type “arm” and Enter to arm it; Enter or Ctrl+C stops.")
            )
            if session.robot and not session.robot.is_confirmed:
                note(tr("The link is one-way, so commands are unconfirmed."))
            if rest_check.left_s:
                _announce(rest_check)
            threading.Thread(target=self._read_keyboard, args=(session,), daemon=True).start()
        if self._wants_check:
            self._wants_check = False
            rest_check.begin()
            _announce(rest_check)
        fault = None if session.interlock.is_armed else session.watchdog.find_fault()
        self._tell(fault, session, rest_check)
        if self._arm_when_sound and not fault:
            self._arm_when_sound = False
            _arm(session)

    def _tell(self, fault: str | None, session: Session, rest_check: RestChecker) -> None:
        """Say why it cannot be armed, once that has lasted, and say when it can be again."""
        if fault != self._fault:
            self._fault, self._tell_at = fault, time.monotonic() + _FAULT_TOLD_AFTER_S * bool(fault)
        if time.monotonic() < self._tell_at or fault == unfinished():
            return
        self._tell_at = math.inf
        if rest_check.result and fault == rest_check.result.message:
            note(tr("Type “check” and Enter to repeat the rest check."))
        elif fault:
            note(tr("The robot cannot be armed: {why}", why=fault))
        elif not (self._arm_when_sound or session.interlock.is_armed):
            note(tr("All is in order. Type “arm” and Enter to go on."))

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
                        session.interlock.disarm(stop_pressed())
                        self._wants_check |= line.strip().lower() == b"check"
        finally:
            if had_keyboard:
                self._arm_when_sound = False
                closed = tr("The keyboard was closed, so STOP could not be pressed.")
                session.interlock.disarm(closed)


def _announce(rest_check: RestChecker) -> None:
    advice = tr("Rest check: relax and keep still for {seconds:.0f} s.", seconds=rest_check.left_s)
    note(advice)


def _arm(session: Session) -> None:
    try:
        session.interlock.arm()
    except PremotorError as error:
        session.log.note("fault", str(error))
