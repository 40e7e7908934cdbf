"""sustained-erd: the lasting fall of mu and beta power while a prompted attempt goes on."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...base.arrays import Floats, Indices
from ...base.text import tr
from ...dsp.filters import butterworth
from ..base import SIGNAL_RATE, Decoder, Examples, Weights, standardiser
from ..estimators.comparison import Comparison
from ..estimators.covariances import by_band, by_channel, narrowed, shrunk, window_covariances
from ..estimators.hand_areas import hand_area_filters
from ..estimators.rhythm_power import (
    LARGEST_RISE,
    blind_to_rises,
    channel_powers,
    fit_power_filters,
    log_powers,
)

QUIET_SHARE = 0.2
"""The lowest so many of the scores are rest, even while prompts are being answered."""
_SHRINKAGE = 0.25
# In median deviations: a burst or a dropout among the training rows is drawn in to this.
_OUTLIER = 6.0


def quiet_scores(idle: Floats, active: Floats) -> Floats:
    """Where the quiet scores end: with no attempts, and with attempts half the time."""
    steps = np.linspace(0, 1, 101)
    mixed = np.concatenate([np.quantile(idle, steps), np.quantile(active, steps)])
    return np.sort([np.quantile(idle, QUIET_SHARE), np.quantile(mixed, QUIET_SHARE)])


@dataclass(frozen=True)
class SustainedErd(Decoder):
    """A row holds, for each channel, each rhythm's packed covariances."""

    name = "sustained-erd"
    title = tr("Rhythms")
    default_n_channels = 21
    max_candidates = 21
    idle_stride = 8
    active_stride = 8

    edges_hz: tuple[float, ...] = (8.0, 13.0, 20.0, 30.0)
    filter_order: int = 3
    """Steep enough to keep blinks out of the lowest band."""
    window_s: float = 0.5
    active_window_s: tuple[float, float] = (1.0, 4.0)
    common_average: bool = False
    is_standard: bool = False
    """If so, it reads the usual fall of mu and beta, and learns nothing from the attempts."""

    def filters(self) -> list[Floats]:
        return [butterworth(SIGNAL_RATE, *b, self.filter_order) for b in pairwise(self.edges_hz)]

    def describe(self, bands: Floats, ends: Indices) -> Floats:
        return by_channel(window_covariances(bands, ends, self.window_s))

    def narrow(self, rows: Floats, columns: Sequence[int]) -> Floats:
        if len(columns) == rows.shape[1]:
            return rows
        return by_channel(narrowed(by_band(rows), columns)).astype(rows.dtype)

    def per_channel(self, rows: Floats) -> Floats:
        return channel_powers(by_band(rows))

    def fit(self, examples: Examples) -> Weights:
        if self.is_standard:
            idle = by_band(examples.idle)
            variances = hand_area_filters(idle, examples.channels)
            scale = standardiser(log_powers(variances, idle))
            return {"variances": variances, "scale": scale, "direction": -np.ones(scale.shape[1])}
        covariances = Comparison([by_band(examples.idle), by_band(examples.active)], True)
        variances = fit_power_filters(covariances)
        powers = covariances.map(lambda rows: log_powers(variances, rows))
        pooled = np.concatenate(powers.classes)
        centre = np.median(pooled, axis=0)
        reach = _OUTLIER * np.median(np.abs(pooled - centre), axis=0)
        powers = powers.map(lambda rows: np.clip(rows, centre - reach, centre + reach))
        scale = np.array([powers.reference(), standardiser(powers.residuals())[1]])
        scaled = powers.map(lambda rows: (rows - scale[0]) / scale[1])
        noise = scaled.residuals()
        covariance = shrunk(noise.T @ noise / len(noise), _SHRINKAGE)
        (direction,) = blind_to_rises(covariance, scaled.contrasts())
        return {"variances": variances, "scale": scale, "direction": direction}

    def train(self, examples: Examples) -> Weights:
        weights = super().train(examples)
        idle = self.score(weights, examples.idle)
        # The standard detector supposes attempts that stand clear of rest, the cautious case.
        active = idle + np.ptp(idle) if self.is_standard else self.score(weights, examples.active)
        return {**weights, "quiet": quiet_scores(idle, active)}

    def support(self, weights: Weights, rows: Floats) -> Floats:
        rest, spread = weights["scale"]
        changes = (log_powers(weights["variances"], by_band(rows)) - rest) / spread
        return (np.minimum(changes, LARGEST_RISE) * weights["direction"]).sum(axis=1)[:, None]
