"""The head from above, nose up: values between the electrodes, or the quality of each."""

from collections.abc import Callable, Collection, Mapping

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import (
    QColor,
    QFont,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPolygonF,
)
from PyQt6.QtWidgets import QWidget
from scipy.spatial import KDTree

from ..core.base.arrays import Floats
from ..core.base.text import tr
from ..core.dsp.quality import Quality
from ..core.dsp.scalp import MIN_ELECTRODES, places_on_disc, scalp_cover, scalp_image
from ..core.signals.electrodes import placed
from .controls import STRETCH, column, label, panel, scrolled
from .signals import signal
from .theme import colors

_BAR_PX = 34


class Head(QWidget):
    """The outline and the electrodes' places. Those with no known position are left out."""

    bottom_margin = 0

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(180, 180)
        self.names: list[str] = []
        self.places: Floats = np.zeros((0, 2))
        self._spacing = 1.0

    def set_electrodes(self, names: Collection[str]) -> None:
        if placed(list(names)) != self.names:
            self.names = placed(list(names))
            self.places = places_on_disc(self.names)
            distances = KDTree(self.places).query(self.places, 2)[0][:, 1] if self.names else [1.0]
            self._spacing = min(
                1.0, float(np.percentile(distances, 20)) if len(self.names) > 1 else 1.0
            )
        self.update()

    def centre_of(self, name: str) -> QPointF:
        return self._point(*self.places[self.names.index(name)])

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setRenderHints(
                QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
            )
            painter.setFont(QFont(self.font().family(), 8))
            self._draw_under(painter)
            self._draw_outline(painter)
            if not self.names:
                words = tr("No channel has a standard electrode name.")
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self._disc.adjusted(20, 0, -20, 0), flags, words)
            font = painter.font()
            font.setPixelSize(round(np.clip(0.72 * self._dot_px, 7, 12)))
            painter.setFont(font)
            for name in self.names:
                self._draw_electrode(painter, name)

    def _draw_under(self, painter: QPainter) -> None:
        pass

    def _draw_electrode(self, painter: QPainter, name: str) -> None:
        raise NotImplementedError

    def _draw_dot(self, painter: QPainter, name: str, fill: QColor, rim: QPen, ink: str) -> QRectF:
        dot = QRectF(0, 0, 2 * self._dot_px, 2 * self._dot_px)
        dot.moveCenter(self.centre_of(name))
        painter.setPen(rim)
        painter.setBrush(fill)
        painter.drawEllipse(dot)
        painter.setPen(QColor(ink))
        painter.drawText(dot.adjusted(-8, 0, 8, 0), Qt.AlignmentFlag.AlignCenter, name)
        return dot

    @property
    def _radius(self) -> float:
        return min(self.width() / 2.2, (self.height() - self.bottom_margin) / 2.2)

    @property
    def _dot_px(self) -> float:
        return float(np.clip(0.46 * self._spacing * self._radius, 4, 17))

    @property
    def _disc(self) -> QRectF:
        return QRectF(self._point(-1, 1), self._point(1, -1))

    def _point(self, x: float, y: float) -> QPointF:
        middle = (self.height() - self.bottom_margin) / 2 + 0.04 * self._radius
        return QPointF(self.width() / 2 + x * self._radius, middle - y * self._radius)

    def _draw_outline(self, painter: QPainter) -> None:
        painter.setPen(QPen(QColor(colors().muted), 1.5))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(self._disc)
        nose = [self._point(-0.11, 0.995), self._point(0, 1.11), self._point(0.11, 0.995)]
        painter.drawPolyline(QPolygonF(nose))
        for side, letter in ((-1, tr("L")), (1, tr("R"))):
            ear = QRectF(
                self._point(side * 0.99 - 0.08, 0.16), self._point(side * 0.99 + 0.08, -0.16)
            )
            painter.drawArc(ear, side * -90 * 16, 180 * 16)
            painter.drawText(self._point(side * 0.92 - 0.03, 0.72), letter)


