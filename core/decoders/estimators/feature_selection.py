"""Choosing single features from training rows: by r², by FCBF, or by forward search."""

from collections.abc import Callable

import numpy as np

from ...base.arrays import Floats, Indices
from ..base import standardiser

MAX_SELECTED = 12
_BINS = 5
_SEARCHED = 40
_SEARCH_FOLDS = 3
_RIDGE = 1e-3


def r_squared(classes: list[Floats]) -> Floats:
    """The share of each feature's variance that the class explains."""
    everything = np.concatenate(classes)
    between = sum(
        len(rows) * (rows.mean(axis=0) - everything.mean(axis=0)) ** 2 for rows in classes
    )
    return between / len(everything) / standardiser(everything)[1] ** 2


def best_r_squared(classes: list[Floats]) -> Indices:
    return np.argsort(-r_squared(classes))[:MAX_SELECTED]


def fcbf(classes: list[Floats]) -> Indices:
    """The fast correlation-based filter: drop a feature that a better one explains more of."""
    everything = np.concatenate(classes)
    labels = np.repeat(np.arange(len(classes)), [len(rows) for rows in classes])
    edges = np.quantile(everything, np.arange(1, _BINS) / _BINS, axis=0)
    binned = (everything > edges[:, None]).sum(axis=0)
    relevance = symmetrical_uncertainty(binned, labels)
    remaining = np.argsort(-relevance)
    chosen: list[int] = []
    while len(remaining) and len(chosen) < MAX_SELECTED:
        best, remaining = remaining[0], remaining[1:]
        chosen.append(best)
        redundancy = symmetrical_uncertainty(binned[:, remaining], binned[:, best])
        remaining = remaining[redundancy < relevance[remaining]]
    return np.array(chosen)


def symmetrical_uncertainty(columns: Indices, other: Indices) -> Floats:
    """2 I(X; Y) / (H(X) + H(Y)) of each column of whole numbers with another."""
    apart = _entropy(columns) + _entropy(other[:, None])
    together = _entropy(columns * (other.max() + 1) + other[:, None])
    return 2 * (apart - together) / np.maximum(apart, 1e-12)


def forward_search(classes: list[Floats]) -> Indices:
    """Add the feature that most helps an LDA on held-out thirds of the rows, until none does."""
    pool = np.argsort(-r_squared(classes))[:_SEARCHED]
    thirds = [np.array_split(rows[:, pool], _SEARCH_FOLDS) for rows in classes]
    judges = [_lda_judge(thirds, held_out) for held_out in range(_SEARCH_FOLDS)]
    chosen: list[int] = []
    best = 0.0
    while len(chosen) < min(MAX_SELECTED, len(pool)):
        others = [n for n in range(len(pool)) if n not in chosen]
        accuracies = [np.mean([judge([*chosen, n]) for judge in judges]) for n in others]
        if chosen and max(accuracies) <= best:
            break
        best = float(max(accuracies))
        chosen.append(others[int(np.argmax(accuracies))])
    return pool[chosen]


SELECTORS: dict[str, Callable[[list[Floats]], Indices]] = {
    "all": lambda classes: np.arange(classes[0].shape[1]),
    "r2": best_r_squared,
    "fcbf": fcbf,
    "forward": forward_search,
}


def _entropy(columns: Indices) -> Floats:
    shares = np.array(
        [(columns == value).mean(axis=0) for value in range(int(columns.max(initial=0)) + 1)]
    )
    return -(shares * np.log(np.maximum(shares, 1e-12))).sum(axis=0)


def _lda_judge(thirds: list[list[Floats]], held_out: int) -> Callable[[list[int]], float]:
    """Balanced accuracy for any subset of features, from statistics that are computed once."""
    training = [np.concatenate(parts[:held_out] + parts[held_out + 1 :]) for parts in thirds]
    means = np.array([rows.mean(axis=0) for rows in training])
    residuals = np.concatenate([rows - mean for rows, mean in zip(training, means, strict=True)])
    covariance = residuals.T @ residuals / len(residuals)
    covariance += _RIDGE * np.diag(np.diag(covariance) + 1e-12)
    tests = [(label, parts[held_out]) for label, parts in enumerate(thirds) if len(parts[held_out])]

    def judge(subset: list[int]) -> float:
        weights = np.linalg.solve(covariance[subset][:, subset], means[:, subset].T)
        offsets = -0.5 * (weights.T * means[:, subset]).sum(axis=1)
        hits = [
            ((rows[:, subset] @ weights + offsets).argmax(axis=1) == n).mean() for n, rows in tests
        ]
        return float(np.mean(hits))

    return judge
