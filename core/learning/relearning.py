"""What is done in a break: the last refit is judged on the trials since, and the next is fitted."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from ..base.arrays import Floats, true_runs
from ..base.errors import PremotorError
from ..base.progress import silent
from ..base.text import tr
from ..calibration.controls import run_controls
from ..calibration.dataset import Dataset, Montage, Run
from ..calibration.fitting import refit
from ..calibration.preparation import datasets_of, without_marked
from ..calibration.scoring import score_prompts, score_triggers
from ..calibration.sequential import proof
from ..calibration.spans import Spans
from ..calibration.thresholds import mode_of, with_measured_rests
from ..calibration.validation import Fitted, HeldOut, cross_validate, fit, run_on_fold
from ..decoders.methods.sustained_erd import SustainedErd
from ..decoders.model import Model
from ..decoders.scores import PromptScores, Scores
from ..decoders.selection import ChannelChoice, Fit
from ..detection.scorer import Scorer
from ..dsp.products import in_bulk
from ..signals.channels import names_of
from ..signals.recording import Event
from .findings import Finding
from .lessons import Lesson, count_attempts, newest

LEAST_ATTEMPTS, LEAST_RESTS = 15, 4
"""Fewer new trials are neither judged nor learnt from; they wait for more."""
# The newest sessions up to so many attempts are pooled with the calibration. A refit must fit in
# a break, and a brain that recovers is no longer the one of weeks ago.
_POOLED_ATTEMPTS = 120
_RECORD_ATTEMPTS = 100
# Each self-paced attempt has some of this before the arm moves.
_AROUND_ONSET_S = (-0.5, 0.5)
# A hold that lasts longer than this is no passing artefact.
_SPOILT_S = 5.0
_ROWS_AT_ONCE = 512


class Seen(NamedTuple):
    """How far learning has come: a lesson's key, and seconds into it."""

    lesson: str = ""
    until_s: float = 0.0


@dataclass(frozen=True)
class Step:
    """One finding, with the model that it is about if that is kept."""

    finding: Finding
    model: Model | None = None
    n_attempts: int = 0
    """Those that it was fitted or judged on."""
    separations: tuple[float, ...] = ()
    """On the later trials: of the detector in force, and of the refit."""
    rest_level: float = 0.0
    """The model's level of rest in the newest lesson."""


@dataclass(frozen=True)
class Learner:
    """A detector with what it has learnt so far."""

    model: Model
    """The one in force."""
    candidate: Model | None = None
    seen: Seen = field(default_factory=Seen)
    proof: float = 0.0
    """For a model that is not usable, how far the evidence of practice has come, from 0 to 1."""

    @property
    def needs_standard(self) -> bool:
        """Whether it is a refused calibration, with which nobody has practised yet."""
        decoder = self.model.decoder
        is_own = isinstance(decoder, SustainedErd) and not decoder.is_standard
        return is_own and not (self.model.usable or self.seen.lesson)

    def unseen(self, lessons: Sequence[Lesson]) -> list[Lesson]:
        """What has come since the last refit."""
        keys = [lesson.key for lesson in lessons]
        if self.seen.lesson not in keys:
            return list(lessons)
        first = keys.index(self.seen.lesson)
        return [lessons[first].after(self.seen.until_s), *lessons[first + 1 :]]

    def is_due(self, lessons: Sequence[Lesson]) -> bool:
        """Whether enough trials have come since the last refit."""
        new = self.unseen(lessons)
        n_rests = sum(len(each.rests) for each in new) if self.model.prompted else LEAST_RESTS
        return count_attempts(new) >= LEAST_ATTEMPTS and n_rests >= LEAST_RESTS


def can_learn(model: Model) -> bool:
    """A self-paced model must be usable and timed by true onsets. Format 1 keeps too little."""
    is_sound = model.prompted or (model.usable and not model.provenance.cue_locked)
    return is_sound and model.limits is not None and model.refusal != "no-motor-electrode"


def relearn(
    learner: Learner, calibration: Sequence[Run], lessons: Sequence[Lesson], in_break: bool = False
) -> tuple[Learner, list[Step]]:
    """Go on from `learner`, with the calibration's runs and every lesson so far, oldest first.

    A break is too short for the control sites. They wait for the visit's end, unless they
    objected last time or the robot is about to be offered.
    """
    model, steps = learner.model, []
    with threadpool_limits(1, "blas"):
        if learner.needs_standard and calibration:
            model = _standard(model, calibration)
            learner, steps = replace(learner, model=model), [Step(Finding.STANDARD, model)]
        if not learner.is_due(lessons):
            return learner, steps
        share = 0.0 if model.usable else proof(a for each in lessons for a in each.answers())
        has_objected = bool(learner.seen.lesson) and not learner.candidate
        pooled = newest(lessons, _POOLED_ATTEMPTS)
        pool = _Pool(model, calibration, pooled, not in_break or has_objected or share == 1)
        if learner.candidate:
            steps.append(pool.judge(model, learner.candidate, learner.unseen(lessons)))
            model = steps[-1].model or model
        if share == 1 and pool.refit(model) is not None:
            model = pool.with_record(replace(model, usable=True, refusal=""))
            steps.append(
                Step(Finding.PROVEN, model, count_attempts(lessons), (), pool.rest_level(model))
            )
        candidate = pool.refit(_as_own(model))
    steps.append(
        Step(Finding.FITTED if candidate else Finding.NOT_MOTOR, candidate, pool.n_attempts)
    )
    return Learner(model, candidate, Seen(pooled[-1].key, pooled[-1].until_s), share), steps


