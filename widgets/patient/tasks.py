"""The tasks that build up over a set. Each set of a course has its own, drawn from its number."""

import math
import random
from collections.abc import Callable
from functools import lru_cache, partial

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QLinearGradient, QPainter, QPainterPath, QPen

FRAME = QRectF(-36, -21, 72, 42)
_COLUMNS, _ROWS = 8, 5
_COVER = "#26333e"
# From the top of the sky to the nearest hill.
_MOODS = (
    ("#35507a", "#f0b584", "#8a7d9c", "#5c6488", "#39496a", "#243449"),
    ("#4f93c4", "#d9ecf2", "#8fb3b8", "#62987f", "#437b57", "#2c5a3c"),
    ("#5a4478", "#f29d6b", "#b8736f", "#8a5360", "#5e3c52", "#3a2a3f"),
    ("#6f9fb8", "#f4e3b5", "#c9ab72", "#b3874f", "#8c6239", "#5f4229"),
)
_HUES = ("#c9745a", "#d9a653", "#6f9e7a", "#5f8cb0", "#9a7bb0", "#d8cdb4", "#b8596b")


def draw_task(painter: QPainter, task: str, number: int, built: float) -> None:
    """Within FRAME."""
    drawings: dict[str, Callable[[QPainter, random.Random, float], None]]
    drawings = {"picture": _picture, "shelf": _shelf, "garden": _garden}
    painter.save()
    painter.setClipRect(FRAME, Qt.ClipOperation.IntersectClip)
    painter.setPen(Qt.PenStyle.NoPen)
    drawings[task](painter, random.Random(number), built)
    painter.restore()


def _share(built: float, n: int, total: int) -> float:
    """How far piece `n` has come."""
    return min(1.0, max(0.0, built * total - n))


def _sky(painter: QPainter, top: str, bottom: str) -> None:
    sky = QLinearGradient(0, FRAME.top(), 0, 8)
    sky.setColorAt(0, QColor(top))
    sky.setColorAt(1, QColor(bottom))
    painter.fillRect(FRAME, sky)


def _height(level: float, phases: tuple[float, ...], x: float) -> float:
    waves = zip((13, 6, 2.7), (2.8, 1.3, 0.4), phases, strict=True)
    return level + sum(size * math.sin(x / length + phase) for length, size, phase in waves)


@lru_cache(32)
def _ridge(level: float, phases: tuple[float, ...]) -> QPainterPath:
    ridge = QPainterPath(FRAME.bottomLeft())
    for x in range(-36, 37):
        ridge.lineTo(x, _height(level, phases, x))
    ridge.lineTo(FRAME.bottomRight())
    return ridge


def _picture(painter: QPainter, chance: random.Random, built: float) -> None:
    top, bottom, *hills = chance.choice(_MOODS)
    _sky(painter, top, bottom)
    painter.setBrush(QColor("#fff3d6"))
    painter.drawEllipse(QPointF(chance.uniform(-24, 24), chance.uniform(-13, -7)), 4, 4)
    for n, color in enumerate(hills):
        level, phases = -3 + 5.5 * n, tuple(chance.uniform(0, math.tau) for _ in range(3))
        height = partial(_height, level, phases)
        painter.fillPath(_ridge(level, phases), QColor(color))
        for x in (chance.uniform(-34, 34) for _ in range(3 * max(0, n - 1))):
            tree = QPainterPath(QPointF(x, height(x) - 2.2 * n))
            tree.lineTo(x + 0.6 * n, height(x) + 1)
            tree.lineTo(x - 0.6 * n, height(x) + 1)
            painter.fillPath(tree, QColor(color).darker(125))
    tiles = [(x, y) for x in range(_COLUMNS) for y in range(_ROWS)]
    # From the middle outwards, where the eyes already are.
    tiles.sort(key=lambda t: math.hypot(t[0] - 3.5, t[1] - 2) + chance.random())
    width, tall = FRAME.width() / _COLUMNS, FRAME.height() / _ROWS
    for n, (x, y) in enumerate(tiles):
        if (shown := _share(built, n, len(tiles))) < 1:
            tile = QRectF(FRAME.left() + x * width, FRAME.top() + y * tall, width, tall)
            cover = QColor(_COVER)
            cover.setAlphaF(1 - shown)
            painter.fillRect(tile.adjusted(-0.06, -0.06, 0.06, 0.06), cover)
            cover = QColor("#31414e")
            cover.setAlphaF(1 - shown)
            painter.fillRect(tile.adjusted(0.4, 0.4, -0.4, -0.4), cover)


