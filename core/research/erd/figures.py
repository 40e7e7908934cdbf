"""The figures of ERD/ERS: maps with a topoplot, band time courses, and the tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from ...base.arrays import Floats
from ...base.text import tr
from ..recordings import Span
from ..scalp import FittedText, Line, LinePanels, scalp_axes, scalp_spots, topoplot
from ..view import Style
from .maps import BySecond, ErdMap
from .settings import BANDS

_FADED = 0.18
"""The opacity of the cells that are not significant."""
_TABLE_LIMITS = (-100.0, 100.0)
_MOST_NUMBERED = 32
_UNPLACED: dict[str, Any] = {"va": "center", "in_layout": False}


@dataclass(frozen=True)
class MapPanels:
    """Maps by condition and channel, as plain data that the window and Matplotlib both draw."""

    maps: Mapping[str, ErdMap]
    shown: list[str]
    band: Span
    time: Span
    axis: str

    @property
    def arrangement(self) -> tuple[int, int]:
        """The rows and columns of conditions that give the panels the most natural shape."""
        n_rows, n_columns = np.max(list(scalp_spots(self.shown).values()), axis=0) + 1
        count = len(self.maps)
        shapes = [(-(-count // across), across) for across in range(count, 0, -1)]

        def oddness(shape: tuple[int, int]) -> float:
            stretch = abs(np.log(shape[0] * n_rows / (shape[1] * n_columns)) + 0.1)
            return float(stretch + np.log(shape[0] * shape[1] / count))

        return min(shapes, key=oddness)

    @property
    def fading(self) -> str:
        """The words on what a faded cell means."""
        return {
            "none": tr("Faded: p > 0.05, uncorrected"),
            "fdr": tr("Faded: not significant, FDR 5 %"),
            "cluster": tr("Faded: in no cluster with p ≤ 0.05"),
        }[next(iter(self.maps.values())).correction]

    def usual_limits(self) -> Span:
        """Colour limits in per cent that hold nearly all the cells shown."""
        sizes = (
            np.percentile(np.abs(each.percent[[each.channels.index(n) for n in self.shown]]), 99)
            for each in self.maps.values()
        )
        limit = float(np.clip(np.ceil(max(sizes) / 10) * 10, 20, 100))
        return -limit, limit

    def title(self, name: str) -> str:
        return f"{name}, {self.maps[name].counted}"

    @property
    def choice(self) -> str:
        """The topoplot's band and time, in words."""
        words = tr("{hz[0]:g}–{hz[1]:g} Hz, {s[0]:g} to {s[1]:g} s", hz=self.band, s=self.time)
        return words.replace("-", "−")

    def head_title(self, name: str) -> str:
        index = self.maps[name].laterality(self.band, self.time)
        lines = [name] * (len(self.maps) > 1)
        lines += [] if index is None else [tr("laterality {index}", index=_signed(index))]
        return "\n".join(lines)

    def paint(self, figure: Figure, style: Style) -> None:
        maps, limits = self.maps, style.limits or self.usual_limits()
        shape = self.arrangement
        grid = figure.add_gridspec(shape[0], shape[1] + 1, width_ratios=[3] * shape[1] + [shape[1]])
        columns = [figure.add_subfigure(grid[spot]) for spot in np.ndindex(shape)][: len(maps)]
        side = figure.add_subfigure(grid[:, -1])
        side.suptitle(self.choice.replace(", ", "\n"))
        heads = side.subplots(len(maps), 1, squeeze=False)[:, 0]
        figure.supxlabel(self.fading)
        for (name, each), column, head in zip(maps.items(), columns, heads, strict=True):
            column.suptitle(self.title(name))
            panels = scalp_axes(column, self.shown, self.axis, tr("Frequency (Hz)"))
            for channel, axes in panels.items():
                self._paint_map(axes, each, each.channels.index(channel), limits)
            if image := topoplot(head, each.average(self.band, self.time), (-1, 1), style):
                image.set_norm(colour_scale(limits))
            head.set_title(self.head_title(name))
        _colour_bar(side, limits, heads, "bottom")

    def _paint_map(self, axes: Axes, each: ErdMap, channel: int, limits: Span) -> None:
        extent, (low, high), (first, last) = extent_of(each), self.band, self.time
        colours = map_colours(each, channel, limits)
        axes.imshow(colours, aspect="auto", origin="lower", extent=extent, interpolation="nearest")
        axes.axvline(0, color="black", linewidth=0.8)
        size = last - first, high - low
        axes.add_patch(Rectangle((first, low), *size, fill=False, color="black", lw=0.6, ls="--"))
        axes.set(xlim=extent[:2], ylim=extent[2:])

    def courses(self) -> LinePanels:
        """The chosen band; for a single condition, the standard ones too."""
        maps, lines = self.maps, []
        bands = dict.fromkeys([self.band, *(BANDS.values() if len(maps) == 1 else ())])
        for name, each in maps.items():
            for band in (b for b in bands if b[0] <= each.freqs[-1] and b[1] >= each.freqs[0]):
                title = f"{name}, {each.counted}, {band[0]:g}–{band[1]:g} Hz"
                rows = each.course(band), *each.interval(band)
                by_channel = (dict(zip(each.channels, row, strict=True)) for row in rows)
                lines.append(Line(title, each.times, *by_channel))
        return LinePanels(self.shown, self.axis, tr("Power change (%), 95 % interval"), lines)


