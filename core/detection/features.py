"""Raw samples in, a row of features for each decision out. Nothing here is fitted."""

from dataclasses import dataclass, fields, replace
from enum import IntEnum

import numpy as np

from ..base.arrays import Floats, Indices, Mask, true_runs
from ..base.errors import PremotorError
from ..base.text import tr
from ..decoders.band_filter import FrontEnd, referenced
from ..decoders.base import SAMPLES_PER_DECISION, SIGNAL_RATE, Decoder, resting_row, silence
from ..dsp.filters import FilterBank, butterworth

SETTLING_S = 5.0
MIN_SFREQ = 32.0


class Band(IntEnum):
    """The bands in which artefacts are watched, whatever the decoder reads."""

    TRANSIENT = 0
    """1 to 10 Hz: blinks, the edges of glances, and knocks. Little of the slow potential."""
    SWING = 1
    """0.05 to 4 Hz, where a step rings for as long as in the decoders' slow filters."""
    MUSCLE = 2
    """Above 20 Hz, as the peak since the last decision."""


_WATCHED_BANDS = ((1.0, 10.0, 2), (0.05, 4.0, 1), (20.0, None, 3))


@dataclass(frozen=True)
class FeatureRows:
    """The first axis of each array counts decisions."""

    samples: Indices
    """The index of the last raw sample that each one used."""
    settled: Mask
    rows: Floats
    """The decoder's features, as (rows, EEG channels, features)."""
    eye_potentials: Floats
    """Those of its features that are linear in the signal, for the eye channels."""
    eeg_bands: Floats
    eye_bands: Floats
    """Both are µV in each Band, as (rows, channels, bands)."""

    @staticmethod
    def joined(parts: list["FeatureRows"]) -> "FeatureRows":
        names = [field.name for field in fields(FeatureRows)]
        return FeatureRows(*(np.concatenate([getattr(p, name) for p in parts]) for name in names))

    def take(self, which: Indices | slice) -> "FeatureRows":
        return FeatureRows(*(getattr(self, field.name)[which] for field in fields(self)))

    def newest_samples(self) -> "FeatureRows":
        """Of rows that are windows, only what each adds to the one before it."""
        rows, eyes = (
            each[..., -SAMPLES_PER_DECISION:].copy() for each in (self.rows, self.eye_potentials)
        )
        return replace(self, rows=rows, eye_potentials=eyes)

    def as_windows(self, window_s: float) -> "FeatureRows":
        """The reverse, as views that take no more memory. Only settled rows come out right."""
        rows, eyes = (_windows(each, window_s) for each in (self.rows, self.eye_potentials))
        return replace(self, rows=rows, eye_potentials=eyes)


def _windows(newest: Floats, window_s: float) -> Floats:
    (n_rows, n_channels, step), length = newest.shape, round(window_s * SIGNAL_RATE)
    if not (step and n_rows):
        return newest
    signal = newest.swapaxes(0, 1).reshape(n_channels, n_rows * step)
    signal = np.pad(signal, ((0, 0), (length - step, 0)))
    return np.lib.stride_tricks.sliding_window_view(signal, length, 1)[:, ::step].swapaxes(0, 1)


class FeatureStream:
    """Takes the EEG channels, followed by any eye channels.

    An EEG sample that is not finite is a gap: the filters start afresh after it, and settle again.
    A missing eye sample is bridged, so that a lost EOG costs the cleaning and nothing more.
    """

    def __init__(self, decoder: Decoder, sfreq: float, n_eeg: int, n_eyes: int = 0) -> None:
        if sfreq < MIN_SFREQ:
            raise PremotorError(
                tr("A sampling rate of {sfreq:g} Hz is too low for EEG.", sfreq=sfreq),
                tr("Record at 128 Hz or more."),
            )
        self._shape, self._n_eeg = (decoder, sfreq, n_eeg, n_eyes), n_eeg
        none = np.zeros(0, int)
        self._nothing = FeatureRows(
            none,
            np.zeros(0, bool),
            resting_row(decoder, n_eeg)[:0],
            decoder.potentials(silence(decoder, n_eyes), none).astype(np.float32),
            *(np.zeros((0, n, len(Band)), np.float32) for n in (n_eeg, n_eyes)),
        )
        self.eyes = _Bridge(n_eyes)
        self._stretch: _Stretch | None = None
        self._n_seen = 0

    @property
    def has_begun(self) -> bool:
        return self._n_seen > 0

    def push(self, samples: Floats) -> FeatureRows:
        is_whole = np.count_nonzero(np.isfinite(samples)) == samples.size
        # From here to the features, time runs along the memory, as the filters need it.
        samples, first = samples.astype(float, order="F"), self._n_seen
        self._n_seen += len(samples)
        self.eyes.fill(samples[:, self._n_eeg :], is_whole)
        if self._stretch and is_whole:
            return self._stretch.push(samples) or self._nothing
        finite = np.all(np.isfinite(samples), axis=1)
        parts = [self._nothing]
        for start, stop in true_runs(finite):
            if start > 0 or self._stretch is None:
                self._stretch = _Stretch(*self._shape, first + start)
            parts.append(self._stretch.push(samples[start:stop]) or self._nothing)
        if len(samples) and not finite[-1]:
            self._stretch = None
        return FeatureRows.joined(parts)


