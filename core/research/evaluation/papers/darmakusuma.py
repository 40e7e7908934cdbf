"""Darmakusuma et al. (2016): TPR and FPR over three folds, and false positives before movement."""

import numpy as np
from scipy import stats

from ....base.progress import Progress
from ....base.text import tr
from ..cross_validation import DecodingTask, chronological_splits
from ..metrics import Curve, Evaluation, Metric, Outcome, nanmean

_BEFORE_MOVEMENT_S = (-1.5, 0.0)


def evaluate(task: DecodingTask, progress: Progress) -> Evaluation:
    times = task.times((-3.0, 1.0), 0.125)
    windows = task.class_windows(_BEFORE_MOVEMENT_S, 0.125, 1.0)
    folds = chronological_splits(len(task.study.trials), 3)
    real = task.cross_validate(folds, windows, progress, [task.around_onset(times)])
    result, whole = task.summarise(windows, real), Outcome.pooled(real)
    is_early = times <= (0.0 if task.cued else _BEFORE_MOVEMENT_S[0])
    early = tr(
        "False positive rate, {first:g} to {last:g} s", first=times[0], last=times[is_early][-1]
    )
    excess = whole.over_rest(nanmean(whole.curves[0][:, is_early], axis=1)[:, None])
    excess = excess[np.isfinite(excess)].round(9)  # So that ties are ties on every processor.
    result.metrics |= {
        "tpr": Metric.of(tr("True positive rate"), lambda o: o.true_positive_rate, real),
        "fpr": Metric.of(tr("False positive rate"), lambda o: o.false_positive_rate, real),
        "fpr_early": Metric.of(early, lambda o: float(nanmean(o.curves[0][:, is_early])), real),
        "fpr_wilcoxon_p": Metric(
            tr("The two false rates differ: Wilcoxon p"),
            float(stats.wilcoxon(excess).pvalue) if excess.any() else 1.0,
        ),
    }
    result.curves["detection"] = Curve.of(tr("Detection rate"), task.axis, times, real)
    result.notes.append(tr("At chance, the true and the false positive rate are equal."))
    return result
