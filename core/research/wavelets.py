"""Power by MNE's Morlet wavelets, worked out only at the times that a map shows."""

import numpy as np
from mne.time_frequency import morlet
from scipy import fft

from ..base.arrays import Floats

_SIGMAS = 5
_NEGLIGIBLE = 1e-5


def wavelet_cycles(freqs: Floats) -> Floats:
    return np.clip(freqs, 3, 7)


def half_length_s(freqs: Floats) -> float:
    """Of the longest wavelet."""
    return float((_SIGMAS * wavelet_cycles(freqs) / (2 * np.pi * freqs)).max())


class MorletPower:
    """Gives what `tfr_array_morlet` does with `decim=step`, in a fraction of its time.

    Keeping every step-th sample of a convolution is the same as folding its spectrum into `step`
    parts and adding them. A wavelet is narrow, so most parts are empty, and the way back is short.
    """

    def __init__(self, rate: float, freqs: Floats, n_samples: int, step: int) -> None:
        wavelets = morlet(rate, freqs, wavelet_cycles(freqs), zero_mean=True)
        self._n_times, self._step = -(-n_samples // step), step
        self._width = fft.next_fast_len(-(-(n_samples + max(map(len, wavelets))) // step))
        self._parts = [self._folded(wavelet) for wavelet in wavelets]

    def __call__(self, traces: Floats) -> Floats:
        """From (traces, samples) to (traces, frequencies, times)."""
        spectra = fft.fft(traces.astype(np.float32), self._width * self._step)
        parts = spectra.reshape(len(traces), self._step, self._width).swapaxes(0, 1).copy()
        power = np.empty((len(traces), len(self._parts), self._n_times), np.float32)
        for n, gains in enumerate(self._parts):
            folded = np.zeros_like(parts[0])
            for part, gain in gains.items():
                folded += parts[part] * gain
            waves = fft.ifft(folded, overwrite_x=True)[:, : self._n_times]
            power[:, n] = waves.real**2 + waves.imag**2
        return power

    def _folded(self, wavelet: np.ndarray) -> dict[int, np.ndarray]:
        padded = np.pad(wavelet, (0, self._width * self._step - len(wavelet)))
        gains = fft.fft(np.roll(padded, -(len(wavelet) // 2))).reshape(self._step, -1) / self._step
        sizes = np.abs(gains).max(axis=1)
        used = np.flatnonzero(sizes > _NEGLIGIBLE * sizes.max())
        return {int(part): gains[part].astype(np.complex64) for part in used}
