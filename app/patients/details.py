"""One patient: facts, clinical scores and calibrations."""

from dataclasses import replace

from PyQt6.QtWidgets import QWidget

from ...core.base.text import tr
from ...core.clinic.calibrations import Origin
from ...core.clinic.patients import Patient
from ...core.clinic.wording import arm_text, origin_text, outcome_text, side_text, when_text
from ...widgets.controls import (
    STRETCH,
    Table,
    button,
    card,
    column,
    label,
    panel,
    row,
    scrolled,
    set_role,
)
from ...widgets.notices import Banner
from ..shell.parts.dialog import Confirmation, ask_to_open, model_files
from ..shell.workstation import Workstation
from .patient_dialog import PatientDialog
from .scores_card import ScoresCard


class PatientDetails(QWidget):
    def __init__(self, station: Workstation, banner: Banner) -> None:
        super().__init__()
        self._station = station
        self.banner = banner
        self.code, self.notes = label(role="title"), label(wrap=True)
        self._facts = label(role="muted", wrap=True)
        self.edit_button = button(
            tr("Edit…"), lambda: PatientDialog(self, station, station.patient).open()
        )
        self.archive_button = button("", self._toggle_archive)
        self.erase_button = button(tr("Erase…"), self._confirm_erasure, "danger")
        notes = scrolled(panel(column(self.notes, STRETCH)))
        notes.setFixedHeight(54)
        self.code.setMinimumWidth(100)
        heading = row((self.code, 1), self.edit_button, self.archive_button, self.erase_button)

        self.scores = ScoresCard(station, banner)
        self.calibrations = Table(tr("Date"), tr("Arm"), tr("Origin"), tr("Result"))
        self._no_calibration = label(
            tr("None yet. A calibration takes about ten minutes."), "muted", wrap=True
        )
        self.calibrate_button = button(
            tr("Calibrate"), lambda: station.page_requested.emit("calibrate"), "primary"
        )
        self.therapy_button = button(tr("Therapy"), lambda: station.page_requested.emit("therapy"))
        self.import_button = button(tr("Add from a file…"), self._import_model, "link")
        actions = row(self.calibrate_button, self.therapy_button, STRETCH, self.import_button)
        calibrations = card(
            tr("Calibrations"), self._no_calibration, (self.calibrations, 1), actions
        )
        self.scores.setFixedWidth(240)
        self.setLayout(
            column(card("", heading, self._facts, notes), (row((calibrations, 1), self.scores), 1))
        )

    @property
    def _patient(self) -> Patient:
        assert self._station.patient
        return self._station.patient

    def refresh(self) -> None:
        patient, clinic = self._patient, self._station.clinic
        self.code.setText(patient.code)
        self._facts.setText(
            tr(
                "Affected arm: {arm}   ·   Lesion: {lesion}   ·   Stroke: {day}",
                arm=side_text(patient.affected_arm),
                lesion=side_text(patient.lesion_side),
                day=patient.stroke_date or tr("Unknown"),
            )
        )
        self.notes.setText(patient.notes)
        self.archive_button.setText(
            tr("Take out of archive") if patient.archived else tr("Archive")
        )
        self.scores.refresh()
        stored = clinic.calibrations.of(patient)
        rows = [
            [when_text(c.created), side_text(c.arm), origin_text(c) or tr("full"), outcome_text(c)]
            for c in stored
        ]
        self.calibrations.set_rows(rows)
        self._no_calibration.setVisible(not stored)
        self.therapy_button.setEnabled(bool(stored))
        is_ready = any(calibration.usable for calibration in stored)
        set_role(self.therapy_button, "primary" if is_ready else "")
        set_role(self.calibrate_button, "" if is_ready else "primary")

    def _toggle_archive(self) -> None:
        with self.banner.catching():
            patient = replace(self._patient, archived=not self._patient.archived)
            self._station.clinic.patients.save(patient)
            self._station.select_patient(None if patient.archived else patient)

    def _confirm_erasure(self) -> None:
        station, patient = self._station, self._patient

        def erase() -> None:
            station.select_patient(None)
            station.clinic.patients.erase(patient)
            station.store_changed.emit()

        warning = tr(
            "This erases {code} with every score, recording, calibration and session, for good. "
            "Backups and exported reports are not changed. Type the code to confirm.",
            code=patient.code,
        )
        Confirmation(
            self, tr("Erase this patient?"), warning, tr("Erase"), erase, patient.code
        ).open()

    def _import_model(self) -> None:
        self._station.warm_up.wait()
        from ...core.decoders.model_file import load_model

        path = ask_to_open(self, tr("Add a calibration"), model_files())
        if path is None:
            return
        with self.banner.catching():
            model, patient = load_model(path), self._patient
            arm = model.provenance.arm or patient.affected_arm

            def add() -> None:
                self._station.clinic.calibrations.add(patient, arm, model, Origin("file"))
                self._station.store_changed.emit()

            question = tr(
                "Add it only if it was made from the EEG of {code}, moving the {arm}.",
                code=patient.code,
                arm=arm_text(arm),
            )
            Confirmation(
                self, tr("Is this the patient's own calibration?"), question, tr("Add"), add
            ).open()
