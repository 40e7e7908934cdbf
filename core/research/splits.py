"""Training and testing over splits of whole trials, on features that are computed once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.progress import Progress
from ..base.text import tr
from ..decoders.selection import ChannelChoice, fit_examples
from .windows import FilteredStudy, Windows

_TEST_SHARE = 0.2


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
        total: Floats = self.counts.sum(axis=0)
        return total

    @property
    def shares(self) -> Floats:
        """Of each true class; NaN for one that was not tested."""
        totals = self.confusion.sum(axis=1, keepdims=True)
        shares: Floats = self.confusion / np.where(totals, totals, np.nan)
        return shares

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
        return _share(self.confusion[0, 0] + self.confusion[1:, 1:].sum(), self.confusion.sum())


def chronological_splits(n_trials: int, n_folds: int) -> list[Indices]:
    """The test trials of each fold."""
    return np.array_split(np.arange(n_trials), n_folds)


def random_splits(movement: Indices, n_splits: int) -> list[Indices]:
    """The test trials of each split: a fifth of every class."""
    random = np.random.default_rng(0)
    classes = [np.flatnonzero(movement == n) for n in np.unique(movement)]
    return [
        np.sort(
            np.concatenate(
                [random.permutation(c)[: max(1, round(_TEST_SHARE * len(c)))] for c in classes]
            )
        )
        for _ in range(n_splits)
    ]


def run_splits(
    study: FilteredStudy,
    choice: ChannelChoice,
    splits: Sequence[Indices],
    training: Windows,
    testing: Windows,
    curves: Sequence[tuple[Windows, int]],
    progress: Progress,
    permuted: bool = False,
) -> list[Outcome]:
    """Each curve comes with its number of times. `permuted` shuffles the training labels."""
    decoder, n_classes = study.decoder, 1 + len(study.movements)
    random, outcomes = np.random.default_rng(1), []
    for n, test in enumerate(splits):
        progress(
            n / len(splits), tr("Testing against chance") if permuted else tr("Cross-validating")
        )
        seen = training.of_trials(np.setdiff1d(np.arange(len(study.trials)), test))
        labels = random.permutation(seen.label) if permuted else None
        fit = fit_examples(decoder, study.channels, seen.examples(n_classes - 1, labels), choice)
        unseen = [each.of_trials(test) for each in (testing, *(windows for windows, _ in curves))]
        guesses = [
            decoder.predict(fit.weights, decoder.narrow(each.rows, fit.columns)) for each in unseen
        ]
        counts = np.zeros((len(test), n_classes, n_classes))
        np.add.at(counts, (np.searchsorted(test, unseen[0].trial), unseen[0].label, guesses[0]), 1)
        detected: list[Floats] = [np.full((len(test), n_times), np.nan) for _, n_times in curves]
        for grid, windows, guess in zip(detected, unseen[1:], guesses[1:], strict=True):
            grid[np.searchsorted(test, windows.trial), windows.label] = guess > 0
        outcomes.append(Outcome(test, counts, detected))
    return outcomes


def mean_of_known(values: Floats | Sequence[Floats], axis: int | None = None) -> Floats:
    """NaN, with no warning, where nothing is known."""
    known = np.isfinite(values)
    count = known.sum(axis=axis)
    return np.where(
        count > 0, np.where(known, values, 0).sum(axis=axis) / np.maximum(count, 1), np.nan
    )


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole else np.nan
