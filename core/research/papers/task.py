"""What every paper's procedure is given, and the metric that they share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ...base.text import tr
from ...decoders.selection import ChannelChoice
from ..evaluation import Evaluation, Metric, known, measured
from ..splits import Outcome
from ..study import CUED_WINDOW_S, Span, time_axis
from ..windows import FilteredStudy, Windows
from .significance import above_chance_p

_CUED_CURVE_S = (-2.0, 3.0)


@dataclass(frozen=True)
class Task:
    study: FilteredStudy
    choice: ChannelChoice
    cued: bool
    offline: bool

    def active(self, papers: Span) -> Span:
        return CUED_WINDOW_S if self.cued else papers

    def times(self, papers: Span, step_s: float) -> Floats:
        first, last = _CUED_CURVE_S if self.cued else papers
        return (
            np.arange(first, last + 1e-9, step_s).round(3) + 0.0
        )  # Adding zero turns -0.0 into 0.0.

    def around_onset(self, times: Floats) -> tuple[Windows, int]:
        return self.study.curve(times, lambda trial: trial.onset), len(times)

    @property
    def axis(self) -> str:
        return time_axis(self.cued)

    def class_windows(self, papers: Span, step_s: float, rest_from_s: float = 0.0) -> Windows:
        """The paper's windows of each class; with cues, all that fit."""
        windows = self.study.class_windows(
            self.active(papers), step_s, 0.0 if self.cued else rest_from_s
        )
        self.study.require_classes(windows)
        return windows

    def begin(
        self, windows: Windows, real: Sequence[Outcome], permuted: Sequence[Outcome] = ()
    ) -> Evaluation:
        study, whole = self.study, Outcome.pooled(real)
        classes = ["rest", *study.movements]
        result = Evaluation(classes, len(study.trials), len(real), np.nan_to_num(whole.shares))
        result.metrics["balanced_accuracy"] = balanced(tr("Balanced accuracy"), real, permuted)
        result.metrics["balanced_accuracy_p"] = Metric(
            tr("Balanced accuracy above chance: p"), known(above_chance_p(whole))
        )
        result.notes += study.warnings(windows)
        return result


def balanced(title: str, real: Sequence[Outcome], permuted: Sequence[Outcome] = ()) -> Metric:
    chance = permuted or 1 / len(real[0].confusion)
    return measured(title, lambda outcome: outcome.balanced_accuracy, real, chance)
