"""Gudiño-Mendoza et al. (2016): thirty random splits, and thirty with permuted labels."""

from dataclasses import replace

import numpy as np
from scipy import stats

from ....base.arrays import Floats, Indices
from ....base.progress import Progress, portion, portions
from ....base.text import tr
from ....decoders.methods.ar_svm import ArSvm
from ..cross_validation import Task, random_splits, run_splits
from ..metrics import (
    Evaluation,
    Metric,
    Outcome,
    curve_of,
    first_run,
    known,
    measured,
    over_rest,
    positive_p,
)
from ..windows import FilteredStudy, Windows

_INTENTION_S = (-3.0, 0.0)
_COMPARED_WINDOWS_S = (0.5, 0.75, 1.0)
# Our reading of "unequivocally": for at least this many windows in a row.
_MIN_HELD = 3


def evaluate(task: Task, progress: Progress) -> Evaluation:
    study, decoder = task.study, task.study.decoder
    assert isinstance(decoder, ArSvm)
    result = detection(task, portion(progress, 0, 0.6))
    for seconds, part in portions(portion(progress, 0.6, 1), _COMPARED_WINDOWS_S):
        rates = {key: result.metrics[key] for key in ("ca", "tpe", "tne")}
        if seconds != decoder.window_s:
            other = FilteredStudy(
                study.runs, replace(decoder, window_s=seconds), study.bands, study.channels
            )
            cut = _windows(replace(task, study=other))
            rates = _rates(run_splits(other, task.choice, _splits(task), *cut, (), part), None)
        for key, metric in rates.items():
            title = tr("{name} with a window of {seconds:g} s", name=key.upper(), seconds=seconds)
            result.metrics[f"{key}_window_{seconds:g}_s"] = replace(
                metric, title=title, chance=None
            )
    return result


def detection(task: Task, progress: Progress) -> Evaluation:
    """All but the comparison of window lengths."""
    study, splits, times = task.study, _splits(task), task.times((-6.0, 1.0), 0.1)
    cut, curves, last = _windows(task), [task.around_onset(times)], task.active(_INTENTION_S)[1]
    real = run_splits(study, task.choice, splits, *cut, curves, portion(progress, 0, 0.5))
    permuted = run_splits(
        study, task.choice, splits, *cut, curves, portion(progress, 0.5, 1), permuted=True
    )
    last_second = (times >= last - 1) & (times <= last)

    def trials_detected(outcome: Outcome) -> float:
        seen = [t for t in outcome.curves[0][:, last_second] if np.isfinite(t).all()]
        found = sum(first_run(trial == 1, _MIN_HELD) is not None for trial in seen)
        return found / len(seen) if seen else np.nan

    result, onset = task.begin(cut[1], real, permuted), _intention_onset(real, times[times <= last])
    result.metrics |= _rates(real, permuted) | {
        "nt_d": measured(tr("Trials detected, NT_D"), trials_detected, real, permuted),
        "ca_wilcoxon_p": Metric(
            tr("CA above the best permutation: Wilcoxon p"), _wilcoxon_p(real, permuted)
        ),
        "tmi_s": Metric(tr("Intention's onset tMI (s)"), onset),
    }
    curve = curve_of(tr("Detection accuracy DA(t)"), task.axis, times, real, permuted)
    result.curves["da"] = replace(curve, detection_s=onset)
    return result


def _splits(task: Task) -> list[Indices]:
    return random_splits(task.study.movement, 30)


def _windows(task: Task) -> tuple[Windows, Windows]:
    """For training, which do not overlap, and for testing."""
    length = task.study.decoder.window_s
    return task.class_windows(_INTENTION_S, length), task.class_windows(_INTENTION_S, 0.1)


def _rates(real: list[Outcome], permuted: list[Outcome] | None) -> dict[str, Metric]:
    return {
        "ca": measured(tr("Accuracy CA"), lambda o: o.detection_accuracy, real, permuted),
        "tpe": measured(tr("Intention found, TPE"), lambda o: o.true_positive_rate, real, permuted),
        "tne": measured(tr("Rest found, TNE"), lambda o: o.true_negative_rate, real, permuted),
    }


def _wilcoxon_p(real: list[Outcome], permuted: list[Outcome]) -> float | None:
    best_by_chance = np.nanmax([outcome.detection_accuracy for outcome in permuted])
    margins = np.array([outcome.detection_accuracy for outcome in real]) - best_by_chance
    margins = margins[np.isfinite(margins)]
    return known(stats.wilcoxon(margins, alternative="greater").pvalue) if margins.any() else 1.0


def _intention_onset(real: list[Outcome], times: Floats) -> float | None:
    """Where the unbroken run of detections above those at rest begins that lasts to `times`' end.

    Testing backwards, and stopping at the first failure, needs no correction for the many times.
    """
    whole = Outcome.pooled(real)
    held = positive_p(over_rest(whole, whole.curves[0][:, : len(times)]))[::-1] < 0.05
    n_held = len(held) if held.all() else int(np.argmin(held))
    return float(times[len(held) - n_held]) if n_held >= _MIN_HELD else None
