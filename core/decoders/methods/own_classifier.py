"""A researcher's own scikit-learn pipeline, as a decoder."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from ...base.arrays import Floats, Indices, Mask
from ...base.errors import PremotorError
from ...base.text import tr
from ...dsp.filters import butterworth
from ..base import SIGNAL_RATE, Decoder, Examples, Weights, thinned, windows
from .sustained_erd import quiet_scores

_BAND_LIMITS_HZ = (0.05, 40.0)
# The longest is within the filters' settling time, so that no window reaches across a gap.
_WINDOW_LIMITS_S = (0.125, 3.0)
_EYES_BELOW_HZ = 8.0
_SLOW_BELOW_HZ = 1.0
_FLAT_UV = 1e-3
# Few and long parts, since neighbouring windows overlap almost wholly.
_N_PARTS, _KEPT_BACK_EVERY = 20, 4
_N_PROBED, _N_ALONE = 64, 4
# In standard deviations of the scores. Single precision stays far below it.
_ROUNDING = 1e-3


@dataclass(frozen=True)
class OwnClassifier:
    """A scikit-learn classifier or pipeline, to give as the `method` of `calibrate` or `compare`.

    It gets (windows, channels, samples) in µV at 128 Hz: the last `window_s` seconds of the EEG,
    filtered causally to `band` (Hz). The labels are 0 for rest and 1 for intention. It needs
    `decision_function` or `predict_proba`, and is cloned for each fit.
    """

    estimator: Any
    _: KW_ONLY
    band: tuple[float, float] = (8.0, 30.0)
    window_s: float = 1.0

    def __post_init__(self) -> None:
        _require_estimator(self.estimator)
        band = self.band
        is_pair = isinstance(band, tuple | list | np.ndarray) and np.shape(band) == (2,)
        if not (is_pair and _lie_within(_BAND_LIMITS_HZ, *band) and band[0] < band[1]):
            low, high = _BAND_LIMITS_HZ
            raise PremotorError(
                tr("A band of {band} Hz is not possible.", band=band),
                tr("Give (low, high), from {low:g} to {high:g} Hz.", low=low, high=high),
            )
        if not _lie_within(_WINDOW_LIMITS_S, self.window_s):
            low, high = _WINDOW_LIMITS_S
            raise PremotorError(
                tr("A classifier's window of {seconds} s is not possible.", seconds=self.window_s),
                tr("Give from {low:g} to {high:g} s.", low=low, high=high),
            )


def _lie_within(limits: tuple[float, float], *values: Any) -> bool:
    return all(isinstance(each, Real) and limits[0] <= float(each) <= limits[1] for each in values)


def own_decoder(own: OwnClassifier) -> Decoder:
    """The decoder that runs it; for a band that the eyes reach, one that takes them out."""
    low, high = map(float, own.band)
    kind = OwnPotentials if low < _EYES_BELOW_HZ else OwnRhythms
    return kind(own.estimator, (low, high), round(own.window_s * SIGNAL_RATE) / SIGNAL_RATE)


class FittedEstimator:
    """A clone, fitted on (windows, channels, samples). The estimator itself is left as it is."""

    def __init__(self, estimator: Any, windows: Floats, labels: Indices) -> None:
        from sklearn.base import clone

        with _running(windows):
            self._estimator = clone(estimator)
            self._estimator.fit(_own_copy(windows), labels)
        self._least_probability = 0.0
        if not hasattr(self._estimator, "decision_function"):
            with _running(windows):
                probabilities = self._estimator.predict_proba(_own_copy(windows))
                self._least_probability = float(probabilities[probabilities > 0].min() / 2)
        if len(set(labels.tolist())) == 2:
            self._require_causal(thinned(windows, _N_PROBED))

    def scores(self, windows: Floats) -> Floats:
        """How much more each looks like class 1 than like class 0; NaN where it cannot say."""
        if not len(windows):
            return np.zeros(0)
        try:
            values = self._scores(windows)
        except PremotorError as error:
            # A singular covariance, say. Live, it would cost only that window its decision.
            if not isinstance(error.__cause__, ValueError | ArithmeticError):
                raise
            if len(windows) == 1:
                return np.array([np.nan])
            return np.concatenate([self.scores(half) for half in np.array_split(windows, 2)])
        return np.where(np.isfinite(values), values, np.nan)

    def labels(self, windows: Floats) -> Indices:
        with _running(windows):
            return np.asarray(self._estimator.predict(_own_copy(windows)), int)

    def _scores(self, windows: Floats) -> Floats:
        """Log odds stand in for a decision function: probabilities crowd together near 0 and 1."""
        with _running(windows), np.errstate(all="ignore"):
            if hasattr(self._estimator, "decision_function"):
                values = np.asarray(self._estimator.decision_function(_own_copy(windows)), float)
            else:
                probabilities = np.asarray(self._estimator.predict_proba(_own_copy(windows)), float)
                values = np.log(np.maximum(probabilities, self._least_probability))
            values = values.reshape(len(windows), -1)
            return values[:, 1] - values[:, 0] if values.shape[1] == 2 else values[:, 0]

    def _require_causal(self, windows: Floats) -> None:
        """Scoring is done in batches, which hold later windows. Live, each one comes alone."""
        together = self._scores(windows)
        if not np.isfinite(together).all():
            raise PremotorError(
                tr("The classifier gives scores that are not finite."),
                tr('Regularise it, as with Covariances("oas"), or use fewer channels.'),
            )
        some = thinned(np.arange(len(windows)), _N_ALONE)
        alone = np.concatenate([self._scores(windows[n : n + 1]) for n in some])
        if not np.allclose(alone, together[some], rtol=1e-5, atol=_ROUNDING * together.std()):
            raise PremotorError(
                tr(
                    "The classifier's score for a window depends on the other windows that it is "
                    "given, or on chance. It would read the future here, and could not do so live."
                ),
                tr("Turn off whatever adapts while predicting, such as tsupdate=True."),
            )


@dataclass(frozen=True)
class OwnRhythms(Decoder):
    """A row is a window of the filtered signal itself."""

    name = "own-classifier"
    title = tr("Own classifier")
    default_n_channels = 21
    max_candidates = 21
    idle_stride = 8
    active_stride = 4
    max_examples = 400
    rows_are_windows = True

    estimator: Any
    band_hz: tuple[float, float]
    window_s: float
    active_window_s: tuple[float, float] = (0.0, 0.5)
    common_average: bool = False
    """An average would cost a rank, and leave no covariance matrix positive definite."""

    def filters(self) -> list[Floats]:
        """Steep filters would delay a slow potential by more than they clean it."""
        order = 1 if self.band_hz[0] < _SLOW_BELOW_HZ else 3
        return [butterworth(SIGNAL_RATE, *self.band_hz, order)]

    def describe(self, bands: Floats, ends: Indices) -> Floats:
        return windows(bands, ends, self.window_s)[:, :, 0]

    def per_channel(self, rows: Floats) -> Floats:
        return np.log(np.mean(rows**2, axis=2, keepdims=True) + _FLAT_UV**2)

    def fit(self, examples: Examples) -> Weights:
        """One clone detects any movement; a second tells the movements apart."""
        idle, is_live = examples.idle[_is_live(examples.idle)], _is_live(examples.active)
        active = examples.active[is_live]
        if not (len(idle) and len(active)):
            raise PremotorError(
                tr("An electrode is flat in all trials or in all rests of a training set."),
                tr("Leave that electrode out."),
            )
        labels = np.repeat([0, 1], [len(idle), len(active)])
        fitted: dict[str, Any] = {
            "intention": FittedEstimator(self.estimator, np.concatenate([idle, active]), labels)
        }
        if examples.n_movements > 1:
            fitted["movement"] = FittedEstimator(self.estimator, active, examples.movement[is_live])
        return fitted

    def train(self, examples: Examples) -> Weights:
        """The scale comes from idle windows kept back: it may know its examples by heart."""
        live = examples.idle[_is_live(examples.idle)]
        part = np.arange(len(live)) * _N_PARTS // max(1, len(live))
        is_kept_back = part % _KEPT_BACK_EVERY == 0
        weights = self.fit(replace(examples, idle=live[~is_kept_back]))
        scored = (self.support(weights, rows) for rows in (live[is_kept_back], examples.active))
        idle, active = (each[np.isfinite(each)] for each in scored)
        mean, spread = idle.mean(), idle.std() or 1.0
        quiet = quiet_scores((idle - mean) / spread, (active - mean) / spread)
        return {**weights, "idle": np.array([mean, spread]), "quiet": quiet}

    def support(self, weights: Weights, rows: Floats) -> Floats:
        """NaN for a window with a flat channel, and for any other that it cannot score."""
        values, is_live = np.full((len(rows), 1), np.nan), _is_live(rows)
        values[is_live, 0] = _fitted(weights, "intention").scores(rows[is_live])
        return values

    def score(self, weights: Weights, rows: Floats) -> Floats:
        """A window with no score counts as rest, so that its time stays in the figures."""
        return np.nan_to_num(super().score(weights, rows))

    def classify(self, weights: Weights, rows: Floats) -> Indices:
        movements, is_live = np.zeros(len(rows), int), _is_live(rows)
        if "movement" in weights and is_live.any():
            movements[is_live] = _fitted(weights, "movement").labels(rows[is_live])
        return movements


@dataclass(frozen=True)
class OwnPotentials(OwnRhythms):
    """For a band that the eyes reach: they are taken out of it, and slow artefacts hold it."""

    reads_potentials = True

    def potentials(self, bands: Floats, ends: Indices) -> Floats:
        return self.describe(bands, ends)

    def per_channel(self, rows: Floats) -> Floats:
        halves = [half.mean(axis=2, keepdims=True) for half in np.array_split(rows, 2, axis=2)]
        return np.concatenate([super().per_channel(rows), *halves], axis=2)


def _fitted(weights: Weights, name: str) -> FittedEstimator:
    fitted: Any = weights[name]
    return fitted


def _is_live(rows: Floats) -> Mask:
    """Whether every channel has signal in both halves of each window."""
    peaks = [np.abs(half).max(axis=2) for half in np.array_split(rows, 2, axis=2)]
    return (np.minimum(*peaks) > _FLAT_UV).all(axis=1)


def _require_estimator(estimator: Any) -> None:
    if isinstance(estimator, type) or not all(hasattr(estimator, a) for a in ("fit", "get_params")):
        raise PremotorError(
            tr("{method} is no method.", method=repr(estimator)[:80]),
            tr("Give a method's name, or an instance of a scikit-learn classifier or pipeline."),
        )
    if not any(hasattr(estimator, name) for name in ("decision_function", "predict_proba")):
        raise PremotorError(
            tr("The classifier has neither decision_function nor predict_proba."),
            tr("End the pipeline with a classifier that has one: a threshold needs graded scores."),
        )


def _own_copy(windows: Floats) -> Floats:
    """In the type that MNE asks for. A step that works in place then spoils nothing."""
    return np.array(windows, float, order="C")


@contextmanager
def _running(windows: Floats) -> Iterator[None]:
    """MNE's steps would otherwise log a page for each of the dozens of fits."""
    mne = sys.modules.get("mne")
    try:
        with mne.use_log_level("WARNING") if mne else nullcontext():
            yield
    except Exception as error:  # It is the researcher's code, and may raise anything.
        raise PremotorError(
            tr(
                "The classifier failed on windows of shape {shape} ({reason}).",
                shape=windows.shape,
                reason=f"{type(error).__name__}: {' '.join(str(error).split())[:300]}",
            ),
            tr(
                "It must take (windows, channels, samples): begin it with a step such as "
                'Covariances("oas"), CSP or Vectorizer.'
            ),
        ) from error
