"""Before a session: whose it is, what is prescribed, and how today's visit stands."""

from collections.abc import Callable
from dataclasses import replace

from PyQt6.QtCore import QSignalBlocker
from PyQt6.QtWidgets import QStackedWidget, QWidget

from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ...core.calibration import score_words, verdict
from ...core.clinic.calibrations import Calibration
from ...core.clinic.prescriptions import Prescription, prescription_rows
from ...core.clinic.screen_settings import screen_text
from ...core.clinic.wording import arm_text, calibration_text, visit_text
from ...core.decoders.model import Model
from ...core.decoders.model_file import load_model
from ...core.reports.course import Course
from ...core.therapy.first_prescription import first_prescription
from ...widgets.code_label import CodeLabel
from ...widgets.controls import STRETCH, Choice, button, card, column, label, panel, row
from ...widgets.facts import Facts
from ...widgets.notices import Banner, Placeholder
from ..shell import words
from ..shell.parts.channel_maps import power_topoplot
from ..shell.parts.dialog import ask_to_open
from ..shell.parts.empty_states import ask_for_patient
from ..shell.parts.screen_dialog import ScreenDialog
from ..shell.workstation import Workstation
from .prescription_form import PrescriptionForm
from .visit_card import VisitCard


class TherapySetup(QWidget):
    def __init__(
        self,
        station: Workstation,
        banner: Banner,
        start: Callable[[], None],
        top_up: Callable[[], None],
    ) -> None:
        super().__init__()
        self._station, self._banner = station, banner
        self.model: Model | None = None
        self.calibration: Calibration | None = None
        """The one that a session would use now; None with a file, which is for practice."""
        self._from_file: Model | None = None
        self.code, self.course_line = CodeLabel("figure"), label(role="lead")
        self.arm = Choice()
        self.arm.setAccessibleName(tr("Arm"))
        self.arm.setMinimumContentsLength(10)
        self._rows: dict[str, str] = {}
        self.screen_button = button(tr("Patient's screen…"), self._set_up_screen)
        self.form, self.facts = PrescriptionForm(station), Facts()
        self._views = QStackedWidget()
        self._views.addWidget(self.facts)
        self._views.addWidget(self.form)
        self.change_button = button(tr("Change…"), lambda: self._edit(True))
        self.save_button = button(tr("Save"), self._try_to_save)
        self.cancel_button = button(tr("Cancel"), self._cancel)
        heading = row(
            label(tr("Prescription"), "heading"),
            STRETCH,
            *(self.screen_button, self.change_button, self.cancel_button, self.save_button),
        )
        self.visit = VisitCard(station, self._say_finished)
        self.topoplot = power_topoplot()
        self.topoplot.setMinimumSize(150, 150)
        self._headline, self._summary = label(role="heading", wrap=True), label(wrap=True)
        self.start_button = button(tr("Begin with the rest check"), start, "arm")
        self.top_up_button = button(tr("Top up with ten attempts…"), top_up)
        self.open_link = button(tr("Practise with a calibration file…"), self._open_model, "link")
        right = column(
            self.visit,
            (card("", self._headline, self._summary, (self.topoplot, 1), self.top_up_button), 1),
            self.start_button,
            spacing=8,
        )
        who = column(self.code, row((self.course_line, 1), self.arm), spacing=0)
        left = card("", who, heading, (self._views, 1))
        self.body = Placeholder(panel(row((left, 3), (right, 2))))
        self.setLayout(column((self.body, 1)))
        self.arm.on_change(self._show_arm)
        self.form.calibration.on_change(self._choose_calibration)
        station.patient_changed.connect(self._change_patient)
        station.calibration_saved.connect(self._go_on_from_calibration)
        station.screen_changed.connect(self._show_facts)
        station.store_changed.connect(self.refresh)
        self._change_patient()

    def prescribe(self, source: str = "") -> Prescription:
        """What the fields say. Unless it is for a file, it is saved and any change is logged."""
        prescription = self.form.value()
        if prescription.patient:
            prescription = replace(prescription, source=source or prescription.source)
            self._station.clinic.prescriptions.save(prescription, self.visit.initials.text())
            self._show_arm()
        return prescription

    def refresh(self) -> None:
        station, patient = self._station, self._station.patient
        stored = station.clinic.calibrations.of(patient) if patient else []
        self.arm.set_options((arm_text(arm), arm) for arm in dict.fromkeys(c.arm for c in stored))
        self.arm.setVisible(self.arm.count() > 1 and not self._from_file)
        if stored or self._from_file:
            self.body.show_content()
            self._show_arm()
            return
        self.model = self.calibration = None
        if patient:
            calibrate = tr("Calibrate"), lambda: station.page_requested.emit("calibrate")
            self.body.show_empty(
                tr("This patient has no calibration yet"), tr("Therapy needs one."), calibrate
            )
        else:
            ask_for_patient(self.body, station, tr("Therapy uses a patient's own calibration."))

    def _change_patient(self) -> None:
        self._from_file, patient = None, self._station.patient
        self.refresh()
        if patient:
            prescribed = [each.arm for each in self._station.clinic.prescriptions.of(patient.key)]
            # Only a visit that is under way goes on with the other arm unasked.
            is_usual = patient.affected_arm in prescribed and not self.visit.under_way
            last = next(iter(prescribed), patient.affected_arm)
            self.arm.choose(patient.affected_arm if is_usual else last)

    def _go_on_from_calibration(self, arm: str) -> None:
        self._cancel()
        self.arm.choose(arm)
        self._edit(True)
        self._banner.say(
            tr("The calibration is saved. Check the prescription, then save it or begin."), "good"
        )

    def _show_arm(self) -> None:
        clinic, patient = self._station.clinic, self._station.patient
        for each in (self.visit, self.screen_button):
            each.setVisible(not self._from_file)
        if model := self._from_file:
            self.code.setText(tr("Practice"))
            self.course_line.setText(tr("Nothing is recorded"))
            self.form.calibration.set_options([(tr("From a file"), None)])
            self.form.fill(Prescription("", "", "", catch_trials=model.prompted), model)
            self._show_model(None, model)
            self._edit(True)
            self.cancel_button.setEnabled(True)
            return
        assert patient
        self.code.setText(patient.code)
        stored = [each for each in clinic.calibrations.of(patient) if each.arm == self.arm.value]
        saved = clinic.prescriptions.get(patient.key, self.arm.value)
        prescription = saved or first_prescription(clinic, patient, stored)
        self.form.calibration.set_options((calibration_text(c), c.key) for c in stored)
        with QSignalBlocker(self.form.calibration):
            self.form.calibration.choose(prescription.calibration)
        self._fill(prescription)
        self._edit(saved is None)
        self.cancel_button.setEnabled(saved is not None)

    def _choose_calibration(self) -> None:
        """The other fields keep what has been typed."""
        with self._banner.catching():
            chosen = self._station.clinic.calibrations.get(self.form.calibration.value)
            typed = self.form.value()
            catch_trials = typed.catch_trials or chosen.is_prompted
            self._fill(replace(typed, calibration=chosen.key, catch_trials=catch_trials))

    def _fill(self, prescription: Prescription) -> None:
        clinic, patient, visit = self._station.clinic, self._station.patient, self.visit.under_way
        assert patient
        prescribed = todays = clinic.calibrations.get(prescription.calibration)
        rows = prescription_rows(prescription, prescribed)
        if visit and visit.calibration:
            stand_in = clinic.calibrations.get(visit.calibration)
            if clinic.calibrations.descends_from(stand_in, prescribed):
                todays, rows[tr("For this visit")] = stand_in, calibration_text(stand_in)
        self._rows = rows
        self._show_facts()
        number = Course.of(clinic, patient).number_of(visit, prescription.arm)
        place, arm = visit_text(number, prescription.planned_visits), arm_text(prescription.arm)
        if prescription.arm != patient.affected_arm:
            arm = tr("{arm} (not the affected one)", arm=arm)
        self.course_line.setText(f"{place},  {arm}")
        n_sessions = sum(bool(visit and s.visit == visit.key) for s in clinic.sessions.of(patient))
        self.visit.show_dose(tr("Sessions so far: {count}", count=n_sessions) if n_sessions else "")
        self.model = self.calibration = None
        self.start_button.setEnabled(False)
        try:
            model = clinic.calibrations.model(todays)
        except PremotorError as error:
            self._banner.complain(error)
            return
        self.form.fill(prescription, model)
        self._show_model(todays, model)

    def _show_facts(self) -> None:
        screen = screen_text(self._station.screen_settings())
        self.facts.set_facts(self._rows | {tr("Patient's screen"): screen})

    def _set_up_screen(self) -> None:
        ScreenDialog(self, self._station, self.arm.value, self.visit.initials.text()).open()

    def _show_model(self, calibration: Calibration | None, model: Model) -> None:
        self.calibration, self.model = calibration, model
        self.start_button.setEnabled(True)
        self.top_up_button.setVisible(calibration is not None)
        self._headline.setText(verdict.headline(model))
        summary = score_words.summary(model.scores, model.provenance.cue_locked)
        self._summary.setText(" ".join([summary, *verdict.cautions(model)]))
        self.topoplot.set_values(model.discriminant_power)
        self.topoplot.mark(model.channels)

    def _edit(self, is_editing: bool) -> None:
        self._views.setCurrentWidget(self.form if is_editing else self.facts)
        self.change_button.setVisible(not is_editing)
        self.cancel_button.setVisible(is_editing)
        self.save_button.setVisible(is_editing and not self._from_file)

    def _cancel(self) -> None:
        self._from_file = None
        self.refresh()

    def _try_to_save(self) -> None:
        with self._banner.catching():
            self.prescribe()

    def _open_model(self) -> None:
        if path := ask_to_open(self, tr("Open a calibration"), words.model_files()):
            with self._banner.catching():
                self._from_file = load_model(path)
                self.refresh()

    def _say_finished(self) -> None:
        report = tr("Its report"), lambda: self._station.page_requested.emit("review")
        self._banner.say(tr("The visit is finished."), "good", report)
