"""Covariance matrices between channels: packed into feature rows, and whitened."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from ...base.arrays import Floats, Indices
from ..base import SIGNAL_RATE, Array

_LEAST_VARIANCE = 1e-6
# A window is summed in so many parts, each of which serves as many windows.
_N_PARTS = 4


def window_covariances(bands: Floats, ends: Indices, seconds: float) -> Floats:
    """(windows, bands, channels, packed width), each window ending with the sample `ends`."""
    (_, n_channels, n_bands), length = bands.shape, round(seconds * SIGNAL_RATE)
    if not len(ends):
        return np.zeros((0, n_bands, n_channels, packed_width(n_channels)))
    part = length // math.gcd(length, _N_PARTS)
    by_window = np.arange(1 - length, 1, part)[:, None] + ends
    starts = np.array(sorted(set(by_window.ravel().tolist())))
    rhythms = np.ascontiguousarray(bands[starts[0] : starts[-1] + part].transpose(2, 0, 1))
    # Every stretch of that length, as a view. NumPy's own way to one is too slow for a live chunk.
    shape, strides = (rhythms.shape[1] - part + 1, n_bands, part, n_channels), rhythms.strides
    parts = np.ndarray(shape, rhythms.dtype, rhythms, 0, (strides[1], *strides))[starts - starts[0]]
    products = pack(parts.mT @ parts).take(starts.searchsorted(by_window), axis=0)
    return np.add.reduce(products, dtype=float) / length


def by_channel(covariances: Floats) -> Floats:
    """As feature rows. Only `by_band` can tell their channels apart; that spares a shuffle."""
    n_rows, n_bands, n_channels, width = covariances.shape
    return covariances.reshape(n_rows, n_channels, n_bands * width)


def by_band(rows: Floats) -> Floats:
    """The reverse, in one type and memory order, so that sums round alike for any rows."""
    (n_rows, n_channels, n_features), width = rows.shape, packed_width(rows.shape[1])
    shape = n_rows, n_features // width, n_channels, width
    return np.ascontiguousarray(rows, dtype=float).reshape(shape)


def packed_width(n_channels: int) -> int:
    return n_channels // 2 + 1


def pack(matrices: Array) -> Array:
    """Each channel with itself and with the half of the others that follow it, round the ring.

    That halves the memory of a long recording, and still leaves a row for each channel.
    """
    n_channels = matrices.shape[-1]
    return matrices.reshape(*matrices.shape[:-2], n_channels**2).take(_packed(n_channels), -1)


def unpack(packed: Floats) -> Floats:
    n_channels = packed.shape[-2]
    own, step = _places(n_channels)
    return packed[..., own, step]


def narrowed(packed: Floats, columns: Sequence[int]) -> Floats:
    """The packed matrices of only these channels."""
    own, step = (pack(place[np.ix_(columns, columns)]) for place in _places(packed.shape[-2]))
    return packed[..., own, step]


def variance_weights(filters: Floats) -> Floats:
    """For (..., filters, channels), the weights on a packed matrix that give each variance."""
    own, other = _pairs(filters.shape[-1])
    is_packed_twice = (other - own) * 2 % filters.shape[-1] == 0
    return filters[..., own] * filters[..., other] * np.where(is_packed_twice, 1.0, 2.0)


def with_ridge(covariance: Floats, ridge: float) -> Floats:
    """The ridge is a multiple of the lower median eigenvalue; the mean is mostly the reference."""
    variances = np.linalg.eigvalsh(covariance)
    floor = ridge * variances[(len(variances) - 1) // 2] + _LEAST_VARIANCE * (
        variances.mean() or 1.0
    )
    return covariance + floor * np.eye(len(covariance))


def shrunk(covariance: Floats, shrinkage: float) -> Floats:
    """As scikit-learn's `shrunk_covariance`, which takes a second to import; never singular."""
    target = (np.trace(covariance) / len(covariance) or 1.0) * np.eye(len(covariance))
    return (1 - shrinkage) * covariance + shrinkage * target


def whitener(covariance: Floats) -> Floats:
    """The inverse square root: of all whitening filters, those nearest to the channels."""
    variances, directions = np.linalg.eigh(covariance)
    return directions / np.sqrt(variances) @ directions.T


@cache
def _pairs(n_channels: int) -> tuple[Indices, Indices]:
    own, step = np.indices((n_channels, packed_width(n_channels)))
    return own, (own + step) % n_channels


@cache
def _packed(n_channels: int) -> Indices:
    return np.ravel_multi_index(_pairs(n_channels), (n_channels, n_channels))


@cache
def _places(n_channels: int) -> tuple[Indices, Indices]:
    """Where each element of the whole matrix lies in the packed one."""
    first, second = np.indices((n_channels, n_channels))
    step = (second - first) % n_channels
    is_own = step < packed_width(n_channels)
    return np.where(is_own, first, second), np.where(is_own, step, n_channels - step)
