"""What a calibration leads one to expect at the threshold that is really in force."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..base.text import tr
from ..decoders.model import Model
from ..decoders.scores import OperatingPoint, PromptScores, Scores

_SMOOTHING_STEPS = 1.2
_ENOUGH_RESTS = 15


@dataclass(frozen=True)
class Promise:
    success: float
    """The share of attempts that start the robot."""
    false: float
    """False starts a minute; with prompts, the share of the rests that get a trigger."""
    is_prompted: bool
    is_ceiling: bool = False
    """The threshold is above any that was validated, so fewer starts of both kinds will come."""

    @property
    def success_text(self) -> str:
        share = f"{self.success:.0%}"
        return tr("at most {share}", share=share) if self.is_ceiling else share

    @property
    def false_text(self) -> str:
        if self.is_prompted:
            return tr("{share:.0%} of rests", share=self.false)
        return tr("{rate:.1f} a minute", rate=self.false)


def rates(scores: Scores | PromptScores) -> tuple[float, float]:
    """`success` and `false`, as in a `Promise`."""
    if isinstance(scores, Scores):
        return scores.hit_rate, scores.false_per_min
    return scores.answer_rate, scores.rest_rate or 0.0


def promise_at(model: Model, threshold: float, chosen: OperatingPoint | None = None) -> Promise:
    """Between the validated thresholds it is interpolated. Several points may share one."""
    chosen = chosen or model.point
    if model.provenance.learnt_from:
        return _from_record(model, threshold, chosen)
    by_threshold = {point.threshold: point for point in (*model.points, chosen)}
    levels = sorted(by_threshold)
    success, false = np.array([rates(by_threshold[level].scores) for level in levels]).T
    return Promise(
        float(np.interp(threshold, levels, success)),
        float(np.interp(threshold, levels, false)),
        model.prompted,
        is_ceiling=threshold > levels[-1],
    )


def _from_record(model: Model, threshold: float, chosen: OperatingPoint) -> Promise:
    """A refit in therapy has a record at its own point alone, and budgets for the others."""
    success, false = rates(model.scores)
    is_thin = isinstance(model.scores, PromptScores) and model.scores.n_rests < _ENOUGH_RESTS
    if is_thin or chosen.false_budget != model.false_budget:
        false = chosen.false_budget
    return Promise(success, false, model.prompted, is_ceiling=threshold > model.threshold)


def smoothed_trade_off(model: Model) -> tuple[Floats, Floats]:
    """Success and false starts at each point, from a line through it and its neighbours.

    Each is measured on a few dozen trials, so by chance one may seem to beat the next.
    """
    measured = np.array([rates(point.scores) for point in model.points])
    if len(measured) < 3:
        return measured[:, 0], measured[:, 1]
    steps = np.arange(len(measured))
    weights = np.exp(-0.25 * ((steps - steps[:, None]) / _SMOOTHING_STEPS) ** 2)
    lines = [np.polyfit(steps - n, measured, 1, w=weights[n])[1] for n in steps]
    success, false = np.array(lines).T
    return np.clip(success, 0, 1), np.maximum(false, 0)
