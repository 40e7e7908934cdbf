"""The one gate between a trigger and the robot. It starts disarmed, and only `arm` opens it."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Protocol

from ..base.errors import PremotorError
from ..base.text import tr
from ..decoders.model import Model
from ..detection.holds import Hold
from ..detection.trigger import REFRACTORY_S
from .session_log import Kind
from .stops import Cause, Stop

DEFAULT_MAX_PER_MINUTE = 15


class Robot(Protocol):
    @property
    def is_moving(self) -> bool: ...

    def move(self, action: str) -> bool: ...

    def halt(self) -> None: ...


class Interlock:
    """Any thread may call it. Once `disarm` has returned, no move goes out until `arm`.

    `find_fault` gives the reason why the robot must not move, if there is one. `report` hears of
    each arming, disarming, pause and resumption.
    """

    def __init__(
        self,
        robot: Robot,
        find_fault: Callable[[], Stop | None],
        report: Callable[[Kind, Stop | None], None],
        max_per_minute: int = DEFAULT_MAX_PER_MINUTE,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.is_armed = False
        self.is_paused = False
        self.stop: Stop | None = None
        """Why it was last disarmed, until it is armed again."""
        self.n_moves = 0
        self.move_limit = math.inf
        """No move goes out once `n_moves` has reached this."""
        self._robot, self._find_fault, self._report = robot, find_fault, report
        self._max_per_minute, self.clock = max_per_minute, clock
        self._moves: deque[float] = deque(maxlen=max_per_minute)
        self._lock = threading.RLock()

    def arm(self) -> None:
        """Only ever called for a person's own action."""
        with self._lock:
            if fault := self._find_fault():
                raise PremotorError(
                    fault.text, tr("The robot stays disarmed until this is put right.")
                )
            self.is_armed, self.is_paused, self.stop = True, False, None
            self._report(Kind.ARM, None)

    def disarm(self, stop: Stop) -> None:
        """Sends stop even when already disarmed: a second STOP must never be a silent one."""
        with self._lock:
            was_armed, self.is_armed, self.is_paused = self.is_armed, False, False
            self._robot.halt()
            if was_armed:
                self.stop = stop
                self._report(Kind.DISARM, stop)

    def trip(self, stop: Stop) -> None:
        """Disarm for a fault."""
        with self._lock:
            if self.is_armed:
                self.disarm(stop)

    def supervise(self) -> None:
        with self._lock:
            if self.is_armed and (fault := self._find_fault()):
                self.disarm(fault)

    def set_paused(self, paused: bool) -> None:
        """A pause lets the present movement end, and starts no other."""
        with self._lock:
            if self.is_armed and paused != self.is_paused:
                self.is_paused = paused
                self._report(Kind.PAUSE if paused else Kind.RESUME, None)

    def own_hold(self) -> Hold | None:
        if not self.is_armed:
            return Hold.DISARMED
        if self._robot.is_moving:
            return Hold.MOVING
        if self.is_paused:
            return Hold.PAUSED
        if self.n_moves >= self.move_limit:
            return Hold.SET_FULL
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
                said = tr("More than {most} starts came in a minute.", most=len(self._moves))
                self.disarm(Stop(Cause.RATE, said))
                return Hold.DISARMED
            if not self._robot.move(action):
                unsent = Stop(Cause.ROBOT, tr("The move could not be sent."))
                self.disarm(self._find_fault() or unsent)
                return Hold.DISARMED
            self._moves.append(now)
            self.n_moves += 1
            return None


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
