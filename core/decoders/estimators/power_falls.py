"""The spatial filters and the weights that read a lasting fall of mu and beta.

Rows are packed covariance matrices, as (rows, bands, channels, packed width).
"""

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats, Indices, Mask
from ...signals.electrodes import placed, positions
from .covariances import shrunk, unpack, variance_weights, whitener, with_ridge
from .rhythm_power import blind_to_rises

_HAND_AREAS = ("C3", "C4", "CP3", "CP4")
_FIELD_DEGREES = 25.0
_FIRM_RIDGE, _LIGHT_RIDGE = 0.3, 0.03
_SHRINKAGE = 0.5
# In median deviations: a burst or a dropout among the training rows is drawn in to this.
_OUTLIER = 6.0
# A band counts in full if this share of its squared changes are falls.
_ENOUGH_FALLS = 0.25


def class_shares(is_active: Mask, run: Indices) -> Floats:
    """(2, rows): weights for the means of rest and of attempts, in which each run counts alike.

    What differs between recordings then cancels in their difference. A recording that has only
    one class counts for nothing, unless none has both.
    """
    classes = np.array([~is_active, is_active])
    counts = np.array([np.bincount(run, each) for each in classes])
    precision = counts.prod(axis=0) / np.maximum(counts.sum(axis=0), 1)
    shares = classes * (precision / np.maximum(counts, 1))[:, run] if precision.any() else classes
    return shares / shares.sum(axis=1, keepdims=True)


def run_means(values: Floats, run: Indices) -> Floats:
    """For each row, the mean of its recording."""
    return (np.bincount(run, values) / np.maximum(np.bincount(run), 1))[run]


def mean_covariances(rows: Floats, shares: Floats, run: Indices) -> Floats:
    """(means, bands, channels, channels), with loud recordings and loud windows scaled down."""
    flat = rows.reshape(*rows.shape[:2], -1).swapaxes(0, 1)
    rough = unpack((shares[0] @ flat).reshape(rows.shape[1:]))
    whitening = np.array([whitener(with_ridge(band, _FIRM_RIDGE)) for band in rough])
    levels = (flat @ packed_filters(whitening).sum(axis=1)[..., None])[..., 0] + 1e-12
    usual = np.empty_like(levels)
    for own in run == np.unique(run)[:, None]:
        usual[:, own] = np.median(levels[:, own], axis=1, keepdims=True)
    scaling = np.median(levels, axis=1, keepdims=True) / np.maximum(levels, usual)
    means = (scaling[:, None] * shares) @ flat
    return unpack(means.swapaxes(0, 1).reshape(len(shares), *rows.shape[1:]))


def packed_filters(filters: Floats) -> Floats:
    """For (bands, filters, channels), the weights on a row that give each filter's variance."""
    return variance_weights(filters).reshape(*filters.shape[:2], -1).copy()


def hand_area_fields(channels: Sequence[str], n_channels: int) -> Floats:
    """(sources, channels): how each spreads over the scalp. With no known place, each channel."""
    known = placed(channels)
    if not known:
        return np.eye(n_channels)
    places = np.array([positions()[name] if name in known else np.zeros(3) for name in channels])
    cosines = np.array([positions()[name] for name in _HAND_AREAS]) @ places.T
    return np.exp(-0.5 * (np.degrees(np.arccos(np.clip(cosines, -1, 1))) / _FIELD_DEGREES) ** 2)


def hand_area_filters(rest: Floats, channels: Sequence[str]) -> Floats:
    """Minimum-variance beamformers: each passes its source, and as little else as it can."""
    fields = hand_area_fields(channels, len(rest))
    filters = np.linalg.solve(with_ridge(rest, _FIRM_RIDGE), fields.T).T
    return filters / np.sqrt((filters * fields).sum(axis=1, keepdims=True))


def own_filters(rest: Floats, active: Floats) -> Floats:
    """The whitened channels, and all common spatial patterns.

    The patterns whose power stays tell the discriminant what the falling ones share with them.
    """
    white = whitener(with_ridge((rest + active) / 2, _LIGHT_RIDGE))
    return np.vstack([white, np.linalg.eigh(white @ (active - rest) @ white)[1].T @ white])


def without_outliers(powers: Floats) -> Floats:
    """Each feature, with its extremes drawn in."""
    centre = np.median(powers, axis=0)
    reach = _OUTLIER * np.median(np.abs(powers - centre), axis=0)
    return np.clip(powers, centre - reach, centre + reach)


def falls_direction(noise: Floats, contrast: Floats) -> tuple[Floats, float]:
    """Shrinkage LDA for a contrast of (bands, filters), and from 0 to 1 how far any band falls.

    Differences between recordings stay in the noise, so that it learns to look past them.
    """
    # Most features differ by luck alone. One whose squared effect is the mean keeps half of it.
    # A tense jaw must not set that mean, so no rise counts for more than the deepest fall.
    usual = np.mean(np.minimum(contrast, np.abs(contrast.min())) ** 2)
    contrast = contrast**3 / (contrast**2 + usual + 1e-12)
    # A rhythm that swells also shifts, and so falls behind some filter. That is no ERD. Muscle is
    # no such rhythm: it rises most in the highest band, and may lie over a true fall in the others.
    falls, rises = ((part(contrast, 0) ** 2).sum(axis=1) for part in (np.minimum, np.maximum))
    rises[:-1] = np.maximum(rises[:-1] - rises[-1], 0)
    trust = np.minimum(falls / (falls + rises + 1e-24) / _ENOUGH_FALLS, 1).repeat(contrast.shape[1])
    covariance = shrunk(noise.T @ noise / len(noise) * np.outer(trust, trust), _SHRINKAGE)
    return trust * blind_to_rises(covariance, trust * contrast.reshape(1, -1))[0], trust.max()
