"""Filling in the few samples that a radio has dropped, by one rule for streams and files."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.text import tr
from .channels import type_by_name
from .counters import SampleCounter, Skip, counter_column

LONGEST_LOSS_S = 0.08
_MOST_LOST_S, _WITHIN_S = 0.2, 2.0
# Each holds whole cycles of both 50 and 60 Hz.
_ECHOES_S = (0.1, 0.2, 0.3, 0.4, 0.5)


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
