"""Training and testing over splits of whole trials, on features that are computed once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Indices
from ...base.progress import Progress
from ...base.text import tr
from ...decoders.selection import ChannelChoice, fit_examples
from ..recordings import CUED_WINDOW_S, Span, time_axis
from .metrics import Evaluation, Metric, Outcome, above_chance_p, balanced, known
from .windows import FilteredStudy, Windows

_TEST_SHARE = 0.2
_CUED_CURVE_S = (-2.0, 3.0)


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
