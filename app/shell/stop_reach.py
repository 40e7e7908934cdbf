"""Disarming whenever STOP goes out of the therapist's reach."""

from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import QEvent, QObject
from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QWidget

from ...core.base.text import tr
from ...widgets.signals import signal
from .workstation import Workstation

if TYPE_CHECKING:
    from ...core.base.desktop.attendance import Attendance


class StopReach(QObject):
    """During a recording it pauses the cues instead. It also keeps the computer awake."""

    departed = signal(str)

    def __init__(self, window: QWidget, station: Workstation) -> None:
        watched: Any = window  # PyQt's stubs accept no parent or filter of another class.
        super().__init__(watched)
        self._window, self._station = window, station
        self.attendance: Attendance | None = None
        application: Any = QGuiApplication.instance()
        application.screenRemoved.connect(self._lose_monitor)
        application.commitDataRequest.connect(self._log_off)
        self.departed.connect(self._stop)
        station.activity_changed.connect(self._attend)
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
        return None if is_shown else _hidden()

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


def _hidden() -> str:
    return tr("The window was minimised or hidden, so STOP was out of reach.")
