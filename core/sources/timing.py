"""How promptly a stream's samples arrive, whatever clock has stamped them."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats
from ..signals.counters import Bridge
from ..signals.gaps import GapFinder
from .base import Chunk, Source, Timing

# The least delay may creep up by this share of the time, as it does when the stamps come from a
# slower clock. A delay that grows faster, or in a larger step, is real.
_CREEP, _LARGEST_STEP_S, _LONGEST_PAUSE_S = 0.01, 0.08, 2.0
_OWN_CLOCK_BEYOND_S, _OWN_CLOCK_DRIFT_S, _OWN_CLOCK_AHEAD_S = 5.0, 0.09, 0.1
_HISTORY_S, _LEAST_HISTORY_S, _RECENT_S = 30.0, 2.0, 5.0
_GAPS_KEPT_S = 60.0
_SAME_CHUNK_S = 0.01
_REAL_TIME_WITHIN = 0.05


class StreamClock:
    """Takes a stream's samples as they arrive, and releases them with even stamps and their gaps.

    Stamps that keep a steady distance of a few seconds at most from the computer's clock are
    believed, and that distance is a delay. Any others come from a clock of the stream's own, and
    then the promptest arrivals count as having none.
    """

    def __init__(self, sfreq: float, labels: Sequence[str] = ()) -> None:
        """Among the `labels` of the columns may be that of a sample counter."""
        self.bridge, self._finder = Bridge(sfreq, labels), GapFinder(sfreq)
        self._kept_back: Floats | None = None
        self._least = self._least_ever = math.inf
        self._last_prompt = 0.0
        self._n_received = 0
        self._gaps: deque[float] = deque(maxlen=99)
        self._bridged: deque[tuple[float, int]] = deque(maxlen=9999)
        self._sfreq = sfreq
        # For each chunk: when it came, the samples so far, and the age and delay of its newest.
        self._arrivals: deque[tuple[float, int, float, float]] = deque()

    @property
    def has_own_clock(self) -> bool:
        is_near = -_OWN_CLOCK_AHEAD_S < self._least_ever < _OWN_CLOCK_BEYOND_S
        has_drifted = self._least - self._least_ever > _OWN_CLOCK_DRIFT_S
        return math.isfinite(self._least) and (has_drifted or not is_near)

    @property
    def offset(self) -> float:
        """The computer's time less the stream's."""
        if self.has_own_clock:
            return self._least
        return self._least - max(0.0, self._least_ever) if math.isfinite(self._least) else 0.0

    @property
    def delay_s(self) -> float:
        """What even the promptest samples have."""
        return self._least - self.offset if math.isfinite(self._least) else 0.0

    @property
    def steady_offset(self) -> float:
        """`offset` for a clock of its own that keeps real time; otherwise 0."""
        if not self.has_own_clock or len(self._arrivals) < 2:
            return 0.0
        (first, *_, before), (last, *_) = self._arrivals[0], self._arrivals[-1]
        is_known = last - first > _LEAST_HISTORY_S
        # A file that is played fast runs away from the computer's clock, and has no one offset.
        is_steady = before - self._least < 1 + _REAL_TIME_WITHIN * (last - first)
        return self._least if is_known and is_steady else 0.0

    def push(self, data: Floats, stamps: Floats, now: float) -> Chunk:
        if not len(stamps):
            return Chunk(data, stamps, gaps=[])
        data, stamps, places = self.bridge.push(data, stamps, 1 / self._sfreq)
        if len(stamps) > len(places):
            self._bridged.append((now, len(stamps) - len(places)))
        self._n_received += len(stamps)
        judged = self._finder.push(stamps, self.bridge.counts(data))
        if self._kept_back is not None:
            data = np.concatenate([self._kept_back, data])
        n_released = len(judged.stamps)
        self._kept_back = data[n_released:].copy() if n_released < len(data) else None
        if judged.gaps:
            self._note_gap(now, now - float(judged.stamps[-1]))
        if n_released:
            self._note_arrival(now, now - float(judged.stamps[-1]))
        return Chunk(data[:n_released], judged.stamps, gaps=judged.gaps)

    def timing(self) -> Timing | None:
        """None for the first seconds. Any thread may ask."""
        arrivals = np.array(self._arrivals.copy()).reshape(-1, 4)
        times, counts, ages, _ = arrivals.T
        if not len(times) or times[-1] - times[0] < _LEAST_HISTORY_S:
            return None
        recent = times[1:] > times[-1] - _RECENT_S
        # By the sample and not by the chunk, so that a few long stalls do not go unseen.
        sizes, ages = np.diff(counts)[recent], ages[1:][recent]
        chunk, age = (
            np.quantile(each, 0.5, weights=sizes, method="inverted_cdf") for each in (sizes, ages)
        )
        # From the promptest chunk of each end, since stalls would sway a mean.
        lags, third = times - counts / self._sfreq, max(1, len(times) // 3)
        a, b = int(lags[:third].argmin()), len(times) - third + int(lags[-third:].argmin())
        return Timing(
            chunk_s=float(chunk) / self._sfreq,
            delay_s=max(0.0, float(age)),
            sfreq=float((counts[b] - counts[a]) / (times[b] - times[a])),
            measured_s=float(times[b] - times[a]),
            has_own_clock=self.has_own_clock,
            n_gaps=sum(times[-1] - at < _GAPS_KEPT_S for at in self._gaps.copy()),
            n_bridged=sum(n for at, n in self._bridged.copy() if times[-1] - at < _GAPS_KEPT_S),
        )

    def _note_gap(self, now: float, delay: float) -> None:
        self._gaps.append(now)
        if abs(delay - self._least) > _LARGEST_STEP_S:  # The stream's clock was set anew.
            self._least = self._least_ever = math.inf

    def _note_arrival(self, now: float, delay: float) -> None:
        if delay - self._least <= _LARGEST_STEP_S:
            creep = _CREEP * min(now - self._last_prompt, _LONGEST_PAUSE_S)
            self._least, self._last_prompt = min(delay, self._least + creep), now
            self._least_ever = min(self._least_ever, delay)
        arrivals = self._arrivals
        if arrivals and now - arrivals[-1][0] < _SAME_CHUNK_S:
            now = arrivals.pop()[0]  # One chunk may be pulled in pieces.
        arrivals.append((now, self._n_received, delay - self.offset, delay))
        while now - arrivals[0][0] > _HISTORY_S:
            arrivals.popleft()


class Amplifier(Source):
    """A source whose samples pass through a `StreamClock`."""

    _clock: StreamClock

    @property
    def delay_s(self) -> float:
        return self._clock.delay_s

    @property
    def n_bridged(self) -> int:
        return self._clock.bridge.n_bridged

    def timing(self) -> Timing | None:
        return self._clock.timing()
