"""All that was fitted to the person, applied to rows of features."""

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats, Indices
from ..decoders.band_filter import referenced
from ..decoders.base import Decoder, Weights
from ..decoders.model import HoldLimits, Model
from .cleaning import without_eyes
from .features import Band, FeatureRows
from .holds import HoldRule, unfitted_limits


class Scorer:
    """Feature rows in, a score and a hold for each out: all that was fitted to the person.

    `columns` are the channels that the classifier reads, and `watched` those that can hold.
    """

    def __init__(
        self,
        decoder: Decoder,
        weights: Weights,
        columns: Sequence[int],
        watched: Sequence[int],
        propagation: Floats,
        limits: HoldLimits,
    ) -> None:
        self._decoder, self._weights = decoder, weights
        self._columns, self._watched = list(columns), list(watched)
        self._to_rows = propagation_to_rows(decoder, propagation)[self._columns]
        self._to_watched = propagation[self._watched]
        self._holds = HoldRule(limits, decoder)

    @staticmethod
    def of(model: Model, n_eyes: int = 0) -> "Scorer":
        """`n_eyes` is for a model of format 1, which names no eye channels of its own."""
        n_inputs = len(model.inputs)
        return Scorer(
            model.decoder,
            model.weights,
            [model.inputs.index(name) for name in model.channels],
            range(n_inputs),
            np.array(model.eye_propagation or np.zeros((n_inputs, n_eyes))),
            model.limits or unfitted_limits(n_inputs, n_eyes),
        )

    def push(self, times: Floats, features: FeatureRows) -> tuple[Floats, Indices]:
        """Scores, NaN while settling; and holds, as indices into SIGNAL_HOLDS."""
        rows = self._cleaned_rows(features)
        bands = cleaned_bands(
            features.eeg_bands[:, self._watched], features.eye_bands, self._to_watched
        )
        settled = features.settled
        if settled.all():
            scores = self._decoder.score(self._weights, rows)
            return scores, self._holds.push(times, bands, features.eye_bands)
        scores, holds = np.full(len(times), np.nan), np.zeros(len(times), int)
        if settled.any():
            scores[settled] = self._decoder.score(self._weights, rows[settled])
        holds[settled] = self._holds.push(
            times[settled], bands[settled], features.eye_bands[settled]
        )
        return scores, holds

    def classify(self, features: FeatureRows) -> Indices:
        return self._decoder.classify(self._weights, self._cleaned_rows(features))

    def _cleaned_rows(self, features: FeatureRows) -> Floats:
        rows = self._decoder.narrow(features.rows, self._columns)
        return without_eyes(rows, features.eye_potentials, self._to_rows)


def propagation_to_rows(decoder: Decoder, propagation: Floats) -> Floats:
    """The eyes' share of each channel after the decoder's own reference."""
    return referenced(decoder, propagation.T).T


def cleaned_bands(eeg: Floats, eyes: Floats, propagation: Floats) -> Floats:
    return without_eyes(eeg, eyes[..., : Band.MUSCLE], propagation)
