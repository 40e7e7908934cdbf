"""Fitting and asking a scikit-learn estimator that someone else has written."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import numpy as np

from ..arrays import Floats, Indices
from ..errors import PremotorError
from ..text import tr
from .base import thinned

_N_PROBED, _N_ALONE = 64, 4
# In standard deviations of the scores. Single precision stays far below it.
_ROUNDING = 1e-3


def require_estimator(estimator: Any) -> None:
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
