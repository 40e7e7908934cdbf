"""Sample counters, which show a loss of even one sample, and the bridging of short losses.

One rule serves streams and files.
"""

import math
import re
from collections import Counter, deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.text import tr
from .channels import type_by_name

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
LONGEST_LOSS_S = 0.08
_MOST_LOST_S, _WITHIN_S = 0.2, 2.0
# Each holds whole cycles of both 50 and 60 Hz.
_ECHOES_S = (0.1, 0.2, 0.3, 0.4, 0.5)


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


class Losses:
    """Tells the skips of a counter that are short and rare enough to bridge from the gaps."""

    def __init__(self, sfreq: float) -> None:
        self.counter, self._sfreq = SampleCounter(), sfreq
        self._n_seen = 0
        self._recent: deque[Skip] = deque()

    def push(self, counts: Floats) -> list[Skip]:
        """`n_lost` is 0 for a gap."""
        first, self._n_seen = self._n_seen, self._n_seen + len(counts)
        return [Skip(row, n * self._admits(first + row, n)) for row, n in self.counter.push(counts)]

    def _admits(self, row: int, n_lost: int) -> bool:
        if not 0 < n_lost <= LONGEST_LOSS_S * self._sfreq:
            return False
        while self._recent and row - self._recent[0].row > _WITHIN_S * self._sfreq:
            self._recent.popleft()
        is_rare = n_lost + sum(skip.n_lost for skip in self._recent) <= _MOST_LOST_S * self._sfreq
        if is_rare:
            self._recent.append(Skip(row, n_lost))
        return is_rare


class Bridged(NamedTuple):
    data: Floats
    stamps: Floats
    places: Indices
    """Where each of the given rows now is."""


class Bridge:
    """Puts back the samples of each short loss, so that their count goes on telling the time."""

    def __init__(self, sfreq: float, labels: Sequence[str]) -> None:
        self.n_bridged = 0
        self._counted, self._losses = counter_column(labels), Losses(sfreq)
        self._is_trigger = np.array([type_by_name(label) == "stim" for label in labels])
        echo_s = min(_ECHOES_S, key=lambda s: round(abs(s * sfreq - round(s * sfreq)), 3))
        self._echo = max(1, round(echo_s * sfreq))
        self._past: Floats = np.zeros((0, len(labels)), np.float32)
        self._last_stamp = -np.inf

    def counts(self, data: Floats) -> Floats | None:
        return None if self._counted is None else data[:, self._counted]

    def push(self, data: Floats, stamps: Floats, step: float) -> Bridged:
        """`step` is the time between two samples, in the unit of the stamps."""
        places, counts = np.arange(len(data)), self.counts(data)
        if counts is None or not len(data):
            return Bridged(data, stamps, places)
        if skips := [skip for skip in self._losses.push(counts) if skip.n_lost]:
            n_added = np.zeros(len(data), int)
            n_added[[skip.row for skip in skips]] = [skip.n_lost for skip in skips]
            places += np.cumsum(n_added)
            data = np.repeat(data.astype(np.result_type(data, np.float32)), 1 + n_added, axis=0)
            stamps = np.repeat(stamps, 1 + n_added)
            for row, n_lost in skips:
                self._fill(data, stamps, int(places[row]) - n_lost, int(places[row]), step)
            self.n_bridged += len(data) - len(places)
        self._past, self._last_stamp = self._before(data, len(data)), stamps[-1]
        return Bridged(data, stamps, places)

    def _before(self, data: Floats, row: int) -> Floats:
        return np.concatenate([self._past, data[max(0, row - self._echo - 1) : row]])[
            -self._echo - 1 :
        ]

    def _fill(self, data: Floats, stamps: Floats, first: int, end: int, step: float) -> None:
        """Repeats what came a moment before, tilted to meet both ends.

        A straight line would interrupt the mains hum, and the notch would ring like an artefact.
        """
        past, n_lost = self._before(data, first).astype(float), end - first
        data[first:end] = past[-1]
        if len(past) > max(self._echo, n_lost + 1):
            with np.errstate(invalid="ignore"):
                tilt = np.linspace(past[-1] - past[0], data[end] - past[n_lost + 1], n_lost + 2)
                echo = (past[: n_lost + 2] + tilt)[1:-1]
            # A line that holds its levels would repeat an event, or pass through false codes.
            is_held = self._is_trigger | ((past[1:] == past[:-1]).mean(axis=0) > 0.5)
            np.copyto(data[first:end], echo, "same_kind", np.isfinite(echo) & ~is_held)
        ends = float(past[-1, self._counted]), float(data[end, self._counted])
        data[first:end, self._counted] = self._losses.counter.between(*ends, n_lost)
        earliest = min(stamps[first - 1] if first else self._last_stamp, stamps[end])
        stamps[first:end] = np.maximum(earliest, stamps[end] - step * np.arange(n_lost, 0, -1))

    def notes(self) -> list[str]:
        note = tr(
            "Its sample counter shows short losses. So that times stay true, samples are "
            "bridged: {count:,}.",
            count=self.n_bridged,
        )
        return [note] if self.n_bridged else []
