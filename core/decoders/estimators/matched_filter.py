"""Evidence from the slow potential: a matched filter on signal whitened in space and in time.

Rows are (rows, channels, bands). A potential is one scalp pattern times one waveform, and the
noise a spatial covariance times a temporal one. So channels + bands numbers are learnt from the
movements, where LDA would need channels x bands.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Mask
from ..base import Weights, flat
from .comparison import Comparison
from .covariances import shrunk, whitener, with_ridge

# Whitening in full would magnify the quiet directions, in which the pattern is mostly error.
# A few channels have few such directions, and need their differences.
_RIDGE_PER_CHANNEL = 0.25
_MAX_RIDGE = 2.0
_TEMPORAL_SHRINKAGE = 1e-3
_N_ALTERNATIONS = 2
# The calibration's noise level counts as so many features: a few channels say little about it.
_PRIOR_FEATURES = 16

# A pop has so many times the channel's median energy: five times its usual size.
_POP_LIMIT = 25.0


class _Departures(NamedTuple):
    centred: Floats
    own: Floats
    """What the other channels do not predict of each."""
    by_channel: Floats
    """The energy of that, whitened across bands."""
    energy: Floats
    """That of the whole row, whitened across channels too."""


def fit_matched_filter(
    comparison: Comparison, drift: Floats, kept: Sequence[Mask] | None = None
) -> tuple[Weights, Floats]:
    """The weights that the `kept` rows teach, and their `match` of all rows.

    `drift` is what a steadily drifting electrode gives in each band.
    """
    clean, residuals = _without_artefacts(comparison.only(kept))
    spatial, temporal = _whiteners(residuals)
    templates = np.array([_rank_one(spatial @ each @ temporal) for each in clean.contrasts()])
    # Drift differs from day to day, and must not pass for noise that mutes the detector.
    along = drift @ temporal
    without_drift = temporal - temporal @ np.outer(along, along) / (along @ along)
    precision = spatial @ spatial
    weights = {
        "templates": spatial @ templates @ temporal,
        "centre": clean.reference(),
        "spatial": spatial,
        "temporal": without_drift,
        "unpredicted": precision / np.diag(precision)[:, None],
    }
    ordinary = np.flatnonzero(kept[0]) if kept else slice(len(comparison.classes[0]))
    departures = _departures(weights, np.concatenate(comparison.classes))
    usual = np.median(departures.by_channel[ordinary], axis=0)
    weights["limits"] = _POP_LIMIT * np.where(usual > 0, usual, 1.0)
    matches, noise = _matches(weights, departures)
    weights["usual_noise"] = np.array([np.median(noise[ordinary]) or 1.0])
    return weights, _over_noise(weights, matches, noise)


def match(weights: Weights, rows: Floats) -> Floats:
    """(rows, contrasts): each template's match over the row's own noise, like a t statistic.

    A blink or a loose electrode matches a little and is very noisy, so it counts for little.
    """
    return _over_noise(weights, *_matches(weights, _departures(weights, rows)))


def _over_noise(weights: Weights, matches: Floats, noise: Floats) -> Floats:
    n_channels, n_bands = weights["centre"].shape
    n_features = n_channels * (n_bands - 1)
    trust = n_features / (n_features + _PRIOR_FEATURES)
    level = 1 - trust + trust * noise / weights["usual_noise"]
    return matches / np.sqrt(level)[:, None]


def _whiteners(noise: Floats) -> tuple[Floats, Floats]:
    """For the channels and for the bands, each estimated in turn with the other taken out."""
    n_rows, n_channels, n_bands = noise.shape
    features = flat(noise)
    whole = (features.T @ features / n_rows).reshape(n_channels, n_bands, n_channels, n_bands)
    whole = np.ascontiguousarray(whole.swapaxes(1, 2)).reshape(n_channels**2, n_bands**2)
    ridge = min(_RIDGE_PER_CHANNEL * n_channels, _MAX_RIDGE)
    spatial: Floats = np.eye(n_channels)
    for _ in range(_N_ALTERNATIONS):
        between_bands = ((spatial @ spatial).ravel() @ whole).reshape(n_bands, -1) / n_channels
        temporal = whitener(shrunk(between_bands, _TEMPORAL_SHRINKAGE))
        between_channels = (whole @ (temporal @ temporal).ravel()).reshape(spatial.shape) / n_bands
        spatial = whitener(with_ridge(between_channels, ridge))
    return spatial, temporal


def _departures(weights: Weights, rows: Floats) -> _Departures:
    spatial, temporal, centred = weights["spatial"], weights["temporal"], rows - weights["centre"]
    own = weights["unpredicted"] @ centred
    weighed = own @ (temporal @ temporal.T)
    # But for each channel's scale, `own` is the row times the precision, and so gives its energy.
    scaled = centred * np.vecdot(spatial, spatial).repeat(rows.shape[2]).reshape(rows.shape[1:])
    energy = np.vecdot(flat(weighed), flat(scaled))
    return _Departures(centred, own, np.einsum("ncf,ncf->nc", weighed, own), energy)


def _matches(weights: Weights, departures: _Departures) -> tuple[Floats, Floats]:
    """The matches, and the whitened energy that the first template leaves unexplained."""
    _interpolate(weights, departures)
    matches = np.vecdot(flat(departures.centred)[:, None], flat(weights["templates"]))
    return matches, np.maximum(departures.energy - matches[:, 0] ** 2, 0)


def _energy(rows: Floats) -> Floats:
    return np.vecdot(flat(rows), flat(rows))


def _without_artefacts(comparison: Comparison) -> tuple[Comparison, Floats]:
    """Each class's mean as its one row, and the residuals, both weighted against artefacts."""

    def weighted(rows: Floats, weights: Floats) -> tuple[Floats, Floats]:
        mean = np.tensordot(weights, rows, 1) / weights.sum()
        spread = (rows - mean) * np.sqrt(weights)[:, None, None]
        return mean[None], spread - spread.mean(axis=0)

    noise = comparison.residuals()
    spatial, temporal = _whiteners(noise)
    levels = comparison.split(_energy(spatial @ noise @ temporal))
    means, residuals = zip(
        *map(weighted, comparison.classes, levels.artefact_weights()), strict=True
    )
    return Comparison(list(means), comparison.has_rest), np.concatenate(residuals)


def _rank_one(matrix: Floats) -> Floats:
    """The strongest pattern times its waveform, at unit length."""
    patterns, _, waveforms = np.linalg.svd(matrix, full_matrices=False)
    return np.outer(patterns[:, 0], waveforms[0])


def _interpolate(weights: Weights, departures: _Departures) -> None:
    """The further the worst channel is over its limit, the more the others' prediction replaces it.

    An electrode that pops rings in the slow bands for twenty seconds, and would mute the detector
    for as long. The brain's potentials spread over several electrodes, and stay below the limit.
    """
    centred, own, by_channel, energy = departures
    excess = by_channel / weights["limits"]
    if excess.max(initial=0) > 1:
        over = np.flatnonzero(excess.max(axis=1) > 1)
        worst = over, excess[over].argmax(axis=1)
        centred[worst] -= own[worst] * (1 - 1 / excess[worst])[:, None]
        energy[over] = _energy(weights["spatial"] @ centred[over] @ weights["temporal"])
