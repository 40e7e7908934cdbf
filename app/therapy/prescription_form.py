"""The fields of a prescription. All of them are refilled for each patient."""

from dataclasses import replace

from PyQt6.QtWidgets import QCheckBox, QLineEdit, QWidget

from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ...core.clinic.prescriptions import Prescription
from ...core.clinic.wording import robot_text
from ...core.decoders.model import Model
from ...core.online.onset_watch import OnsetKind
from ...core.robots.address import SIMULATED_URL
from ...core.signals.channels import names_of
from ...core.signals.cues import PROMPT
from ...widgets.controls import STRETCH, Choice, button, column, form, label, row, whole_number
from ..shell.parts.onset_picker import OnsetPicker
from ..shell.workstation import Workstation
from .robot_dialog import RobotDialog

_CLINICS_ROBOT = "robot_url"


class PrescriptionForm(QWidget):
    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station, self._database = station, station.clinic.database
        self._shown, self._is_prompted = Prescription("", "", ""), False
        self.calibration, self.robot = Choice(), Choice()
        self.robot_button = button(tr("Set up…"), self._set_up_robot)
        self.mode = Choice(
            [
                (tr("Free-running: the patient moves at will"), False),
                (tr("After a cue: the patient moves at their own pace"), True),
            ]
        )
        self.prompts = Choice(
            [
                (tr("Prompted attempts: Premotor gives the prompts"), False),
                (tr("Prompted attempts: another program marks them"), True),
            ]
        )
        self.markers = QLineEdit()
        self.markers.setToolTip(
            tr(
                "The labels that ask for an attempt, with commas between. "
                "The label “no-movement” marks a no-movement prompt."
            )
        )
        self.catch_trials = QCheckBox(tr("Mix in no-movement trials"))
        self.sets, self.repetitions = whole_number(1, 20, 1), whole_number(1, 999, 1)
        self.break_s = whole_number(0, 900, 0, " s")
        self.limit = whole_number(1, 20, 1, tr(" starts a minute"))
        self.planned_visits = whole_number(1, 200, 1)
        for field, name in (
            (self.sets, tr("Sets")),
            (self.repetitions, tr("Repetitions in each set")),
            (self.break_s, tr("Break between sets")),
            (self.limit, tr("Safety limit")),
            (self.planned_visits, tr("Planned visits")),
        ):
            field.setAccessibleName(name)
        about_none = tr("Hits, misses and delay will be unknown.")
        self.onsets = OnsetPicker(station, [OnsetKind.ROBOT], about_none)
        self.emg_gate = QCheckBox(tr("Move only if a muscle confirms it"))
        self.gate_channel = Choice()
        self.gate_channel.setEditable(True)
        self.gate_channel.setAccessibleName(tr("The EMG gate's channel"))
        dose = self.sets, label(tr("sets of")), self.repetitions, label(tr("with breaks of"))
        visits = label(tr("Planned visits"), "muted"), self.planned_visits
        self._fields = form(
            (tr("Calibration"), self.calibration),
            (tr("Robot"), row((self.robot, 1), self.robot_button)),
            (tr("Mode"), column(self.mode, self.prompts, self.catch_trials, spacing=4)),
            (tr("Prompt markers"), self.markers),
            (tr("Dose"), row(*dose, self.break_s, STRETCH, spacing=6)),
            (tr("Onset signal"), self.onsets),
            (tr("EMG gate"), row(self.emg_gate, (self.gate_channel, 1))),
            (tr("Safety limit"), row(self.limit, STRETCH, *visits)),
        )
        self.setLayout(column(self._fields, STRETCH))
        for choice in (self.mode, self.prompts):
            choice.on_change(self._enable)
        self.emg_gate.toggled.connect(self._enable)
        station.source_changed.connect(lambda: self._list_muscles(self.gate_channel.currentText()))

    def fill(self, prescription: Prescription, is_prompted: bool, model: Model | None) -> None:
        """Every field is set, so that nothing stays from whoever was shown before."""
        self._shown, self._is_prompted, p = prescription, is_prompted, prescription
        self._list_robots(p.robot_url)
        self.mode.choose(p.cued)
        self.prompts.choose(bool(p.prompt_markers))
        usual = model.movements if model and len(model.movements) > 1 else (PROMPT,)
        labels = model.prompting.labels or usual if model and model.prompting else ()
        self.markers.setText(p.prompt_markers or ", ".join(labels))
        self.catch_trials.setChecked(p.catch_trials)
        self.onsets.choose(p.onsets)
        self.emg_gate.setChecked(p.emg_gate)
        self._list_muscles(p.gate_channel)
        self.limit.setValue(p.max_per_minute)
        self.sets.setValue(p.sets)
        self.repetitions.setValue(p.repetitions)
        self.break_s.setValue(p.break_s)
        self.planned_visits.setValue(p.planned_visits)
        self._enable()

    def value(self) -> Prescription:
        markers, onsets = self.markers.text().strip(" ,"), self.onsets.value
        if self._follows_markers and not markers:
            raise PremotorError(
                tr("No marker is named as a prompt."),
                tr("Type the labels that the other program sends, with commas between."),
            )
        return replace(
            self._shown,
            robot_url=self.robot.value,
            cued=self.mode.value,
            prompt_markers=markers if self._follows_markers else "",
            catch_trials=self._gives_cues and self.catch_trials.isChecked(),
            onset_kind=onsets.kind.value,
            onset_detail=onsets.detail,
            emg_gate=self.emg_gate.isChecked(),
            gate_channel=self.gate_channel.currentText().strip(),
            max_per_minute=self.limit.value(),
            sets=self.sets.value(),
            repetitions=self.repetitions.value(),
            break_s=self.break_s.value(),
            planned_visits=self.planned_visits.value(),
        )

    @property
    def _follows_markers(self) -> bool:
        return self._is_prompted and self.prompts.value

    @property
    def _gives_cues(self) -> bool:
        return not self.prompts.value if self._is_prompted else self.mode.value

    def _list_robots(self, chosen: str) -> None:
        """The robot that was last set up in this clinic is offered, and never chosen unasked."""
        urls = ["", SIMULATED_URL, self._database.setting(_CLINICS_ROBOT, ""), chosen]
        self.robot.set_options((robot_text(url), url) for url in dict.fromkeys(urls))
        self.robot.choose(chosen)

    def _list_muscles(self, chosen: str) -> None:
        signal, usual = (
            self._station.acquisition,
            replace(self._shown, gate_channel="").gated_channel,
        )
        names = names_of(signal.info.channels, "emg") if signal else []
        self.gate_channel.set_options((name, name) for name in names)
        self.gate_channel.setCurrentText(chosen)
        self.gate_channel.lineEdit().setPlaceholderText(usual or tr("The EMG channel on this arm"))

    def _set_up_robot(self) -> None:
        def use(url: str) -> None:
            self._database.set_setting(_CLINICS_ROBOT, url)
            self._list_robots(url)

        RobotDialog(
            self, self.robot.value or self._database.setting(_CLINICS_ROBOT, ""), use
        ).open()

    def _enable(self) -> None:
        self.gate_channel.setEnabled(self.emg_gate.isChecked())
        self.mode.setVisible(not self._is_prompted)
        self.prompts.setVisible(self._is_prompted)
        self._fields.setRowVisible(self.markers, self._follows_markers)
        self.catch_trials.setVisible(not self._follows_markers)
        self.catch_trials.setEnabled(self._gives_cues)
        self._fields.setRowVisible(self.onsets, not self._is_prompted)
        for control in (self.robot, self.robot_button):
            control.setEnabled(bool(self._shown.patient))
