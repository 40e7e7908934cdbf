"""Spatial filters for the hand areas of the motor cortex, which need no attempts to learn from."""

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats
from ...signals.electrodes import placed, positions
from .covariances import unpack, variance_weights, with_ridge

_SOURCES = ("C3", "C4", "CP3", "CP4")
_FIELD_DEGREES = 25.0
_RIDGE = 0.3


def hand_area_fields(channels: Sequence[str], n_channels: int) -> Floats:
    """(sources, channels): how each spreads over the scalp. With no known place, each channel."""
    known = placed(channels)
    if not known:
        return np.eye(n_channels)
    places = np.array([positions()[name] if name in known else np.zeros(3) for name in channels])
    cosines = np.array([positions()[name] for name in _SOURCES]) @ places.T
    return np.exp(-0.5 * (np.degrees(np.arccos(np.clip(cosines, -1, 1))) / _FIELD_DEGREES) ** 2)


def hand_area_filters(rest: Floats, channels: Sequence[str]) -> Floats:
    """Minimum-variance beamformers: each passes its source, and as little else as it can."""
    fields = hand_area_fields(channels, rest.shape[2])
    levels = rest[..., 0].sum(axis=2)
    usual = np.median(levels, axis=0) + 1e-12
    means = unpack(np.einsum("nbcw,nb->bcw", rest, usual / np.maximum(levels, usual)) / len(rest))
    filters = np.array([np.linalg.solve(with_ridge(band, _RIDGE), fields.T).T for band in means])
    filters /= np.sqrt((filters * fields).sum(axis=2, keepdims=True))
    on_packed = variance_weights(filters)
    return on_packed.reshape(*on_packed.shape[:2], -1).copy()
