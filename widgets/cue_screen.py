"""What the patient sees and hears: one large cue at a time, on a calm, dark ground."""

import math
from typing import Any

from PyQt6.QtCore import QEasingCurve, QPointF, QRectF, Qt, QUrl, QVariantAnimation
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PyQt6.QtWidgets import QApplication, QWidget

from ..core.signals.cues import Cue, CueKind
from ..core.text import tr
from ..resources import RESOURCES
from .signals import signal

_GROUND, _INK, _DIM, _GO, _STILL = "#101820", "#e6edf2", "#8494a2", "#5cc98a", "#f0b04f"
_ARROW_DEGREES = {"right": 0, "down": 90, "left": 180, "up": 270}
_SOUND_OF = {
    CueKind.MOVE: "move",
    CueKind.MOVE_NOW: "move",
    CueKind.BLINK: "hold",
    CueKind.HOLD: "hold",
    CueKind.REST: "rest",
}
_REACH_MS = 2400


def cue_words(cue: Cue) -> tuple[str, str]:
    """The large instruction, and the small one under it."""
    movement = "" if cue.movement == "onset" else cue.movement.capitalize()
    outcomes = {
        "good": tr("Well done"),
        "early": tr("Next time, wait a little longer"),
        "missed": tr("We will try that one again"),
    }
    return {
        CueKind.RELAX: (tr("Relax"), tr("Keep still and look at the cross")),
        CueKind.MOVE: (
            tr("Move when you are ready"),
            " · ".join(filter(None, [movement, tr("Wait a few seconds first")])),
        ),
        CueKind.MOVE_NOW: (
            tr("Try to move now"),
            " · ".join(filter(None, [movement, tr("Keep trying")])),
        ),
        CueKind.HOLD: (tr("Do not move"), tr("Keep still this time")),
        CueKind.REST: (tr("Rest"), outcomes.get(cue.outcome, tr("You may blink"))),
        CueKind.PAUSE: (tr("At ease"), tr("We will tell you when to begin")),
        CueKind.BLINK: (tr("Blink"), ""),
        CueKind.LOOK: ("", tr("Follow the dot with your eyes only")),
        CueKind.FREE: (tr("Move when you like"), tr("Rest a few seconds in between")),
    }[cue.kind]


