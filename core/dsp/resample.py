"""Causal, anti-aliased conversion from any amplifier's rate to the decoders' rate."""

import math

import numpy as np
from scipy import signal

from ..base.arrays import Floats, Indices
from .filters import CausalFilter

# Below this multiple of the target rate, straight lines between samples would distort the signal.
_MIN_OVERSAMPLING = 4
# With this edge, the filter below is 60 dB down at the target's Nyquist frequency.
_PASSBAND_SHARE = 0.28


class Resampler:
    """Output sample k lies at k / target_rate seconds, and uses no input from after that."""

    def __init__(self, sfreq: float, target_rate: float, n_channels: int) -> None:
        self._is_multiple = sfreq % target_rate == 0
        self._repeats = (
            1 if self._is_multiple else math.ceil(_MIN_OVERSAMPLING * target_rate / sfreq)
        )
        fine_rate = sfreq * self._repeats
        self._step = fine_rate / target_rate
        edge = _PASSBAND_SHARE * target_rate
        sos = signal.ellip(5, 0.5, 60, edge, fs=fine_rate, output="sos")
        self._low_pass = CausalFilter(sos, n_channels)
        self._previous: Floats = np.zeros((1, n_channels))
        self._n_fine = 0
        self._n_out = 0

    def push(self, samples: Floats) -> tuple[Floats, Indices]:
        """The new output samples, and for each the index of the last input sample that it used."""
        if self._is_multiple:
            first, step = self._n_fine, round(self._step)
            self._n_fine += len(samples)
            kept = self._low_pass.push(samples)[-first % step :: step]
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
