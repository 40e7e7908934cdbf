"""Telling late samples from lost ones, by one rule for streams and files.

Many programs stamp a sample when it reaches the computer, so a stall of the radio looks like a
jump in time. But after a stall the count of samples catches up with the stamps, and after a loss
it never does. A sample's lag is its stamp less its time by the count; the least recent lag is that
of a punctual sample.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Floats

GAP = "gap"
"""The label of the event that marks the first sample after a break in the signal."""
JITTER_S = 0.15
"""A sample that lags by no more than this is punctual."""
MAX_LATE_S = 1.5
CATCH_UP_S = 1.0
# How fast the lag may grow for good: an amplifier may be this much slower than it says.
_DRIFT = 0.03
# The first samples may themselves be late, so at first the lag may fall by more than the jitter.
_LEARNING_S = 2.0
_PIECE_S = 0.1


@dataclass(frozen=True)
class Judged:
    """The next samples whose fate is known."""

    stamps: Floats
    """When each was measured: the stamps without their lateness."""
    gaps: list[int]
    """Those of them that follow a loss."""


class GapFinder:
    """Keeps late samples back until the count has caught up, or has failed to."""

    def __init__(self, sfreq: float) -> None:
        self.n_stalls = 0
        """How often the count has caught up."""
        self._step = 1 / sfreq
        self._ramp = np.arange(max(1, round(_PIECE_S * sfreq))) * self._step
        self._due = math.nan  # When the first sample not yet judged was measured, if none is lost.
        self._late: list[float] = []
        self._unbroken_s = 0.0
        self._stamps: list[Floats] = []
        self._gaps: list[int] = []
        self._n_judged = 0

    def push(self, stamps: Floats, is_last: bool = False) -> Judged:
        self._stamps, self._gaps, self._n_judged = [], [], 0
        if len(stamps) and math.isnan(self._due):
            self._due = float(stamps[0])
        for first in range(0, len(stamps), len(self._ramp)):
            piece = stamps[first : first + len(self._ramp)]
            if self._late or not self._accept_punctual(piece):
                for stamp in piece.tolist():
                    self._judge(stamp)
        if is_last and self._late:
            self._give_up()
        parts = self._stamps or [stamps[:0]]
        return Judged(parts[0] if len(parts) == 1 else np.concatenate(parts), self._gaps)

    def _accept_punctual(self, stamps: Floats) -> bool:
        lags = (stamps - self._ramp[: len(stamps)]).tolist()
        least, most = min(lags) - self._due, max(lags) - self._due
        if not (least >= -JITTER_S and most <= JITTER_S):
            return False
        drift = _DRIFT * len(stamps) * self._step
        is_even = most - least <= drift and most <= drift
        self._accept(
            len(stamps), lags[-1] - self._due if is_even else least, stamps if is_even else None
        )
        return True

    def _judge(self, stamp: float) -> None:
        lag = stamp - self._due - len(self._late) * self._step
        earliest = -MAX_LATE_S if self._unbroken_s < _LEARNING_S else -JITTER_S
        if earliest <= lag <= JITTER_S:
            self.n_stalls += bool(self._late)
            self._accept(len(self._late) + 1, lag)
        elif JITTER_S < lag <= MAX_LATE_S:
            self._late.append(stamp)
            if stamp - self._late[0] > CATCH_UP_S:
                self._give_up()
        elif self._late:
            self._give_up()
            self._judge(stamp)
        else:
            self._late = [stamp]
            self._give_up()

    def _give_up(self) -> None:
        self._gaps.append(self._n_judged)
        self._due = min(stamp - n * self._step for n, stamp in enumerate(self._late))
        self._unbroken_s = 0.0
        self._accept(len(self._late), 0.0)

    def _accept(self, n_samples: int, least_lag: float, stamps: Floats | None = None) -> None:
        seconds = n_samples * self._step
        self._due += min(least_lag, _DRIFT * seconds)
        self._stamps.append(
            self._due + np.arange(n_samples) * self._step if stamps is None else stamps
        )
        self._due += seconds
        self._unbroken_s += seconds
        self._n_judged += n_samples
        self._late = []


def judge_recorded(stamps: Floats, sfreq: float | None) -> tuple[Judged, int]:
    """A whole file's stamps, and the number of stalls in them. The rate need not be stated."""
    finder = GapFinder(_rate_for(np.diff(stamps), sfreq))
    judged = finder.push(stamps.copy(), is_last=True)
    for first, last in pairwise([0, *judged.gaps, len(stamps)]):
        if last - first > 1:
            # A file also knows what came later, which corrects first samples that were late.
            part = judged.stamps[first:last]
            soonest = (1 - _DRIFT) * np.linspace(0, part[-1] - part[0], len(part))
            part[:] = np.minimum.accumulate((part - soonest)[::-1])[::-1] + soonest
    return judged, finder.n_stalls


def _rate_for(steps: Floats, stated: float | None) -> float:
    """The stated rate, unless there is none or the samples steadily come slower."""
    usual = steps[np.abs(steps) <= (JITTER_S if stated else MAX_LATE_S)]
    measured = len(usual) / float(usual.sum()) if usual.sum() > 0 else math.inf
    if stated and measured > (1 - _DRIFT / 2) * stated:
        return stated
    return measured if math.isfinite(measured) else 1.0
