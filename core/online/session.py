"""A live session: decoder, guards, interlock, robot, recorder and journal, wired together."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..decoders.base import DECISION_RATE
from ..decoders.model import Model
from ..detection.blocks import Block
from ..detection.detector import Detector, Trigger
from ..detection.holds import SIGNAL_HOLDS, Hold
from ..detection.prompts import Prompt
from ..errors import PremotorError
from ..robots.address import SIMULATED_URL
from ..robots.link import RobotLink
from ..robots.messages import Message
from ..sources.player import FilePlayer
from ..text import tr
from ..worker import Repeater, Worker
from .acquisition import Acquisition
from .guards import EmgGate, SignalGuard
from .haste import Haste
from .interlock import DEFAULT_MAX_PER_MINUTE, Interlock, require_fit_to_drive
from .journal import Entry, JournalWriter
from .prompt_markers import PromptMarkers
from .recorder import Recorder

JOURNAL_SUFFIX = ".jsonl"
MAX_DATA_AGE_S = 0.15
SILENCE_S = 0.5
STUCK_S = 0.5
DISK_STUCK_S = 3.0
FROZEN_S = 1.0
EMG_GATE_S = 1.0
_SUPERVISE_EVERY_S = 0.02
_EVIDENCE_KEPT_S = 90


@dataclass(frozen=True)
class SessionOptions:
    patient_key: str = ""
    arm: str = ""
    record_to: Path | None = None
    """The recording's .vhdr file; the journal lies beside it."""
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
        if robot and robot.url != SIMULATED_URL and isinstance(acquisition.source, FilePlayer):
            raise PremotorError(
                tr("The signal is a recording, so it may not move a real robot."),
                tr("Connect the patient's own amplifier, or use the simulated robot."),
            )
        self.acquisition, self.model, self.robot = acquisition, model, robot
        self.entries: list[Entry] = []
        self.threshold = model.threshold
        self.rest_level = 0.0
        self.signal_holds: list[str] = []
        """What the detector held against each trigger, whether or not the robot was armed."""
        self.scheduled_hold: Hold | None = None
        self.objection: str | None = None
        """A reason of the owner's why the robot must not be armed."""
        self.interlock = Interlock(
            robot or _NoRobot(),
            self.find_fault,
            self.log,
            options.max_per_minute,
            # A simulated patient may live faster than real time, and its limits with it.
            lambda: time.monotonic() * acquisition.source.speed,
        )
        self._on_trigger = on_trigger
        self._n_wanted = (
            math.inf if options.duration_s is None else round(options.duration_s * info.sfreq)
        )
        self._is_robot_fault_logged = False
        self.detector = Detector(model, info.sfreq, info.channels)
        self.detector.threshold = math.nan  # So that the first one is logged like any other.
        self._guard = SignalGuard(info, model.inputs)
        self._gate = EmgGate(acquisition.ring, info, options.emg_gate) if options.emg_gate else None
        self._gated: Trigger | None = None
        self._markers = options.prompt_markers
        self._new_prompts: deque[Prompt] = deque()
        self._latest_hold: Hold | None = Hold.SETTLING
        self._n_settled = self._n_held = 0
        self._decisions: deque[tuple[float, float, float]] = deque(
            maxlen=int(_EVIDENCE_KEPT_S * DECISION_RATE)
        )
        self._last_presence = time.monotonic()
        # The EEG waits for another stream only if that stream's EOG is to be taken out of it.
        n_main = len(info.channels) - info.n_side_channels
        self.cursor = acquisition.ring.cursor(with_side=self.detector.columns.max() >= n_main)
        self.decoding = Repeater("decoding", self._decode)
        self.supervisor = Repeater("supervisor", self._supervise)
        self._journal: JournalWriter | None = None
        self._writers: list[Worker] = []
        if path := options.record_to:
            recorder = Recorder(acquisition, path, self.cursor.twin(with_side=True))
            self._journal = JournalWriter(path.with_suffix(JOURNAL_SUFFIX))
            self._writers = [recorder, self._journal]
        self._haste = Haste()
        if robot:
            robot.on_message = self._from_robot
        for worker in (*self._writers, self.decoding, self.supervisor):
            worker.start()

    @property
    def decoded_s(self) -> float:
        n_read = self.cursor.sample - self.cursor.first_sample
        return min(n_read, self._n_wanted) / self.acquisition.info.sfreq

    @property
    def has_run_its_time(self) -> bool:
        return self.cursor.sample - self.cursor.first_sample >= self._n_wanted

    @property
    def held_share(self) -> float:
        """The share of the settled time so far in which the signal would have held a trigger."""
        return self._n_held / max(1, self._n_settled)

    def now(self) -> float:
        return max(0.0, self.acquisition.now() - self.cursor.start_s)

    def log(self, kind: str, text: str = "", value: float | None = None) -> None:
        self.add(Entry(self.now(), kind, text, value))

    def add(self, entry: Entry) -> None:
        self.entries.append(entry)
        if self._journal:
            self._journal.add(entry)

    def recent_evidence(self) -> tuple[Floats, Floats]:
        times, evidence, _ = self._recent_decisions()
        return times, evidence

    def recent_scores(self) -> tuple[Floats, Floats]:
        """NaN where the signal was held."""
        times, _, scores = self._recent_decisions()
        return times, scores

    def prompt(self, prompt: Prompt) -> None:
        """Open a prompted model's window, at a time on the session's clock."""
        self._new_prompts.append(prompt)
        self.add(Entry(prompt.time, "prompt" if prompt.is_real else "no-movement", prompt.movement))

    def show_presence(self) -> None:
        """The person's window or terminal is alive, so STOP can be pressed."""
        self._last_presence = time.monotonic()
        self.interlock.supervise()  # Someone must also watch the supervisor.

    def assist(self, action: str) -> Hold | None:
        """A move at the therapist's wish. The EEG has no say, and the interlock still does."""
        held = self.interlock.request_move(action)
        self.add(Entry(self.now(), "assist", action, held=held or ""))
        return held

    def present_hold(self) -> Hold | None:
        """What would stop a trigger if one came now."""
        return self.interlock.own_hold() or self._hold(self.decoded_s, self._latest_hold)

    def find_fault(self) -> str | None:
        now, acquisition = time.monotonic(), self.acquisition
        workers = (acquisition, self.decoding, self.supervisor, *self._writers)
        if failed := next((worker.fault for worker in workers if worker.fault), None):
            return failed.cause
        if now - acquisition.last_arrival > SILENCE_S or not acquisition.ring.n_written:
            return tr("No signal is arriving.")
        for worker in workers:
            allowed = DISK_STUCK_S if worker in self._writers else STUCK_S
            if not worker.is_running or now - worker.last_step > allowed:
                return tr("A part of Premotor has stopped working ({part}).", part=worker.name)
        if now - self._last_presence > FROZEN_S:
            return tr("The window stopped responding.")
        return self._guard.fault or (self.robot and self.robot.problem()) or self.objection

    def close(self) -> None:
        self.interlock.disarm(tr("The session ended."))
        self.decoding.stop()
        self.supervisor.stop()
        if self.robot:
            self.robot.close()
        self.add(Entry(self.decoded_s, "end"))
        for writer in self._writers:
            writer.stop()
        self._haste.end()

    def _recent_decisions(self) -> Floats:
        return np.array(self._decisions.copy(), dtype=float).reshape(-1, 3).T

    def _decode(self) -> None:
        block = self.cursor.read(timeout=0.05)
        if self._markers and block.events:
            for prompt in self._markers.read(block.events, self.log):
                self.prompt(prompt)
        if self.has_run_its_time or self.cursor.is_exhausted:
            self.decoding.stop()
        if block.start + len(block.data) > self._n_wanted:
            block = replace(block, data=block.data[: max(0, int(self._n_wanted - block.start))])
        if not len(block.data):
            return
        self._update_detector(block.start / self.acquisition.info.sfreq)
        # Finding a stuck channel takes a long stretch anyway, so a few more samples can wait.
        is_short = len(block.data) <= self.acquisition.info.sfreq / DECISION_RATE
        if not is_short:
            self._guard.look_back(block)
        self._guard.push(block)
        self._trip_on_bad_signal()
        self._decide(block)
        if is_short:
            self._guard.look_back(block)
            self._trip_on_bad_signal()

    def _update_detector(self, now: float) -> None:
        """Changes are logged at the very sample from which they hold, for a replay to follow."""
        detector = self.detector
        if (threshold := self.threshold) != detector.threshold:
            detector.threshold = threshold
            self.add(Entry(now, "threshold", value=threshold))
        if (level := self.rest_level) != detector.rest_level:
            detector.rest_level = level
            self.add(Entry(now, "rest-level", value=level))
        while self._new_prompts:
            detector.prompt(self._new_prompts.popleft())

    def _trip_on_bad_signal(self) -> None:
        if fault := self._guard.fault:
            self.interlock.trip(fault)

    def _decide(self, block: Block) -> None:
        decisions = self.detector.push(block)
        if not len(decisions.times):
            return
        is_settled = not math.isnan(decisions.scores[-1])
        self._latest_hold = SIGNAL_HOLDS[decisions.holds[-1]] if is_settled else Hold.SETTLING
        for trigger in decisions.triggers:
            hold = self._hold(trigger.time, trigger.hold)
            self.signal_holds.append(trigger.hold or "")
            if self._gate and not (hold or self.interlock.own_hold()):
                self._gated = trigger
            else:
                self._act(trigger, hold)
            self._on_trigger(self.acquisition.age_of(self.cursor.start_s + trigger.time))
        self._n_settled += decisions.n_settled
        self._n_held += decisions.n_held
        kept = decisions.times, decisions.evidence, decisions.trusted_scores
        self._decisions.extend(zip(*(each.tolist() for each in kept), strict=True))
        if self._journal:
            self._journal.add((decisions.times, decisions.evidence))

    def _hold(self, time: float, in_signal: Hold | None) -> Hold | None:
        """What the detector cannot know, before what it found."""
        if Hold.SETTLING in (self._latest_hold, in_signal):
            return Hold.SETTLING
        if self.acquisition.age_of(self.cursor.start_s + time) > MAX_DATA_AGE_S:
            return Hold.STALE
        return self.scheduled_hold or in_signal

    def _act(self, trigger: Trigger, hold: Hold | None) -> None:
        held = self.interlock.request_move(trigger.movement, hold)
        delay = self.now() - trigger.time
        self.add(Entry(trigger.time, "trigger", trigger.movement, delay, held or ""))

    def _supervise(self) -> None:
        time.sleep(_SUPERVISE_EVERY_S)
        self.interlock.supervise()
        if self.robot:
            self.robot.keep_alive()
            self._log_robot_fault(self.robot)
        if self._gate and (trigger := self._gated):
            if self.decoded_s - trigger.time > EMG_GATE_S or not self.interlock.is_armed:
                self._gated = None
                self._act(trigger, Hold.NO_EMG)
            elif self._gate.is_active():
                self._gated = None
                self._act(trigger, self._hold(self.decoded_s, self._latest_hold))

    def _log_robot_fault(self, robot: RobotLink) -> None:
        if robot.fault and not self._is_robot_fault_logged:
            self._is_robot_fault_logged = True
            if robot.has_unanswered_move:
                self.log("move-failed")
            self.log("fault", robot.fault.cause)
            # Also when already disarmed: what went unanswered may have been the stop itself.
            self.interlock.disarm(robot.fault.cause)

    def _from_robot(self, message: Message) -> None:
        if message.type in ("move", "stop", "ack", "onset", "done"):
            self.log(f"robot-{message.type}", message.action or "", message.seq)
