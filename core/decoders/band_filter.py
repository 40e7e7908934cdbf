"""Raw EEG into a decoder's frequency bands: causally, or with the papers' zero-phase filters."""

from fractions import Fraction

import numpy as np
from scipy import signal

from ..base.arrays import Floats, Indices, true_runs
from ..dsp.filters import FilterBank, Resampler
from .base import SIGNAL_RATE, Decoder

# The offset is averaged over this long. A single sample would carry mains into the slow filters.
_OFFSET_S = 0.3
# With fewer channels, an average would take away most of what each one has.
MIN_AVERAGED = 4


class FrontEnd:
    """Brings one unbroken stretch of signal to SIGNAL_RATE, without its offset."""

    def __init__(self, sfreq: float, n_channels: int) -> None:
        self._n_offset = round(_OFFSET_S * sfreq)
        self._resampler = Resampler(sfreq, SIGNAL_RATE, n_channels)
        self._opening: Floats = np.zeros((0, n_channels))
        self._offset: Floats | None = None

    def push(self, samples: Floats) -> tuple[Floats, Indices]:
        """The new samples, and for each the last raw one that it used."""
        if self._offset is None:
            samples = self._opening = np.concatenate([self._opening, samples])
            if len(samples) < self._n_offset:
                return samples[:0], np.zeros(0, int)
            self._offset = np.ascontiguousarray(samples[: self._n_offset]).mean(axis=0)
        return self._resampler.push(samples - self._offset)


def whole_bands(decoder: Decoder, eeg: Floats, sfreq: float, offline: bool) -> Floats:
    """A recording's bands at SIGNAL_RATE, NaN in its gaps. `offline` uses future samples."""
    shape = int(len(eeg) / sfreq * SIGNAL_RATE), eeg.shape[1], len(decoder.filters())
    bands = np.full(shape, np.nan, np.float32)
    for start, stop in true_runs(np.all(np.isfinite(eeg), axis=1)):
        if stop - start > sfreq:
            piece = (_zero_phase if offline else _causal)(decoder, eeg[start:stop], sfreq)
            place = bands[int(np.ceil(start / sfreq * SIGNAL_RATE)) :][: len(piece)]
            place[:] = piece[: len(place)]
    return bands


def referenced(decoder: Decoder, eeg: Floats) -> Floats:
    if not decoder.common_average or eeg.shape[1] < MIN_AVERAGED:
        return eeg
    return eeg - np.ascontiguousarray(eeg).mean(axis=1, keepdims=True)


def _causal(decoder: Decoder, eeg: Floats, sfreq: float) -> Floats:
    front, bank = FrontEnd(sfreq, eeg.shape[1]), FilterBank(decoder.filters(), eeg.shape[1])
    blocks = np.array_split(eeg, 1 + len(eeg) // 20_000)
    return np.concatenate([bank.push(referenced(decoder, front.push(each)[0])) for each in blocks])


def _zero_phase(decoder: Decoder, eeg: Floats, sfreq: float) -> Floats:
    ratio = Fraction(SIGNAL_RATE / sfreq).limit_denominator(10_000)
    level = signal.detrend(eeg.astype(float), axis=0)
    resampled = referenced(decoder, signal.resample_poly(level, ratio.numerator, ratio.denominator))
    padding = min(len(resampled) - 1, round(10 * SIGNAL_RATE))
    bands = [
        signal.sosfiltfilt(sos, resampled, axis=0, padlen=padding) for sos in decoder.filters()
    ]
    return np.stack(bands, axis=2)
