"""Causal filters that carry their state from one chunk to the next."""

import numpy as np
import scipy  # Its subpackages load on first use, after the window has opened.

from ..base.arrays import Floats, true_runs
from .sections import section_runner

MAINS_HZ = (50.0, 60.0)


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
        self._bands, self._run = (
            [np.array(sos, float, order="C") for sos in bands],
            section_runner(),
        )
        self._states = [np.zeros((n_channels, len(sos), 2)) for sos in bands]

    def push(self, samples: Floats) -> Floats:
        """(samples, channels, bands)."""
        traces = np.empty((len(self._bands), *samples.T.shape))
        traces[:] = samples.T
        for sos, band, state in zip(self._bands, traces, self._states, strict=True):
            self._run(sos, band, state)
        return np.ascontiguousarray(traces.T)


class RecoveringFilter:
    """A causal filter for raw signal: it starts in steady state, and again after each gap."""

    def __init__(self, sos: Floats, n_channels: int) -> None:
        self._sos, self._run = np.array(sos, float, order="C"), section_runner()
        self._steady = scipy.signal.sosfilt_zi(sos)
        self._state = np.zeros((n_channels, len(sos), 2))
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


def butterworth(sfreq: float, low: float | None, high: float | None, order: int) -> Floats:
    """A band-pass; an edge that is None, or too near the Nyquist frequency, is left open."""
    if high is not None and high >= 0.48 * sfreq:
        high = None
    if low is None and high is None:
        return np.array([[1.0, 0, 0, 1, 0, 0]])
    kind = "lowpass" if low is None else "highpass" if high is None else "bandpass"
    edges = [edge for edge in (low, high) if edge is not None]
    sos: Floats = scipy.signal.butter(order, np.squeeze(edges), kind, fs=sfreq, output="sos")
    return sos


def notches(sfreq: float, frequencies: list[float], width_hz: float = 3.0) -> Floats:
    """One notch for each frequency below the Nyquist frequency."""
    sections = [
        np.concatenate(scipy.signal.iirnotch(hz, hz / width_hz, fs=sfreq))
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
