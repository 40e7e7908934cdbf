"""The time-frequency power of every trial. Offline: uses future samples."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from ..base.arrays import Floats, Indices
from ..base.errors import PremotorError
from ..base.progress import Progress, portion
from ..base.text import tr
from ..decoders.band_filter import MIN_AVERAGED
from ..dsp.bridging import marked_samples
from ..dsp.scalp import reference_matrix
from ..signals.recording import Recording
from .erd_settings import ErdSettings, within
from .study import Span, StudyRun
from .wavelets import MorletPower, half_length_s

_MAP_RATE = 16.0
_TINY = 1e-30


@dataclass(frozen=True, eq=False)
class TrialPower:
    """`power` is (channels, trials, freqs, times), in µV²; the other arrays lack the times."""

    channels: list[str]
    freqs: Floats
    times: Floats
    numbers: Indices
    """Of the trials that have unbroken signal, counted from 1 over all runs."""
    reference: str
    power: Floats
    baseline: Floats
    root_baseline: Floats
    root_level: Floats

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
    margin = half_length_s(settings.frequencies)
    return settings.window[0] - margin, settings.window[1] + margin


def common_rate(runs: Sequence[StudyRun]) -> float:
    rates = sorted({run.recording.sfreq for run in runs})
    if len(rates) > 1:
        raise PremotorError(
            tr("This map cannot be made."),
            tr(
                "Map each sampling rate apart: {rates} Hz.",
                rates=", ".join(map("{:g}".format, rates)),
            ),
        )
    return rates[0]


def trial_power(
    runs: Sequence[StudyRun], channels: list[str], settings: ErdSettings, progress: Progress
) -> TrialPower:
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
    return TrialPower(
        channels,
        freqs,
        times[shown],
        np.array(list(epochs)),
        reference,
        power,
        np.maximum(baseline, _TINY),
        root_baseline,
        np.maximum(root_level, _TINY),
    )


def cut_trial(recording: Recording, channels: list[str], onset: float, span: Span) -> Floats | None:
    """(samples, channels), or None if the signal there is not whole."""
    sfreq = recording.sfreq
    first, last = int(np.floor(span[0] * sfreq)), int(np.ceil(span[1] * sfreq))
    start = round(onset * sfreq) + first
    piece = recording.pick(channels, max(0, start), max(0, start + last - first + 1))
    return piece if len(piece) > last - first and np.isfinite(piece).all() else None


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


def without_trend(piece: Floats) -> Floats:
    """As `scipy.signal.detrend` along the first axis, which is slow for many channels."""
    ramp = np.linspace(-1, 1, len(piece))
    level = piece - piece.mean(axis=0, dtype=float)
    return level - np.outer(ramp, ramp @ level / max(ramp @ ramp, _TINY))


def _bridged(piece: Floats, recording: Recording, start: float) -> Floats:
    """With a straight line through marked stretches, which the wavelets would reach into."""
    spans = [(first - start, last - start) for first, last in recording.bad_spans]
    is_bad, times = marked_samples(len(piece), recording.sfreq, spans), np.arange(len(piece))
    if is_bad.all() or not is_bad.any():
        return piece
    return np.column_stack([np.interp(times, times[~is_bad], each[~is_bad]) for each in piece.T])
