"""scp-lda and bank-lda: slow cortical potentials with a linear classifier."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ...base.arrays import Floats, Indices
from ...base.text import tr
from ...dsp.filters import butterworth
from ..base import SIGNAL_RATE, Decoder, Examples, Weights, flat, standardiser

_MIN_SHRINKAGE = 1e-4


@dataclass(frozen=True)
class SlowPotentialLda(Decoder):
    reads_potentials = True

    bands_hz: tuple[tuple[float, float], ...]
    lags_s: tuple[float, ...]
    common_average: bool
    window_s: float = 0.5
    active_window_s: tuple[float, float] = (0.0, 0.35)
    filter_order: int = 1
    """Steeper filters delay the potential by more than they clean it."""
    rows_alike: int = 16
    """Ledoit-Wolf assumes independent rows, and would shrink far too little if it saw them all:
    a slow potential takes about a second, this many training rows, to change."""

    def filters(self) -> list[Floats]:
        return [
            butterworth(SIGNAL_RATE, low, high, self.filter_order) for low, high in self.bands_hz
        ]

    def describe(self, bands: Floats, ends: Indices) -> Floats:
        return np.concatenate(
            [bands[ends - round(lag * SIGNAL_RATE)] for lag in self.lags_s], axis=2
        )

    def potentials(self, bands: Floats, ends: Indices) -> Floats:
        return self.describe(bands, ends)

    def fit(self, examples: Examples) -> Weights:
        """One direction detects any movement; a second LDA tells the movements apart."""
        directions, offsets = shrinkage_lda(
            [flat(examples.idle), flat(examples.active)], self.rows_alike
        )
        weights = {
            "intention": np.diff(directions, axis=0)[0],
            "intention_offset": np.diff(offsets),
        }
        if examples.n_movements > 1:
            movements = [flat(rows) for rows in examples.by_class()[1:]]
            weights["movement"], weights["movement_offset"] = shrinkage_lda(
                movements, self.rows_alike
            )
        return weights

    def support(self, weights: Weights, rows: Floats) -> Floats:
        # A matrix product may round differently for another number of rows; this sum does not.
        total = (flat(rows) * weights["intention"]).sum(axis=1, keepdims=True)
        return total + weights["intention_offset"]

    def classify(self, weights: Weights, rows: Floats) -> Indices:
        if "movement" not in weights:
            return np.zeros(len(rows), dtype=int)
        return (flat(rows) @ weights["movement"].T + weights["movement_offset"]).argmax(axis=1)


@dataclass(frozen=True)
class ScpLda(SlowPotentialLda):
    """Lew et al. (2012) in causal form. docs/methods.md lists the changes."""

    name = "scp-lda"
    title = tr("Slow potential")
    default_n_channels = 6

    bands_hz: tuple[tuple[float, float], ...] = ((0.1, 1.0),)
    lags_s: tuple[float, ...] = (0.0, 0.125, 0.25, 0.375)
    common_average: bool = True


@dataclass(frozen=True)
class BankLda(SlowPotentialLda):
    """A bank of gentle band-passes, which lets the classifier undo the filters' delay."""

    name = "bank-lda"
    title = tr("Filter bank")
    default_n_channels = 16

    bands_hz: tuple[tuple[float, float], ...] = tuple((0.05, hz) for hz in (0.3, 0.6, 1, 2, 4))
    lags_s: tuple[float, ...] = (0.0, 0.25)
    common_average: bool = False


def shrinkage_lda(classes: list[Floats], rows_alike: int = 1) -> tuple[Floats, Floats]:
    """Weights and offset for each class, at equal priors, with Ledoit-Wolf shrinkage.

    scikit-learn's LDA shrinks each class on its own; the few active rows do better pooled.
    """
    from sklearn.covariance import ledoit_wolf_shrinkage, shrunk_covariance

    means = np.array([rows.mean(axis=0) for rows in classes])
    residuals = np.concatenate([rows - mean for rows, mean in zip(classes, means, strict=True)])
    scale = standardiser(residuals)[1]
    residuals /= scale
    independent = residuals[:: max(1, min(rows_alike, len(residuals) // 10))]
    shrinkage = max(ledoit_wolf_shrinkage(independent, assume_centered=True), _MIN_SHRINKAGE)
    covariance = shrunk_covariance(residuals.T @ residuals / len(residuals), shrinkage)
    weights = (linalg.pinvh(covariance) @ (means / scale).T).T / scale
    return weights, -0.5 * (weights * means).sum(axis=1)
