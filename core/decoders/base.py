"""The interface that all decoders share.

A decoder has two halves. Its features learn nothing, so they are computed once for a whole
recording. Its classifier is fitted on rows of them, once for each training set.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeVar

import numpy as np

from ..base.arrays import Floats, Indices
from ..signals.electrodes import nearest_motor_cortex

SIGNAL_RATE = 128.0
"""Every amplifier's signal is brought to this rate first."""
DECISION_RATE = 32.0
SAMPLES_PER_DECISION = round(SIGNAL_RATE / DECISION_RATE)

Weights = Mapping[str, Floats]
Array = TypeVar("Array", Floats, Indices)


@dataclass(frozen=True)
class Examples:
    """Training rows in order of time, as (rows, channels, features)."""

    idle: Floats
    active: Floats
    movement: Indices
    """The class of each active row."""
    n_movements: int
    trial: Indices
    """The trial of each active row."""
    idle_run: Indices | None = None
    active_run: Indices | None = None
    """The recording of each row, if known. Each may be of another day."""
    channels: tuple[str, ...] = ()
    """The names of the rows' channels, if known."""

    def by_class(self) -> list[Floats]:
        """Rest, then each movement."""
        if self.n_movements == 1:
            return [self.idle, self.active]
        return [self.idle, *(self.active[self.movement == n] for n in range(self.n_movements))]


class Decoder(ABC):
    """Subclasses are frozen dataclasses whose fields, stored in the model, fix the features."""

    name: ClassVar[str]
    title: ClassVar[str]
    """Its name in plain words."""
    default_n_channels: ClassVar[int]
    max_candidates: ClassVar[int | None] = None
    """A limit on the channels that it computes features for, where that is costly."""
    idle_until_s: ClassVar[float] = -1.5
    """Idle examples end this long before an onset: the potential starts before a hit can."""
    idle_stride: ClassVar[int] = 2
    active_stride: ClassVar[int] = 1
    """Every so many decisions are examples; their neighbours say nearly the same."""
    max_examples: ClassVar[int | None] = None
    """A limit on the idle examples of a fit, and on the active ones, where rows are large."""
    rows_are_windows: ClassVar[bool] = False
    """If so, a row is the filtered signal itself, and overlaps the one before it."""
    has_learning_curve: ClassVar[bool] = False
    """Whether a calibration also makes the many further fits that one needs."""
    reads_potentials: ClassVar[bool] = False
    """If so, it has `potentials`, and slow artefacts can trigger it."""
    discounts_artefacts: ClassVar[bool] = False
    """If so, its own score discounts slow artefacts, and the holds can be more lenient."""
    active_window_s: tuple[float, float]
    """The decisions, relative to onset, that are examples of intention."""
    common_average: bool
    """If so, the decoder needs all candidate channels live, and not only the chosen ones."""
    window_s: float
    """How far back its features look."""

    @abstractmethod
    def filters(self) -> list[Floats]:
        """Second-order sections for each band, at SIGNAL_RATE."""

    @abstractmethod
    def describe(self, bands: Floats, ends: Indices) -> Floats:
        """Rows for the windows that end at these samples of (samples, channels, bands)."""

    @abstractmethod
    def fit(self, examples: Examples) -> Weights: ...

    @abstractmethod
    def support(self, weights: Weights, rows: Floats) -> Floats:
        """(rows, movements): how much more each row looks like each movement than like rest."""

    def potentials(self, bands: Floats, ends: Indices) -> Floats:
        """The first features of `describe`, as far as they are linear in the signal.

        The eyes are taken out of these. Rhythms lie above them, and need none.
        """
        return np.zeros((len(ends), bands.shape[1], 0))

    def candidates(self, allowed: list[str]) -> list[str]:
        """Those of the allowed channels that it reads when the user has no wish."""
        return nearest_motor_cortex(allowed, self.max_candidates or len(allowed))

    def narrow(self, rows: Floats, columns: Sequence[int]) -> Floats:
        """The rows as they would be with only these channels."""
        return rows if len(columns) == rows.shape[1] else rows[:, list(columns)]

    def per_channel(self, rows: Floats) -> Floats:
        """The features that belong to single channels, for ranking them."""
        return rows

    def blend(self, weights: Weights) -> dict[str, float]:
        """The share of each kind of evidence, if it weighs several."""
        return {}

    def require_trainable(self) -> None:
        """Raise a PremotorError if a library that training needs is missing."""

    def train(self, examples: Examples) -> Weights:
        """`fit`, and then the scale that `score` needs."""
        weights = self.fit(examples)
        idle = self.support(weights, examples.idle).max(axis=1)
        return {**weights, "idle": np.array([idle.mean(), idle.std() or 1.0], dtype=float)}

    def score(self, weights: Weights, rows: Floats) -> Floats:
        """Intention for each row, in standard deviations of the idle training rows."""
        mean, spread = weights["idle"]
        return (self.support(weights, rows).max(axis=1).astype(float) - mean) / spread

    def classify(self, weights: Weights, rows: Floats) -> Indices:
        """Which movement each row looks most like."""
        return self.support(weights, rows).argmax(axis=1)

    def predict(self, weights: Weights, rows: Floats) -> Indices:
        """0 for rest or 1 + the movement, at the classifier's own boundary, as the papers score."""
        is_active = self.support(weights, rows).max(axis=1) > 0
        return np.where(is_active, 1 + self.classify(weights, rows), 0)


def silence(decoder: Decoder, n_channels: int) -> Floats:
    """One window of bands with no signal."""
    return np.zeros((round(decoder.window_s * SIGNAL_RATE), n_channels, len(decoder.filters())))


def resting_row(decoder: Decoder, n_channels: int) -> Floats:
    """The one row that silence gives."""
    past = silence(decoder, n_channels)
    return decoder.describe(past, np.array([len(past) - 1])).astype(np.float32)


def flat(rows: Floats) -> Floats:
    return np.ascontiguousarray(rows, dtype=float).reshape(-1, rows.shape[1] * rows.shape[2])


def windows(bands: Floats, ends: Indices, seconds: float) -> Floats:
    """(windows, channels, bands, samples), each ending with the sample `ends`."""
    length = round(seconds * SIGNAL_RATE)
    return np.lib.stride_tricks.sliding_window_view(bands, length, axis=0)[ends - length + 1]


def thinned(rows: Array, most: int) -> Array:
    """At most so many rows, evenly spread. Neighbouring windows overlap almost wholly."""
    return rows[np.linspace(0, len(rows) - 1, most).astype(int)] if len(rows) > most else rows


def standardiser(features: Floats) -> Floats:
    """Each feature's mean and standard deviation, as two rows."""
    mean, spread = features.mean(axis=0, dtype=float), features.std(axis=0, dtype=float)
    # A constant feature's spread is rounding error, and dividing by it would magnify that.
    return np.array([mean, np.where(spread > 1e-9 * np.abs(mean), spread, 1.0)])
