"""A cohort's measures: a dot for each person beside the mean and its interval."""

from collections.abc import Collection, Mapping, Sequence
from textwrap import fill

import numpy as np
from matplotlib.figure import Figure

from ...base.text import tr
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


def usual_measures(group: Mapping[str, Statistic], pairs: Collection[str]) -> list[str]:
    """The main ones that vary; of a contrast, only the differences."""
    names = [name for name in pairs or group if name in group and group[name].low is not None]
    main = [name for name in names if f" {name}".endswith(tuple(f" {end}" for end in _MAIN))]
    return (main or names or list(group))[:_MOST_SHOWN]


def paint_people(
    shown: Mapping[str, Statistic],
    pairs: Mapping[str, tuple[str, str]],
    people: Sequence[Mapping[str, float | None]],
    figure: Figure,
    style: Style,
) -> None:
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
