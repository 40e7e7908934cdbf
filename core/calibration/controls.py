"""Is it the motor cortex? The same method on the eyes, the visual cortex and the temples."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from ..base.arrays import Floats
from ..base.errors import PremotorError
from ..base.progress import Progress
from ..base.text import tr
from ..decoders.scores import Control
from ..decoders.selection import ChannelChoice
from ..detection.scorer import propagation_to_rows
from .dataset import Dataset
from .scoring import SIGNIFICANCE
from .spans import Spans
from .thresholds import mode_of
from .validation import N_FOLDS, HeldOut, fit, learn_propagation, run_on_fold, training_without

_SITES = {
    "occipital": ("O1", "Oz", "O2", "PO7", "PO8", "POz", "PO3", "PO4"),
    "temporal": ("T7", "T8", "FT7", "FT8", "TP7", "TP8", "T9", "T10", "TP9", "TP10"),
}
# No more of an eye channel than this reaches the motor cortex. Without the limit, the little of the
# brain's own potential that reaches the forehead could be made to explain all of it.
_MOST_PROPAGATION = 0.4
_AS_WELL = 0.85
_REMAINS_AT = 0.05


def control_sites(eeg: Sequence[str], eyes: Sequence[str]) -> dict[str, list[str]]:
    """The channels of each site that the cap has."""
    sites = {site: [name for name in eeg if name in names] for site, names in _SITES.items()}
    return {site: names for site, names in ({"eyes": list(eyes)} | sites).items() if names}


def run_controls(
    dataset: Dataset,
    choice: ChannelChoice,
    found: HeldOut,
    sites: dict[str, Dataset],
    budget: float,
    beats_chance: bool,
    progress: Progress,
) -> tuple[Control, ...]:
    """`found` is the detector's own. A control's threshold is set afterwards, in its favour."""
    controls = []
    for n, (site, alone) in enumerate(sites.items()):
        progress(n / len(sites), tr("Checking that it is the motor cortex"))
        mode = mode_of(alone)
        try:
            theirs = _cross_validate(alone, ChannelChoice(), learn_propagation).without_holds()
        except PremotorError:  # Its channels are mostly gaps, or too few for an own classifier.
            continue
        (threshold,) = mode.thresholds(theirs, alone.scored, [budget])
        scores = mode.score(theirs, threshold, alone.folds(N_FOLDS))[0]
        if not beats_chance:
            # Cleaning has then left nothing. Only a clear finding is worth blaming on the eyes.
            explains = site == "eyes" and scores.chance.p_value <= SIGNIFICANCE / 10
        elif scores.chance.p_value > SIGNIFICANCE:
            explains = False
        elif site == "eyes" and dataset.decoder.reads_potentials:
            left = dataset.trial_means(_cross_validate(dataset, choice, _locked_eyes).trusted)
            explains = _p_value(left) > SIGNIFICANCE
        else:
            means = dataset.trial_means(found.trusted), alone.trial_means(theirs.values)
            explains = _accounts_for(site, *means)
        controls.append(Control(site, tuple(alone.channels), scores, explains))
    return tuple(controls)


def _cross_validate(
    dataset: Dataset, choice: ChannelChoice, learn: Callable[[Dataset, Spans], Floats]
) -> HeldOut:
    whole = HeldOut.empty(len(dataset.times))
    for fold in dataset.folds(N_FOLDS):
        training, rows = training_without(dataset, fold), fold.contain(dataset.times)
        fitted = fit(dataset, training, choice, learn(dataset, training))
        whole.put(rows, run_on_fold(dataset, fitted, rows, hidden=np.zeros_like(rows)))
    return whole


def _locked_eyes(dataset: Dataset, training: Spans) -> Floats:
    """The usual cleaning, and then whatever follows the eyes' own average at a movement.

    Blinks teach the usual one, and a glance may spread otherwise than they do.
    """
    propagation = learn_propagation(dataset, training)
    idle, active, _ = dataset.example_rows(training)
    eyes = dataset.features.eye_potentials
    eeg = dataset.features.rows[:, :, : eyes.shape[2]]
    eeg_change, eye_change = (x[active].mean(axis=0) - x[idle].mean(axis=0) for x in (eeg, eyes))
    eeg_change = eeg_change - propagation_to_rows(dataset.decoder, propagation) @ eye_change
    scale = eeg[idle].std(axis=0).mean(axis=0) + 1e-12
    patterns, sizes, waveforms = np.linalg.svd(eye_change / scale, full_matrices=False)
    shares = eeg_change / scale @ waveforms[0] / (sizes[0] + 1e-12)
    shares = np.clip(shares, -_MOST_PROPAGATION, _MOST_PROPAGATION)
    return propagation + np.outer(shares, patterns[:, 0])


def _accounts_for(site: str, ours: Sequence[Floats], theirs: Sequence[Floats]) -> bool:
    """Whether a site does about as well as the detector, which has nothing of its own to add.

    Occipital alpha reaches the motor electrodes as a second, quieter copy, which always seems to
    add something. There, to do as well is enough.
    """
    does_as_well = _t_value(theirs)[0] > _AS_WELL * _t_value(ours)[0]
    return does_as_well and (site == "occipital" or _p_value(ours, theirs) > _REMAINS_AT)


def _p_value(means: Sequence[Floats], given: Sequence[Floats] | None = None) -> float:
    t_value, freedom = _t_value(means, given)
    return float(special.stdtr(freedom, -t_value))


def _t_value(means: Sequence[Floats], given: Sequence[Floats] | None = None) -> tuple[float, int]:
    """How far the attempts' means lie above the rests', by analysis of covariance if `given`."""
    values = np.concatenate(means)
    is_attempt = np.arange(len(values)) < len(means[0])
    covariates = [np.concatenate(given)] if given else []
    design = np.column_stack([is_attempt, np.ones(len(values)), *covariates])
    known = np.isfinite(values) & np.isfinite(design).all(axis=1)
    design, values = design[known], values[known]
    freedom = max(1, len(values) - design.shape[1])
    inverse = np.linalg.pinv(design)
    effects = inverse @ values
    variance = np.sum((values - design @ effects) ** 2) / freedom
    return float(effects[0] / np.sqrt(variance * inverse[0] @ inverse[0] + 1e-24)), freedom
