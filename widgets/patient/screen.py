"""What the patient sees. While an attempt is awaited, nothing on it changes but the gauge."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import (
    QColor,
    QFont,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPen,
    QPixmap,
)
from PyQt6.QtWidgets import QWidget

from ...core.clinic.screen_settings import ScreenSettings
from ...core.signals.cues import Cue, CueKind
from ...core.therapy.encouragement import Score
from ..signals import signal, timer
from . import signs
from .arm import draw_arm
from .signs import SIGN_OF_CUE, Sign, words_of
from .tasks import FRAME, draw_task

_FRAME_MS = 33
_RETURN_S = 0.35
# The scene is 100 units high and at least so wide, with the eyes' resting point as its origin.
_WIDTH, _EYES_AT = 104, 0.41
_SIGN_SCALES = {"small": 0.72, "standard": 0.85, "large": 1.08}
_SHOWN_MOVEMENTS = {"reach": "reach", "grasp": "grasp", "wrist": "wrist", "extension": "wrist"}
_GALLERY = 5
_N_POSES, _KEPT_POSES_BELOW_PX = 40, 150_000


@dataclass(frozen=True)
class Scene:
    cue: Cue = field(default_factory=lambda: Cue(CueKind.PAUSE))
    milestone: Sign | None = None
    """The end of a set or of the visit, in place of a plain pause."""
    is_answered: bool = False
    """This cue has started the robot, so its reward is on show."""

    @property
    def sign(self) -> Sign:
        is_paused = self.cue.kind == CueKind.PAUSE
        return self.milestone if is_paused and self.milestone else SIGN_OF_CUE[self.cue.kind]


class PatientScreen(QWidget):
    clicked = signal()

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(200, 120)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.settings, self.arm, self.scene = ScreenSettings(), "right", Scene()
        self.score: Score | None = None
        """None while there is no task, as in a calibration that gives no answers."""
        self._gauge, self._half_width = 0.0, _WIDTH / 2
        self._movement = ""
        self._began = self._ends = 0.0
        self._cut_off: tuple[float, float] | None = None
        self._look: object = None
        self._backdrop: tuple[object, QPixmap] | None = None
        self._poses: dict[tuple[str, float], QPixmap] = {}
        self._frames = timer(self, self._next_frame)

    @property
    def is_moving(self) -> bool:
        return self._frames.isActive()

    @property
    def extent(self) -> float:
        """How far the arm is from rest: out and back in the time of one movement."""
        now = time.monotonic()
        if not self.is_moving or now >= self._ends:
            return 0.0
        if self._cut_off:
            at, extent = self._cut_off
            return extent * (self._ends - now) / (self._ends - at)
        return math.sin(math.pi * (now - self._began) / (self._ends - self._began)) ** 2

    def show_scene(self, scene: Scene) -> None:
        """Paints at once, so that the caller can stamp the moment."""
        self.scene, self._gauge = scene, 0.0
        if scene.sign in (Sign.STILL, Sign.GO, Sign.HOLD) and not scene.is_answered:
            self._frames.stop()
        self.setAccessibleName(words_of(scene.sign, scene.cue, self.settings.language))
        self.repaint()

    def show_gauge(self, share: float) -> None:
        """It only grows within a prompt."""
        if self._has_gauge and share > self._gauge:
            self._gauge = min(1.0, share)
            self.update()

    def begin_movement(self, seconds: float, detected: str = "") -> None:
        self._movement = _SHOWN_MOVEMENTS.get(detected, self.settings.movement)
        self._began, self._cut_off = time.monotonic(), None
        self._ends = self._began + seconds
        self._frames.start(_FRAME_MS)

    def end_movement(self) -> None:
        """The robot has finished, or was stopped."""
        now = time.monotonic()
        if self.is_moving and self._ends - now > _RETURN_S:
            self._cut_off, self._ends = (now, self.extent), now + _RETURN_S

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self.clicked.emit()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        """From kept pictures where it can, because the decoder waits while Python draws."""
        extent, look = self.extent, (self.size(), self.devicePixelRatio(), self.settings, self.arm)
        if look != self._look:
            self._look, self._poses, self._backdrop = look, {}, None
        if self._backdrop is None or self._backdrop[0] != (self.scene, self.score):
            picture = self._picture(self._draw_backdrop, QColor(self._palette.ground))
            self._backdrop = (self.scene, self.score), picture
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._backdrop[1])
            is_kept = not extent or self.width() * self.height() < _KEPT_POSES_BELOW_PX
            if self._shows_arm and is_kept:
                painter.drawPixmap(0, 0, self._pose(round(_N_POSES * extent) / _N_POSES))
            self._enter_scene(painter)
            if self._shows_arm and not is_kept:
                self._draw_arm(painter, extent)
            if self._has_gauge:
                self._draw_gauge(painter)

    def _picture(self, draw: Callable[[QPainter], None], ground: QColor) -> QPixmap:
        picture = QPixmap(self.size() * self.devicePixelRatio())
        picture.setDevicePixelRatio(self.devicePixelRatio())
        picture.fill(ground)
        with QPainter(picture) as painter:
            self._enter_scene(painter)
            draw(painter)
        return picture

    def _pose(self, extent: float) -> QPixmap:
        if (key := (self._movement, extent)) not in self._poses:
            draw = partial(self._draw_arm, extent=extent)
            self._poses[key] = self._picture(draw, QColor(0, 0, 0, 0))
        return self._poses[key]

    def _draw_backdrop(self, painter: QPainter) -> None:
        sign, is_answered = self.scene.sign, self.scene.is_answered
        if sign in (Sign.LOOK, Sign.BLINK):
            self._draw_eye_exercise(painter)
            return
        if self.score and (is_answered or sign in (Sign.REST, Sign.SET_DONE, Sign.FINISHED)):
            self._draw_reward(painter, self.score)
        else:
            self._draw_sign(painter)
        # A calibration's answer comes in the rest, which the patient must still be told of.
        if not is_answered or self.scene.cue.outcome:
            self._write_words(painter, -32.5)

    @property
    def _shows_arm(self) -> bool:
        shows_gallery = self.score and self.scene.sign in (Sign.SET_DONE, Sign.FINISHED)
        return not (shows_gallery or self.scene.sign in (Sign.LOOK, Sign.BLINK))

    @property
    def _palette(self) -> signs.Palette:
        return signs.HIGH_CONTRAST if self.settings.high_contrast else signs.CALM

    @property
    def _has_gauge(self) -> bool:
        """After a no-movement prompt too, or that would look less lively than a real one."""
        is_prompt = self.scene.cue.kind in (CueKind.MOVE_NOW, CueKind.HOLD)
        return self.settings.gauge and is_prompt and not self.scene.is_answered

    def _next_frame(self) -> None:
        if time.monotonic() >= self._ends:
            self._frames.stop()
        self.update()

    def _enter_scene(self, painter: QPainter) -> None:
        """Shifted to one side, all of it lies in that half of the screen."""
        side = {"centre": 0, "left": -1, "right": 1}[self.settings.side]
        room = self.width() / (2 if side else 1)
        scale = min(room / _WIDTH, self.height() / 100) * (
            0.75 if self.settings.size == "small" else 1
        )
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._half_width = room / scale / 2
        painter.translate(
            self.width() * (0.5 + side / 4), self.height() - (1 - _EYES_AT) * 100 * scale
        )
        painter.scale(scale, scale)

    def _draw_sign(self, painter: QPainter) -> None:
        palette, sign, cue = self._palette, self.scene.sign, self.scene.cue
        painter.save()
        painter.scale(*[_SIGN_SCALES[self.settings.size]] * 2)
        if sign in (Sign.GO, Sign.HOLD):
            is_go = sign == Sign.GO
            shape = signs.arrow(cue.target) if is_go else signs.square()
            painter.fillPath(shape, QColor(palette.go if is_go else palette.hold))
            painter.fillPath(signs.cross(3.5, 1.1), QColor(palette.ground))
        elif sign == Sign.STILL:
            painter.fillPath(signs.cross(11, 3), QColor(palette.ink))
        elif sign == Sign.REST:
            painter.strokePath(signs.calm_water(), _pen(palette.ink, 3.4))
        elif sign == Sign.PAUSE:
            painter.fillPath(signs.pause_bars(), QColor(palette.ink))
        else:
            painter.scale(2.4, 2.4)
            painter.fillPath(signs.star(), QColor(palette.hold))
        painter.restore()

    def _draw_gauge(self, painter: QPainter) -> None:
        """A ring that closes from below on both sides, so that it pulls the eyes to neither."""
        painter.scale(*[_SIGN_SCALES[self.settings.size]] * 2)
        ring, span = QRectF(-26, -26, 52, 52), round(16 * 360 * self._gauge)
        painter.setPen(_pen(self._palette.dim, 0.8))
        painter.drawEllipse(ring)
        if span:
            painter.setPen(_pen(self._palette.ink, 2.0))
            painter.drawArc(ring, 16 * 270 - span // 2, span)

    def _draw_reward(self, painter: QPainter, score: Score) -> None:
        palette, sign, task = self._palette, self.scene.sign, self.settings.task
        draw_task(painter, task, score.n_finished, score.built)
        painter.setPen(_pen(palette.ink, 0.6))
        painter.drawRect(FRAME)
        # On the side that the arm leaves free.
        corner = FRAME.bottomRight() if self.arm == "left" else FRAME.bottomLeft()
        self._draw_badge(painter, corner, palette.dim)
        self._write(painter, str(score.count), corner, 8, 12)
        corner = QPointF(corner.x(), FRAME.top() + 5)
        if self.scene.is_answered:
            self._draw_badge(painter, corner, palette.go)
            painter.strokePath(signs.tick().translated(corner), _pen(palette.ground, 1.8))
        elif sign == Sign.REST:
            painter.save()
            self._draw_badge(painter, corner, palette.dim)
            painter.translate(corner)
            if self.scene.cue.outcome == "missed":
                painter.fillPath(signs.heart(), QColor(palette.ink))
            else:
                painter.scale(0.25, 0.3)
                painter.strokePath(signs.calm_water(), _pen(palette.ink, 4))
            painter.restore()
        if sign in (Sign.SET_DONE, Sign.FINISHED):
            self._draw_milestone(painter, score)

    def _draw_badge(self, painter: QPainter, centre: QPointF, color: str) -> None:
        badge = QPainterPath()
        badge.addEllipse(centre, 8, 8)
        painter.fillPath(badge, QColor(color))

    def _draw_milestone(self, painter: QPainter, score: Score) -> None:
        """Its sign, and under that the tasks that came before, also those of earlier visits."""
        painter.save()
        painter.translate(0, 32)
        if self.scene.sign == Sign.FINISHED:
            for x in (-19, 0, 19):
                painter.fillPath(signs.star().translated(x, 0), QColor(self._palette.hold))
        else:
            painter.scale(0.5, 0.5)
            painter.fillPath(signs.pause_bars(), QColor(self._palette.ink))
        painter.restore()
        earlier = range(max(0, score.n_finished - _GALLERY), score.n_finished)
        for place, number in enumerate(earlier):
            painter.save()
            painter.translate(19.5 * (place - (len(earlier) - 1) / 2), 50)
            painter.scale(0.25, 0.25)
            draw_task(painter, self.settings.task, number, 1.0)
            painter.restore()

    def _draw_arm(self, painter: QPainter, extent: float) -> None:
        painter.save()
        painter.scale(-1 if self.arm == "left" else 1, 1)
        painter.translate(16, 51)
        painter.scale(1.75, 1.75)
        draw_arm(painter, self._movement or self.settings.movement, extent)
        painter.restore()

    def _draw_eye_exercise(self, painter: QPainter) -> None:
        (right, up), ink = self.scene.cue.gaze, self._palette.ink
        if self.scene.sign == Sign.BLINK:
            painter.strokePath(signs.closed_eye(), _pen(ink, 2.6))
        else:
            dot = QPainterPath()
            dot.addEllipse(QPointF(min(70, self._half_width - 5) * right, -34 * up), 3.5, 3.5)
            painter.fillPath(dot, QColor(ink))
        self._write_words(painter, 50)

    def _write_words(self, painter: QPainter, y: float) -> None:
        if self.settings.words:
            words = words_of(self.scene.sign, self.scene.cue, self.settings.language)
            size = 12 if self.settings.size == "large" else 10
            self._write(painter, words, QPointF(0, y), size, 2 * self._half_width - 4)

    def _write(
        self, painter: QPainter, text: str, centre: QPointF, size: float, room: float
    ) -> None:
        """As a path, which scales smoothly, and shrunk if it would not fit."""
        font = QFont(self.font().family())
        font.setPixelSize(100)
        font.setWeight(QFont.Weight.DemiBold)
        letters = QPainterPath()
        letters.addText(0, 36, font, text)
        width = letters.boundingRect().width()
        painter.save()
        painter.translate(centre)
        painter.scale(*[min(size / 100, room / max(1, width))] * 2)
        painter.fillPath(
            letters.translated(-letters.boundingRect().center().x(), 0), QColor(self._palette.ink)
        )
        painter.restore()


def _pen(color: str, width: float) -> QPen:
    return QPen(QColor(color), width, cap=Qt.PenCapStyle.RoundCap, join=Qt.PenJoinStyle.RoundJoin)
