"""Keeping STOP within the therapist's reach, and disarming whenever that fails."""

import os
from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import QEvent, QObject, QPoint, QRect, Qt
from PyQt6.QtGui import QCursor, QGuiApplication, QMouseEvent
from PyQt6.QtWidgets import QApplication, QFrame, QWidget

from ...core.base.text import tr
from ...widgets.controls import StopButton, column, label, set_tone
from ...widgets.patient.signs import words_of
from ...widgets.signals import signal, timer
from .workstation import Workstation

if TYPE_CHECKING:
    from ...core.base.desktop.attendance import Attendance


_LOOK_MS = 100
# Counted in looks and not in time, so that a stall cannot use up the desktop's chance to answer.
_PATIENCE_LOOKS = 5
_LINGER_LOOKS = 20


class StopReach(QObject):
    """During a recording it pauses the cues instead. It also keeps the computer awake."""

    departed = signal(str)

    def __init__(self, window: QWidget, station: Workstation, strip_stop: StopButton) -> None:
        watched: Any = window  # PyQt's stubs accept no parent or filter of another class.
        super().__init__(watched)
        self._window, self._station = window, station
        self.attendance: Attendance | None = None
        self.floating = StopWindow(window, station)
        self._strip_stop = strip_stop
        self._page_stops: list[StopButton] = []
        self._language = self._why_covered = ""
        self._n_unseen = self._n_disarmed = 0
        self._timer = timer(self, self._look)
        application: Any = QGuiApplication.instance()
        application.screenRemoved.connect(self._lose_monitor)
        application.commitDataRequest.connect(self._log_off)
        self.departed.connect(self._stop)
        station.activity_changed.connect(self._attend)
        station.activity_changed.connect(self._watch)
        station.why_stop_is_hidden = self._why_hidden
        watched.installEventFilter(self)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        kind = event.type()
        if kind == QEvent.Type.WindowBlocked:
            self._stop(tr("A dialog covered the STOP button."))
        elif kind == QEvent.Type.Hide or (
            kind == QEvent.Type.WindowStateChange and self._window.isMinimized()
        ):
            self._stop(_hidden())
        return False

    def _why_hidden(self) -> str | None:
        # On Wayland a window learns that it is minimised only by no longer being exposed.
        window, handle = self._window, self._window.windowHandle()
        is_shown = window.isVisible() and not window.isMinimized() and handle.isExposed()
        return (self._why_covered or None) if is_shown else _hidden()

    def _watch(self) -> None:
        self.floating.hide()
        self._timer.stop()
        self._why_covered, self._n_unseen = "", 0
        if activity := self._station.activity:
            own: Any = activity.findChildren(StopButton) if isinstance(activity, QWidget) else []
            self._page_stops = own
            self._language = self._station.screen_settings().language
            self._timer.start(_LOOK_MS)

    def _look(self) -> None:
        scene, floating = self._station.activity.armed_scene(), self.floating
        has_keyboard = QApplication.activeWindow() is not None
        if has_keyboard:
            self._why_covered = ""
        if scene is None:
            # It lingers, or a second click on STOP could land on whatever lies under it.
            self._n_unseen, self._n_disarmed = 0, self._n_disarmed + 1
            floating.cue.setText(tr("Disarmed"))
            if self._n_disarmed > _LINGER_LOOKS:
                floating.hide()
            return
        self._n_disarmed = 0
        floating.cue.setText(words_of(scene.sign, scene.cue, self._language))
        # Before it is raised again, or a window that fights for the top would never be noticed.
        stops = floating.stop_button, *self._page_stops, self._strip_stop
        is_seen = any(map(_own_window_at, stops)) if can_stay_on_top() else has_keyboard
        self._n_unseen = max(0, self._n_unseen - 1) if is_seen else self._n_unseen + 1
        if has_keyboard and any(_own_window_at(b) is b.window() for b in self._page_stops):
            floating.hide()
        else:
            floating.bring_into_sight()
        if self._n_unseen > _PATIENCE_LOOKS:
            self._why_covered = _covered()
            self._stop(self._why_covered)
            QApplication.alert(self._window)

    def _lose_monitor(self) -> None:
        self._stop(tr("A monitor was disconnected."))

    def _log_off(self) -> None:
        self._stop(tr("The user began to log off."))

    def _stop(self, reason: str) -> None:
        if self._station.activity:
            self._station.activity.emergency_stop(reason)

    def _attend(self) -> None:
        from ...core.base.desktop.attendance import Attendance  # The warm-up has loaded it.

        if self.attendance:
            self.attendance.stop()
        self.attendance = Attendance(self.departed.emit) if self._station.activity else None


class StopWindow(QFrame):
    """A small STOP that floats over every program and page, and never takes the keyboard.

    It keeps to the monitor of `main`; where it cannot stay on top, it lies within `main`.
    """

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


def can_stay_on_top() -> bool:
    """Wayland lets no window stay on top or see what covers it, even by way of X11."""
    platform = QGuiApplication.platformName()
    is_xwayland = platform == "xcb" and bool(os.environ.get("WAYLAND_DISPLAY"))
    return not (platform.startswith("wayland") or is_xwayland)


def _own_window_at(stop: QWidget) -> QWidget | None:
    """None if `stop` is hidden, off screen or under another program: Qt asks Windows or X11."""
    if not (stop.isVisible() and stop.window().windowHandle().isExposed()):
        return None
    centre = stop.mapToGlobal(stop.rect().center())
    return QApplication.topLevelAt(centre) if can_stay_on_top() else stop.window()


def _covered() -> str:
    if can_stay_on_top():
        return tr(
            "Another program covered STOP. Close it, or run it in an ordinary window or on the "
            "patient's monitor."
        )
    return tr(
        "Another program came to the front, and this desktop (Wayland) cannot keep STOP on top. "
        "Keep Premotor in front, or log in with X11."
    )


def _hidden() -> str:
    return tr("The window was minimised or hidden, so STOP was out of reach.")