def _signed(index: float) -> str:
    return f"{index:+z.2f}".replace("-", "−")


def extent_of(each: ErdMap) -> tuple[float, float, float, float]:
    """The outer edges of a map's cells: left, right, bottom and top."""
    half_step = np.diff(each.times).mean() / 2 if len(each.times) > 1 else 0.03
    left, right = each.times[0] - half_step, each.times[-1] + half_step
    return left, right, each.freqs[0] - 0.5, each.freqs[-1] + 0.5


def colours_of(percent: Floats, limits: Span) -> Floats:
    """Red, green and blue from 0 to 1, along a new last axis."""
    scaled = colour_scale(limits)(percent.clip(*limits).ravel()).data.reshape(percent.shape)
    return colormaps["RdBu_r"](scaled)[..., :3]


def map_colours(each: ErdMap, channel: int, limits: Span) -> Floats:
    """Faded by mixing with white, since PDF readers and printers differ on transparent pictures."""
    opacity = np.where(each.significant[channel], 1.0, _FADED)[..., None]
    return 1 - opacity * (1 - colours_of(each.percent[channel], limits))


def colour_scale(limits: Span) -> Normalize:
    """Zero stays in the middle of the colours, wherever the limits are."""
    low, high = min(limits[0], -1e-9), max(limits[1], 1e-9)
    return Normalize(low, high) if low == -high else TwoSlopeNorm(0, low, high)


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
    # Many conditions get a row for each band.
    n_rows = len(pairs) // len(tables) if len(tables) > 2 else 1
    pairs = sorted(pairs, key=lambda pair: pair[1]) if n_rows > 1 else pairs
    scale = colour_scale(limits)
    all_axes = figure.subplots(n_rows, len(pairs) // n_rows, squeeze=False).ravel()
    for (name, band), axes in zip(pairs, all_axes, strict=True):
        seconds = [tables[name][channel][band] for channel in shown]
        percent = np.array([[second[column] for second in row] for row in seconds])
        percent = np.vstack([percent, percent.mean(axis=0)])
        extent = (seconds[0][0]["start"], seconds[0][-1]["stop"], len(percent) - 0.5, -0.5)
        axes.imshow(percent, "RdBu_r", scale, aspect="auto", extent=extent)
        for (row, n), value in np.ndenumerate(percent) if len(shown) <= _MOST_NUMBERED else ():
            ink = "white" if abs(scale(value) - 0.5) > 0.3 else "black"
            text = f"{value:+.0f}".replace("-", "−") if round(value) else "0"
            look = {"color": ink, "gid": "keep", "ha": "center", **_UNPLACED}
            axes.add_artist(
                FittedText(extent[0] + n + 0.5, row, text, (0.36, 0), (0, 0.85), **look)
            )
        axes.axhline(len(shown) - 0.5, color="black", linewidth=0.8)
        low, high = BANDS[band]
        title = f"{band}, {low:g}–{high:g} Hz"
        axes.set(title=f"{name}\n{title}" if len(tables) > 1 else title, yticks=[])
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    for axes in all_axes[:: len(pairs) // n_rows]:
        names = [*shown, tr("Mean")]
        axes.set_yticks([0], [" " * 2 * max(map(len, names))])  # Room for the fitted names.
        axes.tick_params(left=False)
        beside = axes.get_yaxis_transform()
        for row, text in enumerate(names):
            look = {"ha": "right", "transform": beside, **_UNPLACED}
            axes.add_artist(FittedText(-0.02, row, text, (0, 0.95), **look))
    figure.supxlabel(panels.axis)
    _colour_bar(figure, limits, all_axes, "right")


def _colour_bar(figure: Any, limits: Span, beside: Any, place: str) -> None:
    colours, label = ScalarMappable(colour_scale(limits), "RdBu_r"), tr("Change (%)")
    bar = figure.colorbar(
        colours, ax=beside, location=place, shrink=0.8, aspect=25, pad=0.02, label=label
    )
    (bar.ax.set_xscale if place == "bottom" else bar.ax.set_yscale)("linear")
