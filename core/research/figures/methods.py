"""Several calibrated methods in one figure."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ...base.text import tr
from ...decoders.model import Model
from ...decoders.scores import PromptScores, Scores
from ...protocols.onsets import CUE_LAG_S
from ..study import time_axis
from ..view import Style

_FURTHER_COLOURS = ("#c2185b", "#444444", "#8a8a00")


def paint_methods(models: Mapping[str, Model], figure: Figure, style: Style) -> None:
    trade_off, course = figure.subplots(1, 2, sharey=True, gridspec_kw={"wspace": 0.06})
    style = replace(style, series=style.series + _FURTHER_COLOURS)
    first = next(iter(models.values()))
    lag_s = CUE_LAG_S if first.provenance.cue_locked else 0.0
    times, handles, labels = np.array(first.point.curve.times) + lag_s, [], []
    for n, (name, model) in enumerate(models.items()):
        _paint_points(trade_off, model, style, n)
        handles += course.plot(times, model.point.curve.detected, **style.line(n))
        labels.append(name if model.usable else tr("{name} (not usable)", name=name))
    upper = np.max([model.point.curve.chance_upper for model in models.values()], axis=0)
    band = course.fill_between(times, 0, upper, color=style.muted, alpha=0.15, linewidth=0)
    if first.prompted:
        trade_off.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        trade_off.set(xlabel=tr("Rests with a move"), ylabel=tr("Prompts answered"))
        course.set(xlabel=tr("Time from the prompt (s)"), title=tr("Answered by each time"))
    else:
        trade_off.set(xlabel=tr("False moves a minute"), ylabel=tr("Movements caught"))
        since = time_axis(first.provenance.cue_locked)
        course.set(xlabel=since, title=tr("Started by each time, late ones too"))
    trade_off.set(
        ylim=(-0.02, 1.02), title=tr("At each budget, with 95 % intervals at the one in use")
    )
    trade_off.yaxis.set_major_formatter(PercentFormatter(1))
    trade_off.set_xlim(left=-0.02 * trade_off.get_xlim()[1])
    course.set_xlim(times[0], times[-1])
    for axes in (trade_off, course):
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(
        [*handles, band],
        [*labels, tr("Rests, upper bound") if first.prompted else tr("Chance, upper bound")],
        loc="outside right upper",
        frameon=False,
    )


def _paint_points(axes: Axes, model: Model, style: Style, number: int) -> None:
    line = style.line(number)
    false, caught = zip(*(_place(point.scores)[:, 0] for point in model.points), strict=True)
    axes.plot(false, caught, marker=".", markersize=4, linewidth=1, **line)
    (x, *across), (y, *upward) = _place(model.scores)
    axes.plot(across, [y, y], [x, x], upward, color=line["color"], linewidth=0.8, alpha=0.5)
    axes.plot(x, y, "o", color=line["color"])


def _place(scores: Scores | PromptScores) -> np.ndarray:
    """The false moves and what is caught, each followed by its interval."""
    if isinstance(scores, Scores):
        false = scores.false_per_min, *scores.false_per_min_interval
        return np.array([false, (scores.hit_rate, *scores.hit_rate_interval)])
    false = scores.rest_rate or 0.0, *(scores.rest_rate_interval or (0.0, 1.0))
    return np.array([false, (scores.answer_rate, *scores.answer_rate_interval)])
