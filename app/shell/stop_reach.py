"""Keeping STOP within the therapist's reach, and disarming whenever that fails."""

from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import QEvent, QObject
from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QApplication, QWidget

from ...core.base.text import tr
from ...widgets.controls import StopButton
from ...widgets.patient.signs import words_of
from ...widgets.signals import signal, timer
from .stop_window import StopWindow, can_stay_on_top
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
