"""The supervising thread. It sends the robot's heartbeats, so the robot stops if it hangs."""

import time

from ..robots.link import RobotLink
from ..robots.messages import Message
from ..worker import Worker
from .dispatcher import Dispatcher
from .interlock import Interlock
from .session_log import SessionLog

_EVERY_S = 0.02


class Supervisor(Worker):
    """Does what must happen even when no sample comes."""

    def __init__(
        self, interlock: Interlock, dispatcher: Dispatcher, robot: RobotLink | None, log: SessionLog
    ) -> None:
        super().__init__("supervisor")
        self._interlock, self._dispatcher = interlock, dispatcher
        self._robot, self._log = robot, log
        self._is_robot_fault_logged = False
        if robot:
            robot.on_message = self._log_message

    def _step(self) -> None:
        time.sleep(_EVERY_S)
        self._interlock.supervise()
        if self._robot:
            self._robot.keep_alive()
            self._log_robot_fault(self._robot)
        self._dispatcher.poll_gate()

    def _log_robot_fault(self, robot: RobotLink) -> None:
        if robot.fault and not self._is_robot_fault_logged:
            self._is_robot_fault_logged = True
            if robot.has_unanswered_move:
                self._log.note("move-failed")
            self._log.note("fault", robot.fault.cause)
            # Also when already disarmed: what went unanswered may have been the stop itself.
            self._interlock.disarm(robot.fault.cause)

    def _log_message(self, message: Message) -> None:
        if message.type in ("move", "stop", "ack", "onset", "done"):
            self._log.note(f"robot-{message.type}", message.action or "", message.seq)
