"""Is it the motor cortex? The same method on the eyes, the visual cortex and the temples."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from ..base.arrays import Floats
from ..base.errors import PremotorError
from ..base.progress import Progress, silent
from ..base.text import tr
from ..decoders.estimators.covariances import by_band
from ..decoders.estimators.power_falls import mean_covariances
from ..decoders.methods.sustained_erd import SustainedErd
from ..decoders.scores import Control
from ..decoders.selection import ChannelChoice
from ..detection.scorer import propagation_to_rows
from ..signals.channels import columns_of
from ..signals.recording import DiskSamples
from .dataset import Dataset, Montage, Run, build_datasets
from .scoring import SIGNIFICANCE
from .spans import Spans
from .thresholds import mode_of
from .validation import (
    N_FOLDS,
    HeldOut,
    cross_validate,
    learn_propagation,
)

_SITES = {
    "occipital": ("O1", "Oz", "O2", "PO7", "PO8", "POz", "PO3", "PO4"),
    "temporal": ("T7", "T8", "FT7", "FT8", "TP7", "TP8", "T9", "T10", "TP9", "TP10"),
}
# No more of an eye channel than this reaches the motor cortex. Without the limit, the little of the
# brain's own potential that reaches the forehead could be made to explain all of it.
_MOST_PROPAGATION = 0.4
_AS_WELL = 0.85
_REMAINS_AT = 0.05
_SURVIVES_AT = 0.01
_ALPHA = SustainedErd(edges_hz=(8.0, 13.0))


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
            theirs = cross_validate(alone, ChannelChoice(), learn_propagation).without_holds()
        except PremotorError:  # Its channels are mostly gaps, or too few for an own classifier.
            continue
        (threshold,) = mode.thresholds(theirs, alone.scored, [budget])
        scores = mode.score(theirs, threshold, alone.folds(N_FOLDS))[0]
        if not beats_chance:
            # Cleaning has then left nothing. Only a clear finding is worth blaming on the eyes.
            explains = site == "eyes" and scores.chance.p_value <= SIGNIFICANCE / 10
        elif not _finds_attempts(alone, theirs, scores.chance.p_value):
            explains = False
        elif site == "eyes" and dataset.decoder.reads_potentials:
            left = dataset.trial_means(cross_validate(dataset, choice, _locked_eyes).trusted)
            explains = _p_value(left) > SIGNIFICANCE
        else:
            explains = _accounts_for(site, dataset, choice, found, alone, theirs)
        controls.append(Control(site, tuple(alone.channels), scores, explains))
    return tuple(controls)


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


def _finds_attempts(alone: Dataset, theirs: HeldOut, chance_p: float) -> bool:
    """Attempts that were cut short leave a site no time to answer, but still show in its means."""
    if alone.prompting and chance_p > SIGNIFICANCE:
        chance_p = _p_value(alone.trial_means(theirs.values), weights=_lengths(alone))
    return chance_p <= SIGNIFICANCE


def _accounts_for(
    site: str,
    dataset: Dataset,
    choice: ChannelChoice,
    found: HeldOut,
    alone: Dataset,
    held_out: HeldOut,
) -> bool:
    """Whether a site does about as well as the detector, which has nothing of its own to add.

    Occipital alpha reaches the motor electrodes as a second, quieter copy, which always seems to
    add something. So it is first taken out of their signal. Noise keeps that from being complete,
    and the analysis of covariance deals with the trace that is left.
    """
    ours, theirs = dataset.trial_means(found.trusted), alone.trial_means(held_out.values)
    weights = _lengths(dataset)
    if _t_value(theirs, None, weights)[0] <= _AS_WELL * _t_value(ours, None, weights)[0]:
        return False
    if site != "occipital":
        return _p_value(ours, theirs, weights) > _REMAINS_AT
    # An evoked potential does not spread as alpha does, and no channel can be rid of itself.
    reads_rhythms = dataset.prompting and not dataset.decoder.reads_potentials
    if not reads_rhythms or set(alone.channels) & set(dataset.channels):
        return True
    cleaned = _without_alpha(dataset, alone.channels)
    left = cleaned.trial_means(cross_validate(cleaned, choice, learn_propagation).trusted)
    return _p_value(left, theirs, weights) > _SURVIVES_AT


def _without_alpha(dataset: Dataset, site: Sequence[str]) -> Dataset:
    """Each channel less what the site's channels predict of its alpha. No label takes part."""
    own, runs, prompting = dataset.channels, dataset.runs, dataset.prompting
    (both,) = build_datasets(runs, [Montage(_ALPHA, [*own, *site])], prompting, silent)
    rows = np.flatnonzero(both.rows_in(both.scored))[:: _ALPHA.idle_stride]
    alike = np.full((1, len(rows)), 1 / len(rows))
    alpha = mean_covariances(by_band(both.features.rows[rows]), alike, 0 * rows)[0, 0]
    n_own = len(own)
    shares = np.linalg.lstsq(alpha[n_own:, n_own:], alpha[n_own:, :n_own], rcond=1e-6)[0]

    def cleaned(run: Run) -> Run:
        data = run.recording.data
        to, source = (columns_of(run.recording.channels, names) for names in (own, site))

        def read(start: int, stop: int) -> Floats:
            block = np.array(data[start:stop])
            block[:, to] -= block[:, source] @ shares
            return block

        lazy = DiskSamples(read, (len(data), len(run.recording.channels)))
        return replace(run, recording=replace(run.recording, data=lazy))

    montage = Montage(dataset.decoder, own, dataset.eye_channels)
    return build_datasets([cleaned(run) for run in runs], [montage], prompting, silent)[0]


def _lengths(dataset: Dataset) -> Floats:
    """The share of each trial that is scored.

    An attempt that ended when its scores were high has too high a mean, unless weighted by this.
    """
    return np.concatenate(dataset.trial_means(dataset.rows_in(dataset.scored).astype(float)))


def _p_value(
    means: Sequence[Floats], given: Sequence[Floats] | None = None, weights: Floats | None = None
) -> float:
    t_value, freedom = _t_value(means, given, weights)
    return float(special.stdtr(freedom, -t_value))


def _t_value(
    means: Sequence[Floats], given: Sequence[Floats] | None = None, weights: Floats | None = None
) -> tuple[float, int]:
    """How far the attempts' means lie above the rests', by analysis of covariance if `given`."""
    values = np.concatenate(means)
    is_attempt = np.arange(len(values)) < len(means[0])
    covariates = [np.concatenate(given)] if given else []
    design = np.column_stack([is_attempt, np.ones(len(values)), *covariates])
    if weights is not None:
        design, values = design * np.sqrt(weights)[:, None], values * np.sqrt(weights)
    known = np.isfinite(values) & np.isfinite(design).all(axis=1)
    design, values = design[known], values[known]
    freedom = max(1, len(values) - design.shape[1])
    inverse = np.linalg.pinv(design)
    effects = inverse @ values
    variance = np.sum((values - design @ effects) ** 2) / freedom
    return float(effects[0] / np.sqrt(variance * inverse[0] @ inverse[0] + 1e-24)), freedom
