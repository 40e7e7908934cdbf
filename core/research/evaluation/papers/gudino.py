"""Gudiño-Mendoza et al. (2016): thirty random splits, and thirty with permuted labels."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import stats

from ....base.arrays import Floats, Indices
from ....base.progress import Progress, portion, portions
from ....base.text import tr
from ....decoders.methods.ar_svm import ArSvm
from ..cross_validation import DecodingTask, random_splits
from ..metrics import Curve, Evaluation, Metric, Outcome, finite_or_none, first_run, positive_p
from ..windows import Windows

_INTENTION_S = (-3.0, 0.0)
_COMPARED_WINDOWS_S = (0.5, 0.75, 1.0)
# Our reading of "unequivocally": for at least this many windows in a row.
_MIN_HELD = 3


def evaluate(task: DecodingTask, progress: Progress) -> Evaluation:
    study, decoder = task.study, task.study.decoder
    assert isinstance(decoder, ArSvm)
    result = detection(task, portion(progress, 0, 0.6))
    for seconds, part in portions(portion(progress, 0.6, 1), _COMPARED_WINDOWS_S):
        rates = {key: result.metrics[key] for key in ("ca", "tpe", "tne")}
        if seconds != decoder.window_s:
            other = replace(task, study=replace(study, decoder=replace(decoder, window_s=seconds)))
            training, testing = _windows(other)
            real = other.cross_validate(_splits(task), training, part, testing=testing)
            rates = _rates(real, None)
        for key, metric in rates.items():
            title = tr("{name} with a window of {seconds:g} s", name=key.upper(), seconds=seconds)
            name = f"{key}_window_{seconds:g}_s"
            result.metrics[name] = replace(metric, title=title, chance=None)
    return result


def detection(task: DecodingTask, progress: Progress) -> Evaluation:
    """All but the comparison of window lengths."""
    times, last = task.times((-6.0, 1.0), 0.1), task.active(_INTENTION_S)[1]
    (training, testing), curves = _windows(task), [task.around_onset(times)]
    validate = partial(task.cross_validate, _splits(task), training, curves=curves, testing=testing)
    real = validate(portion(progress, 0, 0.5))
    permuted = validate(portion(progress, 0.5, 1), permuted=True)
    last_second = (times >= last - 1) & (times <= last)

    def trials_detected(outcome: Outcome) -> float:
        seen = [t for t in outcome.curves[0][:, last_second] if np.isfinite(t).all()]
        found = sum(first_run(trial == 1, _MIN_HELD) is not None for trial in seen)
        return found / len(seen) if seen else np.nan

    result = task.summarise(testing, real, permuted)
    onset = _intention_onset(real, times[times <= last])
    result.metrics |= _rates(real, permuted) | {
        "nt_d": Metric.of(tr("Trials detected, NT_D"), trials_detected, real, permuted),
        "ca_wilcoxon_p": Metric(
            tr("CA above the best permutation: Wilcoxon p"), _wilcoxon_p(real, permuted)
        ),
        "tmi_s": Metric(tr("Intention's onset tMI (s)"), onset),
    }
    curve = Curve.of(tr("Detection accuracy DA(t)"), task.axis, times, real, permuted)
    result.curves["da"] = replace(curve, detection_s=onset)
    return result


def _splits(task: DecodingTask) -> list[Indices]:
    return random_splits(task.study.movement, 30)


def _windows(task: DecodingTask) -> tuple[Windows, Windows]:
    """For training, which do not overlap, and for testing."""
    length = task.study.decoder.window_s
    return task.class_windows(_INTENTION_S, length), task.class_windows(_INTENTION_S, 0.1)


def _rates(real: list[Outcome], permuted: list[Outcome] | None) -> dict[str, Metric]:
    metric = partial(Metric.of, real=real, chance=permuted)
    return {
        "ca": metric(tr("Accuracy CA"), lambda o: o.detection_accuracy),
        "tpe": metric(tr("Intention found, TPE"), lambda o: o.true_positive_rate),
        "tne": metric(tr("Rest found, TNE"), lambda o: o.true_negative_rate),
    }


def _wilcoxon_p(real: list[Outcome], permuted: list[Outcome]) -> float | None:
    best_by_chance = np.nanmax([outcome.detection_accuracy for outcome in permuted])
    margins = np.array([outcome.detection_accuracy for outcome in real]) - best_by_chance
    margins = margins[np.isfinite(margins)]
    if not margins.any():
        return 1.0
    return finite_or_none(stats.wilcoxon(margins, alternative="greater").pvalue)


def _intention_onset(real: list[Outcome], times: Floats) -> float | None:
    """Where the unbroken run of detections above those at rest begins that lasts to `times`' end.

    Testing backwards, and stopping at the first failure, needs no correction for the many times.
    """
    whole = Outcome.pooled(real)
    held = positive_p(whole.over_rest(whole.curves[0][:, : len(times)]))[::-1] < 0.05
    n_held = len(held) if held.all() else int(np.argmin(held))
    return float(times[len(held) - n_held]) if n_held >= _MIN_HELD else None
