"""What held-out predictions give: rates, curves, and tests against chance.

In the tests the trial is the unit, and not the split or the window. tests/measure_evaluations.py
measures how often each is wrong on real EEG.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import special

from ...base.arrays import Floats, Indices, Mask

Figures = dict[str, float | None]
"""Named numbers, with None for one that is unknown."""
# Each trial helps to train the classifier that judges the others, so a chance likeness of two
# trials counts twice. For a linear classifier that doubles the variance of a cross-validated score.
_SHARED_TRAINING = 2.0


@dataclass(frozen=True)
class Outcome:
    """What one trained classifier made of its test trials."""

    trials: Indices
    counts: Floats
    """For each trial, its windows by true class and then by predicted class; rest comes first."""
    curves: list[Floats]
    """For each curve, (trials, times): 1 where movement was detected, NaN where unknown."""

    @staticmethod
    def pooled(outcomes: "Sequence[Outcome]") -> "Outcome":
        """All as one, so that a split which lacks a class cannot drop that class from a measure."""
        return Outcome(
            np.concatenate([each.trials for each in outcomes]),
            np.concatenate([each.counts for each in outcomes]),
            [np.concatenate(c) for c in zip(*(each.curves for each in outcomes), strict=True)],
        )

    @cached_property
    def confusion(self) -> Floats:
        return self.counts.sum(axis=0)

    @property
    def shares(self) -> Floats:
        """Of each true class; NaN for one that was not tested."""
        totals = self.confusion.sum(axis=1, keepdims=True)
        return self.confusion / np.where(totals, totals, np.nan)

    @property
    def balanced_accuracy(self) -> float:
        return float(np.diag(self.shares).mean())

    @property
    def accuracy(self) -> float:
        return _share(np.trace(self.confusion), self.confusion.sum())

    @property
    def false_positive_rate(self) -> float:
        return 1 - self.true_negative_rate

    @property
    def true_positive_rate(self) -> float:
        return _share(self.confusion[1:, 1:].sum(), self.confusion[1:].sum())

    @property
    def true_negative_rate(self) -> float:
        return _share(self.confusion[0, 0], self.confusion[0].sum())

    @property
    def detection_accuracy(self) -> float:
        """Of rest against any movement."""
        return _share(self.confusion[0, 0] + self.confusion[1:, 1:].sum(), self.confusion.sum())

    def rate(self, curve: int = 0) -> Floats:
        """The share of the trials with a detection, at each time of a curve."""
        return nanmean(self.curves[curve], axis=0)

    def above_chance_p(self) -> float:
        """That the balanced accuracy is only one over the number of classes."""
        counts, n_windows = self.counts, self.confusion.sum(axis=1)
        if not n_windows.all():
            return np.nan
        by_guessing = counts.sum(axis=2) * self.shares.mean(axis=0)
        gains = ((np.diagonal(counts, axis1=1, axis2=2) - by_guessing) / n_windows).sum(axis=1)
        return float(positive_p(np.bincount(self.trials, gains).astype(float)))

    def over_rest(self, detected: Floats) -> Floats:
        """(trials, times): each trial's `detected`, less its share of false detections at rest."""
        n_rest = self.counts[:, 0].sum(axis=1)
        false = self.counts[:, 0, 1:].sum(axis=1) / np.where(n_rest, n_rest, np.nan)
        excess = detected - false[:, None]
        return np.array([nanmean(excess[self.trials == n], axis=0) for n in np.unique(self.trials)])


@dataclass(frozen=True)
class Metric:
    """One figure of an evaluation, with its spread and its chance level."""

    title: str
    value: float | None
    sd: float | None = None
    """Over the splits that have a value. They share trials, so this is no standard error."""
    chance: float | None = None
    by_split: tuple[float, ...] = ()

    @staticmethod
    def of(
        title: str,
        measure: Callable[[Outcome], float],
        real: Sequence[Outcome],
        chance: Sequence[Outcome] | float | None = None,
    ) -> "Metric":
        """Of all test windows together, as the confusion is. `chance` may be permuted splits."""
        by_split = np.array([measure(outcome) for outcome in real])
        if isinstance(chance, Sequence):
            chance = finite_or_none(measure(Outcome.pooled(chance)))
        value, values = measure(Outcome.pooled(real)), by_split[np.isfinite(by_split)]
        sd = float(values.std()) if len(values) > 1 else None
        return Metric(title, finite_or_none(value), sd, chance, tuple(values.tolist()))

    @staticmethod
    def balanced_accuracy(
        title: str, real: Sequence[Outcome], permuted: Sequence[Outcome] = ()
    ) -> "Metric":
        """Chance is that of the permuted splits, or else one over the number of classes."""
        chance = permuted or 1 / len(real[0].confusion)
        return Metric.of(title, lambda outcome: outcome.balanced_accuracy, real, chance)


@dataclass(frozen=True)
class Curve:
    """The share of test trials in which movement is detected, at each window's end."""

    title: str
    axis: str
    times: Floats
    mean: Floats
    sd: Floats
    """Over the splits."""
    chance: Floats | None = None
    """The mean with permuted labels."""
    threshold: float | None = None
    """The rate that chance holds, anywhere on the curve, in one evaluation out of twenty."""
    detection_s: float | None = None
    """When the curve is first above chance, by its paper's rule."""
    emg_onset_s: float | None = None

    @staticmethod
    def of(
        title: str,
        axis: str,
        times: Floats,
        real: Sequence[Outcome],
        permuted: Sequence[Outcome] = (),
        number: int = 0,
    ) -> "Curve":
        by_split = np.array([outcome.rate(number) for outcome in real])
        sd = np.sqrt(nanmean((by_split - nanmean(by_split, axis=0)) ** 2, axis=0))
        chance = nanmean([each.rate(number) for each in permuted], axis=0) if permuted else None
        return Curve(title, axis, times, Outcome.pooled(real).rate(number), sd, chance)


@dataclass
class Evaluation:
    """What one method's procedure gives, with one kind of filter."""

    classes: list[str]
    n_trials: int
    n_splits: int
    confusion: Floats
    """Shares of each true class, by predicted class."""
    metrics: dict[str, Metric] = field(default_factory=dict)
    curves: dict[str, Curve] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


Evaluations = dict[str, dict[str, Evaluation]]
"""By method, and then by "causal" and, if it was asked for, "offline"."""


def nanmean(values: Floats | Sequence[Floats], axis: int | None = None) -> Floats:
    """NaN, with no warning, where nothing is known."""
    known = np.isfinite(values)
    count = known.sum(axis=axis)
    return np.where(
        count > 0, np.where(known, values, 0).sum(axis=axis) / np.maximum(count, 1), np.nan
    )


def finite_or_none(value: float | Floats) -> float | None:
    return float(value) if np.isfinite(value) else None


def first_run(flags: Mask, length: int) -> int | None:
    """Where the first run of so many True begins."""
    starts = np.flatnonzero(np.convolve(flags, np.ones(length), "valid") == length)
    return int(starts[0]) if len(starts) else None


def positive_p(gains: Floats) -> Floats:
    """The one-sided score test that the trials, along the first axis, gain nothing on average."""
    spread = np.sqrt(_SHARED_TRAINING * np.nansum(gains**2, axis=0))
    return special.ndtr(-np.nansum(gains, axis=0) / np.maximum(spread, 1e-9))


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole else np.nan
