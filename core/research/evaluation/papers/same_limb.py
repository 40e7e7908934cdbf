"""The same-limb study: accuracy over ten random splits."""

import numpy as np

from ....base.progress import Progress
from ....base.text import tr
from ..cross_validation import DecodingTask, random_splits
from ..metrics import Evaluation, Metric


def evaluate(task: DecodingTask, progress: Progress) -> Evaluation:
    windows = task.class_windows((-1.0, 0.0), 0.25, np.inf)
    real = task.cross_validate(random_splits(task.study.movement, 10), windows, progress)
    result = task.summarise(windows, real)
    commonest = float(np.bincount(windows.label).max() / len(windows.label))
    result.metrics["accuracy"] = Metric.of(tr("Accuracy"), lambda o: o.accuracy, real, commonest)
    return result
