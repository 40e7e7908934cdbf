"""The rule for prompted attempts: evidence adds up from each prompt, which gets one trigger."""

import math
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..decoders.base import DECISION_RATE, Weights
from ..decoders.methods.sustained_erd import QUIET_SHARE
from ..decoders.model import Prompting
from .trigger import RunningQuantile

# A prompt's marker may arrive after its samples. Its window is then made up from this much past.
_LATE_PROMPT_S = 10.0
REST_MEMORY_S = 45.0
# As a share of that memory: how much recent signal it takes to outweigh the calibration.
_PRIOR_SHARE = 0.2


class Prompt(NamedTuple):
    time: float
    movement: str = ""
    is_real: bool = True
    """The rule never reads it. It only tells what became of a no-movement prompt."""


class RestTracker:
    """Follows the level of rest as gain, cap and alertness change. It never sees the prompts.

    The lowest scores of the recent past are rest. How far below rest's mean they lie depends on
    how much of that time was spent trying, from none to half, so they give the level only as a
    range. Within it, the level stays where it was last measured. A patient who stops trying thus
    does not make the robot easier to start, as they would under a running median.
    """

    def __init__(self, weights: Weights) -> None:
        self._never_trying, self._half_trying = weights["quiet"].tolist()
        self._quiet = RunningQuantile(QUIET_SHARE, REST_MEMORY_S)

    def push(self, scores: Floats, measured: float = 0.0) -> Floats:
        """The scores above the level of rest. NaN stays, and teaches nothing."""
        return np.array([self._next(score, measured) for score in scores.tolist()], dtype=float)

    def _next(self, score: float, measured: float) -> float:
        if math.isnan(score):
            return score
        self._quiet.add(score)
        quiet, known = self._quiet.value, self._quiet.fullness
        level = min(max(measured, quiet - self._half_trying), quiet - self._never_trying)
        trust = known / (known + _PRIOR_SHARE * (1 - known))
        return score - measured - trust * (level - measured)


class PromptRule:
    """A sequential test: quick when the scores are high, and patient when they are not.

    Evidence is in standard deviations at rest times seconds, and zero outside every window. A
    score of NaN, which is what a hold gives, adds nothing and cannot fire; the window stays open.
    """

    def __init__(
        self, prompting: Prompting, refractory_s: float, prompts: Iterable[Prompt] = ()
    ) -> None:
        self._prompting, self._refractory_s = prompting, refractory_s
        self._waiting = deque(sorted(prompts))
        self._past: deque[tuple[float, float, float]] = deque(
            maxlen=round(_LATE_PROMPT_S * DECISION_RATE)
        )
        self._open: Prompt | None = None
        self._level, self._last_move = 0.0, -math.inf
        self._fired: list[tuple[float, Prompt]] = []

    def add(self, prompt: Prompt) -> None:
        """A new prompt closes the window of the one before it."""
        if not self._past or prompt.time > self._past[-1][0]:
            self._waiting = deque(sorted([*self._waiting, prompt]))
            return
        self._open, self._level = prompt, 0.0
        for decision in self._past:
            self._next(*decision)

    def push(
        self, times: Floats, scores: Floats, threshold: float | Floats
    ) -> tuple[Floats, list[tuple[float, Prompt]]]:
        """The evidence at each decision, and the time and prompt of each new trigger."""
        thresholds = np.broadcast_to(threshold, times.shape).tolist()
        evidence = []
        for decision in zip(times.tolist(), scores.tolist(), thresholds, strict=True):
            while self._waiting and self._waiting[0].time <= decision[0]:
                self._open, self._level = self._waiting.popleft(), 0.0
            self._past.append(decision)
            evidence.append(self._next(*decision))
        fired, self._fired = self._fired, []
        return np.array(evidence, dtype=float), fired

    def _next(self, time: float, score: float, threshold: float) -> float:
        prompt, rule = self._open, self._prompting
        if prompt is None or not rule.start_s <= time - prompt.time <= rule.window_s:
            return 0.0
        if math.isnan(score):
            return self._level
        self._level += (min(max(score, -rule.most), rule.most) - rule.drift) / DECISION_RATE
        if self._level >= threshold and time - self._last_move >= self._refractory_s:
            self._fired.append((time, prompt))
            self._open = None
            if prompt.is_real:
                self._last_move = time
        return self._level
