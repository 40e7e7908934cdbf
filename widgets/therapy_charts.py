"""The charts of therapy: the evidence gauge, a session's timeline, and progress over days."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from ..core.base.arrays import Floats
from ..core.base.text import tr
from ..core.calibration.score_words import evidence_title
from ..core.online.session_log import Entry, Kind
from .charts import DASHED, Plot
from .theme import colors

_DAY_S = 86_400
_OUT_OF_SIGHT = -1000.0
_ROW_OF = {"trigger": 0.96, "held": 0.96, "onset": 0.88, "robot-move": 0.8}
_ROW_OF |= {"prompt": 0.88, "no-movement": 0.88}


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
        changes = [(e.time, e.value or 0.0) for e in entries if e.kind == Kind.THRESHOLD] or [
            (0.0, 3.0)
        ]
        starts, levels = np.array(changes).T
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
