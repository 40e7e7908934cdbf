"""The threshold for each false-trigger budget, from held-out evidence."""

from collections.abc import Sequence

import numpy as np
import scipy

from ..arrays import Floats
from ..detection.trigger import REFRACTORY_S, TriggerRule
from .scoring import HIT_WINDOW_S, first_latencies, idle_minutes, is_false
from .timeline import Spans
from .validation import HeldOut

RELIABLE_BUDGET = 1.5
EARLIEST_BUDGET = 3.0
_LEVELS = np.geomspace(50, 1, 200)
# A calibration holds only a handful of false triggers. Counts are averaged over levels within
# about this share of each other, so that the threshold does not hang on a single one.
_SMOOTHING = 0.15
_EARLY_ENOUGH = 0.5


def moves_at(times: Floats, held_out: HeldOut, threshold: float | Floats) -> Floats:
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
    smoothed: Floats = scipy.ndimage.gaussian_filter1d(counts.astype(float), width, mode="nearest")
    return smoothed
