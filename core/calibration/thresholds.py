"""The threshold for each budget of false moves, from held-out evidence, and what it scores."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy
from scipy import special

from ..base.arrays import Floats
from ..decoders.model import Prompting
from ..decoders.scores import DetectionCurve, OperatingPoint, PromptScores, Scores
from ..detection.trigger import REFRACTORY_S, TriggerRule, evidence_spread
from .dataset import Dataset
from .scoring import (
    HIT_WINDOW_S,
    answer_curve,
    detection_curve,
    first_latencies,
    idle_minutes,
    is_false,
    run_prompts,
    score_prompts,
    score_triggers,
)
from .spans import Spans
from .validation import HeldOut, NestedValidation

RELIABLE_BUDGET = 1.5
EARLIEST_BUDGET = 3.0
_LEVELS = np.geomspace(50, 1, 200)
# A calibration holds only a handful of false triggers. Counts are averaged over levels within
# about this share of each other, so that the threshold does not hang on a single one.
_SMOOTHING = 0.15
_EARLY_ENOUGH = 0.5

RELIABLE_REST_SHARE = 0.12
EARLIEST_REST_SHARE = 0.25
REST_SHARES = (0.02, 0.05, 0.08, RELIABLE_REST_SHARE, 0.18, EARLIEST_REST_SHARE)
# Even the highest scores take over a tenth of a second to reach it.
_LEAST_THRESHOLD = 0.3
# A clear signal need not spend a strict budget: the threshold rises for as long as nearly all
# attempts still reach it within this share of the window.
_QUICK_SHARE, _NEARLY_ALL = 0.7, 0.95


def moves_at(times: Floats, held_out: HeldOut, threshold: float | Floats) -> Floats:
    """The times of the triggers that nothing holds."""
    fired = TriggerRule(REFRACTORY_S).push(times, held_out.values, threshold)
    return times[fired[~held_out.is_held[fired]]]


def choose_thresholds(
    times: Floats, held_out: HeldOut, onsets: Floats, scored: Spans, budgets: Sequence[float]
) -> Floats:
    """The lowest that keeps to each budget. The evidence is NaN outside `scored`.

    A clear signal needs no false triggers to be early. The strict budgets are then not spent:
    they stop at the best balance of hits and false triggers that catches most movements early.
    """
    tested = onsets[scored.contain(onsets)]
    fired = [moves_at(times, held_out, level) for level in _LEVELS]
    latencies = np.array([first_latencies(triggers, tested) for triggers in fired])
    # At very low levels the evidence seldom falls back, and so fires less; that is no virtue.
    false = _smoothed(np.maximum.accumulate([is_false(each, onsets).sum() for each in fired]))
    hits, early = (_smoothed((latencies <= end).sum(axis=1)) for end in (HIT_WINDOW_S[1], 0))
    allowed = np.array(budgets) * idle_minutes(scored, onsets)
    lowest = np.maximum(np.searchsorted(false, allowed, "right") - 1, 0)
    is_early = early > _EARLY_ENOUGH * len(tested)
    if is_early.any():
        best = np.where(is_early, hits - false, -np.inf).argmax()
        lowest = np.where(np.array(budgets) <= RELIABLE_BUDGET, np.minimum(lowest, best), lowest)
    return _LEVELS[lowest]


def _smoothed(counts: Floats) -> Floats:
    width = _SMOOTHING / np.log(_LEVELS[0] / _LEVELS[1])
    return scipy.ndimage.gaussian_filter1d(counts.astype(float), width, mode="nearest")


class Mode(ABC):
    """How thresholds are set and moves are scored. `scored` is the time that takes part."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset

    @abstractmethod
    def thresholds(self, held_out: HeldOut, scored: Spans, budgets: Sequence[float]) -> Floats: ...

    @abstractmethod
    def score(
        self, held_out: HeldOut, threshold: float | Floats, folds: Sequence[Spans]
    ) -> tuple[Scores | PromptScores, DetectionCurve]: ...

    def idle_spread(self, held_out: HeldOut) -> float:
        return evidence_spread(held_out.values[self.dataset.at_rest()])

    def points(
        self, validation: NestedValidation, budgets: Sequence[float]
    ) -> tuple[OperatingPoint, ...]:
        """Each fold is scored with a threshold that the other folds chose among themselves."""
        dataset, held_out = self.dataset, validation.held_out()
        levels = np.full((len(budgets), len(dataset.times)), np.inf)
        for n, fold in enumerate(validation.folds):
            inner = self.thresholds(validation.held_out(n), dataset.scored.without(fold), budgets)
            levels[:, fold.contain(dataset.times)] = inner[:, None]
        final = self.thresholds(held_out, dataset.scored, budgets).tolist()
        return tuple(
            OperatingPoint(budget, threshold, *self.score(held_out, level, validation.folds))
            for budget, threshold, level in zip(budgets, final, levels, strict=True)
        )


