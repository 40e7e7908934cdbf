"""Figures of one panel a channel, as plain data that the window and Matplotlib both draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Normalize, TwoSlopeNorm
from matplotlib.figure import Figure

from ...base.arrays import Floats
from ...base.text import tr
from ..erd_maps import ErdMap
from ..study import Span
from ..view import Style
from .scalp import scalp_axes, scalp_spots

_LETTERS_AN_INCH = 13
_FADED = 0.18
"""The opacity of the cells that are not significant."""


@dataclass(frozen=True)
class Line:
    """Values by channel, and the two edges of their interval."""

    name: str
    x: Floats
    y: Mapping[str, Floats]
    low: Mapping[str, Floats] | None = None
    high: Mapping[str, Floats] | None = None


@dataclass(frozen=True)
class LinePanels:
    shown: list[str]
    x_title: str
    y_title: str
    lines: Sequence[Line]
    has_origin: bool = True
    marks: Mapping[str, float] = field(default_factory=dict)
    """Named moments."""

    def paint(self, figure: Figure, style: Style) -> None:
        for channel, axes in scalp_axes(figure, self.shown, self.x_title, self.y_title).items():
            for n, line in enumerate(self.lines):
                (drawn,) = axes.plot(line.x, line.y[channel], label=line.name, **style.line(n))
                if line.low and line.high:
                    edges = line.low[channel], line.high[channel]
                    axes.fill_between(line.x, *edges, color=drawn.get_color(), alpha=0.2, lw=0)
            if self.has_origin:
                axes.axvline(0, color=style.ink, linewidth=0.8)
                axes.axhline(0, color=style.muted, linewidth=0.5)
            for name, moment in self.marks.items():
                axes.axvline(moment, color=style.series[-1], linestyle=":", label=name)
        handles, names = axes.get_legend_handles_labels()
        n_across = max(
            1, int(_LETTERS_AN_INCH * figure.get_figwidth() / (6 + max(map(len, names))))
        )
        figure.legend(handles, names, loc="outside upper center", ncols=n_across, frameon=False)


@dataclass(frozen=True)
class MapPanels:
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
        return {
            "none": tr("Faded: p > 0.05, uncorrected"),
            "fdr": tr("Faded: not significant, FDR 5 %"),
            "cluster": tr("Faded: in no cluster with p ≤ 0.05"),
        }[next(iter(self.maps.values())).correction]

    def usual_limits(self) -> Span:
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
        (low, high), (first, last) = self.band, self.time
        words = tr(
            "{low:g}–{high:g} Hz, {first:g} to {last:g} s",
            low=low,
            high=high,
            first=first,
            last=last,
        )
        return words.replace("-", "−")

    def head_title(self, name: str) -> str:
        index = self.maps[name].laterality(self.band, self.time)
        lines = [name] * (len(self.maps) > 1)
        lines += [] if index is None else [tr("laterality {index}", index=_signed(index))]
        return "\n".join(lines)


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
    colours: Floats = colormaps["RdBu_r"](scaled)[..., :3]
    return colours


def map_colours(each: ErdMap, channel: int, limits: Span) -> Floats:
    """Faded by mixing with white, since PDF readers and printers differ on transparent pictures."""
    opacity = np.where(each.significant[channel], 1.0, _FADED)[..., None]
    return 1 - opacity * (1 - colours_of(each.percent[channel], limits))


def colour_scale(limits: Span) -> Normalize:
    """Zero stays in the middle of the colours, wherever the limits are."""
    low, high = min(limits[0], -1e-9), max(limits[1], 1e-9)
    return Normalize(low, high) if low == -high else TwoSlopeNorm(0, low, high)
