"""auto: the slow potential and ERD, blended for each patient by cross-validation."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy

from ...base.arrays import Floats, Indices, Mask
from ...base.text import tr
from ...dsp.filters import butterworth
from ..base import SIGNAL_RATE, Decoder, Examples, Weights, thinned
from ..estimators.comparison import Comparison
from ..estimators.covariances import by_band, by_channel, narrowed, window_covariances
from ..estimators.matched_filter import fit_matched_filter, match
from ..estimators.rhythm_power import channel_powers, fit_rhythm_power, weigh_powers

_KINDS = ("slow_potential", "erd")
_NAMING = "movement_"
_N_FOLDS = 4
_MAX_ROWS_PER_CLASS = 1000

# Evidence counts only by what it shows beyond so many standard errors, so luck gets no share.
_STANDARD_ERRORS = 2.0
_RIDGE = 0.1


@dataclass(frozen=True)
class Auto(Decoder):
    """A row holds, for each channel, its slow bands and then each rhythm's packed covariances.

    One blend tells movement from rest; with several movements, a second one names them.
    """

    name = "auto"
    title = tr("Automatic")
    default_n_channels = 21
    max_candidates = 21
    idle_until_s = -1.0
    idle_stride = 8
    active_stride = 2
    has_learning_curve = True
    reads_potentials = True
    discounts_artefacts = True

    high_pass_hz: float = 0.04
    low_passes_hz: tuple[float, ...] = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 6.4)
    """Sums of these octaves make any smooth waveform of the last seconds, with little delay."""
    edges_hz: tuple[float, ...] = (8.0, 13.0, 20.0, 30.0)
    window_s: float = 1.0
    active_window_s: tuple[float, float] = (0.0, 0.35)
    common_average: bool = False

    def filters(self) -> list[Floats]:
        slow = [butterworth(SIGNAL_RATE, self.high_pass_hz, hz, 1) for hz in self.low_passes_hz]
        return slow + [butterworth(SIGNAL_RATE, *band, 2) for band in pairwise(self.edges_hz)]

    def describe(self, bands: Floats, ends: Indices) -> Floats:
        rhythms = bands[:, :, len(self.low_passes_hz) :]
        covariances = window_covariances(rhythms, ends, self.window_s)
        return _joined(self.potentials(bands, ends), covariances)

    def potentials(self, bands: Floats, ends: Indices) -> Floats:
        return bands[ends, :, : len(self.low_passes_hz)]

    def narrow(self, rows: Floats, columns: Sequence[int]) -> Floats:
        if len(columns) == rows.shape[1]:
            return rows
        slow, covariances = self._slow(rows), self._covariances(rows)
        return _joined(slow[:, list(columns)], narrowed(covariances, columns)).astype(rows.dtype)

    def per_channel(self, rows: Floats) -> Floats:
        return np.concatenate([self._slow(rows), channel_powers(self._covariances(rows))], axis=2)

    def fit(self, examples: Examples) -> Weights:
        rest = np.arange(len(examples.idle))
        weights = self._fit_blend([examples.idle, examples.active], [rest, examples.trial], True)
        if examples.n_movements == 1:
            return weights
        trials = [examples.trial[examples.movement == n] for n in range(examples.n_movements)]
        naming = self._fit_blend(examples.by_class()[1:], trials, False)
        return {**weights, **{_NAMING + name: array for name, array in naming.items()}}

    def support(self, weights: Weights, rows: Floats) -> Floats:
        # A kind of evidence that has no share need not be worked out.
        raw = np.zeros((len(rows), *weights["zero"].shape))
        if weights["shares"][0]:
            raw[:, 0] = match(weights, rows[:, :, : len(self.low_passes_hz)])
        if weights["shares"][1]:
            raw[:, 1] = weigh_powers(weights, self._covariances(rows))
        return blended(weights, (raw - weights["zero"]) / weights["unit"])

    def classify(self, weights: Weights, rows: Floats) -> Indices:
        if _NAMING + "shares" not in weights or not len(rows):
            return np.zeros(len(rows), dtype=int)
        naming = {
            name.removeprefix(_NAMING): array
            for name, array in weights.items()
            if name.startswith(_NAMING)
        }
        return self.support(naming, rows).argmax(axis=1)

    def blend(self, weights: Weights) -> dict[str, float]:
        return dict(zip(_KINDS, weights["shares"].tolist(), strict=True))

    # Both parts come in one type and memory order, so that sums round alike for any rows.
    def _slow(self, rows: Floats) -> Floats:
        return np.ascontiguousarray(rows[:, :, : len(self.low_passes_hz)], dtype=float)

    def _covariances(self, rows: Floats) -> Floats:
        return by_band(rows[:, :, len(self.low_passes_hz) :])

    def _fit_blend(self, classes: list[Floats], units: list[Indices], has_rest: bool) -> Weights:
        """`units` numbers each class's rows; those of one unit, a trial, are held out together."""
        rows = Comparison([thinned(each, _MAX_ROWS_PER_CLASS) for each in classes], has_rest)
        slow, covariances = rows.map(self._slow), rows.map(self._covariances)
        folds = [_folds(thinned(each, _MAX_ROWS_PER_CLASS)) for each in units]
        # ERD flatters itself far more than the potential does, so only unseen rows can weigh them.
        parts = []
        for n in range(_N_FOLDS):
            tested = [fold == n for fold in folds]
            # A class with a single trial cannot be held out, and stays in every fit.
            kept = [~each | each.all() for each in tested]
            parts.append(self._fit_kinds(slow, covariances, kept)[1].only(tested).classes)
        held_out = Comparison([np.concatenate(each) for each in zip(*parts, strict=True)], has_rest)
        n_trials = min(len(np.unique(each)) for each in units)
        return {**self._fit_kinds(slow, covariances)[0], **fit_blend(held_out, n_trials)}

    def _fit_kinds(
        self, slow: Comparison, covariances: Comparison, kept: list[Mask] | None = None
    ) -> tuple[Weights, Comparison]:
        """The weights that the `kept` rows teach, and the evidence in all rows."""
        drift = 1 / self.high_pass_hz - 1 / np.array(self.low_passes_hz)
        weights, matches = fit_matched_filter(slow, drift, kept)
        of_rhythms, powers = fit_rhythm_power(covariances, kept)
        raw = np.stack([matches, powers], axis=1)
        seen = slow.split(raw).only(kept)
        # The movements compete, and so share each kind's unit.
        unit = seen.residuals().std(axis=(0, 2))[:, None]
        zero, unit = seen.reference(), np.where(unit > 0, unit, 1.0)
        evidence = slow.split((raw - zero) / unit)
        return {**weights, **of_rhythms, "zero": zero, "unit": unit}, evidence


