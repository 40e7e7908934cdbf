"""A person's EEG as the calibration saw it, and whether today's is like it.

The spatial pattern is the covariance between the model's electrodes in three bands, and the
spectrum is their mean one. Neither depends on the amplifier's gain or rate.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import scipy

from ..base.arrays import Floats
from ..base.text import tr
from ..decoders.model import Model, Signature
from ..signals.recording import Recording

_EPOCH_S, _LEAST_EPOCHS, _MOST_EPOCHS = 2.0, 6, 120
_BANDS_HZ = ((4, 8), (8, 14), (14, 28))
_SLOW_HZ = 0.5
_RIDGE = 0.2
# With fewer electrodes, their average takes away most of what each has.
_LEAST_CHANNELS = 4
# docs/figures.md says how often these limits are right.
_FAR, _SPECTRUM_WEIGHT = 0.62, 0.5
_SWAP_MENDS_TO, _SWAP_NOTICEABLE = 0.8, 0.38
_OTHER_REFERENCE = 0.38
_SLOW_WAVES_LOST = np.log(5)


@dataclass(frozen=True)
class Likeness:
    finding: str = ""
    """Empty if today's signal is like the calibration's."""
    refuses: bool = False
    is_swapped: bool = False


def signature_of(pieces: Sequence[Floats], sfreq: float) -> Signature | None:
    """From stretches of (samples, channels). None if too little of them is whole."""
    length = round(_EPOCH_S * sfreq)
    cut = [piece[n : n + length] for piece in pieces for n in range(0, len(piece), length)]
    epochs = [epoch for epoch in cut if len(epoch) == length and np.isfinite(epoch).all()]
    if len(epochs) < _LEAST_EPOCHS or sfreq <= 2 * _BANDS_HZ[-1][1]:
        return None
    taper, per_hz = np.hanning(length)[:, None], round(_EPOCH_S)
    n_bins = per_hz * _BANDS_HZ[-1][1]
    # scipy.signal.detrend would solve for the same straight line anew in each epoch.
    line = np.linalg.qr(np.vander(np.arange(length), 2))[0]
    level = (epoch - line @ (line.T @ epoch) for epoch in epochs)
    spectra = np.array([np.fft.rfft(epoch * taper, axis=0)[:n_bins].copy() for epoch in level])
    covariances = [_covariance(spectra[:, per_hz * a : per_hz * b]) for a, b in _BANDS_HZ]
    local = spectra - spectra.mean(axis=2, keepdims=True) * (spectra.shape[2] >= _LEAST_CHANNELS)
    power = np.log(np.median(np.mean(np.abs(local) ** 2, axis=2), axis=0) + 1e-12)
    by_hz = power[per_hz * _BANDS_HZ[0][0] :].reshape(-1, per_hz).mean(axis=1)
    return Signature(
        tuple(tuple(np.round(each, 5).ravel().tolist()) for each in covariances),
        tuple(np.round(by_hz - by_hz.mean(), 4).tolist()),
        round(float(power[round(per_hz * _SLOW_HZ)] - by_hz.mean()), 4),
    )


def signatures_of(recordings: Sequence[Recording], inputs: Sequence[str]) -> tuple[Signature, ...]:
    """One for each of the last three recordings, since each may be of another day."""
    sound = [each for each in recordings if not {*inputs} & {*each.bad_channels}]
    found = (signature_of(_spread_epochs(each, inputs), each.sfreq) for each in sound[-3:])
    return tuple(filter(None, found))


def compare(model: Model, today: Signature | None) -> Likeness:
    if not model.signatures:
        return Likeness(tr("But this older calibration cannot tell whose EEG it is: top it up."))
    if today is None:
        return Likeness()
    then = min(model.signatures, key=lambda each: distance(each, today))
    if pair := _swapped_pair(then, today):
        a, b = (model.inputs[n] for n in pair)
        advice = tr(
            "{a} and {b} seem to be swapped. Check their leads, then check again.", a=a, b=b
        )
        return Likeness(advice, refuses=True, is_swapped=True)
    if distance(then, today) > _FAR:
        advice = tr(
            "Today's EEG does not look like this patient's calibration. Check that the right "
            "patient is selected and that the cap sits as before. If so, do a top-up."
        )
        return Likeness(advice, refuses=True)
    as_recorded = _spatial_distance(then, today, is_local=False)
    if as_recorded > max(_OTHER_REFERENCE, _spatial_distance(then, today)):
        return Likeness(tr("But the reference electrode seems to be another: check it, or top up."))
    if model.decoder.reads_potentials and then.slow_waves - today.slow_waves > _SLOW_WAVES_LOST:
        return Likeness(tr("But the slow waves are weak: turn the amplifier's high-pass off."))
    return Likeness()


def distance(a: Signature, b: Signature) -> float:
    spectral = float(np.std(np.subtract(a.spectrum, b.spectrum)))
    return float(np.hypot(_spatial_distance(a, b), _SPECTRUM_WEIGHT * spectral))


def _spread_epochs(recording: Recording, inputs: Sequence[str]) -> list[Floats]:
    length = round(_EPOCH_S * recording.sfreq)
    step = max(length, recording.n_samples // _MOST_EPOCHS)
    return [
        recording.pick(inputs, n, n + length)
        for n in range(0, recording.n_samples, step)
        if not recording.is_marked_bad(n / recording.sfreq, (n + length) / recording.sfreq)
    ]


def _covariance(spectra: np.ndarray) -> Floats:
    """From (epochs, frequencies, channels). A loud epoch counts as much as a usual one."""
    each = (spectra.conj().swapaxes(1, 2) @ spectra).real
    powers = np.trace(each, axis1=1, axis2=2) + 1e-12
    mean: Floats = np.tensordot(np.minimum(1, np.median(powers) / powers), each, 1)
    return mean * len(mean) / (np.trace(mean) or 1.0)


def _matrices(signature: Signature, is_local: bool = True) -> Floats:
    """(bands, channels, channels). Local ones are against the average, so against no reference."""
    n_channels = round(len(signature.covariances[0]) ** 0.5)
    matrices = np.reshape(signature.covariances, (-1, n_channels, n_channels))
    if is_local and n_channels >= _LEAST_CHANNELS:
        centring = np.eye(n_channels) - 1 / n_channels
        matrices = centring @ matrices @ centring
    traces = np.trace(matrices, axis1=1, axis2=2)[:, None, None]
    scaled: Floats = matrices * n_channels / np.maximum(traces, 1e-9)
    return scaled + _RIDGE * np.eye(n_channels)


def _spatial_distance(a: Signature, b: Signature, is_local: bool = True) -> float:
    """The Riemannian distance, for each channel and band."""
    pairs = zip(_matrices(a, is_local), _matrices(b, is_local), strict=True)
    return float(np.sqrt(np.mean([np.log(scipy.linalg.eigvalsh(*pair)) ** 2 for pair in pairs])))


def _swapped_pair(then: Signature, today: Signature) -> tuple[int, int] | None:
    """The two electrodes whose exchange would clearly bring the patterns together."""
    a, b = _matrices(then), _matrices(today)
    if a.shape[1] < _LEAST_CHANNELS or _spatial_distance(then, today) < _SWAP_NOTICEABLE:
        return None

    def misfit(pair: tuple[int, int]) -> float:
        order = np.arange(a.shape[1])
        order[list(pair)] = pair[::-1]
        return float(np.sum((a - b[:, order][:, :, order]) ** 2))

    best = min(combinations(range(a.shape[1]), 2), key=misfit)
    return best if misfit(best) < _SWAP_MENDS_TO * misfit((0, 0)) else None
