"""A model at work on a signal, chunk by chunk."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.text import tr
from ..decoders.model import Model
from ..signals.channels import Channel, columns_of
from .blocks import Block
from .cleaning import eye_channels
from .features import FeatureRows, FeatureStream
from .holds import SIGNAL_HOLDS, Hold
from .prompts import Prompt, PromptRule, RestTracker
from .scorer import Scorer
from .trigger import Accumulator, TriggerRule


class Trigger(NamedTuple):
    time: float
    movement: str
    hold: Hold | None = None
    """What keeps it from the robot. A trigger with none is a move."""


@dataclass(frozen=True)
class Decisions:
    """Times are in seconds from the detector's first sample. Values are NaN while settling."""

    times: Floats
    scores: Floats
    above_rest: Floats
    """What adds up after a prompt: the scores less the level of rest, and NaN while held."""
    evidence: Floats
    holds: Indices
    """Indices into SIGNAL_HOLDS; 0 where the signal would let a trigger through."""
    triggers: list[Trigger]

    @staticmethod
    def joined(parts: Sequence["Decisions"]) -> "Decisions":
        names = [field.name for field in fields(Decisions) if field.name != "triggers"]
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return Decisions(**arrays, triggers=[each for part in parts for each in part.triggers])

    @property
    def n_settled(self) -> int:
        return int(np.count_nonzero(np.isfinite(self.scores)))

    @property
    def n_held(self) -> int:
        return int(np.count_nonzero(self.holds))

    @property
    def trusted_scores(self) -> Floats:
        return np.where(self.holds, np.nan, self.scores)


_NO_DECISIONS = Decisions(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0, int), [])


class Detector:
    """Decides from the model's EEG channels. The eye channels only clean them, and can hold.

    `threshold` may be changed at any time, and so may `rest_level`, the score at rest as a
    prompted model last had it measured.
    """

    def __init__(self, model: Model, sfreq: float, channels: Sequence[Channel]) -> None:
        self.model, self.threshold, self.rest_level = model, model.threshold, 0.0
        self._sfreq = sfreq
        n_inputs = len(model.inputs)
        # A model of format 1 has learnt no cleaning, and is guarded by whatever sees the eyes.
        self._eyes = model.eye_channels if model.limits else tuple(eye_channels(channels))
        present = {channel.name.casefold() for channel in channels}
        self._is_absent = np.array([name.casefold() not in present for name in self._eyes], bool)
        stand_ins = [name if name.casefold() in present else model.inputs[0] for name in self._eyes]
        self.columns = np.array(columns_of(channels, [*model.inputs, *stand_ins]))
        """Those that it reads."""
        self._absent = n_inputs + np.flatnonzero(self._is_absent)
        self._features = FeatureStream(model.decoder, sfreq, n_inputs, len(self._eyes))
        self.rule = TriggerRule(model.refractory_s)
        self._prompts = model.prompting and PromptRule(model.prompting, model.refractory_s)
        self.use(model)

    def use(self, model: Model) -> None:
        """Go on with a refit, which reads the same channels through the same filters."""
        assert (model.inputs, model.eye_channels) == (self.model.inputs, self.model.eye_channels)
        self.model, self._scorer = model, Scorer.of(model, len(self._eyes))
        self._accumulator = Accumulator(model.evidence_s, model.baseline_s)
        self._rest = model.prompting and RestTracker(model.weights)

    @property
    def watches_eyes(self) -> bool:
        return not self._is_absent.all()

    @property
    def missing_eyes(self) -> list[str]:
        """The model's eye channels that the signal lacks, or whose latest sample was missing."""
        missing = self._is_absent | (self._features.eyes.is_missing & self._features.has_begun)
        return [name for name, is_missing in zip(self._eyes, missing, strict=True) if is_missing]

    def prompt(self, prompt: Prompt) -> None:
        """Open a window, at the sample nearest to the prompt."""
        assert self._prompts, "only a prompted model is given prompts"
        self._prompts.add(prompt._replace(time=on_sample(prompt.time, self._sfreq)))

    def push(self, block: Block) -> Decisions:
        samples = block.pick(self.columns, self._sfreq)
        if len(self._absent):
            samples[:, self._absent] = 0
        features = self._features.push(samples)
        if not len(features.samples):
            return _NO_DECISIONS
        times = features.samples / self._sfreq
        scores, holds = self._scorer.push(times, features)
        above_rest = scores
        if self._prompts and self._rest:
            above_rest = self._rest.push(np.where(holds, np.nan, scores), self.rest_level)
            evidence, answered = self._prompts.push(times, above_rest, self.threshold)
            evidence[~features.settled] = np.nan
            triggers = [self._answer(*each) for each in answered]
        else:
            # A model of format 1 keeps its triggers, so its holds have no say in its evidence.
            evidence = self._accumulator.push(scores, holds > 0 if self.model.limits else None)
            triggers = [
                Trigger(float(times[n]), self._movement(features, n), SIGNAL_HOLDS[holds[n]])
                for n in self.rule.push(times, evidence, self.threshold)
            ]
        return Decisions(times, scores, above_rest, evidence, holds, triggers)

    def _movement(self, features: FeatureRows, row: int) -> str:
        movements = self.model.movements
        if len(movements) == 1:
            return movements[0]
        return movements[int(self._scorer.classify(features.take(np.array([row])))[0])]

    def _answer(self, time: float, prompt: Prompt) -> Trigger:
        """The prompt names the movement, but only one that was calibrated reaches a robot."""
        movements = self.model.movements
        movement = prompt.movement if prompt.movement in movements else movements[0]
        return Trigger(time, movement, None if prompt.is_real else Hold.CATCH)


def on_sample(time: float, sfreq: float) -> float:
    """A marker comes through LSL with some microseconds of error, which must change nothing."""
    return round(time * sfreq) / sfreq


def eye_warning(detector: Detector) -> str:
    """Empty while the eyes are taken out of the EEG as they were in the calibration."""
    if missing := detector.missing_eyes:
        return missing_eyes_warning(missing)
    if not detector.watches_eyes:
        return tr("Blinks are not taken out of the EEG: it has no EOG or forehead channel.")
    return ""


def missing_eyes_warning(names: Sequence[str]) -> str:
    return tr(
        "No signal comes from {names}, so the eyes are not taken out as in the calibration. "
        "Expect more false starts until that is put right.",
        names=", ".join(names),
    )
