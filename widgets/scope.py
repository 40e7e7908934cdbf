"""The scope: many channels in a sweep, as on a patient monitor, and its controls."""

from collections.abc import Sequence

import numpy as np
from PyQt6.QtCore import QPointF, QRect, QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QPainter, QPaintEvent, QPen, QPolygonF, QRegion
from PyQt6.QtWidgets import QMenu, QPushButton, QWidget, QWidgetAction
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf

from ..core.base.arrays import Floats, true_runs
from ..core.base.text import tr
from ..core.dsp.display import AVERAGE, DisplayFilter, DisplaySettings
from ..core.signals.channels import CHANNEL_TYPES, VOLTAGE_TYPES, Channel, names_of
from ..core.signals.recording import Event
from .controls import Choice, TickList, button, column, label, panel, row, scrolled
from .signals import signal
from .theme import colors

_LEFT, _TOP, _RIGHT, _BOTTOM = 70, 34, 12, 36
_MIN_ROW_PX = 6
_NAME_PX = 11
_WIPER_PX = 8
_HEADROOM_PX = 4
_TILE_PX = 100
_MARKER_TEXT_PX = 110
_MAX_ROWS_SWING = 2.5
# EMG and EOG are larger than EEG, and are drawn this much smaller.
_SHRINK = {"emg": 10, "eog": 4}


