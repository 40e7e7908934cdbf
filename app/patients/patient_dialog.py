"""Adding or editing a patient."""

from dataclasses import replace
from datetime import date

from PyQt6.QtCore import QDate
from PyQt6.QtWidgets import QCheckBox, QDateEdit, QLineEdit, QPlainTextEdit, QWidget

from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ...core.clinic.patients import MAX_CODE_LENGTH, Patient
from ...core.clinic.wording import side_options
from ...widgets.controls import Choice, form, label, row
from ..shell.parts.dialog import Dialog
from ..shell.workstation import Workstation


def date_field(day: date | None = None) -> QDateEdit:
    day = day or date.today()
    field = QDateEdit(QDate(day.year, day.month, day.day))
    field.setCalendarPopup(True)
    field.setDisplayFormat("yyyy-MM-dd")
    field.setMinimumWidth(125)
    return field


class PatientDialog(Dialog):
    def __init__(self, parent: QWidget, station: Workstation, patient: Patient | None) -> None:
        super().__init__(parent, tr("Edit patient") if patient else tr("New patient"), tr("Save"))
        self._station = station
        self._patient = patient = patient or Patient("", "")
        self.code = QLineEdit(patient.code)
        self.code.setMaxLength(MAX_CODE_LENGTH)
        self.code.setPlaceholderText(tr("A pseudonym such as P-017"))
        self.arm = Choice(
            [(tr("Choose…"), ""), *side_options("left", "right")], patient.affected_arm
        )
        self.lesion = Choice(side_options("unknown", "left", "right", "both"), patient.lesion_side)
        self.stroke_date = date_field(patient.stroke_date)
        self.date_is_known = QCheckBox(tr("Known"))
        self.date_is_known.setChecked(patient.stroke_date is not None)
        self.stroke_date.setEnabled(patient.stroke_date is not None)
        self.date_is_known.toggled.connect(self.stroke_date.setEnabled)
        self.notes = QPlainTextEdit(patient.notes)
        self.notes.setTabChangesFocus(True)
        self.notes.setFixedHeight(90)
        self.lay_out(
            label(tr("Never enter a name. Keep the list of codes elsewhere."), "muted", wrap=True),
            form(
                (tr("Code"), self.code),
                (tr("Affected arm"), self.arm),
                (tr("Side of the lesion"), self.lesion),
                (tr("Date of the stroke"), row(self.date_is_known, (self.stroke_date, 1))),
                (tr("Notes"), self.notes),
            ),
        )

    def apply(self) -> None:
        if not self.arm.value:
            raise PremotorError(tr("The affected arm is missing."), tr("Choose left or right."))
        day = self.stroke_date.date().toPyDate()
        patient = replace(
            self._patient,
            code=self.code.text().strip(),
            affected_arm=self.arm.value,
            lesion_side=self.lesion.value,
            stroke_date=day if self.date_is_known.isChecked() else None,
            notes=self.notes.toPlainText(),
        )
        self._station.clinic.patients.save(patient)
        self._station.select_patient(patient)
