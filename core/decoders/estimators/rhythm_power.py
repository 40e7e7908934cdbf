"""Evidence from ERD: the log power of mu and beta behind learnt spatial filters.

Rows are packed covariance matrices, as (rows, bands, channels, packed width).
"""

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats, Mask
from ...dsp.products import product
from ..base import Weights, flat
from .comparison import Comparison
from .covariances import shrunk, unpack, variance_weights, whitener, with_ridge

_RIDGE = 0.3
_N_PATTERNS = 2
# A few dozen trials support little more than the features' own means.
_SHRINKAGE = 0.5
# Most features differ by luck alone. One whose squared effect is so many times the mean of all
# keeps half of it.
_HALVED_AT = 2.0
_RISE_AS_NOISE = 20.0
LARGEST_RISE = 2.0
"""In standard deviations. Beyond it a rise is an artefact, and sways the score no further."""
_MIN_VARIANCE = 1e-4


def fit_power_filters(comparison: Comparison, kept: Sequence[Mask] | None = None) -> Floats:
    """(bands, filters, packed): the weights on a row that give each spatial filter's variance."""
    means = _mean_covariances(comparison, kept)
    pooled, changes = means.means().mean(axis=0), means.contrasts().swapaxes(0, 1)
    filters = np.array([spatial_filters(*band) for band in zip(pooled, changes, strict=True)])
    on_packed = variance_weights(filters)
    return on_packed.reshape(*on_packed.shape[:2], -1).copy()


def fit_rhythm_power(
    comparison: Comparison, kept: Sequence[Mask] | None = None
) -> tuple[Weights, Floats]:
    """The weights that the `kept` rows teach, and what `weigh_powers` gives for all rows."""
    variances = fit_power_filters(comparison, kept)
    of_all = comparison.map(lambda rows: log_powers(variances, rows))
    powers = of_all.only(kept)
    noise, contrasts = powers.residuals(), powers.contrasts()
    covariance = noise.T @ noise / len(noise)
    effects = contrasts**2 / (np.diag(covariance) + 1e-12)
    contrasts *= effects / (effects + _HALVED_AT * effects.mean(axis=1, keepdims=True) + 1e-12)
    regularised = shrunk(covariance, _SHRINKAGE)
    weights = {"variances": variances}
    if comparison.has_rest:
        directions = blind_to_rises(regularised, contrasts)
        weights["ceiling"] = powers.reference() + LARGEST_RISE * noise.std(axis=0)
    else:
        directions = np.linalg.solve(regularised, contrasts.T).T
    weights["powers"] = np.ascontiguousarray(directions)
    return weights, _weighed(weights, np.concatenate(of_all.classes))


def blind_to_rises(covariance: Floats, contrasts: Floats) -> Floats:
    """LDA's direction for each contrast's falls, with its rises treated as loud noise.

    Power that rises with effort is jaw, neck or eyes, and must not be what starts the robot.
    """
    rises = np.maximum(contrasts, 0)
    return np.linalg.solve(covariance + _RISE_AS_NOISE * rises.T @ rises, (contrasts - rises).T).T


def channel_powers(rows: Floats) -> Floats:
    """(rows, channels, bands): each channel's own log power."""
    return np.log(rows[..., 0] + _MIN_VARIANCE).swapaxes(1, 2)


def weigh_powers(weights: Weights, rows: Floats) -> Floats:
    """(rows, contrasts)."""
    return _weighed(weights, log_powers(weights["variances"], rows))


def _weighed(weights: Weights, powers: Floats) -> Floats:
    powers = np.minimum(powers, weights.get("ceiling", np.inf))
    return np.vecdot(powers[:, None], weights["powers"])


def spatial_filters(pooled: Floats, changes: Floats) -> Floats:
    """From the covariance of all classes and each movement's change to it, a filter a row.

    The whitened channels need no labels, and so hold up with few trials. Each movement adds the
    common spatial patterns whose power falls most; a rise may well be muscle.
    """
    white = whitener(with_ridge(pooled, _RIDGE))
    falling = [np.linalg.eigh(white @ change @ white)[1].T for change in changes]
    return np.vstack([white, *(each[:_N_PATTERNS] @ white for each in falling)])


def _mean_covariances(comparison: Comparison, kept: Sequence[Mask] | None) -> Comparison:
    """One row for each class, (bands, channels, channels), with loud windows scaled down."""
    shape, packed = comparison.classes[0].shape[1:], comparison.map(_by_band)
    kept = kept or [np.ones(len(rows), bool) for rows in comparison.classes]

    def mean(rows: Floats, own: Mask, weights: Floats | float = 1.0) -> Floats:
        # The rows are large: a weight of zero is cheaper than a copy of the others.
        shares = np.zeros((len(own), len(rows)))
        shares[own] = weights / own.sum()
        return unpack((shares.T.copy()[:, None] @ rows).reshape(1, *shape))

    reference = packed.map(mean, kept).reference()
    whitening = [whitener(with_ridge(band, _RIDGE)) for band in reference]
    total = variance_weights(np.array(whitening)).sum(axis=1).reshape(shape[0], -1, 1)
    levels = packed.map(lambda rows: (rows @ total)[..., 0].T).only(kept)
    return packed.map(mean, kept, levels.artefact_weights())


def log_powers(variances: Floats, rows: Floats) -> Floats:
    """(rows, bands × filters)."""
    powers = product(variances, _by_band(rows).mT)
    return flat(np.log(np.maximum(powers, 0) + _MIN_VARIANCE).transpose(2, 0, 1))


def _by_band(rows: Floats) -> Floats:
    """(bands, rows, packed)."""
    return rows.reshape(*rows.shape[:2], rows.shape[2] * rows.shape[3]).swapaxes(0, 1)
