"""Qt's signals and timers, in forms that are short to use."""

from collections.abc import Callable

from PyQt6.QtCore import QObject, QTimer, pyqtSignal

signal: Callable[..., pyqtSignal] = pyqtSignal
"""Typed so that it can be called: PyQt's stub demands an argument that is optional."""


def timer(parent: QObject, action: Callable[[], object]) -> QTimer:
    """It has yet to be started."""
    made = QTimer(parent)
    made.timeout.connect(action)
    return made
