"""Asking how a figure is to be exported."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from PyQt6.QtWidgets import QWidget

from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ...core.research.view import FigureFormat
from ...widgets.controls import Choice, DecimalBox, form, label, whole_number
from ..shell.parts.dialog import Dialog

_CM_PER_INCH = 2.54


class FigureDialog(Dialog):
    def __init__(
        self,
        parent: QWidget,
        last: FigureFormat,
        suffix: str,
        export: Callable[[FigureFormat, str], object],
    ) -> None:
        super().__init__(parent, tr("Export the figure"), tr("Save as…"))
        self._last, self._export = last, export
        self.kind = Choice([(name, f".{name.lower()}") for name in ("PNG", "SVG", "PDF")], suffix)
        self.inches = DecimalBox(), DecimalBox()
        for box, inches in zip(self.inches, last.size, strict=True):
            box.setRange(2, 60)
            box.setSingleStep(0.5)
            box.setValue(inches)
            box.setSuffix(tr(" inches"))
            box.valueChanged.connect(self._describe)
        self.dpi = whole_number(30, 2400, round(last.dpi), " dpi")
        self.dpi.valueChanged.connect(self._describe)
        self._measures = label(role="muted")
        fields = form(
            (tr("Format"), self.kind),
            (tr("Width"), self.inches[0]),
            (tr("Height"), self.inches[1]),
            (tr("Resolution"), self.dpi),
            ("", self._measures),
        )
        advice = tr("The caption is not drawn; it is kept in the file's properties.")
        self.lay_out(fields, label(advice, "muted", wrap=True))
        self._describe()

    def apply(self) -> None:
        width, height = (box.value() for box in self.inches)
        self._export(
            replace(self._last, size=(width, height), dpi=self.dpi.value()), self.kind.value
        )

    def _describe(self) -> None:
        with suppress(PremotorError):  # The other field may be half typed.
            cm = " × ".join(f"{_CM_PER_INCH * box.value():.1f}" for box in self.inches)
            pixels = " × ".join(f"{self.dpi.value() * box.value():.0f}" for box in self.inches)
            self._measures.setText(tr("{cm} cm, or {pixels} pixels", cm=cm, pixels=pixels))
