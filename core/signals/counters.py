"""An amplifier's count of its samples, which shows a loss of even one."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats

# A bare "index" is left out: it is the row number that pandas or R has added.
_NAME = re.compile(
    r"counter|^count$|^cnt$|^seq|^serial.?n|^(sample|packet|package|frame).?(index|idx|id|n.*|count|#)?$",
    re.IGNORECASE,
)
_FEWEST = 32
_STEADY_SHARE = 0.8
_EXACT_BELOW = 2**24  # As float32.
_LONGEST_ODD_TURN = 1025
_LONGEST_CHUNK = 256


def counter_column(names: Iterable[str]) -> int | None:
    return next((n for n, name in enumerate(names) if _NAME.search(name)), None)


class Skip(NamedTuple):
    row: int
    """The first after the loss."""
    n_lost: int
    """Whole turns aside; 0 if the counter cannot tell."""


class SampleCounter:
    """Follows a channel piece by piece, and believes it once it has counted steadily.

    The step and the turn are learnt: an OpenBCI counts to 255, in twos with a Daisy, and an
    Emotiv to 127 or 128.
    """

    def __init__(self) -> None:
        self._step = 0
        self._opening: list[float] = []
        self._last = math.nan
        self._highest = 0.0
        self._is_still = False
        self._turns: Counter[int] = Counter()
        self._turn = 0
        self._start = 0.0  # Some count from 1.
        self._n_odd_turns = 0

    @property
    def is_trusted(self) -> bool:
        is_exact = abs(self._last) < _EXACT_BELOW
        return bool(self._step) and is_exact and not self._is_erratic

    @property
    def turn(self) -> float:
        """So many samples could be lost unseen: one whole turn. It is infinite until it wraps."""
        return self._turn / self._step if self._turn else math.inf

    @property
    def least_turn(self) -> float:
        """What is known of the turn so far; 0 while the count stands still."""
        if self._is_still:
            return 0.0
        return self.turn if self._turn else self._highest / self._step + 1

    @property
    def _is_erratic(self) -> bool:
        return self._n_odd_turns >= max(3, self._turns[self._turn])

    def push(self, values: Floats) -> list[Skip]:
        if not self._step:
            self._learn(values)
        if not (self._step and len(values)) or self._runs_on(values):
            return []
        counts = np.rint(np.concatenate([[self._last], values]))
        self._last, steps = float(counts[-1]), counts[1:] - counts[:-1]
        self._highest, self._is_still = max(self._highest, self._last), not steps[-1]
        odd = [
            (row, counts[row], counts[row + 1])
            for row in np.flatnonzero(steps != self._step).tolist()
            if steps[row] and abs(counts[row]) < _EXACT_BELOW > abs(counts[row + 1])
        ]
        if not odd:
            return []
        falls = [(round(old - new) + self._step, new) for _, old, new in odd if new < old]
        self._turns.update(turn for turn, new in falls if self._could_wrap(turn, new))
        self._turn = max(self._turns, key=lambda turn: (self._turns[turn], turn), default=0)
        self._start = next((new for turn, new in falls if turn == self._turn), self._start)
        self._n_odd_turns += sum(turn != self._turn for turn, _ in falls)
        skips = [
            Skip(row, self._n_between(old, new))
            for row, old, new in odd
            if old - new + self._step != self._turn
        ]
        return [] if self._is_erratic else skips

    def between(self, old: float, new: float, n_lost: int) -> Floats:
        """The counts that a skip has left out."""
        counts = round(old) + self._step * np.arange(1.0, n_lost + 1)
        return counts - self._turn * (counts >= self._turn + self._start) if new < old else counts

    def _runs_on(self, values: Floats) -> bool:
        """Takes a live chunk with nothing amiss, for which NumPy's overhead would delay a move."""
        if len(values) > _LONGEST_CHUNK or not math.isfinite(self._last):
            return False
        first = int(self._last) + self._step
        counts = values.tolist()
        if counts != list(range(first, first + self._step * len(counts), self._step)):
            return False
        self._last, self._is_still = float(counts[-1]), False
        self._highest = max(self._highest, self._last)
        return True

    def _n_between(self, old: float, new: float) -> int:
        n_steps, rest = divmod(round(new - old) + self._turn * bool(new < old), self._step)
        return 0 if rest else max(0, n_steps - 1)

    def _learn(self, values: Floats) -> None:
        self._opening += values[: 100 * _FEWEST].tolist()
        if len(self._opening) < _FEWEST:
            return
        opening, self._opening = np.array(self._opening), []
        whole = np.rint(opening := opening[np.isfinite(opening)])
        # EDF scales a counter like any signal, so that its values are only nearly whole.
        if len(whole) > 1 and np.abs(opening - whole).max() < 0.4:
            steps = np.diff(whole)
            self._step = next((n for n in (1, 2) if np.mean(steps == n) >= _STEADY_SHARE), 0)

    def _could_wrap(self, turn: int, start: float) -> bool:
        """A fall that could not is a restart."""
        is_round = any(base ** round(math.log(turn, base)) == turn for base in (2, 10))
        return is_round or (start <= self._step and turn <= _LONGEST_ODD_TURN)
