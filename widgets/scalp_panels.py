"""One small chart a channel, laid out as on the scalp. They zoom together."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QPainterPath
from PyQt6.QtWidgets import QGraphicsPathItem, QGraphicsRectItem, QGraphicsSimpleTextItem

from ..core.base.arrays import Floats
from ..core.base.text import tr
from ..core.research.erd.figures import MapPanels, extent_of, map_colours
from ..core.research.erd.maps import ErdMap
from ..core.research.recordings import Span
from ..core.research.scalp import LinePanels, scalp_spots
from .signals import signal
from .theme import colors, series_colors

_DASHES = (
    Qt.PenStyle.SolidLine,
    Qt.PenStyle.DashLine,
    Qt.PenStyle.DashDotLine,
    Qt.PenStyle.DotLine,
)
_MOST_LARGE_PANELS = 16
_FAR = 1e6


@dataclass(frozen=True)
class Panel:
    condition: str
    channel: str
    box: pg.ViewBox


class _Heading(pg.LabelItem):
    def updateMin(self) -> None:
        """However long it is, it must not push the panels out of the window."""
        super().updateMin()
        self.setMinimumWidth(1)
        self.setPreferredWidth(1)


class ScalpPanels(pg.GraphicsLayoutWidget):
    """Bare view boxes with axes at the edges only: a whole chart for each would take seconds."""

    clicked = signal(float, float)
    """In a map, with the time and the frequency."""
    pointed = signal(str)
    enlarged = signal(str)
    """A channel was double-clicked."""

    def __init__(self) -> None:
        super().__init__()
        self.setStyleSheet("border: none")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAccessibleName(tr("Figure"))
        self.panels: list[Panel] = []
        self._frames: list[QGraphicsRectItem] = []
        self._whole = QRectF()
        self._describe: Callable[[Panel, float, float], str] = lambda *_: ""
        self.scene().sigMouseMoved.connect(self._point)
        self.scene().sigMouseClicked.connect(self._click)

    def show_maps(self, data: MapPanels, limits: Span) -> None:
        left, right, bottom, top = extent_of(next(iter(data.maps.values())))
        titles = {name: data.title(name) for name in data.maps}
        whole = QRectF(left, bottom, right - left, top - bottom)
        self._lay_out(
            titles,
            data.shown,
            (f"{data.axis}.  {data.fading}", tr("Frequency (Hz)")),
            whole,
            "black",
            data.arrangement[1],
        )
        for panel in self.panels:
            each = data.maps[panel.condition]
            pixels = map_colours(each, each.channels.index(panel.channel), limits)
            image = pg.ImageItem(
                (255 * pixels).astype(np.uint8), axisOrder="row-major", levels=None
            )
            image.setRect(whole)
            self._frames.append(QGraphicsRectItem())
            self._frames[-1].setPen(pg.mkPen("black", style=Qt.PenStyle.DashLine))
            for item in (image, _stroke([0, 0], [bottom, top], "black"), self._frames[-1]):
                panel.box.addItem(item, ignoreBounds=True)
        self._describe = lambda panel, x, y: _cell(data.maps[panel.condition], panel.channel, x, y)
        if len(data.shown) > _MOST_LARGE_PANELS:  # There it would hide more than it shows.
            for each_frame in self._frames:
                each_frame.setOpacity(0.35)
        self.frame(data.band, data.time)

    def frame(self, band: Span, time: Span) -> None:
        """Outline in each map what the head beside them shows."""
        for each in self._frames:
            each.setRect(time[0], band[0], time[1] - time[0], band[1] - band[0])

    def show_lines(self, data: LinePanels) -> None:
        theme, series = colors(), series_colors()
        x = np.concatenate([line.x for line in data.lines])
        edges = (e[n] for s in data.lines for e in (s.y, s.low, s.high) if e for n in data.shown)
        y = np.concatenate(list(edges))
        low, spread = np.nanmin(y), (np.nanmax(y) - np.nanmin(y)) or 1.0
        whole = QRectF(x.min(), low - 0.03 * spread, np.ptp(x) or 1.0, 1.06 * spread)
        self._lay_out({"": ""}, data.shown, (data.x_title, data.y_title), whole, theme.text)
        width = 2 if len(data.shown) <= _MOST_LARGE_PANELS else 1
        pens = {
            line.name: pg.mkPen(
                series[n % len(series)],
                width=width,
                style=_DASHES[(n + n // len(series)) % len(_DASHES)],
            )
            for n, line in enumerate(data.lines)
        }
        pens |= {name: pg.mkPen(series[-1], style=Qt.PenStyle.DotLine) for name in data.marks}
        upright = [whole.top(), whole.bottom()]
        for panel in self.panels:
            items = [_stroke([at, at], upright, pens[name]) for name, at in data.marks.items()]
            if data.has_origin:
                items += [_stroke([0, 0], upright, theme.muted)]
                items += [_stroke([whole.left(), whole.right()], [0, 0], theme.outline)]
            for line in data.lines:
                pen, name = pens[line.name], panel.channel
                if line.low and line.high:
                    items.append(_shade(line.x, line.low[name], line.high[name], pen.color()))
                items.append(pg.PlotCurveItem(line.x, line.y[name], pen=pen, antialias=True))
            for item in items:
                panel.box.addItem(item, ignoreBounds=True)
        legend = pg.LegendItem(labelTextColor=theme.text, labelTextSize="8pt", colCount=2)
        for name, pen in pens.items():
            legend.addItem(pg.PlotDataItem(pen=pen), escape(name))
        legend.setMaximumSize(legend.layout.preferredWidth(), legend.layout.preferredHeight())
        self.ci.addItem(legend, 2, 1)
        self.ci.layout.setAlignment(legend, Qt.AlignmentFlag.AlignHCenter)
        self._describe = lambda panel, at, _: _values(data, panel.channel, at)

    def _lay_out(
        self,
        titles: Mapping[str, str],
        channels: Sequence[str],
        axis_titles: tuple[str, str],
        whole: QRectF,
        ink: str,
        n_across: int = 1,
    ) -> None:
        theme, spots = colors(), scalp_spots(channels)
        self.setBackground(theme.surface)
        self.ci.clear()
        self.ci.setContentsMargins(0, 0, 4, 0)
        self.ci.setSpacing(2)
        self.panels, self._frames, self._whole = [], [], whole
        is_large = len(channels) <= _MOST_LARGE_PANELS
        font = QFont(self.font().family(), 8 if is_large else 6, 700 if is_large else 400)
        look = {"color": theme.text, "size": "8pt"}
        self.ci.addLabel(escape(axis_titles[1]), 0, 0, angle=-90, **look)
        self.ci.addItem(_Heading(escape(axis_titles[0]), **look), 1, 1)
        conditions = self.ci.addLayout(0, 1)
        conditions.setContentsMargins(0, 0, 0, 0)
        conditions.setSpacing(2)
        for n, (condition, title) in enumerate(titles.items()):
            top, left = 2 * (n // n_across), n % n_across
            if title:
                conditions.addItem(_Heading(escape(title), **look), top, left)
            grid = conditions.addLayout(top + 1, left)
            grid.setContentsMargins(0, 0, 0, 0)
            grid.setSpacing(3)
            boxes = {
                spot: self._add_panel(condition, name, ink, font) for name, spot in spots.items()
            }
            for (row, column), box in boxes.items():
                grid.addItem(box, row, column + 1)
            bottom = 1 + max(row for row, _ in boxes)
            for row, box in {row: box for (row, _), box in boxes.items()}.items():
                grid.addItem(self._axis("left", box), row, 0)
            for column, box in {column: box for (_, column), box in boxes.items()}.items():
                grid.addItem(self._axis("bottom", box), bottom, column + 1)
        self._zoom(whole)
        self.resizeEvent(None)

    def _add_panel(self, condition: str, channel: str, ink: str, font: QFont) -> pg.ViewBox:
        box, whole = pg.ViewBox(border=colors().border, enableMenu=False), self._whole
        box.disableAutoRange()
        box.setLimits(xMin=whole.left(), xMax=whole.right(), yMin=whole.top(), yMax=whole.bottom())
        box.sigRangeChangedManually.connect(self._follow)
        name = QGraphicsSimpleTextItem(channel, box)
        name.setFont(font)
        name.setBrush(QColor(ink))
        name.setPos(3, 0)
        name.setZValue(_FAR)
        self.panels.append(Panel(condition, channel, box))
        return box

    def _axis(self, side: str, box: pg.ViewBox) -> pg.AxisItem:
        theme = colors()
        axis = pg.AxisItem(side, theme.outline, theme.muted, linkView=box, maxTickLength=3)
        axis.setStyle(maxTickLevel=1, maxTextLevel=1, tickFont=QFont(self.font().family(), 7))
        if side == "left":
            axis.setWidth(28)
        return axis

    def _follow(self) -> None:
        moved: Any = self.sender()
        self._zoom(moved.viewRect())

    def _zoom(self, shown: QRectF) -> None:
        for panel in self.panels:
            panel.box.setRange(shown, padding=0)

    def _under(self, place: QPointF) -> tuple[Panel, float, float] | None:
        for panel in self.panels:
            if panel.box.sceneBoundingRect().contains(place):
                point = panel.box.mapSceneToView(place)
                return panel, point.x(), point.y()
        return None

    def _point(self, place: QPointF) -> None:
        found = self._under(place)
        self.pointed.emit(self._describe(*found) if found else "")

    def _click(self, event: Any) -> None:
        found = self._under(event.scenePos())
        if found and event.double():
            self.enlarged.emit(found[0].channel)
        elif found and self._frames:
            self.clicked.emit(*found[1:])


def _stroke(x: Sequence[float], y: Sequence[float], pen: Any) -> QGraphicsPathItem:
    item = QGraphicsPathItem(pg.arrayToQPath(np.array(x, float), np.array(y, float)))
    item.setPen(pg.mkPen(pen))
    return item


def _shade(x: Floats, low: Floats, high: Floats, colour: QColor) -> QGraphicsPathItem:
    outline: QPainterPath = pg.arrayToQPath(np.r_[x, x[::-1]], np.r_[low, high[::-1]])
    item = QGraphicsPathItem(outline)
    item.setPen(pg.mkPen(None))
    item.setBrush(QColor(colour.red(), colour.green(), colour.blue(), 50))
    return item


def _cell(each: ErdMap, channel: str, time: float, hz: float) -> str:
    row, column = np.abs(each.freqs - hz).argmin(), np.abs(each.times - time).argmin()
    cell = each.channels.index(channel), row, column
    p = "p < 0.001" if each.p_values[cell] < 0.001 else f"p = {each.p_values[cell]:.3f}"
    where = f"{channel}  {each.times[column]:+.2f} s  {each.freqs[row]:g} Hz"
    return f"{where}  {each.percent[cell]:+.0f} %  {p}"


def _values(data: LinePanels, channel: str, at: float) -> str:
    values = (f"{np.interp(at, line.x, line.y[channel]):+.1f}" for line in data.lines)
    return tr("{channel} at {x:.2f}:  {y}", channel=channel, x=at, y=",  ".join(values))
