"""Esc and the onset key, caught in every window and dialog while something is under way."""

import time
from typing import Any

from PyQt6.QtCore import QCoreApplication, QEvent, QObject, Qt
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QApplication, QLineEdit, QPlainTextEdit

from .workstation import Workstation

# Qt offers one key press to several objects in turn.
_SAME_PRESS_S = 0.05


class ActivityKeys(QObject):
    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
        self._last_stop = 0.0
        station.activity_changed.connect(self._listen)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        activity = self._station.activity
        if (
            not (activity and isinstance(event, QKeyEvent))
            or event.type() == QEvent.Type.KeyRelease
        ):
            return False
        if event.key() == Qt.Key.Key_Escape and time.monotonic() - self._last_stop > _SAME_PRESS_S:
            self._last_stop = time.monotonic()
            activity.emergency_stop()
        if event.key() != Qt.Key.Key_Space or event.type() != QEvent.Type.KeyPress:
            return False
        is_typing = isinstance(QApplication.focusWidget(), QLineEdit | QPlainTextEdit)
        return not is_typing and (event.isAutoRepeat() or activity.press_onset_button())

    def _listen(self) -> None:
        # A filter on the whole application sees every event, so it is there only when needed.
        application: Any = QCoreApplication.instance()
        if self._station.activity:
            application.installEventFilter(self)
        else:
            application.removeEventFilter(self)