class Topoplot(Head):
    """With `pickable`, a click, or the arrow keys and Space, emit `picked`."""

    picked = signal(str)
    bottom_margin = _BAR_PX

    def __init__(self, unit: str, *, pickable: bool = False) -> None:
        super().__init__()
        self.unit = unit
        self.marked: Collection[str] = ()
        self._crossed_out: Collection[str] = ()
        self._image = self._bar = QImage()
        self._limits = (0.0, 1.0)
        self._focused = 0
        self._pickable = pickable
        self.setAccessibleName(unit)
        if pickable:
            self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            self.setCursor(Qt.CursorShape.PointingHandCursor)

    def set_values(self, values: Mapping[str, float], *, signed: bool = False) -> None:
        """A signed scale is centred on zero; any other starts there."""
        sizes = [abs(values[name]) for name in placed(list(values))]
        top = max(filter(np.isfinite, sizes), default=0.0) or 1.0
        limits = -top if signed else 0.0, top
        scale = pg.colormap.get("CET-D1" if signed else "viridis")
        table = scale.getLookupTable(nPts=256, alpha=False) / 255
        self.set_coloured(
            values, limits, lambda v: table[np.interp(v, limits, (0, 255)).astype(int)]
        )

    def set_coloured(
        self,
        values: Mapping[str, float],
        limits: tuple[float, float],
        colours: Callable[[Floats], Floats],
    ) -> None:
        """`colours` gives red, green and blue from 0 to 1 along a new last axis."""
        self.set_electrodes([name for name, value in values.items() if np.isfinite(value)])
        self._image, self._limits = QImage(), limits
        if len(self.names) >= MIN_ELECTRODES:
            field = scalp_image(self.places, np.array([values[name] for name in self.names]))
            self._image = _image(colours(field), scalp_cover(tuple(self.names)))
            self._bar = _image(colours(np.linspace(*limits, 256)[None]), np.ones((1, 256)))

    def mark(self, names: Collection[str]) -> None:
        self.marked = names
        self.update()

    def cross_out(self, names: Collection[str]) -> None:
        self._crossed_out = names
        self.update()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        for n, name in enumerate(self.names if self._pickable else ()):
            offset = self.centre_of(name) - event.position()
            if np.hypot(offset.x(), offset.y()) <= self._dot_px + 1:
                self._focused = n
                self.picked.emit(name)
                return

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        key = Qt.Key
        steps = {key.Key_Left: -1, key.Key_Up: -1, key.Key_Right: 1, key.Key_Down: 1}
        step = steps.get(key(event.key()))
        if self.names and step:
            self._focused = (self._focused + step) % len(self.names)
            self.update()
        elif self.names and event.key() == key.Key_Space:
            self.picked.emit(self.names[self._focused % len(self.names)])
        else:
            super().keyPressEvent(event)

    def _draw_under(self, painter: QPainter) -> None:
        if self._image.isNull():
            return
        painter.drawImage(self._disc, self._image)
        top = self._point(0, -1).y() + 8
        bar = QRectF(self.width() / 2 - 0.6 * self._radius, top, 1.2 * self._radius, 9)
        painter.drawImage(bar, self._bar)
        painter.setPen(QColor(colors().muted))
        low, high = (
            f"{limit:.2g}" if abs(limit) < 99 else f"{limit:.0f}" for limit in self._limits
        )
        painter.drawText(QRectF(0, top - 3, bar.left() - 5, 15), Qt.AlignmentFlag.AlignRight, low)
        painter.drawText(QRectF(bar.right() + 5, top - 3, 60, 15), Qt.AlignmentFlag.AlignLeft, high)
        painter.drawText(
            QRectF(0, top + 11, self.width(), 15), Qt.AlignmentFlag.AlignCenter, self.unit
        )

    def _draw_electrode(self, painter: QPainter, name: str) -> None:
        if name in self._crossed_out:
            centre, half = self.centre_of(name), 0.45 * self._dot_px + 1
            for pen in (QPen(QColor("white"), 4), QPen(QColor("black"), 1.6)):
                painter.setPen(pen)
                for corner in (QPointF(half, half), QPointF(half, -half)):
                    painter.drawLine(centre - corner, centre + corner)
            return
        if self._dot_px < 8:  # No room for names.
            painter.setPen(QPen(QColor("black"), 3 if name in self.marked else 1))
            painter.setBrush(QColor("white"))
            size = 2 if self._radius > 70 or name in self.marked else 0.4
            painter.drawEllipse(self.centre_of(name), size, size)
            return
        if name in self.marked:
            fill, rim, ink = QColor("#101820"), QPen(QColor("white"), 2.5), "white"
        else:
            fill, rim, ink = QColor(255, 255, 255, 150), QPen(Qt.PenStyle.NoPen), "black"
        dot = self._draw_dot(painter, name, fill, rim, ink)
        if self.hasFocus() and self.names.index(name) == self._focused:
            painter.setPen(QPen(QColor(colors().text), 1.5, Qt.PenStyle.DotLine))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(dot.adjusted(-3, -3, 3, 3))


