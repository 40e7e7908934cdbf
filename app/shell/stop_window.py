"""A small STOP that floats over every program and page, and never takes the keyboard."""

import os
from typing import Any

from PyQt6.QtCore import QPoint, QRect, Qt
from PyQt6.QtGui import QCursor, QGuiApplication, QMouseEvent
from PyQt6.QtWidgets import QFrame, QWidget

from ...core.base.text import tr
from ...widgets.controls import StopButton, column, label, set_tone
from .workstation import Workstation


def can_stay_on_top() -> bool:
    """Wayland lets no window stay on top or see what covers it, even by way of X11."""
    platform = QGuiApplication.platformName()
    is_xwayland = platform == "xcb" and bool(os.environ.get("WAYLAND_DISPLAY"))
    return not (platform.startswith("wayland") or is_xwayland)


class StopWindow(QFrame):
    """It keeps to the monitor of `main`; where it cannot stay on top, it lies within `main`."""

    def __init__(self, main: QWidget, station: Workstation) -> None:
        super().__init__()
        self._main = main
        self._grip: QPoint | None = None
        self._is_placed = False
        if can_stay_on_top():
            # It has no parent, since Windows would raise that with it, over the game.
            self.setWindowFlags(
                Qt.WindowType.Tool
                | Qt.WindowType.FramelessWindowHint
                | Qt.WindowType.WindowStaysOnTopHint
                | Qt.WindowType.WindowDoesNotAcceptFocus
                | Qt.WindowType.X11BypassWindowManagerHint  # Or a full screen would cover it.
            )
            main.destroyed.connect(self.deleteLater)
        else:
            parent: Any = main  # PyQt's stubs accept no parent of another class.
            self.setParent(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        self.setAttribute(Qt.WidgetAttribute.WA_MacAlwaysShowToolWindow)
        self.setWindowTitle(tr("Premotor: STOP"))
        self.setCursor(Qt.CursorShape.SizeAllCursor)
        set_tone(self, "danger")
        self.stop_button = StopButton(tr("STOP"), station.press_stop, "stop")
        self.stop_button.setCursor(Qt.CursorShape.ArrowCursor)
        self.cue = label(role="heading", centred=True)
        keys = tr("Esc does not reach Premotor while another program has the keyboard.")
        note = label(keys, "small", wrap=True, centred=True)
        self.setLayout(column(self.cue, self.stop_button, note, spacing=6))
        self.layout().setContentsMargins(8, 8, 8, 8)
        self.setFixedSize(230, self.layout().totalHeightForWidth(230))
        self.hide()

    def bring_into_sight(self) -> None:
        """Call this often: the monitors may change, and another window may come on top."""
        room = self._room()
        # At first it is clear of the corners, which have window buttons, menus and notifications.
        first = QPoint(room.right(), room.center().y() - self.height() // 2)
        self._move_within_room(self.pos() if self._is_placed else first)
        self._is_placed = True
        self.show()
        self.raise_()
        QCursor.pos()  # A question makes Qt send X11 the request now, and not with the next look.

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self._grip = event.globalPosition().toPoint() - self.pos()

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if self._grip is not None:
            self._move_within_room(event.globalPosition().toPoint() - self._grip)

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        self._grip = None

    def _room(self) -> QRect:
        return self._main.screen().availableGeometry() if self.isWindow() else self._main.rect()

    def _move_within_room(self, to: QPoint) -> None:
        room = self._room()
        self.move(
            max(room.left(), min(to.x(), room.right() + 1 - self.width())),
            max(room.top(), min(to.y(), room.bottom() + 1 - self.height())),
        )