def _shelf(painter: QPainter, chance: random.Random, built: float) -> None:
    painter.fillRect(FRAME, QColor("#33291f"))
    boards, per_board = (19.5, 5.5, -8.5), 11
    pitch = (FRAME.width() - 4) / per_board
    for row, y in enumerate(boards):
        painter.fillRect(QRectF(FRAME.left(), y, FRAME.width(), 1.5), QColor("#a9825a"))
        for place in range(per_board):
            color, tall = QColor(chance.choice(_HUES)), chance.uniform(7.5, 11)
            draw = _book if chance.random() < 0.68 else _vase
            painter.setOpacity(_share(built, row * per_board + place, len(boards) * per_board))
            x = FRAME.left() + 2 + (place + 0.5) * pitch
            draw(painter, QPointF(x, y), tall, color)
        painter.setOpacity(1)


def _book(painter: QPainter, foot: QPointF, tall: float, color: QColor) -> None:
    spine = QRectF(foot.x() - 2.6, foot.y() - tall, 5.2, tall)
    painter.fillRect(spine, color)
    for y in (spine.top() + 1.3, spine.bottom() - 2):
        painter.fillRect(QRectF(spine.left(), y, spine.width(), 0.6), color.darker(150))


def _vase(painter: QPainter, foot: QPointF, tall: float, color: QColor) -> None:
    shape = QPainterPath(QPointF(-1.4, 0))
    shape.cubicTo(-4.4, -0.45 * tall, -0.2, -0.65 * tall, -1.3, -0.9 * tall)
    shape.lineTo(1.3, -0.9 * tall)
    shape.cubicTo(0.2, -0.65 * tall, 4.4, -0.45 * tall, 1.4, 0)
    painter.fillPath(shape.translated(foot), color)


def _garden(painter: QPainter, chance: random.Random, built: float) -> None:
    _sky(painter, "#2b4558", "#56788a")
    painter.fillRect(QRectF(FRAME.left(), 15, FRAME.width(), 6), QColor("#4a3829"))
    places = sorted(
        (-31.5 + 4.5 * n for n in range(15)), key=lambda x: abs(x) + 9 * chance.random()
    )
    for n, x in enumerate(places):
        tall, lean = chance.uniform(14, 31), chance.uniform(-3, 3)
        color = QColor(chance.choice(_HUES))
        if not (grown := _share(built, n, len(places))):
            continue
        foot, head = QPointF(x, 17), QPointF(x + lean * grown, 17 - tall * min(1, 1.6 * grown))
        stem = QPainterPath(foot)
        stem.quadTo(QPointF(x, (foot.y() + head.y()) / 2), head)
        painter.strokePath(stem, QPen(QColor("#6fae72"), 0.7))
        for side, share in ((1, 0.3), (-1, 0.5)):
            leaf = QPainterPath(root := stem.pointAtPercent(share))
            leaf.quadTo(root + QPointF(side * 0.5, -3.5), root + QPointF(side * 4, -3.2))
            leaf.quadTo(root + QPointF(side * 3.4, 0), root)
            painter.fillPath(leaf, QColor("#5c9c63"))
        bloom = max(0.0, 2 * grown - 1)
        painter.setBrush(color.lighter(120))
        for angle in (math.tau * k / 6 for k in range(6)):
            petal = head + QPointF(math.cos(angle), math.sin(angle)) * 1.9 * bloom
            painter.drawEllipse(petal, 1.3 * bloom, 1.3 * bloom)
        painter.setBrush(QColor("#f6dc8a"))
        painter.drawEllipse(head, 0.5 + 0.6 * bloom, 0.5 + 0.6 * bloom)
