"""The same-limb study: accuracy over ten random splits."""

import numpy as np

from ....base.progress import Progress
from ....base.text import tr
from ..cross_validation import Task, random_splits, run_splits
from ..metrics import Evaluation, measured


def evaluate(task: Task, progress: Progress) -> Evaluation:
    study, windows = task.study, task.class_windows((-1.0, 0.0), 0.25, np.inf)
    real = run_splits(
        study, task.choice, random_splits(study.movement, 10), windows, windows, (), progress
    )
    result = task.begin(windows, real)
    always_commonest = float(np.bincount(windows.label).max() / len(windows.label))
    result.metrics["accuracy"] = measured(
        tr("Accuracy"), lambda o: o.accuracy, real, always_commonest
    )
    return result