class _Pool:
    """The calibration's runs and the newest lessons, filtered once."""

    def __init__(
        self,
        model: Model,
        calibration: Sequence[Run],
        lessons: Sequence[Lesson],
        with_controls: bool,
    ) -> None:
        own = [_named(run, model) for run in calibration if _has_inputs(run, model)]
        taught = {each.key: (each, each.as_run()) for each in lessons}
        taught = {key: both for key, both in taught.items() if _has_inputs(both[1], model)}
        if lessons[-1].key not in taught:
            raise PremotorError(
                tr("The last session lacks a channel that the detector was calibrated with."),
                tr("Connect all of these: {names}.", names=", ".join(_needed(model))),
            )
        runs = without_marked([*own, *(run for _, run in taught.values())], model.prompting)
        montage = Montage(model.decoder, list(model.inputs), model.eye_channels)
        self._dataset, self._sites = datasets_of(
            runs, montage, model.prompting, silent, with_controls
        )
        if not model.prompted and self._dataset.movements != model.movements:
            raise PremotorError(
                tr("The recordings do not hold each of the detector's movements."),
                tr("Calibrate anew, or freeze the detector."),
            )
        self._dataset = _without_spoilt(self._dataset, model)
        self._lessons = [lesson for lesson, _ in taught.values()]
        self._starts = dict(zip(taught, self._dataset.run_starts[len(own) :], strict=True))
        self.n_attempts = len(self._dataset.onsets)

    def judge(self, model: Model, candidate: Model, later: Sequence[Lesson]) -> Step:
        """Both face the same moments, none of which either has learnt from."""
        tested = self._attended(later).without(self._dataset.unlearnt)
        old, new = (self._separation(each, tested) for each in (model, candidate))
        if not new > old:
            return Step(Finding.NOT_BETTER, None, count_attempts(later), (old, new))
        kept = self.with_record(replace(candidate, usable=model.usable, refusal=model.refusal))
        return Step(Finding.BETTER, kept, count_attempts(later), (old, new), self.rest_level(kept))

    def refit(self, model: Model) -> Model | None:
        """The same method on all the pool. None if another site explains what it finds."""
        dataset = replace(self._dataset, decoder=model.decoder)
        choice, propagation = ChannelChoice(fixed=model.channels), _fitted(model).propagation
        final = fit(dataset, dataset.scored, choice, propagation)
        held_out = cross_validate(dataset, choice, lambda *_: propagation)
        controls = run_controls(
            dataset, choice, held_out, self._sites, model.false_budget, True, silent
        )
        if any(control.explains for control in controls):
            return None
        mode = mode_of(dataset)
        spread, budgets = mode.idle_spread(held_out), [p.false_budget for p in model.points]
        if model.prompted:
            levels = mode.thresholds(_completed(dataset, held_out), dataset.scored, budgets)
        else:
            # The arm moved at the very moments that would give false triggers, so too few are left.
            levels = np.array([p.threshold for p in model.points]) * spread / model.idle_spread
        if not np.isfinite(levels).all():
            raise PremotorError(
                tr("Too few no-movement prompts had a clean signal."), tr("Check the electrodes.")
            )
        points = zip(model.points, levels.tolist(), strict=True)
        return replace(
            model,
            weights=final.classifier.weights,
            limits=final.limits,
            idle_spread=spread,
            prompting=with_measured_rests(dataset, held_out),
            points=tuple(replace(point, threshold=level) for point, level in points),
            discriminant_power=dict(
                zip(model.inputs, final.classifier.power.tolist(), strict=True)
            ),
        )

    def with_record(self, model: Model) -> Model:
        """Trials that end when the arm moves cannot be scored anew, so it carries their record."""
        scores = self._record(newest(self._lessons, _RECORD_ATTEMPTS), model.prompted)
        return replace(
            model,
            points=tuple(replace(point, scores=scores) for point in model.points),
            provenance=replace(model.provenance, learnt_from=self.n_attempts),
        )

    def rest_level(self, model: Model) -> float:
        """As `RestCheck.rest_level`, from the newest lesson's no-movement prompts."""
        dataset = self._dataset
        rows = np.flatnonzero(dataset.rows_in(self._attended(self._lessons[-1:])))
        if not (model.prompting and len(rows)):
            return 0.0
        scores, holds = Scorer.of(model).push(dataset.times[rows], dataset.features.take(rows))
        scores = scores[dataset.at_rest()[rows] & (holds == 0)]
        return float(scores.mean()) - model.prompting.rest_mean if len(scores) else 0.0

    def _attended(self, lessons: Sequence[Lesson]) -> Spans:
        """On the dataset's time axis, and without the time after a move."""
        pairs = (
            (self._starts[each.key] + start, self._starts[each.key] + stop)
            for each in lessons
            if each.key in self._starts
            for start, stop in each.attended.pairs()
        )
        return self._dataset.scored.within(Spans.of(pairs))

    def _separation(self, model: Model, tested: Spans) -> float:
        """How far attempts lie above rest, in standard deviations. It needs no threshold."""
        dataset = self._dataset
        rows = dataset.rows_in(tested)
        values = run_on_fold(dataset, _fitted(model), rows, np.zeros_like(rows)).trusted
        window = model.decoder.active_window_s if model.prompted else _AROUND_ONSET_S
        kinds = Spans.around(dataset.onsets, window).contain(dataset.times), dataset.at_rest()
        trying, resting = (values[kind[rows] & np.isfinite(values)] for kind in kinds)
        if min(len(trying), len(resting)) < 2:
            return 0.0
        if rule := model.prompting:
            trying, resting = (x.clip(-rule.most, rule.most) for x in (trying, resting))
        spread = np.sqrt((trying.var() + resting.var()) / 2) + 1e-12
        return float((trying.mean() - resting.mean()) / spread)

    def _record(self, lessons: Sequence[Lesson], is_prompted: bool) -> Scores | PromptScores:
        """What the detectors that were in force did."""
        if is_prompted:
            at_prompts = [each.delays([time for time, _ in each.attempts]) for each in lessons]
            at_rests = [each.delays(each.rests) for each in lessons]
            return score_prompts(np.concatenate(at_prompts), np.concatenate(at_rests))
        starts = [(self._starts[each.key], each) for each in lessons]
        moves = [start + time for start, each in starts for time in each.triggers]
        onsets = [start + time for start, each in starts for time, _ in each.attempts]
        pairs = [(start + a, start + b) for start, each in starts for a, b in each.attended.pairs()]
        return score_triggers(np.array(moves), np.array(onsets), [Spans.of(pairs)])


