"""The supervising thread. It sends the robot's heartbeats, so the robot stops if it hangs."""

import time

from ..base.text import tr
from ..base.threads import Worker
from ..robots.link import ReconnectingRobot
from ..robots.messages import Message
from .acquisition import Acquisition
from .dispatcher import Dispatcher
from .interlock import Interlock
from .session_log import Kind, SessionLog
from .stops import Cause, Stop

_EVERY_S = 0.02
_TELL_BRIDGED_EVERY_S = 300.0


class Supervisor(Worker):
    """Does what must happen even when no sample comes, and logs what is lost and found again."""

    def __init__(
        self,
        acquisition: Acquisition,
        interlock: Interlock,
        dispatcher: Dispatcher,
        robot: ReconnectingRobot | None,
        log: SessionLog,
    ) -> None:
        super().__init__("supervisor")
        self.robot_fault: str | None = None
        """The latest, even if the link has been made anew since."""
        self._acquisition, self._interlock, self._dispatcher = acquisition, interlock, dispatcher
        self._robot, self._log = robot, log
        self._lost: set[str] = set()
        self._source, self._n_counted = acquisition.source, acquisition.source.n_bridged
        self._n_bridged, self._n_told, self._next_telling = 0, 0, 0.0
        if robot:
            robot.link.on_message = self._log_message

    def _step(self) -> None:
        time.sleep(_EVERY_S)
        self._interlock.supervise()
        if self._robot:
            self._tend(self._robot)
        self._dispatcher.poll_gate()
        self._log_streams()
        self._count_bridged()

    def _finish(self) -> None:
        self._tell_bridged()

    def _tend(self, robot: ReconnectingRobot) -> None:
        if robot.adopt_new_link():
            self._log.note(Kind.RECONNECTED, tr("The robot is connected again."))
        robot.link.keep_alive()
        if (fault := robot.link.fault) and not robot.is_seeking:
            # Also when already disarmed: what went unanswered may have been the stop itself.
            self._interlock.disarm(Stop(Cause.ROBOT, fault.cause))
            self.robot_fault = str(fault)
            if robot.has_lost_a_move:
                self._log.note(Kind.MOVE_FAILED)
            self._log.note(Kind.FAULT, fault.cause)
            robot.seek()

    def _log_streams(self) -> None:
        acquisition = self._acquisition
        if acquisition.fault:
            return
        if acquisition.problem:
            lost = self._lost | {acquisition.info.name}
        else:
            lost = {stream.name for stream in acquisition.lost_streams}
        for name in sorted(lost - self._lost):
            self._log.note(Kind.WARNING, tr("The stream “{name}” was lost.", name=name))
        for name in sorted(self._lost - lost):
            self._log.note(Kind.RECONNECTED, tr("The stream “{name}” is back.", name=name))
        self._lost = lost

    def _count_bridged(self) -> None:
        if (source := self._acquisition.source) is not self._source:
            self._source, self._n_counted = source, 0
        n_new = source.n_bridged - self._n_counted
        self._n_counted, self._n_bridged = self._n_counted + n_new, self._n_bridged + n_new
        if time.monotonic() >= self._next_telling:
            self._tell_bridged()

    def _tell_bridged(self) -> None:
        if self._n_bridged > self._n_told:
            self._n_told = self._n_bridged
            self._next_telling = time.monotonic() + _TELL_BRIDGED_EVERY_S
            note = tr("Lost samples that were bridged so far: {count:,}.", count=self._n_told)
            self._log.note(Kind.WARNING, note)

    def _log_message(self, message: Message) -> None:
        if message.type in ("move", "stop", "ack", "onset", "done"):
            self._log.note(Kind(f"robot-{message.type}"), message.action or "", message.seq)
