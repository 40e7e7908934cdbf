"""The few things that the screen can say, each with its own shape, sound and words."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from PyQt6.QtCore import QPointF, QRectF, QUrl
from PyQt6.QtGui import QPainterPath, QPolygonF, QTransform
from PyQt6.QtWidgets import QApplication

from ...core.base.text import for_patient
from ...core.signals.cues import Cue, CueKind
from ...resources import RESOURCES

_ARROW = ((0, -23), (21, 2), (8.5, 2), (8.5, 20), (-8.5, 20), (-8.5, 2), (-21, 2))
_ARROW_AREA = 21 * 25 + 17 * 18
_DEGREES = {"": 0, "up": 0, "right": 90, "down": 180, "left": 270}
MOVED = "moved"


class Sign(StrEnum):
    STILL = "still"
    GO = "go"
    HOLD = "hold"
    REST = "rest"
    PAUSE = "pause"
    SET_DONE = "set-done"
    FINISHED = "finished"
    LOOK = "look"
    BLINK = "blink"


SIGN_OF_CUE = {
    CueKind.RELAX: Sign.STILL,
    CueKind.MOVE: Sign.GO,
    CueKind.MOVE_NOW: Sign.GO,
    CueKind.FREE: Sign.GO,
    CueKind.HOLD: Sign.HOLD,
    CueKind.REST: Sign.REST,
    CueKind.PAUSE: Sign.PAUSE,
    CueKind.LOOK: Sign.LOOK,
    CueKind.BLINK: Sign.BLINK,
}


@dataclass(frozen=True)
class Palette:
    """`go` and `hold` are equally bright, so that neither catches the eye more."""

    ground: str
    ink: str
    dim: str
    go: str
    hold: str


CALM = Palette("#101820", "#e6edf2", "#3a4956", "#62d294", "#f2b04e")
HIGH_CONTRAST = Palette("#000000", "#ffffff", "#484848", "#96ffb4", "#ffe640")


def words_of(sign: Sign, cue: Cue, language: str) -> str:
    """At most three, in every language."""
    if sign == Sign.GO:
        return {
            CueKind.MOVE: for_patient("Wait, then move", language),
            CueKind.MOVE_NOW: for_patient("Try now", language),
        }.get(cue.kind, for_patient("Move when ready", language))
    if sign == Sign.REST:
        return {
            "good": for_patient("Good. Rest", language),
            "early": for_patient("Wait longer", language),
            "missed": for_patient("Good effort", language),
        }.get(cue.outcome, for_patient("Rest", language))
    return {
        Sign.STILL: for_patient("Keep still", language),
        Sign.HOLD: for_patient("Do not move", language),
        Sign.PAUSE: for_patient("Break", language),
        Sign.SET_DONE: for_patient("Well done. Break", language),
        Sign.FINISHED: for_patient("Finished. Well done", language),
        Sign.LOOK: for_patient("Follow the dot", language),
        Sign.BLINK: for_patient("Blink", language),
    }[sign]


def arrow(target: str) -> QPainterPath:
    path = QPainterPath()
    path.addPolygon(QPolygonF([QPointF(x, y) for x, y in _ARROW]))
    return QTransform().rotate(_DEGREES[target]).map(path)


def square() -> QPainterPath:
    """With the area of the arrow."""
    path, side = QPainterPath(), math.sqrt(_ARROW_AREA)
    path.addRoundedRect(QRectF(-side / 2, -side / 2, side, side), 1, 1)
    return path


def cross(arm: float, width: float) -> QPainterPath:
    path = QPainterPath()
    path.addRect(QRectF(-arm, -width / 2, 2 * arm, width))
    upright = QPainterPath()
    upright.addRect(QRectF(-width / 2, -arm, width, 2 * arm))
    return path.united(upright)


def pause_bars() -> QPainterPath:
    path = QPainterPath()
    for x in (-14, 5):
        path.addRoundedRect(QRectF(x, -16, 9, 32), 2, 2)
    return path


def closed_eye() -> QPainterPath:
    """To be stroked."""
    path = QPainterPath(QPointF(-18, -4))
    path.quadTo(0, 12, 18, -4)
    for x, y in ((-12, 0.5), (-4, 3.6), (4, 3.6), (12, 0.5)):
        path.moveTo(x, y)
        path.lineTo(1.3 * x, y + 6)
    return path


def calm_water() -> QPainterPath:
    """To be stroked. A closed eye would invite the patient to shut theirs, and alpha with it."""
    path = QPainterPath()
    for y in (-6, 6):
        path.moveTo(-22, y)
        path.cubicTo(-8, y - 14, 8, y + 14, 22, y)
    return path


def tick() -> QPainterPath:
    """To be stroked."""
    path = QPainterPath(QPointF(-5, 0))
    path.lineTo(-1.5, 3.8)
    path.lineTo(5.2, -4)
    return path


def heart() -> QPainterPath:
    path = QPainterPath(QPointF(0, 5))
    path.cubicTo(-9, -1, -4, -7.5, 0, -2.5)
    path.cubicTo(4, -7.5, 9, -1, 0, 5)
    return path


def star() -> QPainterPath:
    corners = (((8.5, 3.7)[n % 2], math.pi * n / 5) for n in range(10))
    path = QPainterPath()
    path.addPolygon(QPolygonF([QPointF(r * math.sin(a), -r * math.cos(a)) for r, a in corners]))
    return path


SOUNDS = (*(sign.value for sign in Sign if sign != Sign.LOOK), MOVED)


class CueSounds:
    """Where Qt finds no sound output, the prompts get the system's beep."""

    def __init__(self) -> None:
        self._effects: dict[str, Any] = {}
        try:
            from PyQt6.QtMultimedia import QMediaDevices, QSoundEffect
        except ImportError:
            return
        for name in SOUNDS if QMediaDevices.audioOutputs() else ():
            self._effects[name] = QSoundEffect()
            path = RESOURCES / "sounds" / f"{name}.wav"
            self._effects[name].setSource(QUrl.fromLocalFile(str(path)))

    def play(self, name: str) -> None:
        if name in self._effects:
            self._effects[name].play()
        elif name in (Sign.GO, Sign.HOLD):  # Both, or only real prompts would sound.
            QApplication.beep()
