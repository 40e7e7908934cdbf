"""Training and testing over splits of whole trials, on features that are computed once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Indices
from ...base.progress import Progress
from ...base.text import tr
from ...decoders.selection import ChannelChoice, fit_examples
from ..recordings import CUED_WINDOW_S, Span, time_axis
from .metrics import Evaluation, Metric, Outcome, finite_or_none
from .windows import FilteredRuns, Windows

_TEST_SHARE = 0.2
_CUED_CURVE_S = (-2.0, 3.0)


def chronological_splits(n_trials: int, n_folds: int) -> list[Indices]:
    """The test trials of each fold."""
    return np.array_split(np.arange(n_trials), n_folds)


def random_splits(movement: Indices, n_splits: int) -> list[Indices]:
    """The test trials of each split: a fifth of every class."""
    random = np.random.default_rng(0)
    classes = [np.flatnonzero(movement == n) for n in np.unique(movement)]
    splits = []
    for _ in range(n_splits):
        drawn = [random.permutation(c)[: max(1, round(_TEST_SHARE * len(c)))] for c in classes]
        splits.append(np.sort(np.concatenate(drawn)))
    return splits


@dataclass(frozen=True)
class DecodingTask:
    """What every paper's procedure is given. Cues replace the paper's own spans."""

    study: FilteredRuns
    choice: ChannelChoice
    cued: bool
    offline: bool

    def active(self, papers: Span) -> Span:
        """The span that counts as movement."""
        return CUED_WINDOW_S if self.cued else papers

    def times(self, papers: Span, step_s: float) -> Floats:
        """Those of a curve, in seconds from the onset."""
        first, last = _CUED_CURVE_S if self.cued else papers
        return np.arange(first, last + 1e-9, step_s).round(3) + 0.0  # Turns -0.0 into 0.0.

    def around_onset(self, times: Floats) -> tuple[Windows, int]:
        """A curve for `cross_validate`."""
        return self.study.curve(times, lambda trial: trial.onset), len(times)

    @property
    def axis(self) -> str:
        return time_axis(self.cued)

    def class_windows(self, papers: Span, step_s: float, rest_from_s: float = 0.0) -> Windows:
        """The paper's windows of each class; with cues, all that fit."""
        late_s = 0.0 if self.cued else rest_from_s
        windows = self.study.class_windows(self.active(papers), step_s, late_s)
        self.study.require_classes(windows)
        return windows

    def cross_validate(
        self,
        splits: Sequence[Indices],
        training: Windows,
        progress: Progress,
        curves: Sequence[tuple[Windows, int]] = (),
        testing: Windows | None = None,
        permuted: bool = False,
    ) -> list[Outcome]:
        """Each curve comes with its number of times. `permuted` shuffles the training labels."""
        study, testing = self.study, testing or training
        decoder, n_classes = study.decoder, 1 + len(study.movements)
        random, outcomes = np.random.default_rng(1), []
        step = tr("Testing against chance") if permuted else tr("Cross-validating")
        for n, test in enumerate(splits):
            progress(n / len(splits), step)
            seen = training.of_trials(np.setdiff1d(np.arange(len(study.trials)), test))
            labels = random.permutation(seen.label) if permuted else None
            examples = seen.examples(n_classes - 1, labels)
            fit = fit_examples(decoder, study.channels, examples, self.choice)
            unseen = [w.of_trials(test) for w in (testing, *(windows for windows, _ in curves))]
            guesses = [
                decoder.predict(fit.weights, decoder.narrow(w.rows, fit.columns)) for w in unseen
            ]
            counts = np.zeros((len(test), n_classes, n_classes))
            np.add.at(counts, (test.searchsorted(unseen[0].trial), unseen[0].label, guesses[0]), 1)
            detected: list[Floats] = [np.full((len(test), size), np.nan) for _, size in curves]
            for grid, windows, guess in zip(detected, unseen[1:], guesses[1:], strict=True):
                grid[test.searchsorted(windows.trial), windows.label] = guess > 0
            outcomes.append(Outcome(test, counts, detected))
        return outcomes

    def summarise(
        self, windows: Windows, real: Sequence[Outcome], permuted: Sequence[Outcome] = ()
    ) -> Evaluation:
        """The figures that all the papers share, to which each adds its own."""
        study, whole = self.study, Outcome.pooled(real)
        p = Metric(tr("Balanced accuracy above chance: p"), finite_or_none(whole.above_chance_p()))
        accuracy = Metric.balanced_accuracy(tr("Balanced accuracy"), real, permuted)
        classes = ["rest", *study.movements]
        result = Evaluation(classes, len(study.trials), len(real), np.nan_to_num(whole.shares))
        result.metrics |= {"balanced_accuracy": accuracy, "balanced_accuracy_p": p}
        result.notes += study.warnings(windows)
        return result
