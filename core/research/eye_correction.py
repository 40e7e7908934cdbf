"""Taking blinks and glances out of a whole recording. Offline: it learns from all of it."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Floats
from ..calibration.dataset import live_channels
from ..detection.cleaning import eye_channels, fit_propagation
from ..dsp.bridging import marked_samples
from ..dsp.filters import butterworth, zero_phase
from ..signals.channels import Channel, columns_of
from ..signals.recording import DiskSamples, Recording

_LEARNT_BAND_HZ = (0.5, 10.0)
_LEARNT_RATE = 32.0
# Above this a forehead electrode holds more muscle than eye, which must not be spread about.
_EYE_HZ = 15.0
_CHANNELS_AT_ONCE = 16


def eye_channels_of(recording: Recording) -> list[str]:
    """The live EOG channels, or else those of the forehead."""
    live = [Channel(n, kind) for kind in ("eeg", "eog") for n in live_channels([recording], kind)]
    return eye_channels(live)


def corrected_for_eyes(recording: Recording) -> Recording:
    """By the regression that calibration uses. The same object if it shows no eye activity."""
    eyes, eeg = eye_channels_of(recording), live_channels([recording], "eeg")
    if not (eyes and eeg):
        return recording
    sfreq, at_eyes = recording.sfreq, recording.pick(eyes)
    sources = _transients(recording, eyes)
    groups = (eeg[n : n + _CHANNELS_AT_ONCE] for n in range(0, len(eeg), _CHANNELS_AT_ONCE))
    targets = np.hstack([_transients(recording, names) for names in groups])
    known = np.isfinite(sources).all(axis=1) & np.isfinite(targets).all(axis=1)
    shares = np.zeros((len(eyes), len(recording.channels)), np.float32)
    shares[:, columns_of(recording.channels, eeg)] = fit_propagation(
        targets[known], sources[known]
    ).T
    if not shares.any():
        return recording
    activity = np.nan_to_num(zero_phase(butterworth(sfreq, None, _EYE_HZ, 4), at_eyes, sfreq))

    def read(start: int, stop: int) -> Floats:
        return recording.data[start:stop] - activity[start:stop] @ shares

    return replace(recording, data=DiskSamples(read, (recording.n_samples, shares.shape[1])))


def _transients(recording: Recording, names: list[str]) -> Floats:
    """Thinned to a few values in each blink, and NaN where the recording is marked as bad."""
    sfreq, samples = recording.sfreq, np.array(recording.pick(names))
    samples[marked_samples(len(samples), sfreq, recording.bad_spans)] = np.nan
    filtered = zero_phase(butterworth(sfreq, *_LEARNT_BAND_HZ, 2), samples, sfreq)
    return filtered[:: max(1, round(sfreq / _LEARNT_RATE))].copy()
