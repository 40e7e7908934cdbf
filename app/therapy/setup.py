"""Planning a therapy session."""

from collections.abc import Callable
from dataclasses import asdict, replace

from PyQt6.QtWidgets import QCheckBox, QLineEdit, QWidget

from ...core.analysis import score_words, verdict
from ...core.clinic.calibrations import Calibration
from ...core.clinic.therapy import TherapyPlan
from ...core.decoders.model import Model
from ...core.decoders.model_file import load_model
from ...core.errors import PremotorError
from ...core.online.onset_watch import OnsetKind, OnsetSource
from ...core.records import from_json
from ...core.robots.address import SIMULATED_URL
from ...core.signals.cues import PROMPT
from ...core.text import tr
from ...widgets.controls import (
    STRETCH,
    Choice,
    button,
    card,
    column,
    form,
    label,
    panel,
    row,
    whole_number,
)
from ...widgets.notices import Banner, Placeholder
from ..shell import words
from ..shell.parts.channel_maps import power_topoplot
from ..shell.parts.dialog import ask_to_open
from ..shell.parts.empty_states import ask_for_patient
from ..shell.parts.onset_picker import OnsetPicker, resolved
from ..shell.workstation import Workstation
from .robot_dialog import RobotDialog

_PLAN_SETTING = "therapy_plan"