class Scope(QWidget):
    """The traces. Only the new strip is drawn each time."""

    def __init__(self) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName(tr("Signal traces"))
        self._shown: list[int] = []
        self._microvolts = 100.0
        self.reset((), 1.0, 10.0)

    def reset(
        self, channels: Sequence[Channel], sfreq: float, seconds: float, start_s: float = 0.0
    ) -> None:
        """Begin an empty sweep, whose left edge is labelled `start_s`."""
        self._channels, self._sfreq = list(channels), sfreq
        self._shrink = np.array([_SHRINK.get(channel.type, 1) for channel in channels])
        self._seconds, self._start_s = seconds, start_s
        self._samples = np.full((round(seconds * sfreq), len(channels)), np.nan, np.float32)
        self._markers: list[tuple[int, str]] = []
        self.n_received = 0
        self.show_channels([n for n in self._shown if n < len(channels)])

    def show_channels(self, columns: Sequence[int]) -> None:
        self._shown = list(columns)
        self.setMinimumHeight(_TOP + _BOTTOM + _MIN_ROW_PX * len(self._shown))
        self.update()

    def set_gain(self, microvolts_per_row: float) -> None:
        self._microvolts = microvolts_per_row
        self.update()

    def append(self, samples: Floats, events: Sequence[Event] = ()) -> None:
        """Events are in seconds from the first sample since `reset`."""
        length, start = len(self._samples), self.n_received
        self.n_received += len(samples)
        kept = samples[-length:]
        self._samples[np.arange(self.n_received - len(kept), self.n_received) % length] = kept
        added = [(round(time * self._sfreq), name) for time, name in events]
        markers = self._markers + added
        self._markers = [marker for marker in markers if marker[0] >= self.n_received - length]
        if added or len(self._markers) < len(markers):
            self.update(0, 0, self.width(), _TOP - _HEADROOM_PX)  # One label can push others aside.
        for sample, _ in added:
            self._update_strip(sample % length, sample % length)
        first = start % length
        if len(samples):
            self._update_strip(first, min(first + len(samples), length))
        if first + len(samples) > length:
            self._update_strip(0, min(first + len(samples) - length, length))

    def _update_strip(self, first: int, last: int) -> None:
        left, right = int(self._x(first)), int(self._x(last))
        self.update(left - 3, 0, right - left + _WIPER_PX + 6, self.height())

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), QColor(colors().surface))
            painter.setFont(QFont(self.font().family(), 8))
            for area in self._strips_of(event.region()):
                painter.setClipRect(area)
                self._draw_grid(painter, area)
                if self._shown:
                    self._draw_names(painter, area)
                    self._draw_traces(painter, area)
            painter.setClipping(False)
            if self._shown:
                self._draw_wiper(painter)
                self._draw_markers(painter)

    def _strips_of(self, region: QRegion) -> list[QRect]:
        """A region's separate parts below the markers' labels. PyQt cannot list its rectangles."""
        top = _TOP - _HEADROOM_PX
        tiles = [QRect(x, top, _TILE_PX, self.height()) for x in range(0, self.width(), _TILE_PX)]
        runs = true_runs(np.array([region.intersects(tile) for tile in tiles], bool))
        return [region.intersected(tiles[a].united(tiles[b - 1])).boundingRect() for a, b in runs]

    @property
    def _plot(self) -> QRectF:
        return QRectF(self.rect().adjusted(_LEFT, _TOP, -_RIGHT, -_BOTTOM))

    def _x(self, sample: float) -> float:
        return _LEFT + self._plot.width() * sample / len(self._samples)

    def _draw_grid(self, painter: QPainter, area: QRect) -> None:
        plot, step = self._plot, 1 if self._seconds <= 10 else 2 if self._seconds <= 20 else 5
        for second in range(0, int(self._seconds) + 1, step):
            x = self._x(second * self._sfreq)
            if not area.left() - 25 <= x <= area.right() + 25:
                continue
            painter.setPen(QColor(colors().border))
            painter.drawLine(QPointF(x, plot.top()), QPointF(x, plot.bottom()))
            painter.setPen(QColor(colors().muted))
            place = QRectF(x - 25, plot.bottom() + 2, 50, 14)
            painter.drawText(place, Qt.AlignmentFlag.AlignCenter, f"{self._start_s + second:g}")
        painter.setPen(QColor(colors().muted))
        footer = QRectF(plot.left(), plot.bottom() + 18, plot.width(), 16)
        painter.drawText(footer, Qt.AlignmentFlag.AlignRight, tr("Time (s)"))
        types = {self._channels[n].type for n in self._shown}
        others = "".join(
            f", {kind.upper()} {shrink * self._microvolts:g} µV"
            for kind, shrink in _SHRINK.items()
            if kind in types
        )
        scale = tr("One row: EEG {size:g} µV", size=self._microvolts) + others
        painter.drawText(footer, Qt.AlignmentFlag.AlignLeft, scale)

    def _draw_names(self, painter: QPainter, area: QRect) -> None:
        if area.left() > _LEFT:
            return
        row_px = self._plot.height() / len(self._shown)
        painter.setPen(QColor(colors().text))
        for n, channel in enumerate(self._shown):
            # Where rows are lower than the text, the names alternate between two columns.
            width = _LEFT - 4 if row_px >= _NAME_PX else _LEFT // 2 - 2
            left = width if row_px < _NAME_PX and n % 2 else 0
            name = self._channels[channel].name
            name = painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, width)
            place = QRectF(left, _TOP + (n + 0.5) * row_px - 8, width, 16)
            painter.drawText(
                place, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, name
            )

    def _draw_traces(self, painter: QPainter, area: QRect) -> None:
        length, plot = len(self._samples), self._plot
        per_pixel = length / max(1, plot.width())
        pixels = np.arange(area.left() - _LEFT - 4, area.right() - _LEFT + 6)
        edges = np.unique(np.clip((pixels * per_pixel).astype(int), 0, length))
        if len(edges) < 3:
            return
        # Each pixel column gets its lowest and its highest sample, so that no peak is lost.
        piece, starts = self._samples[edges[0] : edges[-1]], edges[:-1] - edges[0]
        values = np.empty((2 * len(starts), piece.shape[1]))
        values[0::2] = np.minimum.reduceat(piece, starts)
        values[1::2] = np.maximum.reduceat(piece, starts)
        swing = np.clip(self._in_rows(values)[:, self._shown], -_MAX_ROWS_SWING, _MAX_ROWS_SWING)
        rows = np.arange(len(self._shown)) + 0.5
        heights = (_TOP + (rows - swing) * plot.height() / len(rows)).T
        x = np.repeat(_LEFT + edges[:-1] / per_pixel, 2)
        lines: dict[tuple[int, int], tuple[QPolygonF, Floats]] = {}
        finite = np.isfinite(heights)
        is_like_first, first_runs = (finite == finite[0]).all(axis=1), true_runs(finite[0])
        pens = {kind: QPen(_color_of(kind), 0) for kind in CHANNEL_TYPES}
        for n, channel in enumerate(self._shown):
            painter.setPen(pens[self._channels[channel].type])
            for start, stop in first_runs if is_like_first[n] else true_runs(finite[n]):
                if (start, stop) not in lines:
                    lines[start, stop] = _line_through(x[start:stop])
                line, y = lines[start, stop]
                y[:] = heights[n, start:stop]
                painter.drawPolyline(line)

    def _in_rows(self, values: Floats) -> Floats:
        scaled = values / (self._microvolts * self._shrink)
        for channel in self._shown:
            if self._channels[channel].type not in VOLTAGE_TYPES:  # No unit: it fills its row.
                sweep = self._samples[:, channel]
                low, high = np.fmin.reduce(sweep), np.fmax.reduce(sweep)
                scaled[:, channel] = 0.8 * (values[:, channel] - low) / ((high - low) or 1) - 0.4
        return scaled

    def _draw_wiper(self, painter: QPainter) -> None:
        if place := self.n_received % len(self._samples):
            plot = self._plot
            wiper = QRectF(self._x(place) - 1, 0, _WIPER_PX, plot.bottom())
            painter.fillRect(wiper, QColor(colors().surface))

    def _draw_markers(self, painter: QPainter) -> None:
        free_from = [0.0, 0.0]
        places = [
            (self._x(n % len(self._samples)), name)
            for n, name in self._markers
            if n < self.n_received + self._sfreq
        ]
        for x, name in sorted(places):
            painter.setPen(QPen(QColor(colors().text), 0, Qt.PenStyle.DashLine))
            painter.drawLine(QPointF(x, 4), QPointF(x, self._plot.bottom()))
            text = painter.fontMetrics().elidedText(
                name, Qt.TextElideMode.ElideRight, _MARKER_TEXT_PX
            )
            line = next((n for n, free in enumerate(free_from) if free <= x), None)
            if line is not None:
                painter.drawText(QPointF(x + 4, 14 + 13 * line), text)
                free_from[line] = x + painter.fontMetrics().horizontalAdvance(text) + 8


