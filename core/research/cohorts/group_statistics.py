"""Each measure over the people of a cohort, the differences within each person, and their plot."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from textwrap import fill

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from ...base.text import tr
from ..evaluation.metrics import Figures
from ..view import Style

_MAIN = (
    *("C3 alpha", "C3 beta", "C4 alpha", "C4 beta"),
    *("balanced_accuracy", "balanced_accuracy by chance"),
    *("answer_rate", "rest_rate", "median_answer_s"),
    *("hit_rate", "false_per_min", "median_latency_s"),
)
_MOST_SHOWN, _MOST_IN_A_ROW = 12, 4


@dataclass(frozen=True)
class Statistic:
    """One measure over the people who have it."""

    n: int
    mean: float
    median: float
    low: float | None
    high: float | None
    """The mean's 95 % interval."""
    p: float | None
    """Wilcoxon's, against zero."""


def paired_names(names: Collection[str], contrast: tuple[str, str]) -> dict[str, tuple[str, str]]:
    """For "T1" and "T2": "T1 - T2 C3 beta" from "T1 C3 beta" and "T2 C3 beta", and so on."""
    a, b = contrast
    ends = (name.removeprefix(a) for name in names if f"{name} ".startswith(f"{a} "))
    return {f"{a} - {b}{end}": (a + end, b + end) for end in ends if b + end in names}


def differences(measures: Figures, contrast: tuple[str, str]) -> Figures:
    """One person's contrasts, under their `paired_names`."""
    pairs = {
        name: (measures[a], measures[b])
        for name, (a, b) in paired_names(measures, contrast).items()
    }
    return {name: None if a is None or b is None else a - b for name, (a, b) in pairs.items()}


def group_statistics(
    people: Sequence[Figures], tested: Collection[str], is_corrected: bool
) -> dict[str, Statistic]:
    """The measures in `tested` get a p; if `is_corrected`, adjusted over all of them."""
    group = {}
    for key in all_keys(people):
        values = np.array([value for each in people if (value := each.get(key)) is not None])
        if len(values):
            group[key] = _statistic(values, key in tested)
    p_values = {key: each.p for key, each in group.items() if each.p is not None}
    if is_corrected and p_values:
        adjusted = stats.false_discovery_control(list(p_values.values())).tolist()
        group |= {key: replace(group[key], p=p) for key, p in zip(p_values, adjusted, strict=True)}
    return group


def all_keys(people: Iterable[Iterable[str]]) -> list[str]:
    """Those that anyone has, in the order of their first appearance."""
    return list(dict.fromkeys(key for each in people for key in each))


def _statistic(values: np.ndarray, is_tested: bool) -> Statistic:
    low = high = p = None
    if np.ptp(values) > 1e-12 * np.abs(values).max():
        low, high = map(float, stats.ttest_1samp(values, 0).confidence_interval())
        p = float(stats.wilcoxon(values).pvalue) if is_tested else None
    return Statistic(len(values), float(values.mean()), float(np.median(values)), low, high, p)


def usual_measures(group: Mapping[str, Statistic], pairs: Collection[str]) -> list[str]:
    """The main ones that vary; of a contrast, only the differences."""
    names = [name for name in pairs or group if name in group and group[name].low is not None]
    main = [name for name in names if f" {name}".endswith(tuple(f" {end}" for end in _MAIN))]
    return (main or names or list(group))[:_MOST_SHOWN]


def paint_people(
    shown: Mapping[str, Statistic],
    pairs: Mapping[str, tuple[str, str]],
    people: Sequence[Figures],
    figure: Figure,
    style: Style,
) -> None:
    """A dot for each person beside the mean and its interval; for a contrast, a line each."""
    n_columns = min(len(shown), _MOST_IN_A_ROW)
    for n, (name, group) in enumerate(shown.items(), start=1):
        axes = figure.add_subplot(-(-len(shown) // n_columns), n_columns, n)
        measured = [each for each in people if each.get(name) is not None]
        about = f"n = {group.n}" + ("" if group.p is None else f", p = {group.p:.2g}")
        axes.set(title=fill(name, 30), xlim=(-0.6, 1.4), xticks=[])
        if name in pairs:
            sides = pairs[name][::-1]
            values = np.array([[each[side] for each in measured] for side in sides], float)
            axes.plot([0, 0.8], values, "o-", color=style.series[0], ms=4, linewidth=0.8)
            axes.set_xticks([0, 0.8], [fill(side, 14) for side in sides])
            about += tr(", difference {mean:+.3g}", mean=group.mean)
        else:
            values = np.array([each[name] for each in measured], float)
            axes.plot(
                np.linspace(-0.25, 0.25, len(values)), values, "o", color=style.series[0], ms=4
            )
            axes.plot(0.8, group.mean, "D", color=style.ink)
            if group.low is not None and group.high is not None:
                axes.plot([0.8, 0.8], [group.low, group.high], color=style.ink)
        axes.set_xlabel(about)
