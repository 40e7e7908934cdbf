"""One patient: facts, FMA-UE scores and calibrations."""

from dataclasses import replace
from datetime import date

from PyQt6.QtWidgets import QWidget

from ...core.clinic.patients import FMA_MAX, Patient
from ...core.text import tr
from ...widgets.controls import (
    STRETCH,
    Table,
    button,
    card,
    column,
    form,
    label,
    panel,
    row,
    scrolled,
    whole_number,
)
from ...widgets.notices import Banner
from ..shell import words
from ..shell.parts.dialog import Confirmation, ask_to_open
from ..shell.workstation import Workstation
from .patient_dialog import PatientDialog, date_field


class PatientDetails(QWidget):
    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
        self._days: list[date] = []
        self.banner = Banner()
        self.code, self._facts, self.notes = (
            label(role="title"),
            label(role="muted", wrap=True),
            label(wrap=True),
        )
        self.edit_button = button(
            tr("Edit…"), lambda: PatientDialog(self, station, station.patient).open()
        )
        self.archive_button = button("", self._toggle_archive)
        self.erase_button = button(tr("Erase…"), self._confirm_erasure, "danger")
        notes = scrolled(panel(column(self.notes, STRETCH)))
        notes.setFixedHeight(54)
        self.code.setMinimumWidth(100)
        heading = row((self.code, 1), self.edit_button, self.archive_button, self.erase_button)

        self.scores = Table(tr("Date"), tr("Score (of {most})", most=FMA_MAX))
        # A box that ended at 66 would quietly turn a typed 70 into 7.
        self.day, self.score = date_field(), whole_number(0, 999, 0)
        self.add_score_button = button(tr("Add"), self._add_score)
        self.remove_score_button = button(tr("Remove"), self._remove_score)
        self.scores.itemSelectionChanged.connect(self._enable_removal)
        fma = card(
            tr("Arm function (FMA-UE)"),
            (self.scores, 1),
            form((tr("Date"), self.day), (tr("Score"), self.score)),
            row(self.add_score_button, self.remove_score_button),
        )
        self.calibrations = Table(tr("Date"), tr("Arm"), tr("Result"))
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
        fma.setFixedWidth(270)
        self.setLayout(
            column(
                card("", heading, self._facts, notes), self.banner, (row((calibrations, 1), fma), 1)
            )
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
                arm=words.side(patient.affected_arm),
                lesion=words.side(patient.lesion_side),
                day=patient.stroke_date or tr("Unknown"),
            )
        )
        self.notes.setText(patient.notes)
        self.archive_button.setText(
            tr("Take out of archive") if patient.archived else tr("Archive")
        )
        scores = clinic.patients.fma_scores(patient)[::-1]
        self._days = [day for day, _ in scores]
        self.scores.set_rows([[str(day), str(score)] for day, score in scores])
        self._enable_removal()
        stored = clinic.calibrations.of(patient)
        self.calibrations.set_rows(
            [[words.when(c.created), words.side(c.arm), words.outcome(c)] for c in stored]
        )
        self._no_calibration.setVisible(not stored)
        self.therapy_button.setEnabled(bool(stored))

    def _enable_removal(self) -> None:
        self.remove_score_button.setEnabled(bool(self.scores.selectedItems()))

    def _add_score(self) -> None:
        with self.banner.catching():
            day = self.day.date().toPyDate()
            self._station.clinic.patients.set_fma_score(self._patient, day, self.score.value())
            self._station.store_changed.emit()

    def _remove_score(self) -> None:
        with self.banner.catching():
            self._station.clinic.patients.remove_fma_score(
                self._patient, self._days[self.scores.currentRow()]
            )
            self._station.store_changed.emit()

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

        path = ask_to_open(self, tr("Add a calibration"), words.model_files())
        if path is None:
            return
        with self.banner.catching():
            model, patient = load_model(path), self._patient
            arm = model.provenance.arm or patient.affected_arm

            def add() -> None:
                self._station.clinic.calibrations.add(patient, arm, model)
                self._station.store_changed.emit()

            question = tr(
                "Add it only if it was made from the EEG of {code}, moving the {arm}.",
                code=patient.code,
                arm=words.arm(arm),
            )
            Confirmation(
                self, tr("Is this the patient's own calibration?"), question, tr("Add"), add
            ).open()