class TherapySetup(QWidget):
    def __init__(self, station: Workstation, banner: Banner, start: Callable[[], None]) -> None:
        super().__init__()
        self._station, self._banner = station, banner
        self.model: Model | None = None
        self._from_file: Model | None = None
        last = from_json(
            TherapyPlan, station.clinic.database.setting(_PLAN_SETTING, {"onset_kind": "emg"})
        )
        self.calibration = Choice()
        self.file_button = button(tr("File…"), self._open_model)
        self.robot = Choice()
        self.robot_button = button(tr("Set up…"), self._set_up_robot)
        modes = [
            (tr("Free-running: the patient moves at will"), False),
            (tr("After a cue: the patient moves at their own pace"), True),
        ]
        self.mode = Choice(modes, last.prompted)
        givers = [
            (tr("Prompted attempts: Premotor gives the prompts"), False),
            (tr("Prompted attempts: another program marks them"), True),
        ]
        self.prompts = Choice(givers, bool(last.prompt_markers))
        self.markers = QLineEdit()
        self.markers.setAccessibleName(tr("Labels of the prompts' markers"))
        about_markers = tr(
            "The labels that ask for an attempt, with commas between. "
            "The label “no-movement” marks a no-movement prompt."
        )
        self._marker_field = panel(
            column(self.markers, label(about_markers, "muted", True), spacing=4)
        )
        self.catch_trials = QCheckBox(tr("Mix in no-movement trials"))
        self.catch_trials.setChecked(last.catch_trials)
        self.goal = whole_number(1, 999, last.goal, tr(" repetitions"))
        self.limit = whole_number(1, 20, last.max_per_minute, tr(" triggers a minute"))
        about_none = tr("Hits, misses and latency will be unknown.")
        self.onsets = OnsetPicker(station, [OnsetKind.ROBOT], about_none)
        self.onsets.choose(OnsetSource(OnsetKind(last.onset_kind), last.onset_detail))
        self.emg_gate = QCheckBox(tr("Move only if muscle activity confirms the trigger"))
        self.emg_gate.setChecked(bool(last.emg_gate))
        self.start_button = button(tr("Begin with the rest check"), start, "primary")
        self._fields = fields = form(
            (tr("Calibration"), row((self.calibration, 1), self.file_button)),
            (tr("Robot"), row((self.robot, 1), self.robot_button)),
            (
                tr("Mode"),
                column(self.mode, self.prompts, self.catch_trials, spacing=4),
            ),
            (tr("Prompt markers"), self._marker_field),
            (tr("Goal"), self.goal),
            (tr("Onset signal"), self.onsets),
            (tr("EMG gate"), self.emg_gate),
            (tr("Safety limit"), self.limit),
        )
        fields.setVerticalSpacing(12)
        next_up = label(
            tr("The patient first rests for half a minute. Nothing moves until you arm the robot."),
            "muted",
            True,
        )
        self.topoplot = power_topoplot()
        self._headline, self._summary = label(role="heading", wrap=True), label(wrap=True)
        about = card("", self._headline, self._summary, (self.topoplot, 1))
        self.body = Placeholder(
            panel(
                row(
                    (card("", fields, STRETCH, row((next_up, 1), self.start_button)), 3), (about, 2)
                )
            )
        )
        self.open_link = button(tr("Practise with a calibration file…"), self._open_model, "link")
        self.setLayout(column((self.body, 1), row(STRETCH, self.open_link, STRETCH), spacing=2))
        self._list_robots(
            station.clinic.database.setting("robot_url", SIMULATED_URL), last.robot_url
        )
        self.calibration.on_change(self._show_model)
        for choice in (self.mode, self.prompts):
            choice.on_change(self._enable)
        station.patient_changed.connect(self._forget_file)
        station.store_changed.connect(self._list_calibrations)
        self._list_calibrations()

    @property
    def stored_calibration(self) -> Calibration | None:
        chosen = self.calibration.value
        return chosen if isinstance(chosen, Calibration) else None

    @property
    def _is_prompted(self) -> bool:
        return self.model is not None and self.model.prompted

    @property
    def _follows_markers(self) -> bool:
        return self._is_prompted and self.prompts.value

    @property
    def _gives_cues(self) -> bool:
        return not self.prompts.value if self._is_prompted else self.mode.value

    def plan(self) -> TherapyPlan:
        """The plan as chosen, checked against the signal, and remembered for next time."""
        gate, stored, markers = "", self.stored_calibration, self.markers.text().strip(" ,")
        onsets = OnsetSource(OnsetKind.NONE)
        if not self._is_prompted:
            onsets = resolved(self.onsets.value, self._station)
        if self._follows_markers and not markers:
            raise PremotorError(
                tr("No marker is named as a prompt."),
                tr("Type the labels that the other program sends, with commas between."),
            )
        if self.emg_gate.isChecked():
            named = onsets.detail if onsets.kind == OnsetKind.EMG else ""
            gate = resolved(OnsetSource(OnsetKind.EMG, named), self._station).detail
        plan = TherapyPlan(
            arm=stored.arm if stored else "",
            robot_url=self.robot.value if stored else "",
            goal=self.goal.value(),
            prompted=self.mode.value,
            catch_trials=self._gives_cues and self.catch_trials.isChecked(),
            onset_kind=onsets.kind.value,
            onset_detail=onsets.detail,
            emg_gate=gate,
            max_per_minute=self.limit.value(),
            prompt_markers=markers if self._follows_markers else "",
        )
        shown = self.onsets.value if self._is_prompted else onsets
        remembered = replace(plan, onset_kind=shown.kind.value, onset_detail=shown.detail)
        self._station.clinic.database.set_setting(_PLAN_SETTING, asdict(remembered))
        return plan

    def _list_robots(self, url: str, chosen: str) -> None:
        own = [(url, url)] if url != SIMULATED_URL else []
        self.robot.set_options(
            [(tr("None: practice"), ""), (tr("Simulated robot"), SIMULATED_URL), *own]
        )
        self.robot.choose(chosen)

    def _set_up_robot(self) -> None:
        database = self._station.clinic.database

        def use(url: str) -> None:
            database.set_setting("robot_url", url)
            self._list_robots(url, url)

        RobotDialog(self, database.setting("robot_url", SIMULATED_URL), use).open()

    def _open_model(self) -> None:
        if path := ask_to_open(self, tr("Open a calibration"), words.model_files()):
            with self._banner.catching():
                self._from_file = load_model(path)
                self._list_calibrations()
                self.calibration.choose(self._from_file)

    def _forget_file(self) -> None:
        self._from_file = None
        self._list_calibrations()

    def _list_calibrations(self) -> None:
        station, patient = self._station, self._station.patient
        stored = station.clinic.calibrations.of(patient) if patient else []
        options: list[tuple[str, object]] = [
            (
                f"{words.when(c.created)}, {words.arm(c.arm)}, "
                + words.mode(c.rest_rate is not None)
                + ("" if c.usable else tr(", not usable")),
                c,
            )
            for c in stored
        ]
        if self._from_file:
            options.append((tr("From a file: practice only, not recorded"), self._from_file))
        has_changed = len(options) != self.calibration.count()
        self.calibration.set_options(options)
        if has_changed:
            self.calibration.choose(next((c for c in stored if c.usable), None))
        self.open_link.setVisible(not options)
        if options:
            self.body.show_content()
            self._show_model()
        elif patient:
            calibrate = tr("Calibrate"), lambda: station.page_requested.emit("calibrate")
            self.body.show_empty(
                tr("This patient has no calibration yet"), tr("Therapy needs one."), calibrate
            )
        else:
            ask_for_patient(self.body, station, tr("Therapy uses a patient's own calibration."))

    def _show_model(self) -> None:
        stored, self.model = self.stored_calibration, None
        with self._banner.catching():
            self.model = model = (
                self._station.clinic.calibrations.model(stored)
                if stored
                else self.calibration.value
            )
            self._headline.setText(verdict.headline(model))
            said = [
                score_words.summary(model.scores, model.provenance.cue_locked),
                *verdict.cautions(model),
            ]
            self._summary.setText(" ".join(said))
            self.topoplot.set_values(model.discriminant_power)
            self.topoplot.mark(model.channels)
            if model.prompting:
                several = model.movements if len(model.movements) > 1 else (PROMPT,)
                self.markers.setText(", ".join(model.prompting.labels or several))
                self.catch_trials.setChecked(True)  # Nothing else shows starts with no attempt.
        self._enable()

    def _enable(self) -> None:
        self.mode.setVisible(not self._is_prompted)
        self.prompts.setVisible(self._is_prompted)
        self._fields.setRowVisible(self._marker_field, self._follows_markers)
        self.catch_trials.setVisible(not self._follows_markers)
        self.catch_trials.setEnabled(self._gives_cues)
        self._fields.setRowVisible(self.onsets, not self._is_prompted)
        self.start_button.setEnabled(self.model is not None)
        for control in (self.robot, self.robot_button):
            control.setEnabled(self.stored_calibration is not None)
        if self.calibration.count() and not self.stored_calibration:
            self.robot.choose("")