class QualityHead(Head):
    """Good electrodes are circles and bad ones squares, so that colour is not the only sign."""

    def __init__(self) -> None:
        super().__init__()
        self.quality: Mapping[str, Quality] = {}
        self.setAccessibleName(tr("Signal quality on the head"))

    def set_quality(self, quality: Mapping[str, Quality]) -> None:
        if quality != self.quality:
            self.quality = quality
            self.set_electrodes(quality)

    def _draw_electrode(self, painter: QPainter, name: str) -> None:
        theme = colors()
        if self.quality[name] == Quality.GOOD:
            self._draw_dot(
                painter, name, QColor(theme.good_tint), QPen(QColor(theme.good), 1), theme.text
            )
            return
        fill = QColor(theme.danger if self.quality[name].is_dead else theme.warning)
        centre, half = self.centre_of(name), self._dot_px
        left, top, side = round(centre.x() - half), round(centre.y() - half), round(2 * half)
        painter.fillRect(left, top, side, side, fill)
        self._draw_dot(painter, name, fill, QPen(Qt.PenStyle.NoPen), theme.surface)


class QualityView(QWidget):
    """The head, with what to do about each bad electrode."""

    def __init__(self) -> None:
        super().__init__()
        self.head = QualityHead()
        self.summary, self.advice = label(role="heading", wrap=True), label(wrap=True)
        notes = scrolled(panel(column(self.advice, STRETCH)))
        notes.setMinimumHeight(50)
        self.setLayout(column((self.head, 5), self.summary, (notes, 1), spacing=4))
        self.set_quality({})

    def set_quality(self, quality: Mapping[str, Quality]) -> None:
        self.head.set_quality(quality)
        self.head.setVisible(bool(quality))
        self.summary.setText(quality_summary(quality))
        paragraphs = []
        for problem in Quality:
            names = [name for name, found in quality.items() if found == problem]
            if names and problem != Quality.GOOD:
                title, advice = problem.title_and_advice
                paragraphs.append(f"{title}: {', '.join(names)}\n{advice}")
        self.advice.setText("\n\n".join(paragraphs))


def quality_summary(quality: Mapping[str, Quality]) -> str:
    n_bad = sum(found != Quality.GOOD for found in quality.values())
    if not quality:
        return tr("Measuring the signal…")
    if n_bad:
        return tr("! Check {bad} of {count} electrodes", bad=n_bad, count=len(quality))
    return tr("✓ All {count} electrodes are good", count=len(quality))


def _image(colours: Floats, opacity: Floats) -> QImage:
    pixels = np.rint(255 * np.dstack([colours, opacity])).astype(np.uint8)
    height, width, _ = pixels.shape
    return QImage(pixels.tobytes(), width, height, 4 * width, QImage.Format.Format_RGBA8888).copy()
