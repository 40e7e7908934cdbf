"""Before a session: whose it is, what is prescribed, and how today's visit stands."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from PyQt6.QtCore import QSignalBlocker
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QProgressBar, QSizePolicy, QStackedWidget, QWidget

from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ...core.calibration import score_words, verdict
from ...core.clinic.calibrations import Calibration
from ...core.clinic.prescriptions import Prescription, prescription_rows
from ...core.clinic.refits import proof_in
from ...core.clinic.screen_settings import choices, screen_text
from ...core.clinic.wording import arm_text, calibration_text
from ...core.decoders.model import Model
from ...core.decoders.model_file import load_model
from ...core.learning.relearning import can_learn
from ...core.therapy.appointment import Appointment
from ...core.therapy.tutor import learning_text
from ...widgets.controls import STRETCH, Choice, button, card, column, label, panel, row
from ...widgets.labels import CodeLabel, Facts
from ...widgets.notices import Banner, Placeholder
from ..shell.parts.channel_maps import power_topoplot
from ..shell.parts.dialog import ask_to_open, model_files
from ..shell.parts.patient_display import ScreenDialog
from ..shell.workstation import Workstation, ask_for_patient
from .history_dialog import HistoryDialog
from .prescription_form import PrescriptionForm
from .visit_card import VisitCard

_CODE_FITS = 18  # Characters.


class TherapySetup(QWidget):
    def __init__(self, station: Workstation, banner: Banner, start: Callable[[], None]) -> None:
        super().__init__()
        self._station, self._banner = station, banner
        self.appointment: Appointment
        """The selected patient's."""
        self.calibration: Calibration | None = None
        """The one that a session would use now; None with a file, which is for practice."""
        self.from_file: Model | None = None
        self.code, self.course_line = CodeLabel("figure"), label(role="lead")
        self.arm = Choice()
        self.arm.setAccessibleName(tr("Arm"))
        self.arm.setMinimumContentsLength(10)
        self._shown = Prescription("", "", "")
        self._movements: Sequence[str] = ()
        self.screen_button = button(tr("Patient's screen…"), self._set_up_screen)
        self.form, self.facts = PrescriptionForm(station), Facts()
        self._views = QStackedWidget()
        self._views.addWidget(self.facts)
        self._views.addWidget(self.form)
        self.change_button = button(tr("Change…"), self.edit)
        self.save_button = button(tr("Save"), self._try_to_save)
        self.cancel_button = button(tr("Cancel"), self._cancel)
        heading = row(
            label(tr("Prescription"), "heading"),
            STRETCH,
            *(self.screen_button, self.change_button, self.cancel_button, self.save_button),
        )
        self.visit = VisitCard(banner, self._say_finished)
        self.topoplot = power_topoplot()
        self.topoplot.setMinimumSize(150, 150)
        self.headline, self._summary = label(role="heading", wrap=True), label(wrap=True)
        self.start_button = button("", start, "arm")
        self.start_button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.history_button = button(tr("Its history…"), self._show_history, "link")
        self.learning, self.evidence = label(role="muted", wrap=True), QProgressBar()
        self.evidence.setTextVisible(False)
        self.evidence.setAccessibleName(tr("Evidence of a signal"))
        detector = self.headline, self._summary, self.evidence, (self.topoplot, 1)
        self.open_link = button(tr("Practise with a calibration file…"), self._open_model, "link")
        right = column(
            self.visit,
            (card("", *detector, row((self.learning, 1), self.history_button)), 1),
            self.start_button,
            spacing=8,
        )
        who = column(self.code, row((self.course_line, 1), self.arm), spacing=0)
        left = card("", who, heading, (self._views, 1))
        self.body = Placeholder(panel(row((left, 3), (right, 2))))
        self.setLayout(column((self.body, 1)))
        self.arm.on_change(self._choose_arm)
        self.form.calibration.on_change(self._choose_calibration)
        self.form.robot.on_change(self._show_place)
        station.patient_changed.connect(self._change_patient)
        station.calibration_saved.connect(self._go_on_from_calibration)
        station.screen_changed.connect(self._show_facts)
        station.source_changed.connect(self._show_place)
        station.store_changed.connect(self.refresh)
        self._change_patient()

    def showEvent(self, event: QShowEvent | None) -> None:
        """The visit may have lapsed while another page was shown."""
        if self.calibration and not self._station.activity:
            self.visit.show_appointment(self.appointment)

    @property
    def is_editing(self) -> bool:
        return self._views.currentWidget() is self.form

    def edit(self) -> None:
        """Show the prescription's fields."""
        self._edit(True)

    def prescribe(self, source: str = "") -> None:
        """Save what the fields say. Any change is logged."""
        typed = self.form.value()
        self.appointment.prescribe(replace(typed, source=source or typed.source))
        self._show_arm()

    def refresh(self) -> None:
        station, patient = self._station, self._station.patient
        self.calibration, arms = None, self.appointment.arms if patient else []
        if arms and self.appointment.arm not in arms:
            self.appointment.arm = arms[0]
        self.arm.set_options((arm_text(arm), arm) for arm in arms)
        self.arm.setVisible(len(arms) > 1 and not self.from_file)
        if arms or self.from_file:
            self.body.show_content()
            self._show_arm()
        elif patient:
            calibrate = tr("Calibrate"), lambda: station.page_requested.emit("calibrate")
            self.body.show_empty(
                tr("This patient has no calibration yet"), tr("Therapy needs one."), calibrate
            )
        else:
            ask_for_patient(self.body, station, tr("Therapy uses a patient's own calibration."))

    def _change_patient(self) -> None:
        self.from_file, patient = None, self._station.patient
        if patient:
            self.appointment = Appointment(self._station.clinic, patient)
        self.refresh()

    def _choose_arm(self) -> None:
        self.appointment.arm = self.arm.value
        self._banner.hide()
        self._show_arm()

    def _go_on_from_calibration(self, arm: str) -> None:
        self.appointment.arm = arm
        self._cancel()
        self._edit(True)
        self._banner.say(
            tr("The calibration is saved. Check the prescription, then save it or begin."), "good"
        )

    def _show_arm(self) -> None:
        for each in (self.visit, self.screen_button):
            each.setVisible(not self.from_file)
        if model := self.from_file:
            self.code.setText(tr("Practice"))
            self.start_button.setText(tr("Begin with the rest check"))
            self.course_line.setText(tr("Nothing is recorded"))
            self.form.calibration.set_options([(tr("From a file"), None)])
            practice = Prescription("", "", "", catch_trials=model.prompted)
            self.form.fill(practice, model.prompted, model)
            self._show_model(model)
            self._edit(True)
            self.cancel_button.setEnabled(True)
            return
        appointment, prescription = self.appointment, self.appointment.prescription
        self.code.setText(code := self._station.patient.code)
        # EEG cannot tell who this is, so pressing it is a person's word for that.
        shown = (code if len(code) <= _CODE_FITS else f"{code[:_CODE_FITS]}…").replace("&", "&&")
        self.start_button.setText(tr("This is {code}: begin", code=shown))
        self.visit.show_appointment(appointment)
        stored = appointment.calibrations
        self.form.calibration.set_options((calibration_text(each), each.key) for each in stored)
        with QSignalBlocker(self.form.calibration), QSignalBlocker(self.arm):
            self.form.calibration.choose(prescription.calibration)
            self.arm.choose(appointment.arm)
        self._fill(prescription)
        self._edit(not appointment.is_prescribed)
        self.cancel_button.setEnabled(appointment.is_prescribed)

    def _choose_calibration(self) -> None:
        """The other fields keep what has been typed."""
        with self._banner.catching():
            chosen = self._station.clinic.calibrations.get(self.form.calibration.value)
            typed = self.form.value()
            catch_trials = typed.catch_trials or chosen.is_prompted
            self._fill(replace(typed, calibration=chosen.key, catch_trials=catch_trials))

    def _fill(self, prescription: Prescription) -> None:
        """Also if its model cannot be read, so that nothing of the last patient's stays."""
        self._shown, model = prescription, None
        self.calibration = todays = self.appointment.todays_calibration(prescription)
        try:
            model = self.appointment.detector(todays)[1]
        except PremotorError as error:
            self._banner.complain(error)
        self.form.fill(prescription, todays.is_prompted, model)
        self._show_model(model)
        self._show_place()
        self._show_facts()

    def _show_place(self) -> None:
        """The robot and the signal decide what the visit counts as."""
        station, shown = self._station, replace(self._shown, robot_url=self.form.robot.value)
        if self.calibration and station.patient:
            number, standing = self.appointment.place(shown, station.acquisition)
            arm = arm_text(shown.arm)
            if shown.arm != station.patient.affected_arm:
                arm = tr("{arm} (not the affected one)", arm=arm)
            self.course_line.setText(f"{standing.place_text(number, shown.planned_visits)},  {arm}")

    def _show_facts(self) -> None:
        station, shown, todays = self._station, self._shown, self.calibration
        if todays is None:
            return
        rows = prescription_rows(shown, station.clinic.calibrations.get(shown.calibration))
        if todays.key != shown.calibration:
            rows[tr("For this visit")] = calibration_text(todays)
        if self.appointment.must_practise(todays):
            rows[tr("Robot")] = tr("None, until practice has shown a signal")
        screen = station.screen_settings()
        if self._movements and shown.robot_url:
            rows[tr("Robot's action")] = _action_text(self._movements, screen.movement)
        self.facts.set_facts(rows | {tr("Patient's screen"): screen_text(screen)})

    def _set_up_screen(self) -> None:
        ScreenDialog(self, self._station, self.arm.value, self.visit.initials.text()).open()

    def _show_model(self, model: Model | None) -> None:
        self._movements = model.movements if model else ()
        self.start_button.setEnabled(model is not None)
        self.learning.hide()
        self.evidence.hide()
        self.history_button.setVisible(not self.from_file and self.appointment.is_prescribed)
        self.topoplot.setVisible(model is not None)
        if model is None:
            self.headline.setText(tr("✕ This calibration cannot be read"))
            self._summary.setText(tr("Go back in its history, choose another, or calibrate anew."))
            return
        self.headline.setText(verdict.headline(model))
        summary = score_words.summary(model.scores, model.provenance.cue_locked)
        self._summary.setText(" ".join([summary, *verdict.cautions(model)]))
        self.topoplot.set_values(model.discriminant_power)
        self.topoplot.mark(model.channels)
        if self.calibration and not self.from_file:
            self._show_learning(self.calibration, model, summary)

    def _show_learning(self, calibration: Calibration, model: Model, summary: str) -> None:
        history = self._station.clinic.refits.of(calibration)
        self.learning.setText(learning_text(self._shown, model, history))
        self.learning.show()
        if calibration.usable or not can_learn(model):
            return
        if model.provenance.simulated:
            summary += " " + tr("Simulated data: these figures prove nothing about accuracy.")
        if not model.usable:
            self.headline.setText(tr("Practice first, with the drawn arm"))
            about = tr("Every trial counts. The robot is offered once this bar is full.")
            if self._shown.is_frozen:
                about = tr("The trials count, but the bar moves only once it is no longer frozen.")
            elif any(refit.is_undone and refit.is_usable for refit in history):
                about += " " + tr("The earlier proof rested on a session that was withdrawn.")
            self._summary.setText(f"{summary} {about}")
            self.evidence.setValue(round(100 * proof_in(history)))
            self.evidence.show()
        elif not self._shown.robot_url:
            self.headline.setText(tr("✓ Practice has shown a signal"))
            self._summary.setText(f"{summary} {tr('The robot may now be chosen, with Change.')}")

    def _show_history(self) -> None:
        HistoryDialog(self, self._station, self.appointment, self.visit.initials.text()).open()

    def _edit(self, is_editing: bool) -> None:
        self._views.setCurrentWidget(self.form if is_editing else self.facts)
        self.change_button.setVisible(not is_editing)
        self.cancel_button.setVisible(is_editing)
        self.save_button.setVisible(is_editing and not self.from_file)

    def _cancel(self) -> None:
        self.from_file = None
        self.refresh()

    def _try_to_save(self) -> None:
        with self._banner.catching():
            self.prescribe()

    def _open_model(self) -> None:
        if path := ask_to_open(self, tr("Open a calibration"), model_files()):
            with self._banner.catching():
                self.from_file = load_model(path)
                self.refresh()

    def _say_finished(self) -> None:
        self._station.store_changed.emit()
        report = tr("Its report"), lambda: self._station.page_requested.emit("review")
        self._banner.say(tr("The visit is finished."), "good", report)


def _action_text(actions: Sequence[str], drawn: str) -> str:
    """With one movement in the calibration, the screen draws what it is set to."""
    said, drawable = " / ".join(f"“{action}”" for action in actions), choices()["movement"]
    if len(actions) == 1 and actions[0] in drawable and actions[0] != drawn:
        return tr("! {action}, but the screen draws: {drawn}", action=said, drawn=drawable[drawn])
    return said
