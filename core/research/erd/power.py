"""The power of every trial, by MNE's Morlet wavelets. Offline: uses future samples."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from mne.time_frequency import morlet
from scipy import fft, signal

from ...base.arrays import Floats, Indices
from ...base.errors import PremotorError
from ...base.progress import Progress, portion
from ...base.text import tr
from ...decoders.band_filter import MIN_AVERAGED
from ...dsp.bridging import marked_samples
from ...dsp.scalp import reference_matrix
from ...signals.recording import Recording
from ..recordings import Span, StudyRun
from ..trial_review import cut_trial, without_trend
from .settings import ErdSettings, within

_SIGMAS = 5
_NEGLIGIBLE = 1e-5
_MAP_RATE = 16.0
_TINY = 1e-30


def wavelet_cycles(freqs: Floats) -> Floats:
    return np.clip(freqs, 3, 7)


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


@dataclass(frozen=True, eq=False)
class TrialPower:
    """`power` is (channels, trials, freqs, times), in µV²; the other arrays lack the times."""

    channels: list[str]
    freqs: Floats
    times: Floats
    reference: str
    numbers: Indices
    """Of the trials that have unbroken signal, counted from 1 over all runs."""
    power: Floats
    baseline: Floats
    root_baseline: Floats
    root_level: Floats

    @property
    def axes(self) -> tuple[list[str], Floats, Floats, str]:
        """The channels, frequencies, times and reference, which every map of it shares."""
        return self.channels, self.freqs, self.times, self.reference

    def changes(self, channel: int, rows: Indices) -> Floats:
        """Each trial's change from its own baseline, on the scale that is tested.

        Power is skewed upwards and its logarithm downwards, and either makes a test of the mean
        fire too often. The fourth root is all but symmetric. Dividing by the trial's own level
        gives a loud trial no more say than a quiet one.
        """
        roots = np.sqrt(np.sqrt(self.power[channel, rows]))
        roots -= self.root_baseline[channel, rows, :, None]
        roots /= self.root_level[channel, rows, :, None]
        return roots


def signal_needed(settings: ErdSettings) -> Span:
    """Real signal for the whole length of the longest wavelet, so that no edge reaches the map."""
    freqs = settings.frequencies
    margin = float((_SIGMAS * wavelet_cycles(freqs) / (2 * np.pi * freqs)).max())
    return settings.window[0] - margin, settings.window[1] + margin


def common_rate(runs: Sequence[StudyRun]) -> float:
    """The sampling rate, which all the runs must share."""
    rates = sorted({run.recording.sfreq for run in runs})
    if len(rates) > 1:
        given = ", ".join(map("{:g}".format, rates))
        remedy = tr("Map each sampling rate apart: {rates} Hz.", rates=given)
        raise PremotorError(tr("This map cannot be made."), remedy)
    return rates[0]


def trial_power(
    runs: Sequence[StudyRun], channels: list[str], settings: ErdSettings, progress: Progress
) -> TrialPower:
    """Cut, re-reference and transform every trial that has unbroken signal."""
    sfreq, freqs, needed = common_rate(runs), settings.frequencies, signal_needed(settings)
    n_skipped = max(1, int(sfreq // (3.2 * freqs[-1])))
    # With few channels, a reference made from them would take away most of each.
    reference = settings.reference if len(channels) >= MIN_AVERAGED else "none"
    matrix = reference_matrix(channels, reference)
    epochs = _epochs(runs, channels, needed, matrix, n_skipped, portion(progress, 0, 0.3))
    traces, rate = np.stack(list(epochs.values()), axis=1), sfreq / n_skipped
    step = max(1, round(rate / _MAP_RATE))
    times = np.floor(needed[0] * sfreq) / sfreq + np.arange(0, traces.shape[2], step) / rate
    shown = within(times, settings.span, tr("time"))
    resting = within(times, settings.baseline, tr("baseline"))
    transform = MorletPower(rate, freqs, traces.shape[2], step)
    power = np.empty((*traces.shape[:2], len(freqs), shown.sum()), np.float32)
    baseline, root_baseline, root_level = np.empty((3, *power.shape[:3]), np.float32)
    at_rest, anywhere = ((m / m.sum()).astype(np.float32) for m in (resting, shown | resting))
    first, last = np.flatnonzero(shown)[[0, -1]]
    for n, of_channel in enumerate(traces):
        progress(0.3 + 0.7 * n / len(channels), tr("Mapping"))
        whole = transform(of_channel)
        power[n], baseline[n] = whole[..., first : last + 1], whole @ at_rest
        roots = np.sqrt(np.sqrt(whole, out=whole), out=whole)
        root_baseline[n], root_level[n] = roots @ at_rest, roots @ anywhere
    levels = np.maximum(baseline, _TINY), root_baseline, np.maximum(root_level, _TINY)
    numbers = np.array(list(epochs))
    return TrialPower(channels, freqs, times[shown], reference, numbers, power, *levels)


def _epochs(
    runs: Sequence[StudyRun],
    channels: list[str],
    span: Span,
    matrix: Floats,
    n_skipped: int,
    progress: Progress,
) -> dict[int, Floats]:
    """By trial number: (channels, samples), at a lower rate."""
    trials = [(run.recording, trial.onset) for run in runs for trial in run.trials]
    epochs = {}
    for number, (recording, onset) in enumerate(trials, start=1):
        progress(number / len(trials), tr("Mapping"))
        if (piece := cut_trial(recording, channels, onset, span)) is not None:
            level = without_trend(_bridged(piece, recording, onset + span[0])) @ matrix.T
            epochs[number] = signal.resample_poly(level.T.astype(np.float32), 1, n_skipped, axis=1)
    return epochs


def _bridged(piece: Floats, recording: Recording, start: float) -> Floats:
    """With a straight line through marked stretches, which the wavelets would reach into."""
    spans = [(first - start, last - start) for first, last in recording.bad_spans]
    is_bad, times = marked_samples(len(piece), recording.sfreq, spans), np.arange(len(piece))
    if is_bad.all() or not is_bad.any():
        return piece
    return np.column_stack([np.interp(times, times[~is_bad], each[~is_bad]) for each in piece.T])
