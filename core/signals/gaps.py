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
        least = min(lags) - self._due
        is_punctual = least >= -JITTER_S and max(lags) - self._due <= JITTER_S
        if is_punctual:
            self._accept(len(stamps), least)
        return is_punctual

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

    def _accept(self, n_samples: int, least_lag: float) -> None:
        seconds = n_samples * self._step
        self._due += min(least_lag, _DRIFT * seconds)
        is_short = n_samples <= len(self._ramp)
        ramp = self._ramp[:n_samples] if is_short else np.arange(n_samples) * self._step
        self._stamps.append(self._due + ramp)
        self._due += seconds
        self._unbroken_s += seconds
        self._n_judged += n_samples
        self._late = []


def judge_recorded(stamps: Floats, sfreq: float | None) -> tuple[Judged, int]:
    """A whole file's stamps, and the number of stalls in them. The rate need not be stated."""
    steps = np.diff(stamps)
    steps = steps[np.abs(steps) <= MAX_LATE_S]
    measured = len(steps) / steps.sum() if steps.sum() > 0 else sfreq or 1.0
    rate = sfreq if sfreq and measured > (1 - _DRIFT / 2) * sfreq else measured
    finder = GapFinder(rate)
    judged = finder.push(stamps, is_last=True)
    for first, last in pairwise([0, *judged.gaps, len(stamps)]):
        # A file also knows what came later, which corrects first samples that were late.
        part, slowest = judged.stamps[first:last], np.arange(last - first) * (1 - _DRIFT) / rate
        if measured < (1 + _DRIFT) * rate:
            part[:] = np.minimum.accumulate((part - slowest)[::-1])[::-1] + slowest
    return judged, finder.n_stalls
