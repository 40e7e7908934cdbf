"""sustained-erd: the lasting fall of mu and beta power while a prompted attempt goes on."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...base.arrays import Floats, Indices, Mask
from ...base.text import tr
from ...dsp.filters import butterworth
from ..base import SIGNAL_RATE, Decoder, Examples, Weights, standardiser
from ..estimators.covariances import by_band, by_channel, narrowed, window_covariances
from ..estimators.power_falls import (
    class_shares,
    falls_direction,
    hand_area_filters,
    mean_covariances,
    own_filters,
    packed_filters,
    run_means,
    without_outliers,
)
from ..estimators.rhythm_power import LARGEST_RISE, channel_powers, log_powers

QUIET_SHARE = 0.2
"""The lowest so many of the scores are rest, even while prompts are being answered."""
# With twice so many rows of each class, six trials, the standard detector has half of the say.
_FEW_ROWS = 36
# About so many neighbouring rows tell no more than one.
_ROWS_ALIKE = 6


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
        """Centred on the latest recording's rests, and scaled by their spread within recordings."""
        rows, is_active, run = _labelled(examples, self.is_standard)
        if self.is_standard:
            weights, powers = _fit_standard(rows, run, examples.channels)
        else:
            weights, powers = _fit_own(rows, is_active, run, examples.channels)
        support = _weighed(weights, powers)
        idle, idle_run = support[~is_active], run[~is_active]
        deviations = idle - run_means(idle, idle_run)
        spread = deviations.std() or 1.0
        if self.is_standard:  # It supposes attempts that stand clear of rest, the cautious case.
            active = deviations + np.ptp(deviations)
        else:
            active = support[is_active] - run_means(support[is_active], run[is_active])
            active += np.diff(class_shares(is_active, run) @ support)
        return {
            **weights,
            "idle": np.array([_latest_mean(idle, idle_run, spread), spread]),
            "quiet": quiet_scores(deviations / spread, active / spread),
        }

    def train(self, examples: Examples) -> Weights:
        """`fit` has set the scale already, while it had the powers at hand."""
        return self.fit(examples)

    def support(self, weights: Weights, rows: Floats) -> Floats:
        return _weighed(weights, log_powers(weights["variances"], by_band(rows)))[:, None]


def _weighed(weights: Weights, powers: Floats) -> Floats:
    rest, spread = weights["scale"]
    return (np.minimum((powers - rest) / spread, LARGEST_RISE) * weights["direction"]).sum(axis=1)


def _labelled(examples: Examples, rests_only: bool) -> tuple[Floats, Mask, Indices]:
    """All rows by band, which of them are attempts, and the recording of each."""
    parts = [(examples.idle, examples.idle_run), (examples.active, examples.active_run)]
    parts = parts[:1] if rests_only else parts
    rows = by_band(np.concatenate([rows for rows, _ in parts]))
    run = np.concatenate([np.zeros(len(rows), int) if run is None else run for rows, run in parts])
    return rows, np.arange(len(rows)) >= len(examples.idle), run


def _fit_standard(rows: Floats, run: Indices, channels: Sequence[str]) -> tuple[Weights, Floats]:
    (rest,) = mean_covariances(rows, np.full((1, len(rows)), 1 / len(rows)), run)
    variances = packed_filters(np.array([hand_area_filters(band, channels) for band in rest]))
    powers = log_powers(variances, rows)
    scale = standardiser(without_outliers(powers))
    return {"variances": variances, "scale": scale, "direction": -np.ones(len(scale.T))}, powers


def _fit_own(
    rows: Floats, is_active: Mask, run: Indices, channels: Sequence[str]
) -> tuple[Weights, Floats]:
    """The person's own discriminant, and the standard one where trials or falls are few."""
    shares = class_shares(is_active, run)
    rest, active = mean_covariances(rows, shares, run)
    own = np.array([own_filters(*band) for band in zip(rest, active, strict=True)])
    usual = np.array([hand_area_filters(band, channels) for band in rest])
    variances = packed_filters(np.hstack([own, usual]))
    powers = log_powers(variances, rows)
    kept = without_outliers(powers)
    means = shares @ kept
    noise = kept - means[is_active.astype(int)]
    spread = standardiser(noise)[1]
    noise, contrast = noise / spread, (means[1] - means[0]) / spread

    is_own = np.tile(np.arange(variances.shape[1]) < own.shape[1], len(own))
    learnt, standard = np.zeros(len(spread)), np.where(is_own, 0.0, -1.0)
    learnt[is_own], trust = falls_direction(
        noise[:, is_own], contrast[is_own].reshape(len(own), -1)
    )
    learnt, standard = (each / ((noise @ each).std() or 1.0) for each in (learnt, standard))
    doubt = (_FEW_ROWS * (shares**2).sum()) ** 2
    direction = trust * learnt + (doubt + 1 - trust) * standard
    scale = np.array([means[0], spread])
    return {"variances": variances, "scale": scale, "direction": direction}, powers


def _latest_mean(idle: Floats, run: Indices, spread: float) -> float:
    """That of the latest recording, as far as it differs from the others by more than luck."""
    latest = idle[run == run.max()]
    shift, luck = latest.mean() - idle.mean(), _ROWS_ALIKE * spread**2 / len(latest)
    return float(idle.mean() + shift**3 / (shift**2 + luck))
