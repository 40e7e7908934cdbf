"""How well a detector did, as a model file keeps it. Scores count moves: triggers not held."""

from dataclasses import dataclass

Interval = tuple[float, float]


@dataclass(frozen=True)
class Chance:
    """What the same triggers score, on average, when shifted at random against the movements."""

    hit_rate: float
    early_rate: float
    false_per_min: float
    median_latency_s: float | None
    p_value: float
    """How often chance gave at least as many hits."""


@dataclass(frozen=True)
class Scores:
    """Moves scored against movement onsets. Intervals are 95 %."""

    n_movements: int
    n_hits: int
    n_early: int
    n_late: int
    n_false: int
    idle_minutes: float
    hit_rate: float
    hit_rate_interval: Interval
    early_rate: float
    early_rate_interval: Interval
    false_per_min: float
    false_per_min_interval: Interval
    median_latency_s: float | None
    median_latency_interval: Interval | None
    chance: Chance


@dataclass(frozen=True)
class PromptChance:
    """What the same moves score if they fall on prompts and rests alike."""

    answer_rate: float
    p_value: float
    """How often that answers at least as many prompts (Fisher's exact test)."""


@dataclass(frozen=True)
class PromptScores:
    """Moves scored against prompts, and against rests of the same length. Intervals are 95 %."""

    n_prompts: int
    n_answered: int
    n_rests: int
    n_rests_answered: int
    answer_rate: float
    answer_rate_interval: Interval
    rest_rate: float | None
    rest_rate_interval: Interval | None
    median_answer_s: float | None
    median_answer_interval: Interval | None
    chance: PromptChance


@dataclass(frozen=True)
class DetectionCurve:
    """The share of trials that had a move by each time, and chance's share.

    After a prompt, chance is the share of the rests.
    """

    times: tuple[float, ...]
    detected: tuple[float, ...]
    chance: tuple[float, ...]
    chance_upper: tuple[float, ...]
    """The 95th percentile of chance."""


@dataclass(frozen=True)
class OperatingPoint:
    """The threshold for one budget, with its cross-validated scores."""

    false_budget: float
    """False moves a minute; with prompts, the share of the rests that may get a move."""
    threshold: float
    scores: Scores | PromptScores
    curve: DetectionCurve


@dataclass(frozen=True)
class LearningStep:
    """Held-out results after learning from so many movements."""

    n_movements: int
    hit_rate: float
    hit_rate_interval: Interval
    separation: float
    """The evidence at a movement, in standard deviations of that at rest."""


@dataclass(frozen=True)
class LearningCurve:
    steps: tuple[LearningStep, ...] = ()
    gain: float | None = None
    """The separation that twice the movements should add; None with fewer than two steps."""


@dataclass(frozen=True)
class Control:
    """The same method on channels away from the motor cortex, with no holds."""

    site: str
    """One of "eyes", "occipital" and "temporal"."""
    channels: tuple[str, ...]
    scores: Scores | PromptScores
    explains: bool
    """Whether what the detector finds goes away once this site is accounted for."""
