"""Common spatial patterns (CSP), one class against the rest, read in six sub-bands; and csp-svm."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import linalg

from ...base.arrays import Floats, Indices
from ...base.text import tr
from ...dsp.filters import butterworth
from ..base import SIGNAL_RATE, Decoder, Examples, Weights, flat, thinned, windows
from ..estimators.feature_selection import r_squared
from ..estimators.svm import MAX_ROWS_PER_CLASS, fit_svm, svm_support

# The same ridge on both classes gives the rank lost to the common average an eigenvalue of one
# half, in the middle of the order, where it does no harm.
_RIDGE = 1e-3
_MIN_VARIANCE = 1e-4
NO_VARIANCE = float(np.log(_MIN_VARIANCE)) + 1e-9
"""A log variance up to this is that of no signal at all."""
# Rows are float32. Along a rank that is lost, to the common average or to bridged electrodes, a
# variance is their rounding error alone, which must not pass for a feature. This bounds it.
_ROUNDING = float(np.finfo(np.float32).eps)


def csp_filters(one: Floats, rest: Floats) -> Floats:
    """From two covariance matrices, a filter a row: those with most variance in `one` first."""
    ridge = _RIDGE * (np.trace(one + rest) / len(one) or 1.0) / 2 * np.eye(len(one))
    return linalg.eigh(one + ridge, one + rest + 2 * ridge)[1].T[::-1]


@dataclass(frozen=True)
class CspDecoder(Decoder):
    """A row holds each band's covariance matrix, as (channels, bands x channels)."""

    default_n_channels = 21
    max_candidates = 21

    edges_hz: tuple[float, ...] = (7.0, 10.0, 13.0, 17.0, 21.0, 25.0, 30.0)
    window_s: float = 1.0
    active_window_s: tuple[float, float] = (0.0, 0.5)
    common_average: bool = True

    def filters(self) -> list[Floats]:
        return [butterworth(SIGNAL_RATE, low, high, 2) for low, high in pairwise(self.edges_hz)]

    def describe(self, bands: Floats, ends: Indices) -> Floats:
        pieces = np.ascontiguousarray(windows(bands, ends, self.window_s).swapaxes(1, 2))
        covariances = pieces @ pieces.swapaxes(2, 3) / pieces.shape[-1]
        n_channels, n_bands = bands.shape[1:]
        return covariances.swapaxes(1, 2).reshape(len(ends), n_channels, n_bands * n_channels)

    def narrow(self, rows: Floats, columns: Sequence[int]) -> Floats:
        if len(columns) == rows.shape[1]:
            return rows
        kept = self._by_band(rows)[:, list(columns)][..., list(columns)]
        return kept.reshape(len(rows), len(columns), kept.shape[2] * len(columns))

    def per_channel(self, rows: Floats) -> Floats:
        return np.log(np.einsum("ncbc->ncb", self._by_band(rows)) + _MIN_VARIANCE)

    def class_covariances(self, classes: list[Floats]) -> Floats:
        """Over the whole band, as (classes, channels, channels)."""
        return np.array(
            [self._by_band(rows).mean(axis=0, dtype=float).sum(axis=1) for rows in classes]
        )

    def learn_filters(self, classes: list[Floats]) -> Floats:
        """(classes, filters, channels)."""
        each = self.class_covariances(classes)
        return np.array(
            [csp_filters(one, (each.sum(axis=0) - one) / (len(each) - 1)) for one in each]
        )

    def variances(self, filters: Floats, rows: Floats) -> Floats:
        """(rows, bands, classes, filters)."""
        n_classes, n_filters, n_channels = filters.shape
        each = filters.reshape(-1, n_channels).astype(float)
        # w'Cw for all rows is one matrix product with the filters' outer products. Its terms cancel
        # almost wholly, so in float32 the rest would depend on the processor's order of summing.
        outer = np.einsum("fi,fj->ijf", each, each).reshape(n_channels**2, -1)
        by_band = self._by_band(rows).transpose(2, 0, 1, 3)
        variances = np.stack([flat(band) @ outer for band in by_band], axis=1)
        deviations = np.sqrt(np.einsum("bncc->nbc", by_band), dtype=float)
        variances[variances < _ROUNDING * (deviations @ np.abs(each).T) ** 2] = 0
        return variances.reshape(len(rows), len(by_band), n_classes, n_filters) + _MIN_VARIANCE

    def log_variances(self, filters: Floats, rows: Floats) -> Floats:
        """The map of each row, as (rows, filters, bands x classes)."""
        variances = self.variances(filters, rows)
        n_rows, n_bands, n_classes, n_filters = variances.shape
        return np.log(variances).reshape(n_rows, n_bands * n_classes, n_filters).swapaxes(1, 2)

    def _by_band(self, rows: Floats) -> Floats:
        return rows.reshape(len(rows), rows.shape[1], len(self.edges_hz) - 1, rows.shape[1])


@dataclass(frozen=True)
class CspSvm(CspDecoder):
    name = "csp-svm"
    title = tr("Spatial patterns")

    n_extreme: int = 4
    """Filters kept from each end of the order; those between carry little but noise."""
    n_features: int = 24
    """Kept by r²: the whole map drowns an RBF kernel that has a few dozen trials to learn from."""

    def fit(self, examples: Examples) -> Weights:
        classes = [thinned(rows, MAX_ROWS_PER_CLASS) for rows in examples.by_class()]
        filters = self.learn_filters(classes)
        order = np.arange(filters.shape[1])
        filters = filters[:, np.union1d(order[: self.n_extreme], order[-self.n_extreme :])]
        features = [self._features(filters, rows) for rows in classes]
        chosen = np.argsort(-r_squared(features))[: self.n_features]
        machine = fit_svm([each[:, chosen] for each in features])
        return {"filters": filters, "features": chosen.astype(float), **machine}

    def support(self, weights: Weights, rows: Floats) -> Floats:
        return svm_support(
            weights, self._features(weights["filters"], rows)[:, weights["features"].astype(int)]
        )

    def _features(self, filters: Floats, rows: Floats) -> Floats:
        whole_band = np.log(self.variances(filters, rows).sum(axis=1))
        return np.hstack([flat(self.log_variances(filters, rows)), flat(whole_band)])