def _standard(model: Model, calibration: Sequence[Run]) -> Model:
    """It stays refused: a second look at the same trials would be a second chance of luck."""
    decoder = replace(model.decoder, is_standard=True)  # type: ignore[type-var]
    choice = ChannelChoice(fixed=model.channels)
    made = refit(replace(model, decoder=decoder), calibration, choice, None, silent, is_trial=True)
    return replace(made, usable=False, refusal=model.refusal, provenance=model.provenance)


@in_bulk()
def _without_spoilt(dataset: Dataset, model: Model) -> Dataset:
    """A loose cap must not teach the holds that such a signal is usual."""
    scorer, starts = Scorer.of(model), range(0, len(dataset.times), _ROWS_AT_ONCE)
    parts = (slice(start, start + _ROWS_AT_ONCE) for start in starts)
    holds = [scorer.push(dataset.times[part], dataset.features.take(part))[1] for part in parts]
    held = (
        dataset.times[[first, stop - 1]] for first, stop in true_runs(np.concatenate(holds) > 0)
    )
    spoilt = Spans.of((start, stop) for start, stop in held if stop - start > _SPOILT_S)
    return replace(dataset, scored=dataset.scored.without(spoilt))


def _as_own(model: Model) -> Model:
    if not isinstance(model.decoder, SustainedErd):
        return model
    return replace(model, decoder=replace(model.decoder, is_standard=False))


def _fitted(model: Model) -> Fitted:
    assert model.limits
    inputs = list(range(len(model.inputs)))
    columns = [model.inputs.index(name) for name in model.channels]
    propagation = np.reshape(model.eye_propagation, (len(inputs), len(model.eye_channels)))
    return Fitted(Fit(np.zeros(0), columns, model.weights), inputs, propagation, model.limits)


def _completed(dataset: Dataset, held_out: HeldOut) -> HeldOut:
    """For the threshold alone, an attempt that was cut short is taken to go on as it began."""
    values: Floats = held_out.values.copy()
    means = dataset.trial_means(held_out.trusted)[0]
    edges = dataset.times.searchsorted(dataset.onsets[:, None] + dataset.decoder.active_window_s)
    for (first, last), mean in zip(edges, means, strict=True):
        values[first:last][np.isnan(values[first:last])] = mean
    return replace(held_out, values=values)


def _named(run: Run, model: Model) -> Run:
    """The name of a lone movement may have changed since the recording."""
    if len(model.movements) > 1:
        return run
    return replace(run, onsets=[Event(time, *model.movements) for time, _ in run.onsets])


def _needed(model: Model) -> list[str]:
    return [*model.inputs, *model.eye_channels]


def _has_inputs(run: Run, model: Model) -> bool:
    channels = run.recording.channels
    present = {name.casefold() for kind in ("eeg", "eog") for name in names_of(channels, kind)}
    return all(name.casefold() in present for name in _needed(model))
