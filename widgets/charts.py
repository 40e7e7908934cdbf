"""The base of all charts, and those of signal and calibration."""

import html
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QEvent, Qt
from PyQt6.QtGui import QColor

from ..core.base.arrays import Floats
from ..core.base.text import tr
from ..core.calibration.averages import GrandAverage
from ..core.calibration.promise import smoothed_trade_off
from ..core.decoders.model import Model
from ..core.decoders.scores import DetectionCurve
from .signals import signal
from .theme import Colors, colors

_SPECTRUM_TOP_HZ = 70
Values = Sequence[float] | Floats
DASHED = Qt.PenStyle.DashLine


class Plot(pg.PlotWidget):
    """Labelled axes, no stray zooming, and colours that follow the theme."""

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


class SpectrumPlot(Plot):
    def __init__(self) -> None:
        super().__init__(tr("Frequency (Hz)"), tr("Power (dB µV²/Hz)"))

    def show_spectrum(self, hz: Floats, power: Floats) -> None:
        """The median channel, and the range of all."""
        shown = (hz > 0) & (hz <= _SPECTRUM_TOP_HZ)
        decibels = 10 * np.log10(np.maximum(power[shown], 1e-3))

        def drawing() -> None:
            self.band(hz[shown], decibels.min(axis=1), decibels.max(axis=1), colors().accent)
            self.line(hz[shown], np.median(decibels, axis=1), colors().accent, width=1)
            self.setYRange(-20, max(30, 10 * np.ceil(decibels.max() / 10)), padding=0)

        self.draw(drawing)


class AveragePlot(Plot):
    def __init__(self) -> None:
        super().__init__(tr("Time from movement onset (s)"), tr("Potential (µV)"))

    def show_average(self, average: GrandAverage, chosen: Sequence[str], prompted: bool) -> None:
        """Every chosen channel thinly, and the one that falls deepest with its interval."""
        if prompted:
            self.set_titles(tr("Time from the prompt (s)"), tr("Mu and beta power (% of rest)"))
        else:
            self.set_titles(tr("Time from movement onset (s)"), tr("Potential (µV)"))
        names = [name for name in chosen if name in average.mean]

        def drawing() -> None:
            self.upright(0)
            if not names:
                return
            deepest = min(names, key=lambda name: average.mean[name].min())
            others = [name for name in names if name != deepest]
            for name in others:
                legend = tr("Other chosen") if name == others[0] else None
                self.line(average.times, average.mean[name], colors().outline, legend, width=1)
            mean, margin = average.mean[deepest], average.margin[deepest]
            self.band(average.times, mean - margin, mean + margin, colors().accent)
            legend = tr("{name}, 95 % interval", name=html.escape(deepest))
            self.line(average.times, mean, colors().accent, legend)

        self.draw(drawing)


class DetectionPlot(Plot):
    def __init__(self) -> None:
        super().__init__(tr("Time from movement onset (s)"), tr("Caught so far (%)"))

    def show_curve(self, curve: DetectionCurve, prompted: bool = False) -> None:
        if prompted:
            self.set_titles(tr("Time from the prompt (s)"), tr("Started so far (%)"))
            ours, others = tr("Attempts"), tr("Rests (95 % shaded)")
        else:
            self.set_titles(tr("Time from movement onset (s)"), tr("Caught so far (%)"))
            ours, others = tr("Detector"), tr("Chance (95 % shaded)")

        def drawing() -> None:
            lines = (curve.detected, curve.chance, curve.chance_upper)
            detected, chance, upper = (100 * np.array(line) for line in lines)
            self.band(curve.times, 0 * upper, upper, colors().muted)
            self.line(curve.times, detected, colors().accent, ours)
            self.line(curve.times, chance, colors().muted, others, style=DASHED)
            self.upright(0)
            self.setYRange(0, 100)

        self.draw(drawing)


class TradeOffPlot(Plot):
    def __init__(self) -> None:
        super().__init__(tr("False starts (per minute)"), tr("Caught (%)"))

    def show_points(self, model: Model) -> None:
        if model.prompted:
            self.set_titles(tr("Rests with a start (%)"), tr("Prompts answered (%)"))
        else:
            self.set_titles(tr("False starts (per minute)"), tr("Caught (%)"))

        def drawing() -> None:
            success, false = smoothed_trade_off(model)
            hits, false = 100 * success, false * (100 if model.prompted else 1)
            self.line(false, hits, colors().accent, tr("Smoothed"), width=2)
            n = model.points.index(model.point)
            self.dots([false[n]], [hits[n]], colors().warning, tr("This setting"), "d", 17)
            self.setRange(xRange=(0, max(1, *false)), yRange=(0, 100))

        self.draw(drawing)


class TrialPlot(Plot):
    """One trial's signal, with an onset line that can be dragged."""

    onset_moved = signal(float)

    def __init__(self) -> None:
        super().__init__(tr("Time in the recording (s)"), tr("Signal (µV)"))
        self.onset_line = pg.InfiniteLine(movable=True)
        self.onset_line.sigPositionChangeFinished.connect(
            lambda: self.onset_moved.emit(float(self.onset_line.value()))
        )

    def show_trial(
        self, times: Floats, values: Floats, name: str, onset: float, is_prompt: bool
    ) -> None:
        legend = tr("Prompt") if is_prompt else tr("Onset (drag to move)")

        def drawing() -> None:
            self.plot(times, values, pen=colors().accent, name=html.escape(name), connect="finite")
            self.line([], [], colors().warning, legend, width=3)
            self.onset_line.setMovable(not is_prompt)
            self.onset_line.setPen(colors().warning, width=3)
            self.onset_line.setHoverPen(colors().text, width=5)
            self.onset_line.setBounds((times[0], times[-1]))
            self.onset_line.setValue(onset)
            self.addItem(self.onset_line)
            self.setXRange(times[0], times[-1], padding=0)

        self.draw(drawing)
