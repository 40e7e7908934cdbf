"""Nested cross-validation: nothing that is fitted, the threshold included, sees its test fold."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ..base.arrays import Floats, Indices, Mask, true_runs
from ..base.errors import PremotorError
from ..base.progress import Progress
from ..base.text import tr
from ..decoders.base import DECISION_RATE, Examples
from ..decoders.model import HoldLimits
from ..decoders.selection import ChannelChoice, Fit, fit_examples
from ..detection.cleaning import fit_propagation
from ..detection.features import Band
from ..detection.holds import fit_limits
from ..detection.prompts import REST_MEMORY_S, RestTracker
from ..detection.scorer import Scorer, cleaned_bands
from ..detection.trigger import BASELINE_S, EVIDENCE_S, Accumulator
from ..dsp.products import in_bulk
from .dataset import Dataset
from .spans import Spans

N_FOLDS = 5
# Rows just after a test fold still hold its samples in their lags and filters.
PURGE_S = 1.0
_MIN_IDLE_S = 3.0
# The leaky sum and the holds reach so much further back than the running baseline.
_LEAD_IN_S = 2.0
# Rows are scored in pieces that fit the cache, but are worth the calls.
_BYTES_AT_ONCE, _LEAST_ROWS = 2**20, 256


@dataclass(frozen=True)
class Fitted:
    """All that is learnt from one training set, but for the threshold."""

    classifier: Fit
    inputs: list[int]
    """The channels that a model of it needs, and whose artefacts hold it."""
    propagation: Floats
    limits: HoldLimits


@dataclass(frozen=True)
class HeldOut:
    """For each decision, what a fit that had not seen it gave. NaN where none did."""

    values: Floats
    """The evidence; with prompts the scores above rest, which add up only after a prompt."""
    is_held: Mask

    @staticmethod
    def empty(n_rows: int) -> "HeldOut":
        return HeldOut(np.full(n_rows, np.nan), np.zeros(n_rows, bool))

    def put(self, rows: Mask, part: "HeldOut") -> None:
        self.values[rows], self.is_held[rows] = part.values, part.is_held

    @property
    def trusted(self) -> Floats:
        return np.where(self.is_held, np.nan, self.values)

    @property
    def held_share(self) -> float:
        return float(self.is_held.sum() / max(1, np.isfinite(self.values).sum()))

    def without_holds(self) -> "HeldOut":
        return replace(self, is_held=np.zeros_like(self.is_held))


def learn_propagation(dataset: Dataset, training: Spans) -> Floats:
    """From the eye block if it shows the eyes, and else from the training rows."""
    features, block = dataset.features, dataset.eye_block
    sources = [(block, block.settled)] if block else []
    for source, rows in (*sources, (features, dataset.rows_in(training))):
        eeg, eyes = (
            _among(each[..., Band.TRANSIENT], rows) for each in (source.eeg_bands, source.eye_bands)
        )
        if (propagation := fit_propagation(eeg, eyes)).any():
            break
    return propagation


def _among(bands: Floats, rows: Mask) -> Floats:
    """`bands[rows]`, still with the rows along the memory."""
    runs = true_runs(rows) or [(0, 0)]
    return np.concatenate([bands.T[..., start:stop] for start, stop in runs], axis=-1).T


def training_examples(dataset: Dataset, training: Spans, propagation: Floats) -> Examples:
    examples = dataset.examples(training, propagation)
    idle_s = len(examples.idle) * dataset.decoder.idle_stride / DECISION_RATE
    if idle_s < _MIN_IDLE_S or not len(examples.active):
        raise PremotorError(
            tr("There is too little unbroken signal at rest between the movements."),
            tr("Spread the rests among the prompts, and check the signal for gaps.")
            if dataset.prompting
            else tr(
                "Leave at least 6 s from one movement to the next, and check the signal for gaps."
            ),
        )
    return examples


@in_bulk()
def fit(
    dataset: Dataset, training: Spans, choice: ChannelChoice, propagation: Floats | None = None
) -> Fitted:
    decoder, features = dataset.decoder, dataset.features
    if propagation is None:
        propagation = learn_propagation(dataset, training)
    examples = training_examples(dataset, training, propagation)
    # A model shows its channels' power; nobody looks at that of a fold.
    is_whole = training.seconds >= dataset.scored.seconds
    classifier = fit_examples(decoder, dataset.channels, examples, choice, with_power=is_whole)
    inputs = list(range(len(dataset.channels))) if decoder.common_average else classifier.columns
    rows = dataset.rows_in(training)
    eeg, eyes = _among(features.eeg_bands, rows), _among(features.eye_bands, rows)
    if len(inputs) < eeg.shape[1]:
        eeg = eeg[:, inputs]
    limits = fit_limits(cleaned_bands(eeg, eyes, propagation[inputs]), eyes, decoder)
    return Fitted(classifier, inputs, propagation, limits)


@in_bulk()
def run_on_fold(dataset: Dataset, fitted: Fitted, fold: Mask, hidden: Mask) -> HeldOut:
    """The running baseline may reach back before the fold, but not into hidden rows."""
    places = np.flatnonzero(fold)
    if not len(places):
        return HeldOut.empty(0)
    features = dataset.features
    visible = np.flatnonzero((features.settled & ~hidden)[: places[-1] + 1])
    memory_s = _LEAD_IN_S + (REST_MEMORY_S if dataset.prompting else BASELINE_S)
    n_before = int(np.searchsorted(visible, places[0]))
    visible = visible[max(0, n_before - round(memory_s * DECISION_RATE)) :]
    first = int(visible.min(initial=places[0]))
    stretch, classifier = HeldOut.empty(places[-1] + 1 - first), fitted.classifier
    scorer = Scorer(
        dataset.decoder,
        classifier.weights,
        classifier.columns,
        fitted.inputs,
        fitted.propagation,
        fitted.limits,
    )
    for some in _unbroken(visible, max(_LEAST_ROWS, _BYTES_AT_ONCE // features.rows[0].nbytes)):
        scores, holds = scorer.push(dataset.times[some], features.take(some))
        place = slice(some.start - first, some.stop - first)
        stretch.values[place], stretch.is_held[place] = scores, holds > 0
    values = stretch.values
    if dataset.prompting:
        above_rest = RestTracker(classifier.weights).push(stretch.trusted)
        values = np.where(stretch.is_held, values, above_rest)
    else:
        values = Accumulator(EVIDENCE_S, BASELINE_S).push(values, stretch.is_held)
    return HeldOut(values[places - first], stretch.is_held[places - first])


def _unbroken(rows: Indices, most: int) -> Iterator[slice]:
    """The rows in short slices, which cost no copy."""
    for run in np.split(rows, 1 + np.flatnonzero(np.diff(rows) > 1)):
        for n in range(0, len(run), most):
            yield slice(run[n], min(run[n] + most, run[-1] + 1))


def training_without(dataset: Dataset, tested: Spans) -> Spans:
    return dataset.scored.without(tested.lengthened(max(PURGE_S, dataset.decoder.window_s)))


def cross_validate(
    dataset: Dataset, choice: ChannelChoice, learn: Callable[[Dataset, Spans], Floats]
) -> HeldOut:
    """Each fold by a fit on the others, whose eye cleaning comes from `learn`."""
    whole = HeldOut.empty(len(dataset.times))
    for fold in dataset.folds(N_FOLDS):
        training, rows = training_without(dataset, fold), fold.contain(dataset.times)
        fitted = fit(dataset, training, choice, learn(dataset, training))
        whole.put(rows, run_on_fold(dataset, fitted, rows, hidden=np.zeros_like(rows)))
    return whole


class NestedValidation:
    """Each fit is named by the folds that it does not see: a test fold, and perhaps a second."""

    def __init__(
        self, dataset: Dataset, choice: ChannelChoice, progress: Progress, n_folds: int = N_FOLDS
    ) -> None:
        self._dataset, self.folds = dataset, dataset.folds(n_folds)
        self._fold_rows = [fold.contain(dataset.times) for fold in self.folds]
        self.fits: dict[frozenset[int], Fitted] = {}
        self._parts: dict[tuple[int, frozenset[int]], HeldOut] = {}
        sets = [frozenset(each) for n in (1, 2) for each in combinations(range(n_folds), n)]
        for done, unseen in enumerate(sets):
            progress(done / len(sets), tr("Cross-validating"))
            training = training_without(dataset, Spans.joined(self.folds[n] for n in unseen))
            self.fits[unseen] = fitted = fit(dataset, training, choice)
            rows = np.any([self._fold_rows[n] for n in unseen], axis=0)
            for n in unseen:
                own = self._fold_rows[n]
                self._parts[n, unseen] = run_on_fold(dataset, fitted, own, rows & ~own)

    def held_out(self, without: int | None = None) -> HeldOut:
        """Each fold by a fit that had not seen it. `without` names a fold that takes no part."""
        whole = HeldOut.empty(len(self._dataset.times))
        for n, rows in enumerate(self._fold_rows):
            if n != without:
                whole.put(rows, self._parts[n, frozenset([n] if without is None else [n, without])])
        return whole

    def movement_accuracy(self) -> float | None:
        """Balanced accuracy of the movement class, over the held-out active decisions."""
        dataset, decoder = self._dataset, self._dataset.decoder
        if len(dataset.movements) < 2 or dataset.prompting:
            return None
        truth, guessed = [], []
        for n, fold in enumerate(self.folds):
            fitted = self.fits[frozenset([n])]
            examples = dataset.examples(fold, fitted.propagation)
            rows = decoder.narrow(examples.active, fitted.classifier.columns)
            truth.append(examples.movement)
            guessed.append(decoder.classify(fitted.classifier.weights, rows))
        actual, guess = np.concatenate(truth), np.concatenate(guessed)
        return float(np.mean([(guess[actual == n] == n).mean() for n in np.unique(actual)]))
