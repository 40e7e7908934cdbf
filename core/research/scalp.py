"""Drawing on the scalp: a panel for each channel in its place, and topoplots."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator, NullLocator
from matplotlib.transforms import Bbox, TransformedBbox
from scipy.spatial import KDTree

from ..base.arrays import Floats
from ..base.text import tr
from ..decoders.methods.ar_svm import PAPERS_NINE
from ..dsp.scalp import MIN_ELECTRODES, places_on_disc, scalp_cover, scalp_image
from ..signals.channels import Channel, columns_of
from ..signals.electrodes import nearest_motor_cortex, placed, scalp_cell
from .view import Style

_MOST_LABELLED = 32
# With more panels than this, Matplotlib's layout and their ticks would take many seconds.
_MOST_LAID_OUT = 16
_LARGEST_PT, _SMALLEST_PT = 8.0, 3.0
_LETTERS_AN_INCH = 13


class FittedText(Text):
    """Text that shrinks with the figure, so that neighbours never collide.

    Each of `rooms` is an (x, y) in data units that its font size may span.
    """

    def __init__(
        self, x: float, y: float, text: str, *rooms: Sequence[float], **kwargs: Any
    ) -> None:
        super().__init__(x, y, text, size=_LARGEST_PT, clip_on=False, **kwargs)
        self._rooms = rooms

    def draw(self, renderer: RendererBase) -> None:
        origin, *ends = self.get_transform().transform([(0, 0), *self._rooms])
        points = float(np.hypot(*(ends - origin).T).min() / renderer.points_to_pixels(1.0))
        self.set_fontsize(min(_LARGEST_PT, points))
        if points >= _SMALLEST_PT:
            super().draw(renderer)


def shown_channels(present: list[str], wanted: Sequence[str]) -> list[str]:
    """Those asked for, "all", or else nine around the motor cortex."""
    if list(wanted) == ["all"]:
        return present
    if wanted:
        columns = columns_of([Channel(name, "eeg") for name in present], wanted)
        return [present[n] for n in sorted(set(columns))]
    nine = [name for name in present if name in PAPERS_NINE]
    return nine if len(nine) == len(PAPERS_NINE) else nearest_motor_cortex(present, 9)


def scalp_spots(names: Sequence[str]) -> dict[str, tuple[int, int]]:
    """Each channel's row and column. Unknown names fill rows at the bottom."""
    cells = {name: scalp_cell(name) for name in placed(names)}
    if len(set(cells.values())) < len(cells):
        cells = {}
    rows, columns = (sorted({cell[n] for cell in cells.values()}) for n in (0, 1))
    spots = {
        name: (rows.index(row), columns.index(column)) for name, (row, column) in cells.items()
    }
    others = [name for name in names if name not in spots]
    width = max(len(columns), int(np.ceil(np.sqrt(len(others)))))
    return spots | {name: (len(rows) + n // width, n % width) for n, name in enumerate(others)}


def scalp_axes(figure: Any, names: Sequence[str], x_title: str, y_title: str) -> dict[str, Axes]:
    """One panel a channel, with the same limits."""
    spots = scalp_spots(names)
    figure.supxlabel(x_title)
    figure.supylabel(y_title)
    shape = 1 + max(row for row, _ in spots.values()), 1 + max(n for _, n in spots.values())
    frame = _Frame.on(figure) if len(spots) > _MOST_LAID_OUT else None
    grid = figure.add_gridspec(*shape)
    panels: dict[str, Axes] = {}
    for name, (row, column) in spots.items():
        is_lowest = not any(c == column and r > row for r, c in spots.values())
        is_leftmost = not any(r == row and c < column for r, c in spots.values())
        if frame is None:
            first = next(iter(panels.values()), None)
            panels[name] = axes = figure.add_subplot(grid[row, column], sharex=first, sharey=first)
            axes.tick_params(labelbottom=is_lowest, labelleft=is_leftmost)
            axes.set_title(name, pad=2)
        else:
            panels[name] = frame.add_panel(name, shape, row, column, (is_lowest, is_leftmost))
    return panels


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
    """A panel of lines for each channel, as plain data that the window and Matplotlib both draw."""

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


class _Frame(Axes):
    """Unseen axes that stand for many panels in the layout, and keep their limits alike.

    Matplotlib's shared axes pass every change to all the others, which takes seconds for a cap.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, frame_on=False, navigate=False, zorder=-1, **kwargs)
        self._panels: list[Axes] = []
        self._panel_width = 1.0
        self._common: tuple[float, ...] | None = None

    @staticmethod
    def on(figure: Any) -> "_Frame":
        frame: _Frame = figure.add_subplot(axes_class=_Frame)
        # Blank labels keep room for the panels' numbers.
        frame.set_xticks([0.5], [" "])
        frame.set_yticks([0.5], [" " * 8])
        frame.tick_params(bottom=False, left=False)
        return frame

    def add_panel(
        self, name: str, shape: tuple[int, int], row: int, column: int, numbered: tuple[bool, bool]
    ) -> Axes:
        height, width = 1 / shape[0], 1 / shape[1]
        cell = Bbox.from_bounds(column * width, 1 - (row + 1) * height, 0.92 * width, 0.78 * height)
        self._panel_width = cell.width
        figure: Any = self.figure
        axes = figure.add_axes(cell, in_layout=False)
        place = TransformedBbox(cell, self.transAxes - figure.transSubfigure)
        axes.set_axes_locator(lambda *_: place)
        for axis, is_numbered in zip((axes.xaxis, axes.yaxis), numbered, strict=True):
            axis.set_visible(is_numbered)
            ticks = MaxNLocator(3, steps=[1, 2, 5, 10]) if is_numbered else NullLocator()
            axis.set_major_locator(ticks)
        room = (0, 0.2 / 0.78)
        title = FittedText(
            0.5, 1.02, name, room, transform=axes.transAxes, ha="center", va="bottom"
        )
        axes.add_artist(title)
        self._panels.append(axes)
        return axes

    def draw(self, renderer: RendererBase) -> None:
        """Before the panels: they get limits that hold all their data, or those of a zoomed one."""
        each = [axes.axis() for axes in self._panels]
        if self._common is None:
            self._common = tuple(
                (min if each[0][n] < each[0][n ^ 1] else max)(limits[n] for limits in each)
                for n in range(4)
            )
        else:
            self._common = next((lim for lim in each if lim != self._common), self._common)
        width_pt = self._panel_width * self.bbox.width * 72 / self.figure.dpi
        size = min(_LARGEST_PT, width_pt / 5)
        for axes, limits in zip(self._panels, each, strict=True):
            if limits != self._common:
                axes.axis(self._common)  # type: ignore[arg-type]
            for axis in (axes.xaxis, axes.yaxis):
                if axis.get_visible():
                    axis.set_tick_params(labelsize=size, pad=1.5)
        super().draw(renderer)


def topoplot(
    axes: Axes,
    values: Mapping[str, float],
    limits: tuple[float, float],
    style: Style,
    labelled: bool | None = None,
    marked: Collection[str] = (),
    colours: str = "RdBu_r",
) -> Any:
    """Returns the image, for a colour bar; None if too few electrodes have a known place.

    Unless `labelled` says otherwise, only a sparse cap's electrodes are named.
    """
    axes.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.15), aspect="equal")
    axes.set_axis_off()
    names = placed(list(values))
    if len(names) < MIN_ELECTRODES:
        axes.text(0, 0, tr("Too few standard\nelectrodes for a map"), ha="center")
        return None
    places = places_on_disc(names)
    image = axes.imshow(
        scalp_image(places, np.array([values[name] for name in names])),
        extent=(-1, 1, -1, 1),
        cmap=colours,
        vmin=limits[0],
        vmax=limits[1],
        alpha=scalp_cover(tuple(names)),
        interpolation="bilinear",
    )
    axes.add_patch(Circle((0, 0), 1, fill=False, color=style.muted))
    axes.plot([-0.11, 0, 0.11], [0.995, 1.11, 0.995], color=style.muted, linewidth=1)
    axes.plot(*places.T, "k.", markersize=1.5)
    if len(names) <= _MOST_LABELLED if labelled is None else labelled:
        _name_electrodes(axes, names, places, marked)
    return image


def _name_electrodes(axes: Axes, names: list[str], places: Any, marked: Collection[str]) -> None:
    spacing = np.percentile(KDTree(places).query(places, 2)[0][:, 1], 20)
    for name, (x, y) in zip(names, places, strict=True):
        ink, ground = ("white", "#101820") if name in marked else ("black", "white")
        plate = {"boxstyle": "round,pad=0.12", "color": ground, "alpha": 0.85, "linewidth": 0}
        look = {"color": ink, "ha": "center", "va": "center", "gid": "keep", "bbox": plate}
        axes.add_artist(FittedText(x, y, name, (0.37 * spacing, 0), in_layout=False, **look))
