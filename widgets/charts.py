"""The charts of signal, calibration and therapy, and their base."""

import html
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QEvent, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from ..core.base.arrays import Floats
from ..core.base.text import tr
from ..core.calibration.averages import GrandAverage
from ..core.calibration.promise import smoothed_trade_off
from ..core.calibration.score_words import evidence_title
from ..core.decoders.model import Model
from ..core.decoders.scores import DetectionCurve
from ..core.online.session_log import Entry, Kind
from .signals import signal
from .theme import Colors, colors

_SPECTRUM_TOP_HZ = 70
Values = Sequence[float] | Floats
DASHED = Qt.PenStyle.DashLine
_DAY_S = 86_400
_OUT_OF_SIGHT = -1000.0
_ROW_OF = {"trigger": 0.96, "held": 0.96, "onset": 0.88, "robot-move": 0.8}
_ROW_OF |= {"prompt": 0.88, "no-movement": 0.88}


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


class Gauge(QWidget):
    """The evidence now, as a bar that must reach the threshold's mark."""

    _THRESHOLD_AT = 0.7

    def __init__(self) -> None:
        super().__init__()
        self.setFixedWidth(84)
        self.setAccessibleName(tr("Evidence against the threshold"))
        self._share = 0.0

    def show_level(self, evidence: float, threshold: float) -> None:
        self._share = float(np.clip(np.nan_to_num(evidence / threshold) * self._THRESHOLD_AT, 0, 1))
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, track = colors(), QRectF(14, 24, self.width() - 28, self.height() - 48)
        with QPainter(self) as painter:
            painter.fillRect(track, QColor(theme.border))
            level = track.adjusted(0, track.height() * (1 - self._share), 0, 0)
            is_over = self._share >= self._THRESHOLD_AT
            painter.fillRect(level, QColor(theme.good if is_over else theme.accent))
            y = track.bottom() - track.height() * self._THRESHOLD_AT
            painter.setPen(QPen(QColor(theme.text), 3))
            painter.drawLine(QPointF(4, y), QPointF(self.width() - 4, y))
            painter.setPen(QColor(theme.muted))
            below = Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignHCenter
            painter.drawText(self.rect(), below, tr("Now"))


class Timeline(Plot):
    """Evidence against the threshold, under rows of triggers, onsets and robot movements."""

    def __init__(self) -> None:
        super().__init__(tr("Time in the session (s)"), evidence_title(False))
        self._prompted = False
        self._items: dict[str, Any] = {}
        self._shown: tuple[Any, ...] | None = None
        self.draw(self._create_items)

    def set_prompted(self, prompted: bool) -> None:
        """Prompts then take the place of the patient's own onsets."""
        self._prompted, self._shown = prompted, None
        self.set_titles(tr("Time in the session (s)"), evidence_title(prompted))
        self.draw(self._create_items)

    def show_session(
        self, times: Floats, evidence: Floats, entries: Sequence[Entry], span: tuple[float, float]
    ) -> None:
        self._shown = times, evidence, entries, span
        changes = [(e.time, e.value or 0.0) for e in entries if e.kind == Kind.THRESHOLD]
        starts, levels = np.array(changes or [(0.0, 3.0)]).T
        top = 2 * levels[-1]
        visible = (times >= span[0]) & (times <= span[1])
        self._items["evidence"].setData(
            times[visible], np.clip(evidence[visible], -top, 0.74 * top)
        )
        steps = np.repeat(np.append(starts, max(span[1], starts[-1])), 2)[1:-1]
        self._items["threshold"].setData(steps, np.repeat(levels, 2))
        near = [entry for entry in entries if span[0] <= entry.time <= span[1]]
        for name in _ROW_OF.keys() & self._items.keys():
            level = _ROW_OF[name]
            marks = [e.time for e in near if ("held" if e.held else e.kind) == name]
            marks.append(_OUT_OF_SIGHT)  # With no point at all, the legend loses its colour.
            self._items[name].setData(marks, [level * top] * len(marks))
        self.setRange(xRange=span, yRange=(-0.5 * top, 1.02 * top), padding=0)

    def marks(self, kind: str) -> list[float]:
        """The times of the marks of one kind that are on show."""
        times = self._items[kind].getData()[0]
        return [] if times is None else [time for time in times if time != _OUT_OF_SIGHT]

    def _create_items(self) -> None:
        theme = colors()
        unseen = [_OUT_OF_SIGHT], [0.0]
        self._items = {
            "evidence": self.plot(pen=theme.accent, connect="finite", antialias=True),
            "threshold": self.line([], [], theme.text, tr("Threshold"), 1, DASHED),
            "trigger": self.dots(*unseen, theme.good, tr("Trigger"), "t", 16),
            "held": self.dots(*unseen, theme.muted, tr("Held back"), "x", 12),
            "robot-move": self.dots(*unseen, theme.second, tr("Robot"), "s", 13),
        }
        if self._prompted:
            self._items["prompt"] = self.dots(*unseen, theme.warning, tr("Prompt"), "o", 13)
            self._items["no-movement"] = self.dots(*unseen, theme.muted, tr("Keep still"), "d", 14)
        else:
            self._items["onset"] = self.dots(*unseen, theme.warning, tr("Patient moved"), "o", 13)
        self.setRange(xRange=(0, 1))
        if self._shown:
            self.show_session(*self._shown)


class ProgressPlot(Plot):
    """One measure across days. Practice and simulated sessions get marks of their own."""

    def __init__(self, title: str, limits: tuple[float, float] | None = None) -> None:
        super().__init__(tr("Date"), title)
        self.limits = limits

    def show_days(
        self, points: Sequence[tuple[datetime, float | None, bool]], days: tuple[datetime, datetime]
    ) -> None:
        """Each point is a time, a value if known, and whether it is from real therapy."""

        def drawing() -> None:
            known = [
                (day.timestamp(), value, real) for day, value, real in points if value is not None
            ]
            x, y, is_real = np.array(known, dtype=float).reshape(-1, 3).T
            real = is_real > 0
            self.line(x[real], y[real], colors().accent, width=1)
            self.dots(x[real], y[real], colors().accent)
            if not real.all():
                self.dots(x[~real], y[~real], colors().muted, tr("Practice or simulated"), "x")
            first, last = (day.timestamp() for day in days)
            self.setXRange(first - _DAY_S, last + _DAY_S, padding=0.15)
            ticks = {f"{datetime.fromtimestamp(t):%d %b}": t for t in np.linspace(first, last, 3)}
            self.getAxis("bottom").setTicks([[(t, text) for text, t in ticks.items()]])
            low, high = self.limits or (0, y.max(initial=0) or 1)
            self.setYRange(y.min(initial=low), y.max(initial=high), padding=0.1)

        self.draw(drawing)
