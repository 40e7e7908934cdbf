"""The figures of ERD/ERS: maps with a topoplot, band time courses, and the tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ...text import tr
from ..erd_maps import BySecond, ErdMap
from ..erd_settings import BANDS
from ..study import Span
from ..view import Style
from .panels import Line, LinePanels, MapPanels, colour_scale, extent_of, map_colours
from .scalp import scalp_axes, topoplot

_TABLE_LIMITS = (-100.0, 100.0)


def paint_maps(panels: MapPanels, figure: Figure, style: Style) -> None:
    maps, limits = panels.maps, style.limits or panels.usual_limits()
    shape = (len(maps), 1) if panels.is_stacked else (1, len(maps))
    grid = figure.add_gridspec(shape[0], shape[1] + 1, width_ratios=[3] * shape[1] + [shape[1]])
    columns = [figure.add_subfigure(grid[spot]) for spot in np.ndindex(shape)]
    side = figure.add_subfigure(grid[:, -1])
    heads = side.subplots(len(maps), 1, squeeze=False)[:, 0]
    for (name, each), column, head in zip(maps.items(), columns, heads, strict=True):
        column.suptitle(panels.title(name))
        for channel, axes in scalp_axes(
            column, panels.shown, panels.axis, tr("Frequency (Hz)")
        ).items():
            _paint_map(axes, each, each.channels.index(channel), panels, limits)
        if image := topoplot(head, each.average(panels.band, panels.time), (-1, 1), style):
            image.set_norm(colour_scale(limits))
        head.set_title(panels.head_title(name))
    _colour_bar(side, limits, heads)


def _paint_map(axes: Axes, each: ErdMap, channel: int, panels: MapPanels, limits: Span) -> None:
    extent, (low, high), (first, last) = extent_of(each), panels.band, panels.time
    axes.imshow(
        map_colours(each, channel, limits),
        aspect="auto",
        origin="lower",
        extent=extent,
        interpolation="nearest",
    )
    axes.axvline(0, color="black", linewidth=0.8)
    size = last - first, high - low
    axes.add_patch(Rectangle((first, low), *size, fill=False, color="black", lw=0.6, ls="--"))
    axes.set(xlim=extent[:2], ylim=extent[2:])


def course_panels(panels: MapPanels) -> LinePanels:
    """The chosen band; for a single condition, the standard ones too."""
    maps, lines = panels.maps, []
    bands = dict.fromkeys([panels.band, *(BANDS.values() if len(maps) == 1 else ())])
    for name, each in maps.items():
        for band in (b for b in bands if b[0] <= each.freqs[-1] and b[1] >= each.freqs[0]):
            title = f"{name}, {each.counted}, {band[0]:g}–{band[1]:g} Hz"
            rows = (each.course(band), *each.interval(band))
            lines.append(
                Line(title, each.times, *(dict(zip(each.channels, r, strict=True)) for r in rows))
            )
    return LinePanels(panels.shown, panels.axis, tr("Power change (%), 95 % interval"), lines)


def paint_table(
    panels: MapPanels, tables: Mapping[str, BySecond], column: str, figure: Figure, style: Style
) -> None:
    """The last row is the mean of the channels shown."""
    shown, limits = panels.shown, style.limits or _TABLE_LIMITS
    pairs = [
        (name, band)
        for name, table in tables.items()
        for band, seconds in table[shown[0]].items()
        if seconds
    ]
    if not pairs:
        figure.text(0.5, 0.5, tr("The map holds no whole second of alpha or beta."), ha="center")
        return
    scale, all_axes = colour_scale(limits), figure.subplots(1, len(pairs), squeeze=False)[0]
    for (name, band), axes in zip(pairs, all_axes, strict=True):
        seconds = [tables[name][channel][band] for channel in shown]
        percent = np.array([[second[column] for second in row] for row in seconds])
        percent = np.vstack([percent, percent.mean(axis=0)])
        extent = (seconds[0][0]["start"], seconds[0][-1]["stop"], len(percent) - 0.5, -0.5)
        axes.imshow(percent, "RdBu_r", scale, aspect="auto", extent=extent)
        for (row, n), value in np.ndenumerate(percent):
            ink = "white" if abs(scale(value) - 0.5) > 0.3 else "black"
            text = f"{value:+.0f}".replace("-", "−") if round(value) else "0"
            centred: dict[str, Any] = {"ha": "center", "va": "center", "in_layout": False}
            axes.text(extent[0] + n + 0.5, row, text, size=7, color=ink, gid="keep", **centred)
        axes.axhline(len(shown) - 0.5, color="black", linewidth=0.8)
        low, high = BANDS[band]
        axes.set(title=f"{name}: {band}, {low:g}–{high:g} Hz", xlabel=panels.axis)
        axes.set_yticks(range(len(percent)), [*shown, tr("Mean")])
        axes.tick_params(labelleft=axes is all_axes[0])
    _colour_bar(figure, limits, all_axes)


def _colour_bar(figure: Any, limits: Span, beside: Any) -> None:
    bar = figure.colorbar(
        ScalarMappable(colour_scale(limits), "RdBu_r"),
        ax=beside,
        location="bottom",
        shrink=0.7,
        aspect=25,
        pad=0.02,
        label=tr("Power change (%); ERD is blue"),
    )
    bar.ax.set_xscale("linear")
