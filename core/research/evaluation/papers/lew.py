"""Lew et al. (2012): TPR over time against chance, for two sets of channels, and three controls."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....base.arrays import Floats, Indices, Mask
from ....base.progress import Progress, portion, portions, silent
from ....base.text import tr
from ....calibration.dataset import live_channels
from ....decoders.base import SIGNAL_RATE
from ....decoders.methods.slow_potentials import SlowPotentialLda
from ....decoders.selection import STANDARD_SIX, ChannelChoice
from ....dsp.bridging import bridged
from ....dsp.emg import lew_envelope
from ....signals.electrodes import nearest_motor_cortex
from ...recordings import Span, StudyTrial, emg_onset
from ..cross_validation import DecodingTask, chronological_splits
from ..metrics import Curve, Evaluation, Metric, Outcome, finite_or_none, first_run, nanmean
from ..windows import FilteredRuns, Windows

ACTIVE_S = (-0.75, -0.25)
# With the real labels that makes 100, of which a false detection time must be among the best 5.
_N_PERMUTATIONS, _N_BETTER = 99, 5
_N_HELD = 5
_USUAL_REST_END_S = -3.0
_SWEPT_BANDS_HZ = ((0.1, 1.0), (1.0, 4.0), (4.0, 8.0), (8.0, 13.0), (13.0, 30.0))
_CUE_TIMES = np.arange(-1, 2.001, 0.01).round(2)


def evaluate(task: DecodingTask, progress: Progress) -> Evaluation:
    result = detection(task, portion(progress, 0, 0.4))
    if "cue" not in result.curves:
        result.notes.append(
            tr("Specificity around the cue needs self-paced trials with cue markers.")
        )
    _compare_channels(task, result, portion(progress, 0.4, 0.75))
    _emg_control(task, result, portion(progress, 0.75, 0.8))
    _band_sweep(task, result, portion(progress, 0.8, 1))
    return result


def class_windows(task: DecodingTask, active: Span = ACTIVE_S) -> Windows:
    """One window at the end of rest, and one before onset; with cues, all that fit."""
    return task.class_windows(active, 0.5, np.inf)


def detection(task: DecodingTask, progress: Progress, around_cues: bool = True) -> Evaluation:
    """All but the other set of channels, the EMG and the other bands."""
    study, times, windows = task.study, _times(task), class_windows(task)
    curves = [task.around_onset(times)]
    if around_cues and not task.cued and any(trial.cue is not None for trial in study.trials):
        curves.append((study.curve(_CUE_TIMES, lambda trial: trial.cue), len(_CUE_TIMES)))
    real = task.cross_validate(_folds(task), windows, portion(progress, 0, 0.05), curves)
    permuted = _permutations(task, windows, curves, portion(progress, 0.05, 1))
    result = task.summarise(windows, real, permuted)
    title = tr("TPR, fixed channels") if task.choice.fixed else tr("TPR, channels by CVA")
    curve = _with_detection(Curve.of(title, task.axis, times, real, permuted), permuted)
    result.curves["tpr"] = curve
    result.metrics |= _peak(curve, "", tr("Peak TPR"), permuted) | {
        "fpr": Metric.of(tr("False positive rate at rest"), lambda o: o.false_positive_rate, real),
        "detection_time_s": Metric(tr("Detection time (s)"), curve.detection_s),
    }
    if len(curves) > 1:
        title, axis = tr("Detections around the cue"), tr("Time from the cue (s)")
        result.curves["cue"] = Curve.of(title, axis, _CUE_TIMES, real, permuted, number=1)
        result.metrics["specificity"] = Metric.of(
            tr("Specificity, −1 to +2 s of the cue"),
            lambda o: 1 - float(nanmean(o.curves[1])),
            real,
            permuted,
        )
    return result


def _times(task: DecodingTask) -> Floats:
    return task.times((-2.0, 1.0), 0.01)


def _folds(task: DecodingTask) -> list[Indices]:
    return chronological_splits(len(task.study.trials), 5)


def _permutations(
    task: DecodingTask, windows: Windows, curves: list[tuple[Windows, int]], progress: Progress
) -> list[Outcome]:
    """Whole cross-validations in which rest and movement change places in a random half of trials.

    Such a trial is also tested around its rest. Shuffling only the training labels would miss
    that the folds learn from each other's test trials, and make chance look narrower than it is.
    """

    def sham_onset(trial: StudyTrial) -> float:
        start, stop = trial.rest
        end = stop if stop > start else trial.onset + _USUAL_REST_END_S
        return end - task.active(ACTIVE_S)[1]

    study, random, outcomes = task.study, np.random.default_rng(1), []
    (around_onset, n_times), around_rest = curves[0], study.curve(_times(task), sham_onset)
    for n in range(_N_PERMUTATIONS):
        progress(n / _N_PERMUTATIONS, tr("Testing against chance"))
        is_swapped: Mask = random.random(len(study.trials)) < 0.5
        is_moving = (windows.label > 0) != is_swapped[windows.trial]
        labels = is_moving * (1 + random.permutation(study.movement)[windows.trial])
        mixed = around_onset.of_trials(np.flatnonzero(~is_swapped)).joined(
            around_rest.of_trials(np.flatnonzero(is_swapped))
        )
        swapped, tested = replace(windows, label=labels), [(mixed, n_times), *curves[1:]]
        outcomes.append(Outcome.pooled(task.cross_validate(_folds(task), swapped, silent, tested)))
    return outcomes


def _with_detection(curve: Curve, permuted: Sequence[Outcome]) -> Curve:
    """Five points in a row must beat the best such five of chance, wherever on its curve."""
    rates = np.nan_to_num([outcome.rate() for outcome in permuted])
    held = np.lib.stride_tricks.sliding_window_view(rates, _N_HELD, axis=1).min(axis=2)
    threshold = float(np.sort(held.max(axis=1))[-_N_BETTER])
    first = first_run(curve.mean > threshold, _N_HELD)
    time = None if first is None else float(curve.times[first])
    return replace(curve, threshold=threshold, detection_s=time)


def _peak(
    curve: Curve, prefix: str, title: str, permuted: Sequence[Outcome] = ()
) -> dict[str, Metric]:
    at = int(np.argmax(np.nan_to_num(curve.mean)))
    peaks = [np.nan_to_num(outcome.rate()).max() for outcome in permuted]
    chance = float(np.mean(peaks)) if peaks else None  # A peak is compared with those of chance.
    peak = Metric(title, finite_or_none(curve.mean[at]), finite_or_none(curve.sd[at]), chance)
    time = Metric(tr("{title}: its time (s)", title=title), float(curve.times[at]))
    return {f"{prefix}peak_tpr": peak, f"{prefix}peak_time_s": time}


def _compare_channels(task: DecodingTask, result: Evaluation, progress: Progress) -> None:
    """Fixed channels against as many by CVA. `result` has the one kind, and gets the other."""
    channels, choice = task.study.channels, task.choice
    count = len(choice.fixed) or choice.best or task.study.decoder.default_n_channels
    if count >= len(channels):
        return
    if choice.fixed:
        own, kind, other = "fixed", "cva", replace(choice, fixed=(), best=count)
    else:
        has_six = count == len(STANDARD_SIX) and set(STANDARD_SIX) <= set(channels)
        fixed = STANDARD_SIX if has_six else tuple(nearest_motor_cortex(channels, count))
        own, kind, other = "cva", "fixed", ChannelChoice(fixed=fixed)
        result.notes.append(tr("The fixed channels are {names}.", names=", ".join(fixed)))
    results = {own: result, kind: detection(replace(task, choice=other), progress, False)}
    result.curves[kind] = results[kind].curves["tpr"]
    for key in ("balanced_accuracy", "peak_tpr", "detection_time_s"):
        for name, words in (("fixed", tr("fixed channels")), ("cva", tr("channels by CVA"))):
            metric = results[name].metrics[key]
            result.metrics[f"{name}_{key}"] = replace(metric, title=f"{metric.title}, {words}")


def _emg_control(task: DecodingTask, result: Evaluation, progress: Progress) -> None:
    runs, times, envelopes = task.study.runs, _times(task), []
    if (lag := emg_onset(runs)) is not None:
        result.metrics["emg_onset_s"] = Metric(tr("EMG onset (s)"), lag)
        for key in result.curves.keys() - {"cue"}:
            result.curves[key] = replace(result.curves[key], emg_onset_s=lag)
    for run in runs:
        recording, names = run.recording, live_channels([run.recording], "emg")[:1]
        if not names or not np.isfinite(emg := recording.pick(names)).all():
            result.notes.append(tr("The EMG-only control needs an unbroken EMG channel."))
            return
        emg = bridged(emg, recording.sfreq, recording.bad_spans)[:, 0].astype(float)
        emg = np.where(np.isfinite(emg), emg, np.nanmedian(emg))  # A mark at either end.
        samples = np.arange(0, recording.n_samples, recording.sfreq / SIGNAL_RATE).astype(int)
        envelopes.append(lew_envelope(emg, recording.sfreq)[samples, None, None])
    study = replace(task.study, bands=envelopes, channels=["EMG"])
    task = replace(task, study=study, choice=ChannelChoice())
    windows, curves = class_windows(task, (-0.5, 0.0)), [task.around_onset(times)]
    real = task.cross_validate(_folds(task), windows, progress, curves)
    curve = Curve.of(tr("The same classifier on EMG alone"), task.axis, times, real)
    result.curves["emg"] = replace(curve, emg_onset_s=lag)
    result.metrics |= _peak(curve, "emg_", tr("EMG alone, peak TPR"))


def _band_sweep(task: DecodingTask, result: Evaluation, progress: Progress) -> None:
    decoder = task.study.decoder
    assert isinstance(decoder, SlowPotentialLda)
    for (low, high), part in portions(progress, _SWEPT_BANDS_HZ):
        swept = replace(decoder, bands_hz=((low, high),))
        study = FilteredRuns.of(task.study.runs, swept, task.study.channels, task.offline)
        in_band = replace(task, study=study)
        outcomes = in_band.cross_validate(_folds(task), class_windows(in_band), part)
        title = tr("Balanced accuracy in {low:g}–{high:g} Hz", low=low, high=high)
        result.metrics[f"band_{low:g}_{high:g}_hz"] = Metric.balanced_accuracy(title, outcomes)
