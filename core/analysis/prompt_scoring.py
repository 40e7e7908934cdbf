"""Scoring moves against prompts, and against rests of the same length."""

import numpy as np
import scipy

from ..arrays import Floats
from ..decoders.model import Prompting
from ..decoders.scores import DetectionCurve, PromptChance, PromptScores
from ..detection.prompts import Prompt, PromptRule
from ..detection.trigger import REFRACTORY_S
from .scoring import median_interval, share_interval
from .timeline import Spans

_CURVE_STEP_S = 0.1
_MAY_LACK_S = 0.25


def run_prompts(
    prompting: Prompting, prompts: Floats, times: Floats, scores: Floats, threshold: float | Floats
) -> tuple[Floats, Floats]:
    """The evidence at each decision, and the seconds to each prompt's move; infinite for none."""
    rule = PromptRule(prompting, REFRACTORY_S, map(Prompt, prompts.tolist()))
    evidence, fired = rule.push(times, scores, threshold)
    moves = {prompt.time: time - prompt.time for time, prompt in fired}
    return evidence, np.array([moves.get(time, np.inf) for time in prompts.tolist()])


def live_rests(rests: Floats, scored: Spans, prompting: Prompting) -> Floats:
    """A rest in a gap could not have moved the robot, and would flatter the detector."""
    window = prompting.start_s, prompting.window_s
    lacking = [Spans.around(np.array([rest]), window).without(scored).seconds for rest in rests]
    return rests[np.array(lacking) <= _MAY_LACK_S]


def score_prompts(answers: Floats, rest_answers: Floats) -> PromptScores:
    """Each is the seconds from a prompt or a rest to its move, and infinite where none came."""
    answered = answers[np.isfinite(answers)]
    n_prompts, n_rests, n_false = len(answers), len(rest_answers), np.isfinite(rest_answers).sum()
    n_windows, n_moves = n_prompts + n_rests, len(answered) + int(n_false)
    p_value = scipy.stats.hypergeom.sf(len(answered) - 1, n_windows, n_moves, n_prompts)
    return PromptScores(
        n_prompts=n_prompts,
        n_answered=len(answered),
        n_rests=n_rests,
        n_rests_answered=int(n_false),
        answer_rate=len(answered) / n_prompts,
        answer_rate_interval=share_interval(len(answered), n_prompts),
        rest_rate=int(n_false) / n_rests if n_rests else None,
        rest_rate_interval=share_interval(int(n_false), n_rests) if n_rests else None,
        median_answer_s=float(np.median(answered)) if len(answered) else None,
        median_answer_interval=median_interval(answered),
        chance=PromptChance(n_moves / n_windows, float(p_value)),
    )


def answer_curve(answers: Floats, rest_answers: Floats, window_s: float) -> DetectionCurve:
    times = np.linspace(0, window_s, 1 + round(window_s / _CURVE_STEP_S))
    n_rests, rests_by = len(rest_answers), (rest_answers <= times[:, None]).sum(axis=1)
    upper = np.array([share_interval(count, n_rests)[1] for count in rests_by.tolist()])
    lines = times, (answers <= times[:, None]).mean(axis=1), rests_by / n_rests, upper
    return DetectionCurve(*(tuple(np.round(line, 4).tolist()) for line in lines))
