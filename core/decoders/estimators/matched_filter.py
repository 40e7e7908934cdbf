"""Evidence from the slow potential: a matched filter on signal whitened in space and in time.

Rows are (rows, channels, bands). A potential is one scalp pattern times one waveform, and the
noise a spatial covariance times a temporal one. So channels + bands numbers are learnt from the
movements, where LDA would need channels x bands.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Mask
from ...dsp.products import product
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
    """Each has the rows last, so that products and sums run along them."""

    centred: Floats
    by_channel: Floats
    """The energy of what the others do not predict of each channel, whitened across bands."""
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
    departures = _departures(weights, comparison.joined)
    usual = np.median(departures.by_channel[:, ordinary], axis=1)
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
    n_rows, n_channels, n_bands = rows.shape
    centred = np.subtract(rows.transpose(1, 2, 0), weights["centre"][..., None], order="C")
    white = product(weights["temporal"].T, centred)
    own = product(weights["unpredicted"], white.swapaxes(0, 1)).swapaxes(0, 1)
    # But for each channel's scale, `own` is the row times the precision, and so gives its energy.
    scales = _precisions(weights).repeat(n_bands)
    white *= own
    (energy,) = product(scales[None], white.reshape(n_channels * n_bands, n_rows))
    own *= own
    return _Departures(centred, product(np.ones((1, n_bands)), own)[:, 0], energy)


def _matches(weights: Weights, departures: _Departures) -> tuple[Floats, Floats]:
    """The matches, and the whitened energy that the first template leaves unexplained."""
    _interpolate(weights, departures)
    templates, (centred, _, energy) = flat(weights["templates"]), departures
    matches = product(templates, centred.reshape(templates.shape[1], len(energy)))
    return matches.T, np.maximum(energy - matches[0] ** 2, 0)


def _without_artefacts(comparison: Comparison) -> tuple[Comparison, Floats]:
    """Each class's mean as its one row, and the residuals, both weighted against artefacts."""
    noise = comparison.residuals()
    spatial, temporal = _whiteners(noise)
    white = ((spatial @ noise).reshape(-1, len(temporal)) @ temporal).reshape(len(noise), -1)
    by_class, means = (
        comparison.split(np.vecdot(white, white)).artefact_weights(),
        comparison.means(),
    )
    for rows, weights, mean in zip(comparison.split(noise).classes, by_class, means, strict=True):
        shift = (weights @ flat(rows) / weights.sum()).reshape(mean.shape)
        mean += shift
        rows -= shift
        rows *= np.sqrt(weights)[:, None, None]
        rows -= rows.mean(axis=0)
    return Comparison(list(means[:, None]), comparison.has_rest), noise


def _rank_one(matrix: Floats) -> Floats:
    """The strongest pattern times its waveform, at unit length."""
    patterns, _, waveforms = np.linalg.svd(matrix, full_matrices=False)
    return np.outer(patterns[:, 0], waveforms[0])


def _interpolate(weights: Weights, departures: _Departures) -> None:
    """The further the worst channel is over its limit, the more the others' prediction replaces it.

    An electrode that pops rings in the slow bands for twenty seconds, and would mute the detector
    for as long. The brain's potentials spread over several electrodes, and stay below the limit.
    """
    centred, by_channel, energy = departures
    excess = by_channel.T / weights["limits"]
    (over,) = (np.maximum.reduce(excess, axis=1) > 1).nonzero()
    if not len(over):
        return
    worst = excess[over].argmax(axis=1)
    left, rows = 1 / excess[over, worst], np.ascontiguousarray(centred.transpose(2, 0, 1)[over])
    own = (weights["unpredicted"][worst, None] @ rows)[:, 0]
    centred[worst, :, over] -= own * (1 - left)[:, None]
    energy[over] -= _precisions(weights)[worst] * by_channel[worst, over] * (1 - left**2)


def _precisions(weights: Weights) -> Floats:
    """What each row of `unpredicted` was divided by."""
    return np.vecdot(weights["spatial"], weights["spatial"])
