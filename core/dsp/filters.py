"""Causal filters and resampling that carry their state between chunks, and their design."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache, reduce

import numpy as np
import scipy  # Its subpackages load on first use, after the window has opened.

from ..base.arrays import Floats, Indices, true_runs

MAINS_HZ = (50.0, 60.0)
_NOTCH_WIDTH_HZ = 3.0
Runner = Callable[[Floats, Floats, Floats], None]

# Below this multiple of the target rate, straight lines between samples would distort the signal.
_MIN_OVERSAMPLING = 4
# With this edge, the resampler's filter is 60 dB down at the target's Nyquist frequency.
_PASSBAND_SHARE = 0.28


class CausalFilter:
    """Second-order sections, starting from rest. Chunk sizes do not change the output."""

    def __init__(self, sos: Floats, n_channels: int) -> None:
        self._sos, self._run = np.array(sos, float, order="C"), section_runner()
        self._state = np.zeros((n_channels, len(sos), 2))

    def push(self, samples: Floats) -> Floats:
        traces = np.array(samples.T, float, order="C")
        self._run(self._sos, traces, self._state)
        return traces.T


class FilterBank:
    """Several causal filters on the same signal."""

    def __init__(self, bands: list[Floats], n_channels: int) -> None:
        self._bands = [np.array(sos, float, order="C") for sos in bands]
        self._run = section_runner()
        self._states = [np.zeros((n_channels, len(sos), 2)) for sos in bands]

    def push(self, samples: Floats) -> Floats:
        """(samples, channels, bands), with time along the memory."""
        traces = np.empty((len(self._bands), *samples.T.shape))
        traces[:] = samples.T
        for sos, band, state in zip(self._bands, traces, self._states, strict=True):
            self._run(sos, band, state)
        return traces.T


class RecoveringFilter(CausalFilter):
    """A causal filter for raw signal: it starts in steady state, and again after each gap."""

    def __init__(self, sos: Floats, n_channels: int) -> None:
        super().__init__(sos, n_channels)
        self._steady = scipy.signal.sosfilt_zi(sos)
        self._is_running = np.zeros(n_channels, bool)

    def push(self, samples: Floats) -> Floats:
        traces = np.array(samples.T, float, order="C")
        finite = np.isfinite(traces)
        if not len(samples):
            return traces.T
        if finite.all() and self._is_running.all():
            self._run(self._sos, traces, self._state)
            return traces.T
        for n, trace in enumerate(traces):
            for start, stop in true_runs(finite[n]):
                if start > 0 or not self._is_running[n]:
                    self._state[n] = self._steady * trace[start]
                self._run(self._sos, trace[None, start:stop], self._state[n : n + 1])
        traces[~finite] = np.nan
        self._is_running = finite[:, -1]
        return traces.T


class _Decimator:
    """Every `step`th output of a filter, without working out the others.

    A pole p equals the pole p ** step at the lower rate, behind the taps 1, p, … p ** (step - 1).
    """

    def __init__(self, sos: Floats, step: int, n_channels: int) -> None:
        poles = scipy.signal.sos2zpk(sos)[1]
        taps = reduce(np.convolve, [*(poles[:, None] ** np.arange(step)), *sos[:, :3]])
        self._taps, self._step = taps.real[::-1].copy(), step
        slow = [[1, 0, 0, *np.poly(np.roots(each) ** step).real] for each in sos[:, 3:]]
        self._poles = CausalFilter(np.array(slow), n_channels)
        self._past = np.zeros((n_channels, len(taps) - 1))

    def push(self, samples: Floats) -> Floats:
        traces = np.empty((len(self._past), self._past.shape[1] + len(samples)))
        np.concatenate([self._past, samples.T], axis=1, out=traces)
        n_out = (traces.shape[1] - len(self._taps)) // self._step + 1
        self._past, (across, along) = traces[:, n_out * self._step :], traces.strides
        # sliding_window_view would cost a live chunk more than all the rest.
        shape, strides = (len(traces), n_out, len(self._taps)), (across, self._step * along, along)
        windows = np.ndarray(shape, float, traces, 0, strides)
        return self._poles.push(np.vecdot(windows, self._taps).T)


class Resampler:
    """Anti-aliased. Output sample k lies at k / target_rate seconds, and uses no later input."""

    def __init__(self, sfreq: float, target_rate: float, n_channels: int) -> None:
        self._is_multiple = sfreq % target_rate == 0
        self._repeats = (
            1 if self._is_multiple else math.ceil(_MIN_OVERSAMPLING * target_rate / sfreq)
        )
        fine_rate = sfreq * self._repeats
        self._step = fine_rate / target_rate
        edge = _PASSBAND_SHARE * target_rate
        sos = scipy.signal.ellip(5, 0.5, 60, edge, fs=fine_rate, output="sos")
        self._low_pass = (
            _Decimator(sos, round(self._step), n_channels)
            if self._is_multiple
            else CausalFilter(sos, n_channels)
        )
        self._previous: Floats = np.zeros((1, n_channels))
        self._n_fine = 0
        self._n_out = 0

    def push(self, samples: Floats) -> tuple[Floats, Indices]:
        """The new output samples, and for each the index of the last input sample that it used."""
        if self._is_multiple:
            first, step = self._n_fine, round(self._step)
            self._n_fine += len(samples)
            kept = self._low_pass.push(samples)
            return kept, np.arange(first + -first % step, self._n_fine, step)
        filtered = self._low_pass.push(np.repeat(samples, self._repeats, axis=0))
        fine = np.concatenate([self._previous, filtered])
        first = self._n_fine - 1
        self._n_fine += len(filtered)
        self._previous = fine[-1:]

        places = np.arange(self._n_out, self._n_fine / self._step + 1) * self._step
        places = places[places <= self._n_fine - 1]
        self._n_out += len(places)
        after = np.ceil(places).astype(int)
        earlier_share = (after - places)[:, None]
        resampled = (
            earlier_share * fine[after - first - 1] + (1 - earlier_share) * fine[after - first]
        )
        return resampled, after // self._repeats


def butterworth(sfreq: float, low: float | None, high: float | None, order: int) -> Floats:
    """A band-pass; an edge that is None, or too near the Nyquist frequency, is left open."""
    if high is not None and high >= 0.48 * sfreq:
        high = None
    if low is None and high is None:
        return np.array([[1.0, 0, 0, 1, 0, 0]])
    kind = "lowpass" if low is None else "highpass" if high is None else "bandpass"
    edges = [float(edge) for edge in (low, high) if edge is not None]
    return _designed(order, kind, sfreq, *edges).copy()


@lru_cache
def _designed(order: int, kind: str, sfreq: float, *edges: float) -> Floats:
    """Every recording and every gap asks for the same filters again."""
    return scipy.signal.butter(order, np.squeeze(edges), kind, fs=sfreq, output="sos")


def notches(sfreq: float, frequencies: list[float]) -> Floats:
    """One notch for each frequency below the Nyquist frequency."""
    sections = [
        np.concatenate(scipy.signal.iirnotch(hz, hz / _NOTCH_WIDTH_HZ, fs=sfreq))
        for hz in frequencies
        if hz < 0.49 * sfreq
    ]
    return np.array(sections).reshape(-1, 6)


def zero_phase(sos: Floats, samples: Floats, sfreq: float) -> Floats:
    """Offline: uses future samples. Gaps, and stretches under a second, come out as NaN."""
    filtered = np.full(samples.shape, np.nan, np.float32)
    for n, column in enumerate(samples.T):
        for start, stop in true_runs(np.isfinite(column)):
            if stop - start > sfreq:
                piece = scipy.signal.detrend(column[start:stop].astype(float))
                padding = min(len(piece) - 1, round(10 * sfreq))
                filtered[start:stop, n] = scipy.signal.sosfiltfilt(sos, piece, padlen=padding)
    return filtered


@cache
def section_runner() -> Runner:
    """Runs sections in place, on (channels, samples) with a state of (channels, sections, 2).

    On a live chunk, scipy.signal.sosfilt spends thirty times as long on its checks as in its
    kernel. That is private to SciPy, so it is used only if it gives what the public function gives.
    """
    with suppress(ImportError, TypeError, ValueError):
        from scipy.signal._sosfilt import _sosfilt

        if np.array_equal(_trial(_sosfilt), _trial(run_publicly)):
            return _sosfilt
    return run_publicly


def run_publicly(sos: Floats, traces: Floats, state: Floats) -> None:
    if traces.size:
        traces[:], after = scipy.signal.sosfilt(sos, traces, zi=state.swapaxes(0, 1))
        state[:] = after.swapaxes(0, 1)


def _trial(run: Runner) -> Floats:
    traces, state = np.arange(15.0).reshape(3, 5), np.arange(12.0).reshape(3, 2, 2)
    run(scipy.signal.butter(4, 0.3, output="sos"), traces, state)
    return np.append(traces, state)
