"""The base of the charts: labelled axes, no stray zooming, and colours that follow the theme."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QEvent, Qt
from PyQt6.QtGui import QColor

from ..core.base.arrays import Floats
from .theme import Colors, colors

Values = Sequence[float] | Floats
DASHED = Qt.PenStyle.DashLine


class Plot(pg.PlotWidget):
    _theme: Colors | None = None
    _drawing: Callable[[], None] | None = None

    def __init__(self, x_title: str, y_title: str, **options: Any) -> None:
        super().__init__(**options)
        self._titles = {"bottom": x_title, "left": y_title}
        self.setAccessibleName(y_title)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(160, 130)
        self.setStyleSheet("border: none")
        self.setMenuEnabled(False)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self._legend = pg.LegendItem(colCount=6)
        self.plotItem.legend = self._legend
        self._legend.setParentItem(self.plotItem)
        self._legend.anchor((0, 0), (0, 0), (44, -8))
        for side in self._titles:  # Once only: on a labelled axis, this very call rescales it.
            self.getAxis(side).enableAutoSIPrefix(False)
        self._restyle()

    def set_titles(self, x_title: str, y_title: str) -> None:
        self._titles = {"bottom": x_title, "left": y_title}
        self.setAccessibleName(y_title)
        self._restyle()

    def draw(self, drawing: Callable[[], None]) -> None:
        """Clear the chart and draw it. The drawing is repeated when the theme changes."""
        self._drawing = drawing
        self.plotItem.clear()
        drawing()
        self.plotItem.layout.setContentsMargins(2, 24 if self._legend.items else 6, 10, 2)

    def line(
        self,
        x: Values,
        y: Values,
        color: str,
        name: str | None = None,
        width: float = 2,
        style: Qt.PenStyle = Qt.PenStyle.SolidLine,
    ) -> Any:
        pen = pg.mkPen(color, width=width, style=style)
        return self.plot(
            np.array(x), np.array(y), pen=pen, name=name, antialias=True, connect="finite"
        )

    def dots(
        self,
        x: Values,
        y: Values,
        color: str,
        name: str | None = None,
        symbol: str = "o",
        size: int = 9,
    ) -> Any:
        marks = {"symbol": symbol, "symbolSize": size, "symbolBrush": color, "symbolPen": None}
        return self.plot(np.array(x), np.array(y), pen=None, name=name, antialias=True, **marks)

    def band(self, x: Values, low: Values, high: Values, color: str) -> None:
        shade = QColor(color)
        shade.setAlpha(45)
        edges = (pg.PlotCurveItem(np.array(x), np.array(y)) for y in (low, high))
        self.addItem(pg.FillBetweenItem(*edges, brush=shade))

    def upright(self, x: float) -> None:
        self.addItem(pg.InfiniteLine(x, pen=pg.mkPen(colors().muted, style=DASHED)))

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if self._theme not in (None, colors()) and self.plotItem is not None:
            self._restyle()

    def _restyle(self) -> None:
        self._theme = theme = colors()
        self.setBackground(theme.surface)
        self._legend.setLabelTextColor(theme.text)
        for side, title in self._titles.items():
            axis = self.getAxis(side)
            axis.setPen(theme.outline)
            axis.setTextPen(theme.muted)
            axis.setStyle(maxTickLevel=1)
            axis.setLabel(title, color=theme.muted)
        if self._drawing:
            self.draw(self._drawing)