class SignalView(QWidget):
    """When `needs_signal` is emitted, the owner calls `restart` and feeds the signal again."""

    needs_signal = signal()

    def __init__(self, *extra_controls: QWidget) -> None:
        super().__init__()
        self.scope = Scope()
        self.gain = Choice(((f"{size} µV", size) for size in (20, 50, 100, 200, 500, 2000)), 100)
        self.seconds = Choice(((f"{length} s", length) for length in (2, 5, 10, 20, 30)), 10)
        bands = ((0.5, 40), (0.1, 4), (8, 30), (1, 100))
        filters = [(f"{low}–{high} Hz", (low, high)) for low, high in bands]
        self.band = Choice([*filters, (tr("Wide"), (0.05, None))])
        self.notch = Choice([("50 Hz", 50), ("60 Hz", 60), (tr("Off"), None)], 50)
        self.reference = Choice()
        self.channel_list = TickList()
        self._channels: Sequence[Channel] = ()
        self._sfreq = 1.0
        self._filter: DisplayFilter | None = None

        self.gain.on_change(lambda: self.scope.set_gain(self.gain.value))
        for choice in (self.seconds, self.band, self.notch, self.reference):
            choice.on_change(self.needs_signal.emit)
        self.channel_list.itemChanged.connect(self._show_ticked)
        captions = (tr("Gain"), tr("Time base"), tr("Display filter"), tr("Notch"), tr("Reference"))
        choices = (self.gain, self.seconds, self.band, self.notch, self.reference)
        controls = row(spacing=6)
        for caption, choice in zip(captions, choices, strict=True):
            choice.setAccessibleName(caption)
            choice.setMinimumContentsLength(3)
            width = 4 if choice in (self.band, self.reference) else 3
            controls.addLayout(column(label(caption, "small"), choice, spacing=1), width)
        for extra in (self._channel_picker(), *extra_controls):
            controls.addWidget(extra, alignment=Qt.AlignmentFlag.AlignBottom)
        self.setLayout(column(controls, (scrolled(self.scope), 1), spacing=4))

    def set_channels(self, channels: Sequence[Channel], sfreq: float) -> None:
        self._channels, self._sfreq = channels, sfreq
        electrodes = [(name, name) for name in names_of(channels, "eeg")]
        self.reference.set_options([(tr("Original"), None), (tr("Average"), AVERAGE), *electrodes])
        self.channel_list.clear()
        self.channel_list.set_rows(
            [(f"{c.name} ({c.type.upper()})", c.type != "misc") for c in channels]
        )
        self.restart()
        self._show_ticked()

    def restart(self, start_s: float = 0.0, lead_in: Floats | None = None) -> None:
        """Clear the scope. The `lead_in` samples only settle the filters."""
        low, high = self.band.value
        settings = DisplaySettings(low, high, self.notch.value, self.reference.value)
        self._filter = DisplayFilter(self._channels, self._sfreq, settings)
        if lead_in is not None:
            self._filter.push(lead_in)
        self.scope.reset(self._channels, self._sfreq, self.seconds.value, start_s)

    def feed(self, samples: Floats, events: Sequence[Event]) -> None:
        self.scope.append(self._filter.push(samples), events)

    def _channel_picker(self) -> QPushButton:
        listed = self.channel_list
        tick_all = button(tr("All"), lambda: listed.tick_only(range(listed.count())))
        tick_none = button(tr("None"), lambda: listed.tick_only([]))
        listed.setMinimumHeight(320)
        picker = QPushButton(tr("Show"))
        picker.setAccessibleName(tr("Channels to show"))
        menu = QMenu(picker)
        action = QWidgetAction(menu)
        action.setDefaultWidget(panel(column(row(tick_all, tick_none), listed), margin=8))
        menu.addAction(action)
        picker.setMenu(menu)
        return picker

    def _show_ticked(self) -> None:
        self.scope.show_channels(self.channel_list.ticked())


def _color_of(channel_type: str) -> QColor:
    by_type = {"eeg": colors().accent, "emg": colors().warning, "eog": colors().second}
    return QColor(by_type.get(channel_type, colors().muted))


def _line_through(x: Floats) -> tuple[QPolygonF, Floats]:
    """A polyline, and a view of its heights to fill in."""
    line = create_qpolygonf(len(x))
    points = ndarray_from_qpolygonf(line)
    points[:, 0] = x
    return line, points[:, 1]