def _joined(slow: Floats, covariances: Floats) -> Floats:
    return np.concatenate([slow, by_channel(covariances)], axis=2)


def _folds(units: Indices) -> Indices:
    distinct, rank = np.unique(units, return_inverse=True)
    return rank * _N_FOLDS // len(distinct)


def fit_blend(held_out: Comparison, n_trials: int) -> Weights:
    """From (rows, kinds, contrasts) of evidence: each kind's share, and each contrast's zero."""
    # Each contrast's evidence in its own class, and in what it is compared with.
    own = np.einsum("cKc->cK", held_out.means()[int(held_out.has_rest) :])
    reference = held_out.reference().T
    noise = held_out.residuals().swapaxes(1, 2).reshape(-1, own.shape[1])
    shares = _shares((own - reference).mean(axis=0), noise, n_trials)
    return {"shares": shares, "boundary": (own + reference) / 2 @ shares}


def blended(weights: Weights, evidence: Floats) -> Floats:
    """(rows, contrasts); above zero, a row is nearer to the contrast's own class."""
    return (evidence * weights["shares"][:, None]).sum(axis=1) - weights["boundary"]


def _shares(effects: Floats, noise: Floats, n_trials: int) -> Floats:
    """LDA with no negative weight, summing to one. Equal shares if nothing shows."""
    covariance = noise.T @ noise / len(noise)
    variances = np.diag(covariance) + 1e-9
    sure = effects - _STANDARD_ERRORS * np.sqrt(variances / n_trials)
    root = np.linalg.cholesky(covariance + _RIDGE * np.diag(variances))
    weights: Floats = scipy.optimize.nnls(root.T, np.linalg.solve(root, sure))[0]
    return weights / weights.sum() if weights.any() else np.full(len(weights), 1 / len(weights))
