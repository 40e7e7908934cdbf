"""The learning curve: how a detector does with fewer movements, and so what more would bring."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Floats
from ..base.errors import PremotorError
from ..base.progress import Progress, portions
from ..base.text import tr
from ..decoders.scores import LearningCurve, LearningStep
from ..decoders.selection import ChannelChoice
from ..detection.trigger import evidence_spread
from .dataset import Dataset
from .scoring import HIT_WINDOW_S, TRIAL_WINDOW_S, first_latencies, share_interval
from .spans import Spans
from .thresholds import RELIABLE_BUDGET, choose_thresholds, moves_at
from .validation import PURGE_S, HeldOut, fit, run_on_fold

# One more than the validation has, so that the usual three dozen movements reach 30.
_N_FOLDS = 6
_SIZES = (10, 20, 30)
# All that a fold leaves is a further step, if it is so many times the last one.
_WORTH_A_STEP = 1.3


def learning_curve(dataset: Dataset, choice: ChannelChoice, progress: Progress) -> LearningCurve:
    """Every step is tested on all movements, and learns from the trials that follow each fold."""
    dataset = replace(dataset, movement=np.zeros_like(dataset.movement), movements=("any",))
    steps = []
    for size, part in portions(progress, _sizes(len(dataset.onsets))):
        try:
            held_out = _held_out(dataset, choice, size, part)
        except PremotorError:  # So few trials may hold too little rest.
            continue
        steps.append(_step(dataset, held_out, size))
    return LearningCurve(tuple(steps), _doubling_gain(steps) if len(steps) > 1 else None)


def _sizes(n_movements: int) -> list[int]:
    most = n_movements * (_N_FOLDS - 1) // _N_FOLDS
    sizes = [size for size in _SIZES if size <= most]
    return [*sizes, most] if sizes and most >= _WORTH_A_STEP * sizes[-1] else sizes


def _held_out(dataset: Dataset, choice: ChannelChoice, size: int, progress: Progress) -> HeldOut:
    trials = dataset.folds(len(dataset.onsets))
    whole = HeldOut.empty(len(dataset.times))
    for n, tested in enumerate(np.array_split(np.arange(len(trials)), _N_FOLDS)):
        progress(n / _N_FOLDS, tr("Measuring the learning curve"))
        fold = Spans.joined(trials[k] for k in tested)
        following = Spans.joined(trials[(tested[-1] + 1 + k) % len(trials)] for k in range(size))
        fitted = fit(dataset, following.without(fold.lengthened(PURGE_S)), choice)
        rows = fold.contain(dataset.times)
        whole.put(rows, run_on_fold(dataset, fitted, rows, hidden=np.zeros_like(rows)))
    return whole


def _step(dataset: Dataset, held_out: HeldOut, size: int) -> LearningStep:
    """The threshold is set afterwards, so that all steps are compared at one false rate."""
    times, onsets = dataset.times, dataset.onsets
    (level,) = choose_thresholds(times, held_out, onsets, dataset.scored, [RELIABLE_BUDGET])
    latencies = first_latencies(moves_at(times, held_out, level), onsets)
    n_hits = int((latencies <= HIT_WINDOW_S[1]).sum())
    interval = share_interval(n_hits, len(onsets))
    return LearningStep(size, n_hits / len(onsets), interval, _separation(dataset, held_out.values))


def _separation(dataset: Dataset, evidence: Floats) -> float:
    """Steadier than a count of hits, and so the better guide to what more trials would bring."""
    windows = TRIAL_WINDOW_S, dataset.decoder.active_window_s
    moving, active = (Spans.around(dataset.onsets, each).contain(dataset.times) for each in windows)
    known = evidence[active & np.isfinite(evidence)]
    return float(known.sum() / max(len(known), 1) / evidence_spread(evidence[~moving]))


def _doubling_gain(steps: list[LearningStep]) -> float:
    """The error of a learnt mean falls as 1 / size, and so the shortfall is taken to."""
    sizes = np.array([step.n_movements for step in steps])
    slope = np.polyfit(1 / sizes, [step.separation for step in steps], 1, w=np.sqrt(sizes))[0]
    return float(-slope / (2 * sizes[-1]))
