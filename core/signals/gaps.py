"""Telling late samples from lost ones, by one rule for streams and files.

Many programs stamp a sample when it reaches the computer, so a stall of the radio looks like a
jump in time. But after a stall the count of samples catches up with the stamps, and after a loss
it never does. A sample's lag is its stamp less its time by the count; the least recent lag is that
of a punctual sample. Where the amplifier counts its samples, that count outranks the stamps.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..base.arrays import Floats
from ..base.text import tr
from .counters import SampleCounter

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
_RECORDED_CATCH_UP_S = 10.0
# A stream that lags by more has had its clock set, and would never again seem punctual.
_MAX_COUNTED_LATE_S = 5.0


@dataclass(frozen=True)
class Judged:
    """The next samples whose fate is known."""

    stamps: Floats
    """When each was measured: the stamps without their lateness."""
    gaps: list[int]
    """Those of them that follow a loss."""
    overruled: Sequence[int] = ()
    """Those at which a file's stamps jump for good, while its counter runs on."""


class GapFinder:
    """Keeps late samples back until the count has caught up, or has failed to."""

    def __init__(self, sfreq: float) -> None:
        self._step = 1 / sfreq
        self._ramp = np.arange(max(1, round(_PIECE_S * sfreq))) * self._step
        self._due = math.nan  # When the first sample not yet judged was measured, if none is lost.
        self._late: list[float] = []
        self._unbroken_s = 0.0
        self._stamps: list[Floats] = []
        self._gaps: list[int] = []
        self._n_judged = 0
        self._counter = SampleCounter()
        self._vouched_s = 0.0  # Up to this lag, the counter shows that nothing is lost.

    def push(self, stamps: Floats, counts: Floats | None = None, is_last: bool = False) -> Judged:
        """`counts` are the values of the channel that may be a sample counter."""
        self._stamps, self._gaps, self._n_judged = [], [], 0
        if len(stamps) and math.isnan(self._due):
            self._due = float(stamps[0])
        first = 0
        for row in [] if counts is None else self._skips(counts):
            self._take(stamps[first:row])
            if self._late:
                self._give_up()
            self._late, first = [float(stamps[row])], row + 1
            self._give_up()
        self._take(stamps[first:])
        if is_last and self._late:
            self._give_up()
        parts = self._stamps or [stamps[:0]]
        return Judged(parts[0] if len(parts) == 1 else np.concatenate(parts), self._gaps)

    def _skips(self, counts: Floats) -> list[int]:
        skips, self._vouched_s = self._counter.push(counts), 0.0
        if self._counter.is_trusted:
            unseen_s = self._counter.least_turn * self._step
            self._vouched_s = min(unseen_s - JITTER_S, _MAX_COUNTED_LATE_S)
        return [skip.row for skip in skips]

    def _take(self, stamps: Floats) -> None:
        for first in range(0, len(stamps), len(self._ramp)):
            piece = stamps[first : first + len(self._ramp)]
            if self._late or not self._accept_punctual(piece):
                for stamp in piece.tolist():
                    self._judge(stamp)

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
        if earliest <= lag <= max(JITTER_S, self._vouched_s):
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
        self._due += min(least_lag, _DRIFT * min(seconds, CATCH_UP_S))
        self._stamps.append(
            self._due + np.arange(n_samples) * self._step if stamps is None else stamps
        )
        self._due += seconds
        self._unbroken_s += seconds
        self._n_judged += n_samples
        self._late = []


def judge_recorded(stamps: Floats, sfreq: float, counts: Floats | None = None) -> Judged:
    """A whole file's stamps. `counts` are the values of the channel that may be a counter."""
    rate, counter = _rate_for(np.diff(stamps), sfreq), SampleCounter()
    skips = [] if counts is None else [skip.row for skip in counter.push(counts)]
    if counter.is_trusted:
        return _counted(stamps, rate, skips, counter.turn / rate)
    judged = GapFinder(rate).push(stamps.copy(), is_last=True)
    if judged.gaps:
        judged = GapFinder(rate).push(_without_long_stalls(stamps, judged, rate), is_last=True)
    for first, last in pairwise([0, *judged.gaps, len(stamps)]):
        part = judged.stamps[first:last]
        if len(part) > 1:
            part[:] = _promptest(part, (part[-1] - part[0]) / (len(part) - 1))
    return judged


def _without_long_stalls(stamps: Floats, judged: Judged, sfreq: float) -> Floats:
    """A file can wait longer for the count to catch up than a robot can."""
    mended, end = stamps.copy(), 0
    for row in judged.gaps:
        if row > end:
            ahead = stamps[row - 1 : row + round(_RECORDED_CATCH_UP_S * sfreq)]
            due = judged.stamps[row - 1] + np.arange(len(ahead)) / sfreq
            is_back = np.append(False, (ahead - due)[1:] < JITTER_S / 3)
            n_late = int(is_back.argmax())
            if n_late > 1 and np.diff(ahead[: n_late + 1]).min() > -JITTER_S / 3:
                mended[row : (end := row - 1 + n_late)] = due[1:n_late]
    return mended


def _counted(stamps: Floats, sfreq: float, skips: list[int], turn_s: float) -> Judged:
    """Gaps are where the counter skips, and where the stamps move on by whole turns of it."""
    resets = np.flatnonzero(np.diff(stamps) < -JITTER_S) + 1
    even = np.concatenate([_promptest(part, 1 / sfreq) for part in np.split(stamps, resets)])
    jumps = np.diff(even, prepend=even[0]) - 1 / sfreq
    unseen = [
        row
        for row in np.flatnonzero(jumps > max(turn_s - JITTER_S, JITTER_S)).tolist()
        if abs(math.remainder(jumps[row], turn_s)) < JITTER_S / 2
    ]
    gaps = {*skips, *unseen}
    return Judged(
        even, sorted(gaps), sorted({*np.flatnonzero(abs(jumps) > JITTER_S).tolist()} - gaps)
    )


def overruled_notes(judged: Judged) -> list[str]:
    note = tr(
        "Its times jump where its sample counter runs on ({count}). The counter is believed, so "
        "there is no gap.",
        count=len(judged.overruled),
    )
    return [note] if judged.overruled else []


def _promptest(stamps: Floats, step: float) -> Floats:
    """A file also knows what came later, which corrects the samples that were late."""
    soonest = (1 - _DRIFT) * step * np.arange(len(stamps))
    return np.minimum.accumulate((stamps - soonest)[::-1])[::-1] + soonest


def _rate_for(steps: Floats, stated: float) -> float:
    """The stated rate, unless the samples steadily come slower."""
    usual = steps[np.abs(steps) <= JITTER_S]
    measured = len(usual) / float(usual.sum()) if usual.sum() > 0 else math.inf
    return stated if measured > (1 - _DRIFT / 2) * stated else measured
