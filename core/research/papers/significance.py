"""Tests of held-out predictions in which the trial is the unit, and not the split or the window.

tests/measure_evaluations.py measures how often each is wrong on real EEG.
"""

import numpy as np
from scipy import special

from ...base.arrays import Floats
from ..splits import Outcome, mean_of_known

# Each trial helps to train the classifier that judges the others, so a chance likeness of two
# trials counts twice. For a linear classifier that doubles the variance of a cross-validated score.
_SHARED_TRAINING = 2.0


def above_chance_p(outcome: Outcome) -> float:
    """That the balanced accuracy is only one over the number of classes."""
    counts, n_windows = outcome.counts, outcome.confusion.sum(axis=1)
    if not n_windows.all():
        return np.nan
    by_guessing = counts.sum(axis=2) * outcome.shares.mean(axis=0)
    gains = ((np.diagonal(counts, axis1=1, axis2=2) - by_guessing) / n_windows).sum(axis=1)
    return float(positive_p(np.bincount(outcome.trials, gains).astype(float)))


def over_rest(outcome: Outcome, detected: Floats) -> Floats:
    """(trials, times): each trial's `detected`, less its share of false detections at rest."""
    n_rest = outcome.counts[:, 0].sum(axis=1)
    false = outcome.counts[:, 0, 1:].sum(axis=1) / np.where(n_rest, n_rest, np.nan)
    excess = detected - false[:, None]
    return np.array(
        [mean_of_known(excess[outcome.trials == n], axis=0) for n in np.unique(outcome.trials)]
    )


def positive_p(gains: Floats) -> Floats:
    """The one-sided score test that the trials, along the first axis, gain nothing on average."""
    spread = np.sqrt(_SHARED_TRAINING * np.nansum(gains**2, axis=0))
    p_values: Floats = special.ndtr(-np.nansum(gains, axis=0) / np.maximum(spread, 1e-9))
    return p_values
