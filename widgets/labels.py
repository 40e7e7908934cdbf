"""Text to read, not to edit: a patient's code, and names with their values."""

from collections.abc import Mapping

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPainter, QPaintEvent
from PyQt6.QtWidgets import QLabel, QWidget

from .controls import STRETCH, column, form, label


class CodeLabel(QLabel):
    """Shows both ends of a code, however little room it has."""

    def __init__(self, role: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setMinimumWidth(60)

    @property
    def shown(self) -> str:
        """Codes often differ only in their last digits."""
        room = self.contentsRect().width() + 1  # Qt's size hint rounds down.
        return self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideMiddle, room)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.drawText(self.contentsRect(), self.alignment(), self.shown)


class Facts(QWidget):
    """A form of names and values."""

    def __init__(self) -> None:
        super().__init__()
        self.shown: Mapping[str, str] = {}
        self._form = form()
        self._form.setHorizontalSpacing(24)
        self._form.setVerticalSpacing(12)
        self.setLayout(column(self._form, STRETCH))

    def set_facts(self, facts: Mapping[str, str]) -> None:
        self.shown = facts
        while self._form.rowCount():
            self._form.removeRow(0)
        for name, value in facts.items():
            self._form.addRow(label(name, "muted"), label(value, "lead", wrap=True))
