"""The decoding thread: it feeds samples and prompts to the detector, and hands on the triggers."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from ..base.arrays import Floats
from ..base.text import tr
from ..base.threads import Worker
from ..decoders.base import DECISION_RATE
from ..decoders.model import Model, Prompting
from ..detection.blocks import Block
from ..detection.detector import Detector, Trigger
from ..detection.holds import SIGNAL_HOLDS, Hold
from ..detection.prompts import Prompt
from ..protocols.attempts import is_no_movement, is_prompt, movement_of
from ..signals.cues import Cue
from ..signals.gaps import GAP
from ..signals.recording import Event
from .acquisition import Acquisition
from .onset_watch import BUTTON_MARKER, MOVEMENT_PREFIX
from .session_log import Entry, Kind, SessionLog
from .stops import Cause, Stop
from .watchdog import SignalGuard

_DECISIONS_KEPT_S = 90
_MAX_REMARKS = 5


class PromptMarkers:
    """Takes for prompts the markers with these labels or the calibration's, and Premotor's own.

    Any other marker opens no window. It is remarked on once, since it may have been meant to.
    """

    def __init__(self, prompting: Prompting, labels: Sequence[str] = ()) -> None:
        self._labels = tuple(labels) or prompting.labels
        self._expected = {GAP, BUTTON_MARKER, *prompting.rest_labels}
        self.strangers: tuple[str, ...] = ()
        """The labels that were remarked on."""
        self.last_prompt_s = 0.0

    def read(self, events: Sequence[Event], log: Callable[[Kind, str], None]) -> list[Prompt]:
        prompts = []
        for time, label in events:
            if is_prompt(label, self._labels):
                self.last_prompt_s = time
                prompts.append(Prompt(time, movement_of(label)))
            elif is_no_movement(label):
                prompts.append(Prompt(time, is_real=False))
            elif self._is_worth_a_remark(label):
                self.strangers += (label,)
                log(Kind.WARNING, self._remark(label))
        return prompts

    def _is_worth_a_remark(self, label: str) -> bool:
        is_own = Cue.from_label(label) or label.startswith(MOVEMENT_PREFIX)
        is_known = is_own or label in self._expected or label in self.strangers
        return not (is_known or self.last_prompt_s) and len(self.strangers) < _MAX_REMARKS

    def _remark(self, label: str) -> str:
        return tr(
            "The marker “{label}” is not taken for a prompt. These are: {labels}.",
            label=label,
            labels=", ".join(dict.fromkeys([*self._labels, "prompt"])),
        )


class Decoding(Worker):
    """Any thread may set `threshold` and `rest_level`. The callbacks run in this one."""

    def __init__(
        self,
        acquisition: Acquisition,
        model: Model,
        log: SessionLog,
        markers: PromptMarkers | None,
        duration_s: float | None,
    ) -> None:
        super().__init__("decoding")
        info = acquisition.info
        self.threshold, self.rest_level = model.threshold, 0.0
        self.on_trigger: Callable[[Trigger], None] = lambda _: None
        self.on_fault: Callable[[Stop], None] = lambda _: None
        self.latest_hold: Hold | None = Hold.SETTLING
        self.detector = Detector(model, info.sfreq, info.channels)
        self.detector.threshold = math.nan  # So that the first one is logged like any other.
        self.guard = SignalGuard(info, model.inputs)
        # The EEG waits for another stream only if that stream's EOG is to be taken out of it.
        n_main = len(info.channels) - info.n_side_channels
        self.cursor = acquisition.ring.cursor(with_side=self.detector.columns.max() >= n_main)
        self._sfreq, self._log, self._markers = info.sfreq, log, markers
        self._n_wanted = math.inf if duration_s is None else round(duration_s * info.sfreq)
        self._new_prompts: deque[Prompt] = deque()
        self._refits: deque[tuple[str, Model]] = deque()
        self._n_settled = self._n_held = 0
        self._decisions: deque[tuple[float, float, float]] = deque(
            maxlen=int(_DECISIONS_KEPT_S * DECISION_RATE)
        )

    @property
    def decoded_s(self) -> float:
        return min(self.cursor.sample - self.cursor.first_sample, self._n_wanted) / self._sfreq

    @property
    def has_run_its_time(self) -> bool:
        return self.cursor.sample - self.cursor.first_sample >= self._n_wanted

    @property
    def held_share(self) -> float:
        """The share of the settled time so far in which the signal would have held a trigger."""
        return self._n_held / max(1, self._n_settled)

    def prompt(self, prompt: Prompt) -> None:
        """Open a prompted model's window, at a time on the session's clock."""
        self._new_prompts.append(prompt)
        kind = Kind.PROMPT if prompt.is_real else Kind.NO_MOVEMENT
        self._log.add(Entry(prompt.time, kind, prompt.movement))

    def use(self, key: str, refit: Model) -> None:
        """Go on with a refit. The log names it by this key."""
        self._refits.append((key, refit))

    @property
    def latest_evidence(self) -> float | None:
        return self._decisions[-1][1] if self._decisions else None

    def recent_evidence(self, seconds: float = _DECISIONS_KEPT_S) -> tuple[Floats, Floats]:
        times, evidence, _ = self._recent_decisions(seconds)
        return times, evidence

    def recent_scores(self) -> tuple[Floats, Floats]:
        """NaN where the signal was held."""
        times, _, scores = self._recent_decisions(_DECISIONS_KEPT_S)
        return times, scores

    def _recent_decisions(self, seconds: float) -> Floats:
        # One call to NumPy for nested tuples would keep the GIL from the decoder for a millisecond.
        kept = list(self._decisions)[-int(seconds * DECISION_RATE) :]
        return np.fromiter(chain.from_iterable(kept), float).reshape(-1, 3).T

    def _step(self) -> None:
        block = self.cursor.read(timeout=0.05)
        if self._markers and block.events:
            for prompt in self._markers.read(block.events, self._log.note):
                self.prompt(prompt)
        if self.has_run_its_time or self.cursor.is_exhausted:
            self.stop()
        if block.start + len(block.data) > self._n_wanted:
            block = replace(block, data=block.data[: max(0, int(self._n_wanted - block.start))])
        if not len(block.data):
            return
        self._update_detector(block.start / self._sfreq)
        # Finding a stuck channel takes a long stretch anyway, so a few more samples can wait.
        is_short = len(block.data) <= self._sfreq / DECISION_RATE
        if not is_short:
            self.guard.look_back(block)
        self.guard.push(block)
        self._report_bad_signal()
        self._decide(block)
        if is_short:
            self.guard.look_back(block)
            self._report_bad_signal()

    def _finish(self) -> None:
        if self.has_run_its_time:  # Before the watchdog takes the thread's end for a failure.
            self.on_fault(Stop(Cause.PLANNED, tr("The set time is over.")))

    def _update_detector(self, now: float) -> None:
        """Changes are logged at the very sample from which they hold, for a replay to follow."""
        detector = self.detector
        while self._refits:
            key, refit = self._refits.popleft()
            detector.use(refit)
            self._log.add(Entry(now, Kind.DETECTOR, key))
        if (threshold := self.threshold) != detector.threshold:
            detector.threshold = threshold
            self._log.add(Entry(now, Kind.THRESHOLD, value=threshold))
        if (level := self.rest_level) != detector.rest_level:
            detector.rest_level = level
            self._log.add(Entry(now, Kind.REST_LEVEL, value=level))
        while self._new_prompts:
            detector.prompt(self._new_prompts.popleft())

    def _report_bad_signal(self) -> None:
        if fault := self.guard.fault:
            self.on_fault(fault)

    def _decide(self, block: Block) -> None:
        decisions = self.detector.push(block)
        if not len(decisions.times):
            return
        is_settled = not math.isnan(decisions.scores[-1])
        self.latest_hold = SIGNAL_HOLDS[decisions.holds[-1]] if is_settled else Hold.SETTLING
        for trigger in decisions.triggers:
            self.on_trigger(trigger)
        self._n_settled += decisions.n_settled
        self._n_held += decisions.n_held
        kept = decisions.times, decisions.evidence, decisions.trusted_scores
        self._decisions.extend(zip(*(each.tolist() for each in kept), strict=True))
        self._log.add_evidence(decisions.times, decisions.evidence)
