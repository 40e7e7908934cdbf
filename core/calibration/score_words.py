"""Scores in words and in tables, for self-paced movements and for prompts alike."""

from ..base.text import tr
from ..decoders.scores import Interval, PromptScores, Scores


def summary(scores: Scores | PromptScores, cue_locked: bool = False) -> str:
    if isinstance(scores, PromptScores):
        return _prompt_summary(scores)
    counts = {"hits": scores.n_hits, "total": scores.n_movements, "false": scores.false_per_min}
    latency = scores.median_latency_s
    if cue_locked:
        text = tr("Responded to {hits} of {total} cues, with {false:.1f} false starts a minute.")
    elif latency is None:
        text = tr("Caught {hits} of {total} movements, with {false:.1f} false starts a minute.")
    elif abs(latency) < 0.05:
        text = tr(
            "Caught {hits} of {total} movements, typically just as they began, "
            "with {false:.1f} false starts a minute."
        )
    elif latency < 0:
        text = tr(
            "Caught {hits} of {total} movements, typically {seconds:.1f} s before they began, "
            "with {false:.1f} false starts a minute."
        )
    else:
        text = tr(
            "Caught {hits} of {total} movements, typically {seconds:.1f} s after they began, "
            "with {false:.1f} false starts a minute."
        )
    return text.format(**counts, seconds=abs(latency or 0))


def _prompt_summary(scores: PromptScores) -> str:
    counts = {"count": scores.n_answered, "total": scores.n_prompts}
    text = tr("Answered {count} of {total} prompts.")
    if scores.median_answer_s is not None:
        text = tr("Answered {count} of {total} prompts, typically after {seconds:.1f} s.")
    at_rest = tr(
        "It also started in {count} of {total} rests.",
        count=scores.n_rests_answered,
        total=scores.n_rests,
    )
    answered = text.format(**counts, seconds=scores.median_answer_s)
    return f"{answered} {at_rest}" if scores.n_rests else answered


def point_summary(scores: Scores | PromptScores, cue_locked: bool = False) -> str:
    """Short enough to set two operating points side by side."""
    if cue_locked or isinstance(scores, PromptScores):
        return summary(scores, cue_locked)
    return tr(
        "Caught {hits} of {total}, {early} of them before they began; "
        "{false:.1f} false starts a minute.",
        hits=scores.n_hits,
        total=scores.n_movements,
        early=scores.n_early,
        false=scores.false_per_min,
    )


def evidence_title(prompted: bool) -> str:
    return tr("Evidence since the prompt") if prompted else tr("Evidence of intention")


def brief_headings(prompted: bool) -> list[str]:
    return [tr("Answered"), tr("Starts at rest")] if prompted else [tr("Caught"), tr("False/min")]


def brief(scores: Scores | PromptScores) -> list[str]:
    """What was caught, and at what cost."""
    if isinstance(scores, Scores):
        return [_count(scores.n_hits, scores.n_movements), f"{scores.false_per_min:.1f}"]
    at_rest = _count(scores.n_rests_answered, scores.n_rests)
    return [_count(scores.n_answered, scores.n_prompts), at_rest]


def score_terms(scores: Scores | PromptScores) -> str:
    if isinstance(scores, PromptScores):
        return tr(
            "A prompt is answered if the robot would start within its window. Rests are windows "
            "of the same length with no attempt. The detector is not told which is which; "
            "by chance, its starts would fall on both alike."
        )
    return tr(
        "A hit is a start of the robot from 1 s before to 0.5 s after a movement begins; early "
        "ones come before it, late ones up to 3 s after it. Any other start is false."
    )


def score_headings() -> list[str]:
    return [tr("Measure"), tr("Result"), tr("Count"), tr("95 % interval"), tr("Chance")]


def score_rows(scores: Scores | PromptScores) -> list[list[str]]:
    """Each figure with its count, its interval and its chance level."""
    if isinstance(scores, PromptScores):
        return _prompt_rows(scores)
    chance, total = scores.chance, scores.n_movements
    return [
        [
            tr("Hits"),
            f"{scores.hit_rate:.0%}",
            _count(scores.n_hits, total),
            interval_text(scores.hit_rate_interval, ".0%"),
            f"{chance.hit_rate:.0%} ({p_text(chance.p_value)})",
        ],
        [
            tr("Early"),
            f"{scores.early_rate:.0%}",
            _count(scores.n_early, total),
            interval_text(scores.early_rate_interval, ".0%"),
            f"{chance.early_rate:.0%}",
        ],
        [
            tr("False a minute"),
            f"{scores.false_per_min:.1f}",
            tr("{count} in {minutes:.1f} min", count=scores.n_false, minutes=scores.idle_minutes),
            interval_text(scores.false_per_min_interval, ".1f"),
            f"{chance.false_per_min:.1f}",
        ],
        [
            tr("Median latency (s)"),
            _number(scores.median_latency_s, "+.2f"),
            str(scores.n_hits),
            interval_text(scores.median_latency_interval, "+.2f"),
            _number(chance.median_latency_s, "+.2f"),
        ],
        [tr("Late"), "", str(scores.n_late), "", ""],
    ]


def held_row(held_share: float) -> list[str]:
    return [tr("Time held by artefacts"), f"{held_share:.0%}", "", "", ""]


def _prompt_rows(scores: PromptScores) -> list[list[str]]:
    chance = f"{scores.chance.answer_rate:.0%}"
    return [
        [
            tr("Prompts answered"),
            f"{scores.answer_rate:.0%}",
            _count(scores.n_answered, scores.n_prompts),
            interval_text(scores.answer_rate_interval, ".0%"),
            f"{chance} ({p_text(scores.chance.p_value)})" if scores.n_rests else "–",
        ],
        [
            tr("Rests with a start"),
            _number(scores.rest_rate, ".0%"),
            _count(scores.n_rests_answered, scores.n_rests),
            interval_text(scores.rest_rate_interval, ".0%"),
            chance if scores.n_rests else "–",
        ],
        [
            tr("Median answer (s)"),
            _number(scores.median_answer_s, ".1f"),
            str(scores.n_answered),
            interval_text(scores.median_answer_interval, ".1f"),
            "",
        ],
    ]


def p_text(p_value: float) -> str:
    return "p < 0.0001" if p_value < 1e-4 else f"p = {p_value:.2g}"


def _count(count: int, total: int) -> str:
    return tr("{count} of {total}", count=count, total=total)


def _number(value: float | None, style: str) -> str:
    return "–" if value is None else format(value, style)


def interval_text(interval: Interval | None, style: str) -> str:
    if interval is None:
        return "–"
    return tr("{low} to {high}", low=format(interval[0], style), high=format(interval[1], style))
