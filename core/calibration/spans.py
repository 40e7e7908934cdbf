"""Stretches of time, and the folds that a recording is cut into."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..base.arrays import Floats, Mask


@dataclass(frozen=True)
class Spans:
    """Sorted stretches that do not overlap; each includes its start and not its stop."""

    starts: Floats
    stops: Floats

    @staticmethod
    def of(pairs: Iterable[tuple[float, float]]) -> "Spans":
        merged: list[list[float]] = []
        for start, stop in sorted(pair for pair in pairs if pair[1] > pair[0]):
            if merged and start <= merged[-1][1]:
                merged[-1][1] = max(stop, merged[-1][1])
            else:
                merged.append([start, stop])
        return Spans(*np.array(merged, dtype=float).reshape(-1, 2).T)

    @staticmethod
    def joined(parts: Iterable["Spans"]) -> "Spans":
        return Spans.of(pair for part in parts for pair in part.pairs())

    @staticmethod
    def around(times: Floats, window: tuple[float, float]) -> "Spans":
        return Spans.of((time + window[0], time + window[1]) for time in times)

    @property
    def seconds(self) -> float:
        return float((self.stops - self.starts).sum())

    def pairs(self) -> list[tuple[float, float]]:
        return list(zip(self.starts.tolist(), self.stops.tolist(), strict=True))

    def contain(self, times: Floats) -> Mask:
        started = np.searchsorted(self.starts, times, "right")
        return started > np.searchsorted(self.stops, times, "right")

    def lengthened(self, seconds: float) -> "Spans":
        return Spans.of((start, stop + seconds) for start, stop in self.pairs())

    def within(self, other: "Spans") -> "Spans":
        return self.without(Spans.of([(-np.inf, np.inf)]).without(other))

    def without(self, other: "Spans") -> "Spans":
        edges = np.unique(np.concatenate([self.starts, self.stops, other.starts, other.stops]))
        kept = self.contain(edges[:-1]) & ~other.contain(edges[:-1])
        return Spans.of(zip(edges[:-1][kept], edges[1:][kept], strict=True))

    def rotated(self, times: Floats, shifts: Floats) -> Floats:
        """(shifts, times): the times moved along these spans, as if joined into a ring."""
        elapsed = np.concatenate([[0], np.cumsum(self.stops - self.starts)])
        span = np.searchsorted(self.starts, times, "right") - 1
        moved = (times - self.starts[span] + elapsed[span] + shifts[:, None]) % elapsed[-1]
        span = np.searchsorted(elapsed, moved, "right") - 1
        return self.starts[span] + moved - elapsed[span]


def chronological_folds(
    scored: Spans, onsets: Floats, n_folds: int, trial_window: tuple[float, float]
) -> list[Spans]:
    """Equal numbers of whole trials. Each cut lies midway between two trials' windows."""
    firsts = [group[0] for group in np.array_split(np.arange(len(onsets)), n_folds)[1:]]
    cuts = [min((onsets[n - 1] + onsets[n] + sum(trial_window)) / 2, onsets[n]) for n in firsts]
    edges = [-np.inf, *cuts, np.inf]
    return [scored.within(Spans.of([pair])) for pair in pairwise(edges)]
