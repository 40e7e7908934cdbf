"""Finding the reason, if there is one, why the robot must not be armed."""

import time

from ..robots.link import RobotLink
from ..text import tr
from ..worker import Worker
from .acquisition import Acquisition
from .guards import SignalGuard

SILENCE_S = 0.5
STUCK_S = 0.5
DISK_STUCK_S = 3.0
FROZEN_S = 1.0


class Watchdog:
    """Has no thread of its own: the interlock asks it before arming and before every move."""

    def __init__(
        self, acquisition: Acquisition, guard: SignalGuard, robot: RobotLink | None
    ) -> None:
        self.objection: str | None = None
        """A reason that only the session's owner knows, such as a failed rest check."""
        self._acquisition, self._guard, self._robot = acquisition, guard, robot
        self._allowed_s: dict[Worker, float] = {acquisition: STUCK_S}
        self._last_presence = time.monotonic()

    def watch(self, worker: Worker, allowed_s: float) -> None:
        """It is a fault if this thread fails, ends, or needs longer than this for a step."""
        self._allowed_s[worker] = allowed_s

    def note_presence(self) -> None:
        self._last_presence = time.monotonic()

    def find_fault(self) -> str | None:
        now, acquisition = time.monotonic(), self._acquisition
        if failed := next((worker.fault for worker in self._allowed_s if worker.fault), None):
            return failed.cause
        if now - acquisition.last_arrival > SILENCE_S or not acquisition.ring.n_written:
            return tr("No signal is arriving.")
        for worker, allowed_s in self._allowed_s.items():
            if not worker.is_running or now - worker.last_step > allowed_s:
                return tr("A part of Premotor has stopped working ({part}).", part=worker.name)
        if now - self._last_presence > FROZEN_S:
            return tr("The window stopped responding.")
        return self._guard.fault or (self._robot and self._robot.problem()) or self.objection
