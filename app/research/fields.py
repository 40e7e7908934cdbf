"""The fields that only the Research page has."""

from pathlib import Path

from PyQt6.QtWidgets import QCheckBox, QWidget

from ...core.base.text import tr
from ...core.research.study import Span
from ...widgets.controls import DecimalBox, button, label, row
from ..shell.parts.dialog import ask_to_open


class SpanField(QWidget):
    def __init__(self, low: float, high: float, step: float, decimals: int | None = None) -> None:
        super().__init__()
        self._boxes = DecimalBox(), DecimalBox()
        for box in self._boxes:
            box.setRange(low, high)
            box.setSingleStep(step)
            box.setDecimals(decimals or (1 if step < 1 else 0))
            box.setMinimumWidth(60)
        self.setLayout(row(*((box, 1) for box in self._boxes), spacing=4))

    def set_span(self, span: Span) -> None:
        for box, value in zip(self._boxes, span, strict=True):
            box.setValue(value)

    def centre_on(self, value: float, within: Span) -> None:
        """It keeps its length, as far as that fits."""
        length = min(abs(self.span[1] - self.span[0]), within[1] - within[0])
        first = min(max(value - length / 2, within[0]), within[1] - length)
        self._boxes[0].setValue(first)
        self._boxes[1].setValue(self._boxes[0].value() + length)

    @property
    def span(self) -> Span:
        return self._boxes[0].value(), self._boxes[1].value()


class OptionalSpan(QWidget):
    """A span that counts only while its box is ticked."""

    def __init__(self, name: str, field: SpanField, span: Span) -> None:
        super().__init__()
        self.tick, self.field = QCheckBox(), field
        self.tick.setAccessibleName(name)
        self.tick.toggled.connect(field.setEnabled)
        field.setEnabled(False)
        field.set_span(span)
        self.setLayout(row(self.tick, (field, 1), spacing=0))

    @property
    def span(self) -> Span | None:
        return self.field.span if self.tick.isChecked() else None


class EyeBlockField(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.path: Path | None = None
        self._name, self.button = label(role="muted"), button("", self._change, "link")
        self._name.setMinimumWidth(30)
        self.setLayout(row((self._name, 1), self.button, spacing=4))
        self.set_path(None)

    def set_path(self, path: Path | None) -> None:
        self.path = path
        self._name.setText(path.name if path else tr("None"))
        self.button.setText(tr("Remove") if path else tr("Choose…"))

    def _change(self) -> None:
        self.set_path(
            None if self.path else ask_to_open(self, tr("A recording of eye movements"), "")
        )
