"""A live session: it builds the parts between the ring and the robot, and starts and ends them."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ..base.errors import PremotorError
from ..base.text import tr
from ..base.threads import Worker
from ..decoders.model import Model
from ..detection.detector import Trigger
from ..robots.address import SIMULATED_URL
from ..robots.link import ReconnectingRobot, RobotLink
from .acquisition import Acquisition
from .decoding import Decoding, PromptMarkers
from .dispatcher import Dispatcher, EmgGate
from .interlock import DEFAULT_MAX_PER_MINUTE, Interlock, require_fit_to_drive
from .real_time import RealTimeSettings
from .recorder import Recorder
from .session_log import LOG_SUFFIX, Entry, Kind, SessionLog
from .stops import Cause, Stop
from .supervisor import Supervisor
from .timing_advice import max_age_s
from .watchdog import DISK_STUCK_S, STUCK_S, Check, Watchdog, needed_stream_fault


@dataclass(frozen=True)
class SessionOptions:
    patient_key: str = ""
    arm: str = ""
    record_to: Path | None = None
    """The recording's .vhdr file; the log lies beside it."""
    emg_gate: str = ""
    max_per_minute: int = DEFAULT_MAX_PER_MINUTE
    duration_s: float | None = None
    prompt_markers: PromptMarkers | None = None
    """If set, the source's markers open a prompted model's windows."""


class _NoRobot:
    """Practice: triggers pass the same interlock, and nothing moves."""

    is_moving = False

    def move(self, action: str) -> bool:
        return True

    def halt(self) -> None:
        pass


class Session:
    """Its owner must call `show_presence` often, and `close` at the end, which closes the robot.

    `on_trigger` gets each trigger's age in the decoding thread, and must not block.
    """

    def __init__(
        self,
        acquisition: Acquisition,
        model: Model,
        robot: RobotLink | None,
        options: SessionOptions,
        on_trigger: Callable[[float], None] = lambda _: None,
    ) -> None:
        info = acquisition.info
        if robot:
            require_fit_to_drive(model, options.patient_key, options.arm, info.simulated)
        if robot and robot.url != SIMULATED_URL and acquisition.source.is_recording:
            raise PremotorError(
                tr("The signal is a recording, so it may not move a real robot."),
                tr("Connect the patient's own amplifier, or use the simulated robot."),
            )
        self.acquisition, self.model = acquisition, model
        self._robot = ReconnectingRobot(robot, acquisition.source.speed) if robot else None
        path = options.record_to
        gate = EmgGate(acquisition.ring, info, options.emg_gate) if options.emg_gate else None
        self.log = SessionLog(self.now)
        self.decoding = Decoding(
            acquisition, model, self.log, options.prompt_markers, options.duration_s
        )
        checks: list[Check] = [
            lambda: self.decoding.guard.fault,
            self._robot_fault,
            partial(
                needed_stream_fault, acquisition, options.emg_gate, bool(options.prompt_markers)
            ),
        ]
        age_s = max_age_s(model.prompted)
        self.watchdog = Watchdog(acquisition, age_s, checks)
        self.watchdog.watch(acquisition, STUCK_S)
        self.interlock = Interlock(
            self._robot or _NoRobot(),
            self.watchdog.find_fault,
            self.log.note_switch,
            options.max_per_minute,
            # A simulated patient may live faster than real time, and its limits with it.
            lambda: time.monotonic() * acquisition.source.speed,
        )
        self.dispatcher = Dispatcher(
            acquisition, self.decoding, self.interlock, self.log, gate, age_s
        )
        self.supervisor = Supervisor(
            acquisition, self.interlock, self.dispatcher, self._robot, self.log
        )

        def dispatch(trigger: Trigger) -> None:
            self.dispatcher.dispatch(trigger)
            on_trigger(self.dispatcher.age_of(trigger.time))

        def trip(fault: Stop) -> None:
            problem = acquisition.problem  # A lost stream is also why its samples are missing.
            self.interlock.trip(Stop(Cause.NO_SIGNAL, problem.cause) if problem else fault)

        self.decoding.on_trigger, self.decoding.on_fault = dispatch, trip
        self._writers: list[Worker] = []
        if path:
            recorder = Recorder(acquisition, path, self.decoding.cursor.twin(with_side=True))
            self._writers = [recorder, self.log.write_to(path.with_suffix(LOG_SUFFIX))]
        self._real_time = RealTimeSettings()
        for worker in (*self._writers, self.decoding, self.supervisor):
            self.watchdog.watch(worker, DISK_STUCK_S if worker in self._writers else STUCK_S)
            worker.start()

    @property
    def robot(self) -> RobotLink | None:
        """The present link. One that fails is made anew, and the robot stays disarmed."""
        return self._robot.link if self._robot else None

    @property
    def start_s(self) -> float:
        """When the session began, on the acquisition's clock."""
        return self.decoding.cursor.start_s

    @property
    def decoded_s(self) -> float:
        return self.decoding.decoded_s

    @property
    def is_robot_moving(self) -> bool:
        return self.robot is not None and self.robot.is_moving

    @property
    def write_fault(self) -> PremotorError | None:
        return next((writer.fault for writer in self._writers if writer.fault), None)

    def now(self) -> float:
        return max(0.0, self.acquisition.now() - self.start_s)

    def show_presence(self) -> None:
        """The person's window or terminal is alive, so STOP can be pressed."""
        self.watchdog.note_presence()
        self.interlock.supervise()  # Someone must also watch the supervisor.

    def close(self) -> None:
        self.interlock.disarm(Stop(Cause.PLANNED, tr("The session ended.")))
        self.decoding.stop()
        self.supervisor.stop()
        if self._robot:
            self._robot.close()
        self.log.add(Entry(self.decoded_s, Kind.END))
        for writer in self._writers:
            writer.stop()
        self._real_time.end()

    def _robot_fault(self) -> Stop | None:
        problem = self.robot.problem() if self.robot else None
        return Stop(Cause.ROBOT, problem) if problem else None
