"""A detector's history, from which a clinician can freeze it or go back."""

from PyQt6.QtWidgets import QCheckBox, QWidget

from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ...core.calibration import score_words
from ...core.clinic.refits import Refit, in_force
from ...core.clinic.wording import finding_text, when_text
from ...core.learning.findings import Finding
from ...core.therapy.appointment import Appointment
from ...widgets.controls import STRETCH, Table, button, label, row
from ..shell.parts.dialog import Dialog
from ..shell.parts.visit_dialog import initials_field
from ..shell.workstation import Workstation


class HistoryDialog(Dialog):
    """Of the prescribed calibration. None stands for the calibration itself."""

    def __init__(
        self, parent: QWidget, station: Workstation, appointment: Appointment, initials: str
    ) -> None:
        super().__init__(parent, tr("What the detector has learnt"), tr("Save"))
        self._station, self._appointment = station, appointment
        self._calibration = station.clinic.calibrations.get(appointment.prescription.calibration)
        history = station.clinic.refits.of(self._calibration)
        self._in_force = in_force(history)
        told = [r for r in history if r.finding != Finding.FITTED or r is history[-1]]
        self._lines: list[Refit | None] = [*reversed(told), None]
        measures = score_words.brief_headings(self._calibration.is_prompted)
        self.table = Table(
            tr("When"), tr("What happened"), *measures, "", wide=1, name=tr("History")
        )
        self.table.set_rows(list(map(self._cells, self._lines)))
        self.table.setMinimumHeight(300)
        self.setMinimumWidth(1180)
        self.frozen = QCheckBox(tr("Freeze it: learn no more"))
        self.frozen.setChecked(appointment.prescription.is_frozen)
        self.initials = initials_field()
        self.initials.setText(initials)
        self.back_button = button(tr("Go back to the selected one, and freeze it"), self._go_back)
        about = tr(
            "A refit takes over only if it tells attempts from rest better on trials that came "
            "after it; the two numbers say how well, in standard deviations. The counts are what "
            "had lately been detected at that time. A line is undone if it rests on a withdrawn "
            "session."
        )
        who = label(tr("Your initials"), "muted"), self.initials
        self.lay_out(
            label(about, "muted", wrap=True),
            (self.table, 1),
            row(self.back_button, STRETCH, self.frozen, *who),
        )
        self.table.itemSelectionChanged.connect(self._enable)
        self._enable()

    def apply(self) -> None:
        self._appointment.freeze(self.frozen.isChecked(), self.initials.text())
        self._station.store_changed.emit()

    def _cells(self, line: Refit | None) -> list[str]:
        figures = ["", ""]
        if line is None or line.finding.takes_over:
            try:
                key = line.detector if line else ""
                figures = score_words.brief(
                    self._station.clinic.calibrations.model(self._calibration, key).scores
                )
            except PremotorError:
                figures = [tr("unreadable"), ""]
        state = tr("Undone") if line and line.is_undone else ""
        return [
            when_text(line.created if line else self._calibration.created),
            finding_text(line) if line else tr("The calibration."),
            *figures,
            tr("● In use") if line is self._in_force else state,
        ]

    def _enable(self) -> None:
        line = self._lines[self.table.currentRow()]
        is_detector = line is None or (line.finding.takes_over and not line.is_undone)
        is_other = self.table.currentRow() >= 0 and line is not self._in_force
        self.back_button.setEnabled(is_detector and is_other)

    def _go_back(self) -> None:
        with self.banner.catching():
            self._appointment.go_back(self._lines[self.table.currentRow()], self.initials.text())
            self._station.store_changed.emit()
            self.accept()
