"""The views of slow potentials: grand averages, single trials, and CVA discriminant power."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...base.text import tr
from ...calibration.averages import Averaging, GrandAverage
from ..scalp import Line, LinePanels, scalp_axes, topoplot
from ..view import Style, View


def _caption(what: str, how: Averaging) -> str:
    if how.reference:
        what += tr(", against the average of {count} channels", count=len(how.reference))
    return tr(
        "{what}, {band[0]:g}–{band[1]:g} Hz, baseline {base[0]:g} to {base[1]:g} s. "
        "Offline, uses future samples.",
        what=what,
        band=how.band_hz,
        base=how.baseline_s,
    )


def potentials_view(
    averages: Mapping[str, GrandAverage],
    how: Averaging,
    shown: list[str],
    axis: str,
    emg_onset: float | None,
) -> View:
    lines = [
        Line(
            tr("{name}, {count} trials", name=name, count=each.n_trials),
            each.times,
            each.mean,
            {channel: mean - each.margin[channel] for channel, mean in each.mean.items()},
            {channel: mean + each.margin[channel] for channel, mean in each.mean.items()},
        )
        for name, each in averages.items()
    ]
    marks = {} if emg_onset is None else {tr("EMG onset, {lag:+.2f} s", lag=emg_onset): emg_onset}
    panels = LinePanels(shown, axis, tr("Potential (µV)"), lines, marks=marks)
    rows: list[list[object]] = [
        [name, channel, *map(float, point)]
        for name, average in averages.items()
        for channel in shown
        for point in zip(average.times, average.mean[channel], average.margin[channel], strict=True)
    ]
    headings = ["condition", "channel", "time_s", "mean_uv", "margin_95_uv"]
    caption = _caption(tr("Grand average with its 95 % interval"), how)
    summary = {"emg_onset_s": emg_onset, **_counts(averages)}
    return View(caption, panels.paint, headings, rows, summary, panels=panels)


def trials_view(
    averages: Mapping[str, GrandAverage], how: Averaging, shown: list[str], axis: str
) -> View:
    limit = max(
        float(np.percentile(np.abs(list(each.trials.values())), 98)) for each in averages.values()
    )

    def paint(figure: Figure, style: Style) -> None:
        widths = [9 / len(averages)] * len(averages) + [1.5]
        *parts, side = figure.subfigures(1, len(widths), squeeze=False, width_ratios=widths)[0]
        for (name, each), part in zip(averages.items(), parts, strict=True):
            if len(averages) > 1:
                part.suptitle(name)
            for channel, axes in scalp_axes(part, shown, axis, tr("Trial")).items():
                image = _paint_trials(axes, each, channel, style.limits or (-limit, limit))
        bar = side.add_subplot(side.add_gridspec(3, height_ratios=(1, 3, 1))[1], box_aspect=20)
        side.colorbar(image, cax=bar, label=tr("Potential (µV)"))

    rows: list[list[object]] = [
        [name, n, time, value, channel]
        for name, each in averages.items()
        for channel in shown
        for n, trial in enumerate(each.trials[channel].tolist(), start=1)
        for time, value in zip(each.times.tolist(), trial, strict=True)
    ]
    what = tr("Single trials at {channel}", channel=shown[0])
    caption = _caption(what if len(shown) == 1 else tr("Single trials"), how)
    headings = ["condition", "trial", "time_s", "uv", "channel"]
    return View(caption, paint, headings, rows, _counts(averages))


def _paint_trials(axes: Axes, each: GrandAverage, channel: str, limits: Sequence[float]) -> Any:
    axes.axvline(0, color="black", linewidth=0.8)
    if axes.yaxis.get_visible():
        axes.locator_params("y", integer=True)
    return axes.imshow(
        each.trials[channel],
        "RdBu_r",
        aspect="auto",
        extent=(each.times[0], each.times[-1], each.n_trials + 0.5, 0.5),
        vmin=limits[0],
        vmax=limits[1],
        interpolation="nearest",
    )


def _counts(averages: Mapping[str, GrandAverage]) -> dict[str, object]:
    return {"n_trials": {name: each.n_trials for name, each in averages.items()}}


def power_view(powers: Mapping[str, Mapping[str, float]], caption: str, n_best: int = 0) -> View:
    best = {
        name: sorted(power, key=lambda channel: -power[channel])[:n_best]
        for name, power in powers.items()
    }

    def paint(figure: Figure, style: Style) -> None:
        n_columns = min(3, len(powers))
        n_rows, panels = -(-len(powers) // n_columns), []
        limits = style.limits or (0, max(max(power.values()) for power in powers.values()))
        for n, (name, power) in enumerate(powers.items(), start=1):
            panels.append(figure.add_subplot(n_rows, n_columns, n))
            image = topoplot(panels[-1], power, limits, style, True, best[name], "viridis")
            dark = tr("\ndark: the best {count}", count=len(best[name])) if n_best else ""
            panels[-1].set_title(name + dark)
        if image:
            label = tr("Discriminant power (CVA, %)")
            figure.colorbar(image, ax=panels, shrink=0.6, label=label)

    rows: list[list[object]] = [
        [name, *item] for name, power in powers.items() for item in power.items()
    ]
    summary: dict[str, object] = {"best": best} if n_best else {}
    return View(caption, paint, ["condition", "channel", "percent"], rows, summary)
