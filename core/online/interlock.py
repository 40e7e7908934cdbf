"""The one gate between a trigger and the robot. It starts disarmed, and only `arm` opens it."""

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Protocol

from ..decoders.model import Model
from ..detection.holds import Hold
from ..detection.trigger import REFRACTORY_S
from ..errors import PremotorError
from ..text import tr

DEFAULT_MAX_PER_MINUTE = 15


class Robot(Protocol):
    @property
    def is_moving(self) -> bool: ...

    def move(self, action: str) -> bool: ...

    def halt(self) -> None: ...


class Interlock:
    """Any thread may call it. Once `disarm` has returned, no move goes out until `arm`.

    `find_fault` gives the reason why the robot must not move, if there is one. `report` hears of
    each "arm", "disarm", "pause" and "resume", with the reason.
    """

    def __init__(
        self,
        robot: Robot,
        find_fault: Callable[[], str | None],
        report: Callable[[str, str], None],
        max_per_minute: int = DEFAULT_MAX_PER_MINUTE,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.is_armed = False
        self.is_paused = False
        self.reason = ""
        """Why it was last disarmed."""
        self._robot, self._find_fault, self._report = robot, find_fault, report
        self._max_per_minute, self.clock = max_per_minute, clock
        self._moves: deque[float] = deque(maxlen=max_per_minute)
        self._lock = threading.RLock()

    def arm(self) -> None:
        """Only ever called for a person's own action."""
        with self._lock:
            if fault := self._find_fault():
                raise PremotorError(fault, tr("The robot stays disarmed until this is put right."))
            self.is_armed, self.is_paused, self.reason = True, False, ""
            self._report("arm", "")

    def disarm(self, reason: str) -> None:
        """Sends stop even when already disarmed: a second STOP must never be a silent one."""
        with self._lock:
            was_armed, self.is_armed, self.is_paused = self.is_armed, False, False
            self._robot.halt()
            if was_armed:
                self.reason = reason
                self._report("disarm", reason)

    def trip(self, reason: str) -> None:
        """Disarm for a fault."""
        with self._lock:
            if self.is_armed:
                self.disarm(reason)

    def forget_reason(self) -> None:
        """The last stop is no longer news."""
        self.reason = ""

    def supervise(self) -> None:
        with self._lock:
            if self.is_armed and (fault := self._find_fault()):
                self.disarm(fault)

    def set_paused(self, paused: bool) -> None:
        """A pause lets the present movement end, and starts no other."""
        with self._lock:
            if self.is_armed and paused != self.is_paused:
                self.is_paused = paused
                self._report("pause" if paused else "resume", "")

    def own_hold(self) -> Hold | None:
        if not self.is_armed:
            return Hold.DISARMED
        if self._robot.is_moving:
            return Hold.MOVING
        if self.is_paused:
            return Hold.PAUSED
        is_recent = self._moves and self.clock() - self._moves[-1] < REFRACTORY_S
        return Hold.REFRACTORY if is_recent else None

    def request_move(self, action: str, hold: Hold | None = None) -> Hold | None:
        """Move now, or return why not. `hold` is what the signal or the schedule objects."""
        with self._lock:
            self.supervise()
            if hold := self.own_hold() or hold:
                return hold
            now = self.clock()
            if len(self._moves) == self._max_per_minute and now - self._moves[0] < 60:
                self.disarm(
                    tr("More than {most} triggers came in a minute.", most=len(self._moves))
                )
                return Hold.DISARMED
            if not self._robot.move(action):
                self.disarm(self._find_fault() or tr("The move could not be sent."))
                return Hold.DISARMED
            self._moves.append(now)
            return None


def stop_pressed() -> str:
    return tr("STOP was pressed.")


def require_fit_to_drive(
    model: Model, patient_key: str, arm: str, signal_is_simulated: bool
) -> None:
    """Refuse a model that must not move this patient's arm. With no patient, both are ""."""
    origin = model.provenance
    if not model.usable:
        raise PremotorError(
            tr("This calibration is not usable, so it may not drive a robot."),
            tr("Calibrate again, or practise without the robot."),
        )
    if (origin.patient_key, origin.arm) != (patient_key, arm):
        raise PremotorError(
            tr("This calibration belongs to another patient or to the other arm."),
            tr("Select its patient in the workstation, or calibrate this arm."),
        )
    if signal_is_simulated and not origin.simulated:
        raise PremotorError(
            tr("The signal is simulated, so it may not move this patient's robot."),
            tr("Connect the patient's own amplifier, or practise without the robot."),
        )
    if origin.simulated and not signal_is_simulated:
        raise PremotorError(
            tr("This calibration was made with the simulated patient."),
            tr("Calibrate with the patient's own EEG."),
        )
