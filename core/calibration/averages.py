"""Averages over trials, of the slow potential or of power. Offline: they use future samples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from scipy import special

from ..base.arrays import Floats
from ..base.progress import Progress
from ..base.text import tr
from ..dsp.bridging import bridged
from ..dsp.filters import butterworth, zero_phase
from ..signals.channels import names_of
from ..signals.recording import Recording
from .dataset import Run

_TIMES = np.linspace(-3.0, 2.0, 161)
_RHYTHMS_HZ = (8.0, 30.0)
_SMOOTHING_S = 0.3
_BASELINE_S = (-3.0, -2.0)
_MOVING_S = (-0.5, 0.5)
_MIN_TRIALS = 5


@dataclass(frozen=True)
class Averaging:
    """How slow potentials are prepared for their average."""

    band_hz: tuple[float, float] = (0.05, 4.0)
    order: int = 2
    baseline_s: tuple[float, float] = _BASELINE_S
    reference: tuple[str, ...] = ()
    """The channels whose mean is subtracted; with none, the recording's own reference stays."""


@dataclass(frozen=True)
class GrandAverage:
    """In µV or in per cent, by channel name. `margin` is half of the mean's 95 % interval."""

    times: Floats
    mean: dict[str, Floats]
    margin: dict[str, Floats]
    trials: dict[str, Floats]
    n_trials: int


def grand_average(
    runs: Sequence[Run], channels: Sequence[str], progress: Progress, how: Averaging | None = None
) -> GrandAverage:
    """The slow potential around each onset."""
    how = how or Averaging()

    def slow(eeg: Floats, sfreq: float) -> Floats:
        eeg, reference = np.hsplit(eeg, [len(channels)])
        if how.reference:
            eeg = eeg - reference.mean(axis=1, keepdims=True, dtype=float)
        return zero_phase(butterworth(sfreq, *how.band_hz, how.order), eeg, sfreq)

    whole = _epochs(runs, [*channels, *how.reference], _TIMES, slow, progress)
    first, last = how.baseline_s
    whole -= whole[:, (first <= _TIMES) & (last >= _TIMES)].mean(axis=1, keepdims=True)
    return _averaged(_TIMES, whole, channels)


def power_average(
    runs: Sequence[Run], channels: Sequence[str], window_s: float, progress: Progress
) -> GrandAverage:
    """Mu and beta power around each prompt, in per cent of that in the second before."""

    def power(eeg: Floats, sfreq: float) -> Floats:
        rhythms = zero_phase(butterworth(sfreq, *_RHYTHMS_HZ, 3), eeg, sfreq)
        length = round(_SMOOTHING_S * sfreq)
        return scipy.ndimage.convolve1d(rhythms**2, np.full(length, 1 / length), axis=0)

    times = np.arange(-1.0, window_s, 1 / 32)
    whole = _epochs(runs, channels, times, power, progress)
    before = whole[:, times < 0].sum(axis=(0, 1)) / max(1, len(whole) * int((times < 0).sum()))
    return _averaged(times, 100 * whole / np.maximum(before, 1e-12), channels)


def motor_erd(recording: Recording, times: Floats, arm: str) -> float | None:
    """The change of mu and beta power in per cent, at C3 or C4 opposite the arm; negative is ERD.

    None without that electrode, or with too few movements.
    """
    channel, sfreq = "C4" if arm == "left" else "C3", recording.sfreq
    if channel not in names_of(recording.channels, "eeg"):
        return None
    rhythms = zero_phase(butterworth(sfreq, *_RHYTHMS_HZ, 4), recording.pick([channel]), sfreq)
    power = rhythms[:, 0] ** 2
    inside = times[(times > -_BASELINE_S[0]) & (times < recording.duration - _MOVING_S[1])]
    spans = [(t + a, t + b) for t in inside for a, b in (_BASELINE_S, _MOVING_S)]
    means = [power[round(a * sfreq) : round(b * sfreq)].mean() for a, b in spans]
    trials = np.reshape(means, (-1, 2))
    trials = trials[np.isfinite(trials).all(axis=1)]
    if len(trials) < _MIN_TRIALS or not trials[:, 0].any():
        return None
    baseline, during = trials.mean(axis=0)
    return float(100 * (during / baseline - 1))


def _epochs(
    runs: Sequence[Run],
    channels: Sequence[str],
    times: Floats,
    transform: Callable[[Floats, float], Floats],
    progress: Progress,
) -> Floats:
    """(trials, times, channels), of the trials that have no gap and nothing marked as bad."""
    epochs = []
    for n, run in enumerate(runs):
        progress(n / len(runs), tr("Averaging"))
        recording, sfreq = run.recording, run.recording.sfreq
        values = transform(bridged(recording.pick(channels), sfreq, recording.bad_spans), sfreq)
        onsets = np.array(
            [t for t, _ in run.onsets if not recording.is_marked_bad(t + times[0], t + times[-1])]
        )
        samples = np.rint((onsets[:, None] + times) * sfreq).astype(int)
        epochs.append(values[samples[(samples[:, 0] >= 0) & (samples[:, -1] < len(values))]])
    whole = np.concatenate(epochs, dtype=float)
    return whole[np.isfinite(whole).all(axis=(1, 2))]


def _averaged(times: Floats, whole: Floats, channels: Sequence[str]) -> GrandAverage:
    if len(whole) < 2:
        return GrandAverage(times, {}, {}, {}, len(whole))
    trials: dict[str, Floats] = {name: whole[..., n] for n, name in enumerate(channels)}
    factor = special.stdtrit(len(whole) - 1, 0.975) / np.sqrt(len(whole))
    mean = {name: each.mean(axis=0) for name, each in trials.items()}
    margin = {name: factor * each.std(axis=0, ddof=1) for name, each in trials.items()}
    return GrandAverage(times, mean, margin, trials, len(whole))
