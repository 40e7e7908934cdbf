"""The patient's forearm and hand as they see them, lying on a table.

A skeleton in centimetres is posed in three dimensions and then projected, so that each movement
foreshortens as a real one does. x is to the right, y ahead and z up; the wrist is the origin.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QBrush, QColor, QLinearGradient, QPainter, QPen, QPolygonF

Joint = tuple[float, float, float, float]
"""x, y, z and the radius of the flesh around it."""

# Each finger's knuckle, its spread in degrees, its three bones, and its radius.
_FINGERS = (
    ((2.9, 7.9), 9, (3.3, 2.0, 1.7), 0.88),
    ((1.1, 8.7), 3, (4.2, 2.6, 1.9), 0.96),
    ((-0.85, 9.1), -1, (4.5, 2.8, 2.0), 1.02),
    ((-2.85, 8.8), -6, (4.1, 2.4, 1.9), 1.0),
)
_THUMB_OPEN = ((-1.6, 1.9, -0.4), (-4.3, 4.7, -1.0), (-5.9, 7.5, -1.3), (-7.1, 9.6, -1.5))
_THUMB_CLOSED = ((-1.6, 1.9, -0.4), (-4.0, 4.8, -1.2), (-4.9, 8.0, -1.8), (-3.9, 10.3, -2.2))
_THUMB_RADII = (1.9, 1.45, 1.12, 0.95)
_FOREARM = ((0, 0.5, 0, 2.75), (0, -3, 0, 2.7), (0.2, -13, 0.3, 3.9))
_SLEEVE = ((0.2, -15, 0.3, 4.6), (0.6, -44, 1.2, 6.0))
_RELAXED, _FIST, _STRAIGHT = (12, 16, 8), (62, 88, 50), (0, 3, 2)
_INWARDS, _LOOKING_DOWN = math.radians(24), math.radians(58)
_EDGE, _REACH_CM, _EXTENSION = 0.2, 15.0, math.radians(58)
_SKIN, _SHADE, _LINE, _NAIL = "#d9ac8b", "#b98563", "#6e4a35", "#eccab4"
_CLOTH, _CLOTH_LINE = "#4d7186", "#2c4655"


def draw_arm(painter: QPainter, movement: str, extent: float) -> None:
    """A right arm, `extent` of the way through "reach", "grasp" or "wrist". A unit is 1 cm."""
    ahead = _REACH_CM * extent * (movement == "reach")
    lift = _EXTENSION * extent * (movement == "wrist")
    closing = extent * (movement == "grasp")
    bends = _between(_RELAXED, _FIST if movement == "grasp" else _STRAIGHT, extent)
    fingers = [_raised(_finger(*each, bends, 1 - closing), lift) for each in _FINGERS]
    poses = zip(_THUMB_OPEN, _THUMB_CLOSED, _THUMB_RADII, strict=True)
    thumb = _raised([(*_between(a, b, closing), radius) for a, b, radius in poses], lift)
    heel = _raised([(x, 1.2, 0, 1.7) for x in (1.3, 0.4, -0.4, -1.2)], lift)
    back = [[base, finger[0]] for base, finger in zip(heel, fingers, strict=True)]
    back += [[finger[0] for finger in fingers], [thumb[1], heel[-1], fingers[-1][0]], [*_FOREARM]]

    def fill(limbs: Sequence[Sequence[Joint]], brush: QBrush | QColor, edge: float = 0.0) -> None:
        """An outline is a wider fill under the skin: stroking these shapes is ten times slower."""
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(brush)
        for limb in limbs:
            _draw_limb(painter, [_project(joint, ahead) for joint in limb], edge)

    wrist = _project((0, 4, 0, 0), ahead)[0]
    skin = QLinearGradient(wrist + QPointF(-7, -5), wrist + QPointF(8, 4))
    skin.setColorAt(0, QColor(_SKIN))
    skin.setColorAt(1, QColor(_SHADE))
    fill(back, QColor(_LINE), _EDGE)
    for limb in (*fingers, thumb):
        fill([limb], QColor(_LINE), _EDGE)
        fill([limb], QBrush(skin))
        if limb is thumb or closing < 0.35:
            _draw_nail(painter, limb, ahead)
    fill(back, QBrush(skin))
    painter.setPen(QPen(QColor(110, 74, 53, 70), 0.16, cap=Qt.PenCapStyle.RoundCap))
    for base, finger in zip(heel, fingers, strict=True):  # The tendons.
        a, b = (_project(joint, ahead)[0] for joint in (base, finger[0]))
        painter.drawLine(a + 0.5 * (b - a), a + 0.92 * (b - a))
    fill([_SLEEVE], QColor(_CLOTH_LINE), _EDGE)
    fill([_SLEEVE], QColor(_CLOTH))


def _between(a: Sequence[float], b: Sequence[float], share: float) -> tuple[float, float, float]:
    x, y, z = (start + share * (end - start) for start, end in zip(a, b, strict=True))
    return x, y, z


def _finger(
    knuckle: tuple[float, float],
    spread: float,
    bones: Sequence[float],
    radius: float,
    bends: Sequence[float],
    openness: float,
) -> list[Joint]:
    (x, y), z, bent, apart = knuckle, 0.0, 0.0, math.radians(spread * openness)
    joints = [(x, y, z, 1.12 * radius)]
    for n, (length, bend) in enumerate(zip(bones, bends, strict=True)):
        bent += math.radians(bend)
        along = length * math.cos(bent)
        x, y = x + along * math.sin(apart), y + along * math.cos(apart)
        z -= length * math.sin(bent)
        joints.append((x, y, z, radius * (0.98 - 0.1 * n)))
    return joints


def _raised(joints: Sequence[Joint], angle: float) -> list[Joint]:
    cos, sin = math.cos(angle), math.sin(angle)
    return [(x, y * cos - z * sin, y * sin + z * cos, radius) for x, y, z, radius in joints]


def _project(joint: Joint, ahead: float) -> tuple[QPointF, float]:
    x, y, z, radius = joint
    cos, sin = math.cos(_INWARDS), math.sin(_INWARDS)
    x, y = x * cos - y * sin - 0.2 * ahead, x * sin + y * cos + ahead
    up = y * math.sin(_LOOKING_DOWN) + z * math.cos(_LOOKING_DOWN)
    nearness = 90 / (90 + y * math.cos(_LOOKING_DOWN) - z * math.sin(_LOOKING_DOWN))
    return QPointF(x * nearness, -up * nearness), radius * nearness


def _draw_limb(painter: QPainter, limb: Sequence[tuple[QPointF, float]], edge: float) -> None:
    joints = [(centre, radius + edge) for centre, radius in limb]
    for centre, radius in joints:
        painter.drawEllipse(centre, radius, radius)
    for (a, at_a), (b, at_b) in pairwise(joints):
        along = b - a
        across = QPointF(along.y(), -along.x()) / (math.hypot(along.x(), along.y()) or 1)
        corners = [a + across * at_a, b + across * at_b, b - across * at_b, a - across * at_a]
        painter.drawConvexPolygon(QPolygonF(corners))


def _draw_nail(painter: QPainter, limb: Sequence[Joint], ahead: float) -> None:
    (joint, _), (tip, radius) = (_project(each, ahead) for each in limb[-2:])
    painter.setPen(QPen(QColor(_NAIL), 1.1 * radius, cap=Qt.PenCapStyle.RoundCap))
    painter.drawLine(tip + 0.25 * (joint - tip), tip)
