"""A few of today's attempts: does the model still work, and would a refit work better?"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.progress import Progress, portion, portions
from ..decoders.model import Model, Signature
from ..decoders.scores import PromptScores, Scores
from ..decoders.selection import ChannelChoice
from ..detection.detector import on_sample
from ..signals.recording import Recording
from .dataset import Run
from .fitting import refit
from .preparation import without_marked
from .replay import Playback
from .requirements import MIN_MOVEMENTS
from .scoring import TRIAL_WINDOW_S, score_prompts, score_triggers
from .signature import day_warnings, signatures_of
from .spans import Spans, chronological_folds
from .validation import PURGE_S

LEAST_ATTEMPTS = 6
# So few attempts could seldom reach the significance that a calibration must.
_WORKS_BELOW_P = 0.1


@dataclass(frozen=True)
class TopUp:
    """Both sets of scores are of today's trials, each from a model that had not learnt from it."""

    old_scores: Scores | PromptScores
    new_scores: Scores | PromptScores | None
    refitted: Model | None
    """Fitted to all the trials. None if there were too few earlier ones to test a refit."""
    looked_alike: bool
    signatures: tuple[Signature, ...]
    """Today's, on the old model's electrodes."""
    swapped: str = ""
    """Which leads seemed to be swapped, in words."""

    @property
    def prefers_new(self) -> bool:
        """A tie goes to the refit, which has learnt from more."""
        if not (self.refitted and self.refitted.usable and self.new_scores):
            return False
        is_trusted = self.looked_alike or _works(self.new_scores)
        return is_trusted and _merit(self.new_scores) >= _merit(self.old_scores)

    @property
    def works_today(self) -> bool:
        """Whether the model that is kept has beaten chance on today's trials."""
        return _works(self.new_scores if self.new_scores and self.prefers_new else self.old_scores)

    @property
    def is_lasting(self) -> bool:
        """A bad day or a wrong lead must not be learnt for the visits that follow."""
        return self.prefers_new and self.works_today and not self.swapped


def top_up(
    model: Model,
    earlier: Sequence[Run],
    today: Run,
    choice: ChannelChoice,
    eyes: Recording | None,
    progress: Progress,
) -> TopUp:
    """The refit is tested on each half of today, having learnt from all the rest."""
    (today,) = without_marked([today], model.prompting)
    earlier = without_marked(earlier, model.prompting)
    halves = _halves(model, today)
    signatures = signatures_of([today.recording], model.inputs)
    warnings = day_warnings(model, next(iter(signatures), None))
    result = TopUp(
        _scores([(model, half) for half in halves], today, portion(progress, 0, 0.05)),
        None,
        None,
        not warnings,
        signatures,
        " ".join(warnings),
    )
    if sum(len(run.onsets) for run in earlier) < MIN_MOVEMENTS:
        return result
    tested = [
        (refit(model, [*earlier, _without(today, half)], choice, eyes, part, is_trial=True), half)
        for half, part in portions(portion(progress, 0.05, 0.5), halves)
    ]
    return replace(
        result,
        new_scores=_scores(tested, today, portion(progress, 0.5, 0.55)),
        refitted=refit(model, [*earlier, today], choice, eyes, portion(progress, 0.55, 1)),
    )


def _halves(model: Model, run: Run) -> list[Spans]:
    window = (0.0, model.prompting.window_s) if model.prompting else TRIAL_WINDOW_S
    trials = np.sort([*(onset.time for onset in run.onsets), *run.rests])
    whole = Spans.of([(0, run.recording.duration)]).without(Spans.of(run.ignored))
    return chronological_folds(whole, trials, 2, window)


def _without(run: Run, tested: Spans) -> Run:
    onsets = [onset for onset in run.onsets if not tested.contain(np.array([onset.time]))[0]]
    rests = np.array(run.rests)
    ignored = [*run.ignored, *tested.lengthened(PURGE_S).pairs()]
    return replace(
        run, onsets=onsets, rests=rests[~tested.contain(rests)].tolist(), ignored=ignored
    )


def _scores(
    tested: Sequence[tuple[Model, Spans]], run: Run, progress: Progress
) -> Scores | PromptScores:
    """Each model runs over the whole recording as it would live, and is scored on its part."""
    recording, sfreq = run.recording, run.recording.sfreq
    onsets = np.array([on_sample(onset.time, sfreq) for onset in run.onsets])
    rests = np.array([on_sample(time, sfreq) for time in run.rests])
    moves, answers, parts = [], [], []
    for (model, part), step in portions(progress, tested):
        played = Playback(model, recording, run.onsets if model.prompting else (), step)
        if model.prompting:
            answers.append(played.answers(*(t[part.contain(t)].tolist() for t in (onsets, rests))))
        else:
            moves.append(played.moves[part.contain(played.moves)])
            parts.append(part.within(played.alive))
    if answers:
        return score_prompts(*(np.concatenate(each) for each in zip(*answers, strict=True)))
    return score_triggers(np.concatenate(moves), onsets, parts)


def _merit(scores: Scores | PromptScores) -> float:
    if isinstance(scores, Scores):
        return scores.n_hits - scores.n_false
    return scores.answer_rate - (scores.rest_rate or 0.0)


def _works(scores: Scores | PromptScores) -> bool:
    return scores.chance.p_value < _WORKS_BELOW_P