class CueScreen(QWidget):
    clicked = signal()

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(200, 120)
        self.cue = Cue(CueKind.PAUSE)
        self.arm: str | None = None
        """"left" or "right" shows an arm, which reaches with each repetition."""
        self.count = ""
        self._reach = QVariantAnimation(self)
        self._reach.setDuration(_REACH_MS)
        self._reach.setKeyValues([(0.0, 0.0), (0.5, 1.0), (1.0, 0.0)])
        self._reach.setEasingCurve(QEasingCurve.Type.InOutSine)
        self._reach.valueChanged.connect(lambda: self.update())

    def show_cue(self, cue: Cue) -> None:
        """Paints at once, so that the caller can stamp the moment."""
        self.cue = cue
        self.setAccessibleName(". ".join(cue_words(cue)))
        self.repaint()

    def animate_arm(self) -> None:
        self._reach.stop()
        self._reach.start()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self.clicked.emit()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(_GROUND))
            # From here on the screen is at least 160 by 100 units, with its origin in the middle.
            scale = min(self.width() / 160, self.height() / 100)
            painter.translate(self.width() / 2, self.height() / 2)
            painter.scale(scale, scale)
            title, hint = cue_words(self.cue)
            _write(painter, title, 22, 9, _INK)
            _write(painter, hint, 44 if self.cue.kind == CueKind.LOOK else 34, 4, _DIM)
            _write(painter, self.count, -44, 4, _DIM)
            # Until the robot starts, a prompt looks as it did in the calibration.
            is_reaching = self._reach.state() == QVariantAnimation.State.Running
            is_answered = self.cue.kind == CueKind.MOVE_NOW and is_reaching
            shows_arm = is_answered or self.cue.kind in (CueKind.MOVE, CueKind.FREE, CueKind.REST)
            if self.arm and shows_arm:
                self._draw_arm(painter)
            else:
                self._draw_symbol(painter)

    def _draw_symbol(self, painter: QPainter) -> None:
        cue = self.cue
        painter.setPen(Qt.PenStyle.NoPen)
        if cue.kind in (CueKind.LOOK, CueKind.BLINK):
            painter.setBrush(QColor(_INK))
            painter.drawEllipse(QPointF(70 * cue.gaze[0], -36 * cue.gaze[1]), 2.5, 2.5)
            return
        painter.translate(0, -10)
        painter.setBrush(QColor(_STILL if cue.kind == CueKind.HOLD else _GO))
        if cue.target:
            painter.save()
            painter.rotate(_ARROW_DEGREES[cue.target])
            outline = ((-18, -7), (4, -7), (4, -17), (22, 0), (4, 17), (4, 7), (-18, 7))
            painter.drawPolygon(QPolygonF([QPointF(x, y) for x, y in outline]))
            painter.restore()
        elif cue.kind in (CueKind.MOVE, CueKind.MOVE_NOW, CueKind.FREE):
            painter.drawEllipse(QPointF(0, 0), 18, 18)
        elif cue.kind == CueKind.HOLD:
            painter.drawRoundedRect(QRectF(-16, -16, 32, 32), 2, 2)
        if cue.kind not in (CueKind.REST, CueKind.PAUSE):
            painter.setPen(QPen(QColor(_INK if cue.kind == CueKind.RELAX else _GROUND), 1.2))
            painter.drawLine(QPointF(-5, 0), QPointF(5, 0))
            painter.drawLine(QPointF(0, -5), QPointF(0, 5))

    def _draw_arm(self, painter: QPainter) -> None:
        reach = float(self._reach.currentValue() or 0)
        painter.scale(-1 if self.arm == "left" else 1, 1)
        shoulder = QPointF(-20, -18)
        upper, fore = math.radians(80 - 65 * reach), math.radians(-10 - 5 * reach)
        elbow = shoulder + 20 * QPointF(math.cos(upper), math.sin(upper))
        hand = elbow + 21 * QPointF(math.cos(fore), math.sin(fore))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor("#2c3b48"))
        painter.drawEllipse(QPointF(-22, -31), 6.5, 6.5)
        painter.drawRoundedRect(QRectF(-30, -23, 16, 34), 6, 6)
        painter.setBrush(QColor(_GO if self.cue.kind != CueKind.REST else _DIM))
        painter.drawEllipse(QPointF(27, -19.5), 4 + 1.5 * reach, 4 + 1.5 * reach)
        limb = QPen(QColor(_INK), 6, cap=Qt.PenCapStyle.RoundCap, join=Qt.PenJoinStyle.RoundJoin)
        painter.setPen(limb)
        painter.drawPolyline(QPolygonF([shoulder, elbow, hand]))


class CueSounds:
    """Tones for the cues; the system's beep where Qt finds no sound output."""

    def __init__(self) -> None:
        self._effects: dict[str, Any] = {}
        try:
            from PyQt6.QtMultimedia import QMediaDevices, QSoundEffect
        except ImportError:
            return
        for name in set(_SOUND_OF.values()) if QMediaDevices.audioOutputs() else ():
            self._effects[name] = QSoundEffect()
            self._effects[name].setSource(
                QUrl.fromLocalFile(str(RESOURCES / "sounds" / f"{name}.wav"))
            )

    def play(self, cue: Cue) -> None:
        name = _SOUND_OF.get(cue.kind)
        if name in self._effects:
            self._effects[name].play()
        elif name == "move" or cue.kind == CueKind.HOLD:  # Or only real prompts would sound.
            QApplication.beep()


def _write(painter: QPainter, text: str, y: float, size: int, color: str) -> None:
    font = painter.font()
    font.setPixelSize(size)
    painter.setFont(font)
    painter.setPen(QColor(color))
    painter.drawText(QRectF(-78, y - size, 156, 2 * size), Qt.AlignmentFlag.AlignCenter, text)
