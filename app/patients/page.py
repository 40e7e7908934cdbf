"""The Patients page: the list, and one patient's facts, clinical scores and calibrations."""

from dataclasses import replace
from datetime import date
from functools import partial

from PyQt6.QtCore import QDate, QSignalBlocker, Qt
from PyQt6.QtWidgets import QCheckBox, QDateEdit, QLineEdit, QListWidget, QPlainTextEdit, QWidget

from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ...core.clinic.calibrations import Origin
from ...core.clinic.patients import MAX_CODE_LENGTH, SCALES, Patient
from ...core.clinic.refits import is_proven
from ...core.clinic.wording import (
    arm_text,
    origin_text,
    outcome_text,
    side_options,
    side_text,
    when_text,
)
from ...widgets.controls import (
    STRETCH,
    Choice,
    Table,
    button,
    card,
    column,
    form,
    label,
    panel,
    row,
    scrolled,
    set_role,
)
from ...widgets.notices import Banner, MessageSlot, Placeholder
from ..shell.parts.dialog import Confirmation, Dialog, ask_to_open, model_files
from ..shell.workstation import Workstation


class PatientsPage(QWidget):
    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
        self._listed: list[Patient] = []
        self.search = QLineEdit()
        self.search.setPlaceholderText(tr("Search codes and notes"))
        self.search.setAccessibleName(tr("Search codes and notes"))
        self.search.setClearButtonEnabled(True)
        self.list = QListWidget()
        self.list.setAccessibleName(tr("Patients"))
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._no_match = label(tr("No patient matches."), "muted")
        self.with_archived = QCheckBox(tr("Show archived"))
        self.new_button = button(tr("New patient…"), self._add)
        self.banner = Banner()
        self.details = PatientDetails(station, self.banner)
        self.body = Placeholder(self.details)
        finder = card(
            "", self.search, self._no_match, (self.list, 1), self.with_archived, self.new_button
        )
        finder.setFixedWidth(230)
        self._content = panel(row(finder, (self.body, 1)))
        self.try_button = button(tr("Try the simulated patient"), self._try_simulated, "link")
        station.source_changed.connect(lambda: self.try_button.setVisible(not station.acquisition))
        heading = row(label(tr("Patients"), "title"), STRETCH, self.try_button)
        self.setLayout(
            column(MessageSlot(panel(heading), self.banner), (self._content, 1), spacing=4)
        )
        self.list.itemSelectionChanged.connect(self._select)
        station.activity_changed.connect(self._lock)
        station.patient_changed.connect(self.banner.hide)
        for changed in (
            self.search.textChanged,
            self.with_archived.toggled,
            station.patient_changed,
            station.store_changed,
        ):
            changed.connect(self._refresh)
        self._refresh()

    def _add(self) -> None:
        PatientDialog(self, self._station, None).open()

    def _try_simulated(self) -> None:
        if self._station.warm_up.is_running:
            self._station.page_requested.emit("signal")  # Which says that it is loading.
        self._station.warm_up.then(self._connect_simulated)

    def _connect_simulated(self) -> None:
        from ...core.sources.simulated import SimulatedPatient

        make = partial(SimulatedPatient, speed=self._station.speed)
        self._station.use_source(make(), reopen=lambda _: make())
        self._station.page_requested.emit("signal")

    def _select(self) -> None:
        if self.list.selectedItems():
            self._station.select_patient(self._listed[self.list.row(self.list.selectedItems()[0])])

    def _lock(self) -> None:
        is_busy = self._station.activity is not None
        self._content.setEnabled(not is_busy)
        self.banner.say(
            tr("End the recording or session before changing patients.") if is_busy else ""
        )

    def _refresh(self) -> None:
        patients, present = self._station.clinic.patients, self._station.patient
        listed = patients.search(self.search.text(), with_archived=self.with_archived.isChecked())
        with QSignalBlocker(self.list):
            if listed != self._listed:
                self._listed = listed
                self.list.clear()
                self.list.addItems(
                    p.code + (tr(" (archived)") if p.archived else "") for p in listed
                )
            self.list.setCurrentRow(listed.index(present) if present in listed else -1)
        self._no_match.setVisible(not listed and bool(self.search.text()))
        if present:
            self.details.refresh()
            self.body.show_content()
        elif patients.search(with_archived=True):
            self.body.show_empty(
                tr("No patient is selected"), tr("Choose one in the list, or add a new one.")
            )
        else:
            welcome = tr(
                "Add a patient, connect the amplifier, and calibrate. With no amplifier at hand, "
                "the simulated patient lets you try everything."
            )
            self.body.show_empty(
                tr("Welcome to Premotor"), welcome, (tr("Add the first patient"), self._add)
            )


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
        proven = [c for c in stored if is_proven(clinic.refits.of(c))]
        rows = [
            [
                *(when_text(c.created), side_text(c.arm), origin_text(c) or tr("full")),
                outcome_text(c, c in proven),
            ]
            for c in stored
        ]
        self.calibrations.set_rows(rows)
        self._no_calibration.setVisible(not stored)
        self.therapy_button.setEnabled(bool(stored))
        is_ready = any(c.usable or c.is_prompted for c in stored)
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


class ScoresCard(QWidget):
    def __init__(self, station: Workstation, banner: Banner) -> None:
        super().__init__()
        self._station, self._banner = station, banner
        self._days: list[date] = []
        self.scale = Choice((scale.title, scale) for scale in SCALES)
        self.scale.setAccessibleName(tr("Scale"))
        self.table = Table(tr("Date"), tr("Score"))
        self.day, self.score = date_field(), QLineEdit()
        self.add_button = button(tr("Add"), self._add)
        self.remove_button = button(tr("Remove"), self._remove)
        fields = form((tr("Date"), self.day), (tr("Score"), self.score))
        buttons = row(self.add_button, self.remove_button)
        self.setLayout(
            column(card(tr("Clinical scores"), self.scale, (self.table, 1), fields, buttons))
        )
        self.scale.on_change(self.refresh)
        self.score.returnPressed.connect(self._add)
        self.table.itemSelectionChanged.connect(self._enable)
        station.patient_changed.connect(self.score.clear)

    def refresh(self) -> None:
        scale, patient = self.scale.value, self._station.patient
        assert patient
        scores = self._station.clinic.clinical_scores.of(patient, scale)[::-1]
        self._days = [day for day, _ in scores]
        self.table.set_rows([[str(day), scale.text(score)] for day, score in scores])
        span = tr("0 to {most}", most=scale.most)
        self.score.setPlaceholderText("0, 1, 1+, 2, 3, 4" if scale.has_one_plus else span)
        self._enable()

    def _enable(self) -> None:
        self.remove_button.setEnabled(bool(self.table.selectedItems()))

    def _add(self) -> None:
        station, day = self._station, self.day.date().toPyDate()
        assert station.patient
        with self._banner.catching(lambda: (self.scale.value, self.day.date(), self.score.text())):
            station.clinic.clinical_scores.set(
                station.patient, self.scale.value, day, self.score.text()
            )
            self.score.clear()
            station.store_changed.emit()

    def _remove(self) -> None:
        station, day = self._station, self._days[self.table.currentRow()]
        assert station.patient
        with self._banner.catching():
            station.clinic.clinical_scores.remove(station.patient, self.scale.value, day)
            station.store_changed.emit()


def date_field(day: date | None = None) -> QDateEdit:
    day = day or date.today()
    field = QDateEdit(QDate(day.year, day.month, day.day))
    field.setCalendarPopup(True)
    field.setDisplayFormat("yyyy-MM-dd")
    field.setMinimumWidth(125)
    return field
