"""A cohort's measures: a dot for each person beside the mean and its interval."""

from collections.abc import Collection, Mapping, Sequence
from textwrap import fill

import numpy as np
from matplotlib.figure import Figure

from ..group_statistics import Statistic
from ..view import Style

_MAIN = (
    *("C3 alpha", "C3 beta", "C4 alpha", "C4 beta"),
    *("balanced_accuracy", "balanced_accuracy by chance"),
    *(
        "answer_rate",
        "rest_rate",
        "median_answer_s",
        "hit_rate",
        "false_per_min",
        "median_latency_s",
    ),
)
_MOST_SHOWN, _MOST_IN_A_ROW = 12, 4


def usual_measures(names: Collection[str]) -> list[str]:
    main = [name for name in names if f" {name}".endswith(tuple(f" {end}" for end in _MAIN))]
    return (main or list(names))[:_MOST_SHOWN]


def paint_people(
    shown: Mapping[str, Statistic],
    people: Sequence[Mapping[str, float | None]],
    figure: Figure,
    style: Style,
) -> None:
    n_columns = min(len(shown), _MOST_IN_A_ROW)
    for n, (name, group) in enumerate(shown.items(), start=1):
        axes = figure.add_subplot(-(-len(shown) // n_columns), n_columns, n)
        values = [value for each in people if (value := each.get(name)) is not None]
        axes.plot(np.linspace(-0.25, 0.25, len(values)), values, "o", color=style.series[0], ms=4)
        axes.plot(0.6, group.mean, "D", color=style.ink)
        if group.low is not None and group.high is not None:
            axes.plot([0.6, 0.6], [group.low, group.high], color=style.ink)
        axes.axhline(0, color=style.muted, linewidth=0.5)
        tested = "" if group.p is None else f", p = {group.p:.2g}"
        axes.set(title=fill(name, 30), xlabel=f"n = {group.n}{tested}", xlim=(-0.6, 1), xticks=[])
