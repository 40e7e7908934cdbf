"""The trigger rule: accumulate evidence, fire as it rises through the threshold, then rest."""

import math
from bisect import bisect_left, insort
from collections import deque
from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats, Indices, Mask
from ..decoders.base import DECISION_RATE

EVIDENCE_S = 0.05
BASELINE_S = 30.0
REFRACTORY_S = 3.0
_PRIOR_S = 2.0


class RunningQuantile:
    """Of the last so many seconds of decisions."""

    def __init__(self, share: float, seconds: float, prior: Sequence[float] = ()) -> None:
        self._share, self._size = share, max(1, round(seconds * DECISION_RATE))
        self._recent, self._ordered = deque(prior), sorted(prior)
        self._place = int(share * len(prior))
        self.value = self._ordered[self._place] if prior else math.nan

    @property
    def fullness(self) -> float:
        return len(self._ordered) / self._size

    def add(self, value: float) -> None:
        recent, ordered = self._recent, self._ordered
        recent.append(value)
        insort(ordered, value)
        if len(ordered) > self._size:
            del ordered[bisect_left(ordered, recent.popleft())]
        else:
            self._place = int(self._share * len(ordered))
        self.value = ordered[self._place]


class Accumulator:
    """A leaky sum of how far the scores stand above their recent median.

    Electrode drift differs from day to day and shifts all scores alike; the median takes that out.
    A score of NaN gives NaN, and the sum starts again from zero.
    """

    def __init__(self, time_constant_s: float, baseline_s: float) -> None:
        self._gain = 1 - math.exp(-1 / (DECISION_RATE * time_constant_s))
        self._level = 0.0
        # Until scores come in, the baseline is the calibration's.
        self._baseline = RunningQuantile(0.5, baseline_s, [0.0] * round(_PRIOR_S * DECISION_RATE))

    def push(self, scores: Floats, is_held: Mask | None = None) -> Floats:
        """Held scores stay out of the median, or a burst would make what follows stand out."""
        held = [False] * len(scores) if is_held is None else is_held.tolist()
        level, baseline, evidence = self._level, self._baseline, []
        for score, is_left_out in zip(scores.tolist(), held, strict=True):
            if math.isfinite(score):
                level += self._gain * (score - baseline.value - level)
                evidence.append(level)
                if not is_left_out:
                    baseline.add(score)
            else:
                level = 0.0
                evidence.append(math.nan)
        self._level = level
        return np.array(evidence, dtype=float)


class TriggerRule:
    """Evidence must be seen below the threshold before it can fire, so a stuck score fires once."""

    def __init__(self, refractory_s: float) -> None:
        self._refractory_s = refractory_s
        self._last_trigger = -math.inf
        self._last_evidence = math.nan

    def push(self, times: Floats, evidence: Floats, threshold: float | Floats) -> Indices:
        """The indices of the decisions that fire. Lowering the threshold alone fires nothing."""
        with_previous = np.concatenate([[self._last_evidence], evidence])
        self._last_evidence = float(with_previous[-1])
        fired = []
        for n in ((with_previous[:-1] < threshold) & (evidence >= threshold)).nonzero()[0]:
            if times[n] - self._last_trigger >= self._refractory_s:
                self._last_trigger = float(times[n])
                fired.append(n)
        return np.array(fired, dtype=int)


def evidence_spread(evidence: Floats) -> float:
    """The standard deviation, estimated so that a few blinks do not count. Never zero."""
    finite = evidence[np.isfinite(evidence)]
    spread = 1.4826 * np.median(np.abs(finite - np.median(finite))) if len(finite) else 0.0
    return max(float(spread), 1e-6)
