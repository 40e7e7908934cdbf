"""The Calibrate page: the wizard's frame."""

from dataclasses import replace
from functools import partial

from PyQt6.QtWidgets import QStackedWidget, QWidget

from ...core.base.text import tr
from ...core.clinic.calibrations import CalibrationRun
from ...core.clinic.wording import arm_text, when_text
from ...core.online.onset_watch import OnsetKind, OnsetSource
from ...widgets.controls import STRETCH, button, column, label, panel, require_in_range, row
from ...widgets.notices import MessageSlot, Placeholder
from ..shell.parts.dialog import Confirmation
from ..shell.tasks import TaskBar
from ..shell.workstation import Workstation, ask_for_patient
from .channels_step import ChannelsStep
from .eyes_step import EyesStep
from .record_step import RecordStep
from .result_step import ResultStep
from .setup_step import SetupStep, SignalCheckStep
from .step import Draft, Step
from .trials_step import TrialsStep

STEPS: tuple[type[Step], ...] = (
    SetupStep,
    SignalCheckStep,
    EyesStep,
    RecordStep,
    TrialsStep,
    ChannelsStep,
    ResultStep,
)


class CalibratePage(QWidget):
    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
        self._steps: dict[int, Step] = {}
        self.index = 0
        self.draft = Draft()
        self.tasks = TaskBar()
        self._title = label(tr("Calibrate"), "title")
        self._stack = QStackedWidget()
        self._instruction, self._obstacle = label(role="muted", wrap=True), label(role="muted")
        self.step_buttons = [
            button(f"{n + 1}  {step.title}", partial(self.go_back_to, n), "step")
            for n, step in enumerate(STEPS)
        ]
        for each in self.step_buttons:
            each.setCheckable(True)
        self.back_button = button(tr("Back"), lambda: self.go_back_to(self.index - 1))
        self.next_button = button(tr("Next"), self.go_on, "primary")
        self.restart_button = button(tr("Start over…"), self._confirm_restart, "link")
        footer = row(
            self.back_button, self.restart_button, STRETCH, self._obstacle, self.next_button
        )
        self._trail = panel(row(*self.step_buttons, spacing=2))
        messages = MessageSlot(self._instruction, self.tasks)
        self.body = Placeholder(panel(column(messages, (self._stack, 1), footer, spacing=6)))
        self.setLayout(column(row(self._title, STRETCH, self._trail), (self.body, 1), spacing=4))
        station.patient_changed.connect(self._begin)
        for changed in (station.activity_changed, self.tasks.busy_changed):
            changed.connect(self._enable)
        self._begin()

    @property
    def step(self) -> Step:
        return self._steps[self.index]

    def resume(self, run: CalibrationRun) -> None:
        """Go on with an interrupted calibration, at its signal check."""
        self._reset(Draft(run))
        self._show_step(STEPS.index(SignalCheckStep))

    def go_on(self) -> None:
        station, draft = self._station, self.draft
        with self.tasks.banner.catching(lambda: (station.acquisition, len(draft.recordings))):
            require_in_range(self.step)
            self.step.leave()
            if self.index + 1 < len(STEPS):
                self._show_step(self.index + 1)
            else:
                self._saved()

    def go_back_to(self, index: int) -> None:
        if index < self.index:
            self.tasks.clear()
            self._show_step(index)
        self._enable()

    def _begin(self) -> None:
        self._reset(Draft())
        patient = self._station.patient
        if patient is None:
            self._trail.hide()
            self._title.setText(tr("Calibrate"))
            why = tr("A calibration belongs to one patient's arm.")
            ask_for_patient(self.body, self._station, why)
            return
        self._show_step(0)
        for run in self._station.clinic.calibration_runs.unfinished():
            if run.patient_key == patient.key:
                offer = tr(
                    "A calibration from {when} was not finished.", when=when_text(run.created)
                )
                self.tasks.banner.say(offer, "info", (tr("Resume it"), partial(self.resume, run)))
                break

    def _reset(self, draft: Draft) -> None:
        self.tasks.clear()
        for step in self._steps.values():
            self._stack.removeWidget(step)
            step.deleteLater()
        self._steps, self.draft = {}, draft

    def _show_step(self, index: int) -> None:
        if index not in self._steps:
            self._steps[index] = STEPS[index](self._station, self.draft, self.tasks)
            self._steps[index].changed.connect(self._enable)
            self._steps[index].prompted_requested.connect(self._try_prompted)
            self._stack.addWidget(self._steps[index])
        self.index = index
        self._stack.setCurrentWidget(self.step)
        self._title.setText(self._name_arm())
        self.body.show_content()
        self._trail.show()
        self.step.enter()
        self._instruction.setText(self.step.instruction)
        self._enable()

    def _name_arm(self) -> str:
        run = self.draft.run
        if run is None or self.index == 0:
            return tr("Calibrate")
        if run.arm == self._station.patient.affected_arm:
            return tr("Calibrate the {arm}", arm=arm_text(run.arm))
        return tr("Calibrate the unaffected {arm}", arm=arm_text(run.arm))

    def _saved(self) -> None:
        step = self.step
        assert isinstance(step, ResultStep)
        has_a_use = step.model.usable or step.model.prompted  # Refused, it leads to practice.
        self._station.store_changed.emit()
        arm = self.draft.require_run().arm
        self._begin()
        if has_a_use:
            self.tasks.banner.say(tr("The calibration is saved."), "good")
            self._station.page_requested.emit("therapy")
            self._station.calibration_saved.emit(arm)
        else:
            self.tasks.banner.say(tr("Saved for the record. It cannot drive a robot."), "warning")

    def _try_prompted(self) -> None:
        """The cap is on and the eyes are known, so it goes on at the recording."""
        clinic, before = self._station.clinic, self.draft
        poor = before.require_run()
        protocol = clinic.protocols.for_mode(is_prompted=True)[0]
        if len(poor.protocol.movements) == 1:
            protocol = replace(protocol, movements=poor.protocol.movements)
        run = CalibrationRun(poor.patient_key, poor.arm, protocol, OnsetSource(OnsetKind.NONE))
        with self.tasks.banner.catching():
            clinic.calibration_runs.save(run)
            clinic.calibration_runs.close(poor)
            self._reset(
                Draft(run, before.screening, before.eye_block, before.excluded, before.eye_key)
            )
            self._show_step(STEPS.index(RecordStep))
            self.tasks.banner.say(
                tr(
                    "The self-paced recording is kept. This one takes about {minutes:.0f} minutes. "
                    "Tell the patient: “When the arrow comes, try to move at once, and keep "
                    "trying until it goes. When the square comes, keep still.”",
                    minutes=protocol.minutes,
                )
            )

    def _confirm_restart(self) -> None:
        def restart() -> None:
            self._station.clinic.calibration_runs.close(self.draft.require_run())
            self._station.store_changed.emit()
            self._begin()

        kept = tr("What was recorded is kept, and can be pooled with a later calibration.")
        Confirmation(
            self, tr("Start this calibration over?"), kept, tr("Start over"), restart
        ).open()

    def _enable(self) -> None:
        if self.index not in self._steps:
            return
        is_free = self._station.activity is None
        obstacle = "" if self.tasks.is_busy or not is_free else self.step.obstacle()
        self._obstacle.setText(obstacle)
        self.next_button.setText(self.step.next_text)
        self.next_button.setEnabled(is_free and not self.tasks.is_busy and not obstacle)
        self.back_button.setEnabled(is_free and self.index > 0)
        self.restart_button.setEnabled(is_free and self.draft.run is not None)
        for n, each in enumerate(self.step_buttons):
            each.setChecked(n == self.index)
            each.setEnabled(n == self.index or (is_free and n < self.index))