class _Bridge:
    """Holds a channel level while it is missing, and lets it go on from there without a step."""

    def __init__(self, n_channels: int) -> None:
        self.is_missing = np.ones(n_channels, bool)
        self._last, self._shift = np.zeros((2, n_channels))

    def fill(self, samples: Floats, is_whole: bool) -> None:
        if not samples.size:
            return
        if is_whole and not np.count_nonzero(self.is_missing):
            samples += self._shift
        else:
            for n, trace in enumerate(samples.T):
                self._fill_channel(n, trace)
        self._last = samples[-1].copy()

    def _fill_channel(self, n: int, trace: Floats) -> None:
        finite, level, done = np.isfinite(trace), self._last[n], 0
        for start, stop in true_runs(finite):
            trace[done:start] = level
            if start > 0 or self.is_missing[n]:
                self._shift[n] = level - trace[start]
            trace[start:stop] += self._shift[n]
            level, done = trace[stop - 1], stop
        trace[done:] = level
        self.is_missing[n] = not finite[-1]


class _Stretch:
    """The state of one unbroken stretch of signal."""

    def __init__(
        self, decoder: Decoder, sfreq: float, n_eeg: int, n_eyes: int, first_sample: int
    ) -> None:
        self._decoder, self._sfreq, self._first_sample = decoder, sfreq, first_sample
        self._n_eeg, n_channels = n_eeg, n_eeg + n_eyes
        self._front = FrontEnd(sfreq, n_channels)
        self._bank = FilterBank(decoder.filters(), n_channels)
        self._watch = FilterBank([butterworth(SIGNAL_RATE, *b) for b in _WATCHED_BANDS], n_channels)
        self._bands = _History(silence(decoder, n_channels))
        self._watched = _History(np.zeros((SAMPLES_PER_DECISION, n_channels, len(Band))))
        self._n_filtered = 0

    def push(self, samples: Floats) -> FeatureRows | None:
        decoder, n_eeg = self._decoder, self._n_eeg
        signal, used = self._front.push(samples)
        n_new = len(signal)
        first_due = -self._n_filtered % SAMPLES_PER_DECISION
        self._n_filtered += n_new
        watched = self._watched.after(self._watch.push(signal))
        if decoder.common_average:
            signal = np.hstack([referenced(decoder, signal[:, :n_eeg]), signal[:, n_eeg:]])
        bands = self._bands.after(self._bank.push(signal))
        if first_due >= n_new:
            return None
        used = used[first_due::SAMPLES_PER_DECISION]
        since_last = watched[first_due + 1 :][: SAMPLES_PER_DECISION * len(used)]
        levels = since_last[SAMPLES_PER_DECISION - 1 :: SAMPLES_PER_DECISION].astype(np.float32)
        muscle = np.abs(since_last[..., Band.MUSCLE], order="C")
        levels[..., Band.MUSCLE] = muscle.reshape(len(used), SAMPLES_PER_DECISION, -1).max(axis=1)
        ends = np.arange(len(bands) - n_new + first_due, len(bands), SAMPLES_PER_DECISION)
        return FeatureRows(
            self._first_sample + used,
            used >= SETTLING_S * self._sfreq,
            decoder.describe(bands[:, :n_eeg], ends).astype(np.float32, order="C"),
            decoder.potentials(bands[:, n_eeg:], ends).astype(np.float32, order="C"),
            levels[:, :n_eeg],
            levels[:, n_eeg:],
        )


class _History:
    """The last window, with room to append: a live chunk should not cost a copy of it."""

    def __init__(self, past: Floats) -> None:
        self._buffer, self._length, self._end = past, len(past), len(past)

    def after(self, new: Floats) -> Floats:
        """A view of the window before the new samples, and of them."""
        if self._end + len(new) > len(self._buffer):
            past = self._buffer[self._end - self._length : self._end]
            if (size := self._length + len(new)) > len(self._buffer):
                self._buffer = np.empty((size + round(SIGNAL_RATE), *past.shape[1:]), order="F")
            self._buffer[: self._length], self._end = past, self._length
        start, self._end = self._end, self._end + len(new)
        self._buffer[start : self._end] = new
        return self._buffer[start - self._length : self._end]
