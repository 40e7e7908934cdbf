"""Lew et al. (2012): TPR over time against chance, and three controls."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...arrays import Floats, Indices
from ...decoders.base import SIGNAL_RATE
from ...decoders.selection import ChannelChoice
from ...decoders.slow_potentials import SlowPotentialLda
from ...dsp.emg_rules import lew_envelope
from ...progress import Progress, portion, portions
from ...signals.channels import names_of
from ...text import tr
from ..evaluation import Curve, Evaluation, Metric, across_splits, first_run, known, rates
from ..splits import chronological_splits, mean_of_known, run_splits
from ..study import Span, StudyTrial
from ..windows import FilteredStudy, Windows
from .task import Task, balanced

_N_PERMUTATIONS = 10
_SWEPT_BANDS_HZ = ((0.1, 1.0), (1.0, 4.0), (4.0, 8.0), (8.0, 13.0), (13.0, 30.0))


def evaluate(task: Task, progress: Progress) -> Evaluation:
    study, folds = task.study, chronological_splits(len(task.study.trials), 5)
    times, cue_times = task.times((-2.0, 1.0), 0.01), np.arange(-1, 2.001, 0.01).round(2)
    has_cues = not task.cued and any(trial.cue is not None for trial in study.trials)
    curves = [task.around_onset(times), (study.curve(cue_times, _cue_if(has_cues)), len(cue_times))]
    windows = _lew_windows(task, study, (-0.75, -0.25))
    real = run_splits(
        study, task.choice, folds, windows, windows, curves, portion(progress, 0, 0.1)
    )
    permuted = run_splits(
        study,
        task.choice,
        folds * _N_PERMUTATIONS,
        windows,
        windows,
        curves,
        portion(progress, 0.1, 0.6),
        permuted=True,
    )
    result = task.begin(real, permuted)
    curve = result.curves["tpr"] = Curve(
        tr("True positive rate"), task.axis, times, rates(real, 0), rates(permuted, 0)
    )
    result.metrics |= _peak(curve, "", tr("Peak TPR"))
    result.metrics["fpr"] = across_splits(
        tr("False positive rate at rest"), [1 - o.true_negative_rate for o in real]
    )
    detected = first_run(curve.above_chance(0.05), 5)
    # Tested at 300 times, pure noise gets a detection time about half of the time.
    by_chance = _by_permutation(np.array([outcome.recalls.mean() for outcome in permuted]))
    if (result.metrics["balanced_accuracy"].value or 0) <= by_chance.max():
        detected = None
        result.notes.append(tr("There is no detection time, as permuted labels did as well."))
    result.metrics["detection_time_s"] = Metric(
        tr("Detection time (s)"), None if detected is None else float(times[detected])
    )
    if has_cues:
        around = result.curves["cue"] = Curve(
            tr("Detections around the cue"),
            tr("Time from the cue (s)"),
            cue_times,
            rates(real, 1),
            rates(permuted, 1),
        )
        specificity = (
            1 - mean_of_known(each, axis=1) for each in (around.by_split, rates(permuted, 1))
        )
        result.metrics["specificity"] = across_splits(
            tr("Specificity, −1 to +2 s of the cue"), *map(list, specificity)
        )
    else:
        result.notes.append(
            tr("Specificity around the cue needs self-paced trials with cue markers.")
        )
    _emg_control(task, result, folds, times, portion(progress, 0.6, 0.7))
    _band_sweep(task, result, folds, portion(progress, 0.7, 1))
    return result


def _cue_if(has_cues: bool) -> Callable[[StudyTrial], float | None]:
    return lambda trial: trial.cue if has_cues else None


def _lew_windows(task: Task, study: FilteredStudy, active: Span) -> Windows:
    """One window at the end of rest, and one before onset; with cues, all that fit."""
    return study.class_windows(task.active(active), 0.5, 0.0 if task.cued else np.inf)


def _by_permutation(by_fold: Floats) -> Floats:
    """The mean over the folds of each permuted cross-validation."""
    return mean_of_known(np.array(np.split(by_fold, _N_PERMUTATIONS)), axis=1)


def _peak(curve: Curve, prefix: str, title: str) -> dict[str, Metric]:
    at = int(np.argmax(np.nan_to_num(curve.mean)))
    chance = None
    if curve.by_permutation is not None:  # A peak must be compared with the peaks of chance.
        chance = known(np.nan_to_num(_by_permutation(curve.by_permutation)).max(axis=1).mean())
    return {
        f"{prefix}peak_tpr": Metric(title, known(curve.mean[at]), known(curve.sd[at]), chance),
        f"{prefix}peak_time_s": Metric(
            tr("{title}: its time (s)", title=title), float(curve.times[at])
        ),
    }


def _emg_control(
    task: Task, result: Evaluation, folds: list[Indices], times: Floats, progress: Progress
) -> None:
    runs, envelopes = task.study.runs, []
    for run in runs:
        recording, names = run.recording, names_of(run.recording.channels, "emg")
        if not names or not np.isfinite(recording.pick(names[:1])).all():
            result.notes.append(tr("The EMG-only control needs an unbroken EMG channel."))
            return
        envelope = lew_envelope(recording.pick(names[:1])[:, 0].astype(float), recording.sfreq)
        samples = np.arange(0, recording.n_samples, recording.sfreq / SIGNAL_RATE).astype(int)
        envelopes.append(envelope[samples, None, None])
    study = FilteredStudy(runs, task.study.decoder, envelopes, ["EMG"])
    windows, curves = (
        _lew_windows(task, study, (-0.5, 0.0)),
        [replace(task, study=study).around_onset(times)],
    )
    outcomes = run_splits(study, ChannelChoice(), folds, windows, windows, curves, progress)
    result.curves["emg"] = Curve(
        tr("The same classifier on EMG alone"), task.axis, times, rates(outcomes, 0)
    )
    result.metrics |= _peak(result.curves["emg"], "emg_", tr("EMG alone, peak TPR"))


def _band_sweep(task: Task, result: Evaluation, folds: list[Indices], progress: Progress) -> None:
    decoder = task.study.decoder
    assert isinstance(decoder, SlowPotentialLda)
    for (low, high), part in portions(progress, _SWEPT_BANDS_HZ):
        swept = replace(decoder, bands_hz=((low, high),))
        study = FilteredStudy.of(task.study.runs, swept, task.study.channels, task.offline)
        windows = _lew_windows(task, study, (-0.75, -0.25))
        outcomes = run_splits(study, task.choice, folds, windows, windows, (), part)
        title = tr("Balanced accuracy in {low:g}–{high:g} Hz", low=low, high=high)
        result.metrics[f"band_{low:g}_{high:g}_hz"] = balanced(
            title, outcomes, [1 / len(result.classes)]
        )
