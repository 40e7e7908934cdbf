"""The person at the terminal, while `detect` drives a robot."""

import math
import os
import threading
import time
from contextlib import suppress

from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ...core.online.rest_check import RestChecker
from ...core.online.session import Session
from ...core.online.session_log import Kind
from ...core.online.stops import Cause, Stop, stop_pressed
from .console import note

_FAULT_TOLD_AFTER_S = 3.0


class Operator:
    """The line "arm" arms, "check" stops and repeats the rest check, and any other line is STOP.

    The keyboard's thread never prints, so that a paused or closed terminal cannot hold up STOP.
    """

    def __init__(self, arm_when_sound: bool) -> None:
        self._arm_when_sound = arm_when_sound
        self._is_listening = self._wants_check = self._is_resting = False
        self._fault: Stop | None = None
        self._tell_at = math.inf

    def attend(self, session: Session, rest_check: RestChecker) -> None:
        if not self._is_listening:
            self._is_listening = True
            note(
                tr("The robot is disarmed. Type “arm” and Enter to arm it; Enter or Ctrl+C stops.")
            )
            if session.robot and not session.robot.is_confirmed:
                note(tr("The link is one-way, so commands are unconfirmed."))
            threading.Thread(target=self._read_keyboard, args=(session,), daemon=True).start()
        if self._wants_check:
            self._wants_check = False
            self._is_resting = False
            rest_check.begin()
        was_resting = self._is_resting
        self._is_resting = bool(rest_check.left_s) and not session.acquisition.problem
        if self._is_resting and not was_resting:
            _announce(rest_check)
        fault = None if session.interlock.is_armed else session.watchdog.find_fault()
        if self._arm_when_sound and not fault and rest_check.result and rest_check.result.doubts:
            self._arm_when_sound = False
            note(tr("It is not armed. If all is right, type “arm” and Enter."))
        self._tell(fault, session)
        if self._arm_when_sound and not fault:
            self._arm_when_sound = False
            _arm(session)

    def _tell(self, fault: Stop | None, session: Session) -> None:
        """Say why it cannot be armed, once that has lasted, and say when it can be again."""
        if fault != self._fault:
            self._fault, self._tell_at = fault, time.monotonic() + _FAULT_TOLD_AFTER_S * bool(fault)
        if time.monotonic() < self._tell_at or (fault and fault.cause == Cause.UNCHECKED):
            return
        self._tell_at = math.inf
        if fault and fault.cause == Cause.UNFIT:
            note(tr("Type “check” and Enter to repeat the rest check."))
        elif fault:
            note(tr("The robot cannot be armed: {why}", why=fault.text))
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
                session.interlock.disarm(Stop(Cause.UNATTENDED, closed))


def _announce(rest_check: RestChecker) -> None:
    advice = tr("Rest check: relax and keep still for {seconds:.0f} s.", seconds=rest_check.left_s)
    note(advice)


def _arm(session: Session) -> None:
    try:
        session.interlock.arm()
    except PremotorError as error:
        session.log.note(Kind.FAULT, str(error))
