"""A person's EEG as earlier days saw it, and warnings if today's is unlike it.

The spatial pattern is the covariance between the model's electrodes in three bands, and the
spectrum is their mean one. Neither depends on the amplifier's gain or rate. One person's
days can differ as much as two people do, so they cannot tell who this is.
"""

from collections.abc import Sequence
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
# These limits are guesses with a margin, from one person's four days: see docs/figures.md.
_SPECTRUM_WEIGHT = 0.5
_MOST_DAYS = 12
# A low-cost headset's distance between days, the spread of its log, and the days they count as.
_PRIOR_DISTANCE, _PRIOR_SPREAD, _PRIOR_DAYS = 0.7, 0.2, 4
_UNUSUAL_SPREADS = 3.0
# Two checks of one sitting lie nearer than this, and must not pass for steady days.
_LEAST_DISTANCE = 0.35
# By luck, the best exchange left three quarters or more of a person's own difference. With four
# electrodes, one exchange cannot be told from its mirror image.
_SWAP_LEAVES, _SWAP_AGAINST_NEXT, _SWAP_RESIDUAL_RMS, _SWAP_LEAST_CHANNELS = 0.3, 0.6, 0.15, 5
_REFERENCE_RATIO, _REFERENCE_NOTICEABLE = 1.3, 0.4
# Sweat and movement add slow waves on some days, so they must be weak in themselves too.
_SLOW_WAVES_LOST, _SLOW_WAVES_WEAK = np.log(10), 0.0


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


def day_warnings(
    model: Model, today: Signature | None, earlier: Sequence[Signature] = ()
) -> list[str]:
    """What a person should look at before going on. None of it is a reason to refuse.

    `earlier` are from this patient's rest checks on the model's inputs: one a visit, oldest first.
    """
    if today is None or not model.signatures:
        return []
    earlier = earlier[-_MOST_DAYS:]
    known = [*model.signatures, *earlier]
    warnings = []
    # A swap explains an unusual day, and either makes the sign of another reference unsure.
    if pair := _swapped_pair(known, today):
        a, b = (model.inputs[n] for n in pair)
        warnings.append(tr("{a} and {b} seem to be swapped. Check their leads.", a=a, b=b))
    elif _nearest(known, today) > _usual_limit(model.signatures, earlier):
        warnings.append(_unusual_day())
    elif all(_has_other_reference(then, today) for then in known):
        warnings.append(tr("The reference electrode seems to be loose or elsewhere. Check it."))
    weak = min(_SLOW_WAVES_WEAK, *(then.slow_waves - _SLOW_WAVES_LOST for then in known))
    if model.decoder.reads_potentials and today.slow_waves < weak:
        warnings.append(tr("The slow waves are weak. Check that the amplifier's high-pass is off."))
    return warnings


def may_become_usual(warnings: Sequence[str]) -> bool:
    """Whether a day with these is to be known later. A fault of wiring must warn every time."""
    return all(warning == _unusual_day() for warning in warnings)


def _unusual_day() -> str:
    return tr(
        "Today's EEG is unlike this patient's usual days. Check the patient's code, and that the "
        "cap sits as before."
    )


def _distance(a: Signature, b: Signature) -> float:
    spectral = float(np.std(np.subtract(a.spectrum, b.spectrum)))
    return float(np.hypot(_spatial_distance(a, b), _SPECTRUM_WEIGHT * spectral))


def _nearest(known: Sequence[Signature], day: Signature) -> float:
    return min(_distance(then, day) for then in known)


def _usual_limit(calibration: Sequence[Signature], earlier: Sequence[Signature]) -> float:
    """From how far each earlier day lay from those before it, and the prior while they are few.

    The calibration's recordings are usually of one day, so their spread says nothing of days.
    """
    own = [_nearest([*calibration, *earlier[:n]], day) for n, day in enumerate(earlier)]
    logs = np.log(np.maximum(own, _LEAST_DISTANCE))
    n_days = _PRIOR_DAYS + len(logs)
    centre = (_PRIOR_DAYS * np.log(_PRIOR_DISTANCE) + logs.sum()) / n_days
    variance = _PRIOR_SPREAD**2 + (logs.var() * len(logs) / n_days if own else 0)
    return float(np.exp(centre + _UNUSUAL_SPREADS * np.sqrt(variance)))


def _has_other_reference(then: Signature, today: Signature) -> bool:
    """Whether they differ as recorded far more than against the average."""
    local = _spatial_distance(then, today)
    as_recorded = _spatial_distance(then, today, is_local=False)
    return as_recorded > max(_REFERENCE_NOTICEABLE, _REFERENCE_RATIO * local)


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


def _correlations(signature: Signature) -> Floats:
    matrices = _matrices(signature)
    sizes = np.sqrt(np.diagonal(matrices, axis1=1, axis2=2))
    correlations: Floats = matrices / sizes[:, :, None] / sizes[:, None]
    return correlations


def _exchanged(matrices: Floats, pair: tuple[int, int]) -> Floats:
    order = np.arange(matrices.shape[1])
    order[list(pair)] = pair[::-1]
    return matrices[:, order][:, :, order]


def _swapped_pair(known: Sequence[Signature], today: Signature) -> tuple[int, int] | None:
    """The two electrodes whose exchange, and no other, makes today an ordinary day.

    By correlations: in powers, one noisy electrode then and another now look like a swap.
    """
    days, now = np.array([_correlations(then) for then in known]), _correlations(today)
    n_bands, n_channels, _ = now.shape
    if n_channels < _SWAP_LEAST_CHANNELS:
        return None
    usual = days.mean(axis=0)
    (least, pair), (next_least, _), *_ = sorted(
        (np.sum((usual - _exchanged(now, pair)) ** 2), pair)
        for pair in combinations(range(n_channels), 2)
    )
    before, after = (((days - m) ** 2).sum(axis=(1, 2, 3)) for m in (now, _exchanged(now, pair)))
    is_clear = (
        (after < before).all()
        and after.min() < _SWAP_LEAVES * before.min()
        and least < _SWAP_AGAINST_NEXT * next_least
        and after.min() < _SWAP_RESIDUAL_RMS**2 * n_bands * n_channels * (n_channels - 1)
    )
    return pair if is_clear else None
