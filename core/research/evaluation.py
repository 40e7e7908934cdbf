"""What an evaluation gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..base.arrays import Floats, Mask
from .splits import Outcome, mean_of_known


@dataclass(frozen=True)
class Metric:
    title: str
    value: float | None
    sd: float | None = None
    """Over the splits that have a value. They share trials, so this is no standard error."""
    chance: float | None = None
    by_split: tuple[float, ...] = ()


@dataclass(frozen=True)
class Curve:
    """The share of test trials in which movement is detected, at each window's end."""

    title: str
    axis: str
    times: Floats
    mean: Floats
    sd: Floats
    """Over the splits."""
    chance: Floats | None = None
    """The mean with permuted labels."""
    threshold: float | None = None
    """The rate that chance holds, anywhere on the curve, in one evaluation out of twenty."""
    detection_s: float | None = None
    """When the curve is first above chance, by its paper's rule."""
    emg_onset_s: float | None = None


@dataclass
class Evaluation:
    classes: list[str]
    n_trials: int
    n_splits: int
    confusion: Floats
    """Shares of each true class, by predicted class."""
    metrics: dict[str, Metric] = field(default_factory=dict)
    curves: dict[str, Curve] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def measured(
    title: str,
    measure: Callable[[Outcome], float],
    real: Sequence[Outcome],
    chance: Sequence[Outcome] | float | None = None,
) -> Metric:
    """Of all test windows together, as the confusion matrix is. `chance` may be permuted splits."""
    by_split = np.array([measure(outcome) for outcome in real])
    if isinstance(chance, Sequence):
        chance = known(measure(Outcome.pooled(chance)))
    value, values = measure(Outcome.pooled(real)), by_split[np.isfinite(by_split)]
    sd = float(values.std()) if len(values) > 1 else None
    return Metric(title, known(value), sd, chance, tuple(values.tolist()))


def curve_of(
    title: str,
    axis: str,
    times: Floats,
    real: Sequence[Outcome],
    permuted: Sequence[Outcome] = (),
    number: int = 0,
) -> Curve:
    by_split = np.array([rate(outcome, number) for outcome in real])
    sd = np.sqrt(mean_of_known((by_split - mean_of_known(by_split, axis=0)) ** 2, axis=0))
    chance = mean_of_known([rate(each, number) for each in permuted], axis=0) if permuted else None
    return Curve(title, axis, times, rate(Outcome.pooled(real), number), sd, chance)


def rate(outcome: Outcome, curve: int = 0) -> Floats:
    return mean_of_known(outcome.curves[curve], axis=0)


def known(value: float | Floats) -> float | None:
    return float(value) if np.isfinite(value) else None


def first_run(flags: Mask, length: int) -> int | None:
    """Where the first run of so many True begins."""
    starts = np.flatnonzero(np.convolve(flags, np.ones(length), "valid") == length)
    return int(starts[0]) if len(starts) else None