class SelfPaced(Mode):
    def thresholds(self, held_out: HeldOut, scored: Spans, budgets: Sequence[float]) -> Floats:
        return choose_thresholds(self.dataset.times, held_out, self.dataset.onsets, scored, budgets)

    def score(
        self, held_out: HeldOut, threshold: float | Floats, folds: Sequence[Spans]
    ) -> tuple[Scores, DetectionCurve]:
        moves, onsets = moves_at(self.dataset.times, held_out, threshold), self.dataset.onsets
        return score_triggers(moves, onsets, folds), detection_curve(moves, onsets, folds)


class Prompted(Mode):
    """Prompts and rests are run apart, so that a move in one cannot mask the other."""

    def __init__(self, dataset: Dataset) -> None:
        super().__init__(dataset)
        assert dataset.prompting
        self._prompting = dataset.prompting

    def thresholds(self, held_out: HeldOut, scored: Spans, budgets: Sequence[float]) -> Floats:
        """A few dozen rests give no steady quantile, so their peaks are taken to be normal."""
        dataset, window_s = self.dataset, self._prompting.window_s
        rests = self._peaks(held_out, dataset.rests, scored, window_s)
        attempts = self._peaks(held_out, dataset.onsets, scored, _QUICK_SHARE * window_s)
        n_rests, shares = len(rests), np.array([REST_SHARES[0], *budgets])
        spread = rests.std(ddof=1) * np.sqrt(1 + 1 / n_rests)
        strictest, *levels = rests.mean() + special.stdtrit(n_rests - 1, 1 - shares) * spread
        # All attempts may have been cut short, and then say nothing of how clear the signal is.
        clear = min(strictest, np.quantile(attempts, 1 - _NEARLY_ALL)) if len(attempts) else 0.0
        is_strict = shares[1:] <= RELIABLE_REST_SHARE
        return np.maximum(np.where(is_strict, np.maximum(levels, clear), levels), _LEAST_THRESHOLD)

    def score(
        self, held_out: HeldOut, threshold: float | Floats, folds: Sequence[Spans]
    ) -> tuple[PromptScores, DetectionCurve]:
        answers, at_rest = (
            self._run(each, held_out, threshold)[2]
            for each in (self.dataset.onsets, self.dataset.rests)
        )
        curve = answer_curve(answers, at_rest, self._prompting.window_s)
        return score_prompts(answers, at_rest), curve

    def _peaks(self, held_out: HeldOut, starts: Floats, scored: Spans, until_s: float) -> Floats:
        """The highest evidence in each window of the scored time."""
        times, evidence, _ = self._run(starts, held_out, np.inf)
        starts = starts[scored.contain(starts + self._prompting.window_s / 2)]
        edges = np.searchsorted(times, starts[:, None] + [self._prompting.start_s, until_s])
        return np.array([evidence[a:b].max(initial=0.0) for a, b in edges])

    def _run(
        self, starts: Floats, held_out: HeldOut, threshold: float | Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The times near these windows, since no others count, and what `run_prompts` gives."""
        rule, times = self._prompting, self.dataset.times
        near = Spans.around(starts, (rule.start_s - 0.1, rule.window_s + 0.1)).contain(times)
        levels = np.broadcast_to(threshold, times.shape)[near]
        return times[near], *run_prompts(rule, starts, times[near], held_out.trusted[near], levels)


def with_measured_rests(dataset: Dataset, held_out: HeldOut) -> Prompting | None:
    """The dataset's rule for prompts, with what its held-out rests were like."""
    means = dataset.trial_means(held_out.trusted)[1]
    means = means[np.isfinite(means)]
    if not (dataset.prompting and len(means)):
        return dataset.prompting
    # A mean below zero is the work of the RestTracker, which will do the same in therapy.
    variation, mean = float(means.std()), max(0.0, float(means.mean()))
    return replace(dataset.prompting, rest_variation=variation, rest_mean=mean)


def mode_of(dataset: Dataset) -> Mode:
    return Prompted(dataset) if dataset.prompting else SelfPaced(dataset)
