"""Names and values to read, not to edit."""

from collections.abc import Mapping

from PyQt6.QtWidgets import QWidget

from .controls import STRETCH, column, form, label


class Facts(QWidget):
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
