"""Scoring moves: against movement onsets over continuous time, or against prompts and rests."""

from collections.abc import Sequence

import numpy as np
import scipy
from scipy import special

from ..base.arrays import Floats, Mask
from ..decoders.model import Prompting
from ..decoders.scores import Chance, DetectionCurve, Interval, PromptChance, PromptScores, Scores
from ..detection.prompts import Prompt, PromptRule
from ..detection.trigger import REFRACTORY_S
from .spans import Spans

HIT_WINDOW_S = (-1.0, 0.5)
TRIAL_WINDOW_S = (-1.0, 3.0)
N_PERMUTATIONS = 1999
SIGNIFICANCE = 0.01
_TAIL = 0.025
_CURVE_TIMES = np.linspace(-1.0, 1.5, 51)
_CURVE_STEP_S = 0.1
_MAY_LACK_S = 0.25


def first_latencies(triggers: Floats, onsets: Floats) -> Floats:
    """For each onset, the latency of the first trigger from -1 s on; infinite if there is none."""
    padded = np.append(np.sort(triggers), np.inf)
    return padded[np.searchsorted(padded, onsets + HIT_WINDOW_S[0])] - onsets


def is_false(triggers: Floats, onsets: Floats) -> Mask:
    padded = np.append(onsets, np.inf)
    nearest = padded[np.searchsorted(padded, triggers - TRIAL_WINDOW_S[1])]
    return triggers - nearest < TRIAL_WINDOW_S[0]


def count_late(triggers: Floats, onsets: Floats) -> int:
    latencies = triggers[:, None] - onsets
    in_hit_window = ((latencies >= HIT_WINDOW_S[0]) & (latencies <= HIT_WINDOW_S[1])).any(axis=1)
    return int((~in_hit_window & ~is_false(triggers, onsets)).sum())


def idle_minutes(scored: Spans, onsets: Floats) -> float:
    return scored.without(Spans.around(onsets, TRIAL_WINDOW_S)).seconds / 60


def score_triggers(triggers: Floats, onsets: Floats, parts: Sequence[Spans]) -> Scores:
    """Score what lies within the parts. Onsets are sorted, and there is at least one.

    For chance, the triggers of each part are rotated within it, which keeps their number and
    spacing and breaks only their tie to the movements.
    """
    scored = Spans.joined(parts)
    triggers = triggers[scored.contain(triggers)]
    latencies = first_latencies(triggers, onsets)
    hits = latencies[latencies <= HIT_WINDOW_S[1]]
    n_early, n_false = int((hits < 0).sum()), int(is_false(triggers, onsets).sum())
    # With no idle time there is no false trigger either; one second keeps the rate finite.
    minutes = max(idle_minutes(scored, onsets), 1 / 60)
    return Scores(
        n_movements=len(onsets),
        n_hits=len(hits),
        n_early=n_early,
        n_late=count_late(triggers, onsets),
        n_false=n_false,
        idle_minutes=minutes,
        hit_rate=len(hits) / len(onsets),
        hit_rate_interval=share_interval(len(hits), len(onsets)),
        early_rate=n_early / len(onsets),
        early_rate_interval=share_interval(n_early, len(onsets)),
        false_per_min=n_false / minutes,
        false_per_min_interval=rate_interval(n_false, minutes),
        median_latency_s=float(np.median(hits)) if len(hits) else None,
        median_latency_interval=median_interval(hits),
        chance=_chance(_rotations(triggers, parts), onsets, len(hits), minutes),
    )


def detection_curve(triggers: Floats, onsets: Floats, parts: Sequence[Spans]) -> DetectionCurve:
    """The share of movements detected by each time, against that of rotated triggers."""

    def detected_by_time(latencies: Floats) -> Floats:
        counts = [row.searchsorted(_CURVE_TIMES, "right") for row in np.sort(latencies)]
        return np.array(counts) / len(onsets)

    (detected,) = detected_by_time(first_latencies(triggers, onsets)[None])
    chance = detected_by_time(_latencies_by_row(_rotations(triggers, parts), onsets))
    lines = _CURVE_TIMES, detected, chance.mean(0), np.percentile(chance, 95, 0)
    return DetectionCurve(*(tuple(np.round(line, 4).tolist()) for line in lines))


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
    """The share of prompts answered by each time, against that of the rests."""
    times = np.linspace(0, window_s, 1 + round(window_s / _CURVE_STEP_S))
    n_rests, rests_by = len(rest_answers), (rest_answers <= times[:, None]).sum(axis=1)
    upper = np.array([share_interval(count, n_rests)[1] for count in rests_by.tolist()])
    lines = times, (answers <= times[:, None]).mean(axis=1), rests_by / n_rests, upper
    return DetectionCurve(*(tuple(np.round(line, 4).tolist()) for line in lines))


def share_interval(count: int, total: int) -> Interval:
    """Clopper-Pearson."""
    low = special.betaincinv(count, total - count + 1, _TAIL) if count else 0.0
    high = special.betaincinv(count + 1, total - count, 1 - _TAIL) if count < total else 1.0
    return float(low), float(high)


def rate_interval(count: int, minutes: float) -> Interval:
    """The exact Poisson interval."""
    low = special.gammaincinv(count, _TAIL) if count else 0.0
    return float(low / minutes), float(special.gammaincinv(count + 1, 1 - _TAIL) / minutes)


def median_interval(values: Floats) -> Interval | None:
    """From order statistics; None for fewer than the six values that 95 % needs."""
    n = len(values)
    n_outside = int((special.bdtr(np.arange(n), n, 0.5) <= _TAIL).sum()) - 1
    ordered = np.sort(values)
    return (float(ordered[n_outside]), float(ordered[-1 - n_outside])) if n_outside >= 0 else None


def _rotations(triggers: Floats, parts: Sequence[Spans]) -> Floats:
    random = np.random.default_rng(0)
    return np.hstack(
        [
            part.rotated(
                triggers[part.contain(triggers)], random.uniform(0, part.seconds, N_PERMUTATIONS)
            )
            for part in parts
        ]
    )


def _latencies_by_row(triggers: Floats, onsets: Floats) -> Floats:
    """`first_latencies` for thousands of rows of triggers."""
    padded = np.column_stack([np.sort(triggers, axis=1), np.full(len(triggers), np.inf)])
    opening = onsets + HIT_WINDOW_S[0]
    firsts = np.array([row.searchsorted(opening) for row in padded])
    return np.take_along_axis(padded, firsts, axis=1) - onsets


def _chance(rotations: Floats, onsets: Floats, n_hits: int, minutes: float) -> Chance:
    latencies = _latencies_by_row(rotations, onsets)
    is_hit = latencies <= HIT_WINDOW_S[1]
    return Chance(
        hit_rate=float(is_hit.mean()),
        early_rate=float((latencies < 0).mean()),
        false_per_min=float(is_false(rotations, onsets).sum(axis=1).mean() / minutes),
        median_latency_s=float(np.median(latencies[is_hit])) if is_hit.any() else None,
        p_value=(1 + int((is_hit.sum(axis=1) >= n_hits).sum())) / (1 + N_PERMUTATIONS),
    )
