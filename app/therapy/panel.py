"""The panel of a running session. It shows the visit's state, and sends it commands."""

import time

from PyQt6.QtWidgets import QLineEdit, QPushButton, QWidget

from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ...core.clinic.wording import arm_text, clock_text
from ...core.detection.detector import eye_warning
from ...core.dsp.quality import Quality
from ...core.online.onset_watch import BUTTON_MARKER, OnsetKind
from ...core.online.session import Session
from ...core.online.session_log import Kind
from ...core.online.stops import Cause, Stop, stop_pressed
from ...core.therapy.concerns import Concern, Remedy, concern_in, promise_of
from ...core.therapy.encouragement import Score
from ...core.therapy.phases import Command, Phase, State
from ...core.therapy.visit import Visit
from ...widgets.charts import Gauge, Timeline
from ...widgets.controls import (
    STRETCH,
    StopButton,
    button,
    card,
    column,
    label,
    panel,
    row,
    set_role,
)
from ...widgets.labels import CodeLabel
from ...widgets.patient.screen import Scene
from ...widgets.sensitivity import SensitivityControl
from ...widgets.signals import signal, timer
from ..shell.parts.patient_display import PatientDisplay
from ..shell.workstation import Workstation
from .feedback import Feedback
from .readouts import Counters, StateDisplay, describe_state

_TICK_MS = 50
_TIMELINE_TICKS = 3
_SLOW_TICKS = 10
_TIMELINE_S = 30.0
_REMARK_S = 4.0
_SIGNAL_CAUSES = (Cause.STUCK, Cause.MISSING, Cause.UNFIT)  # No other is mended by a remedy.


class TherapyPanel(QWidget):
    ended = signal(object)
    """With the Visit, whose session is closed."""
    remedy_requested = signal(object)
    """With a Concern whose remedy needs the session to end first."""

    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
        self.visit: Visit
        self.feedback: Feedback
        self.shown: State
        """These three are there once a session has begun."""
        self.concern: Concern | None = None
        self._is_recorded = self._is_lesson_due = self._was_refused = False
        self._n_ticks, self._remark = 0, ("", 0.0)
        self._logged_remedies: set[Remedy] = set()
        self._commands: dict[QPushButton, Command] = {}
        self.state, self.counters = StateDisplay(), Counters()
        self.code, self.who = CodeLabel("title"), label(role="title")
        self.timeline, self.gauge, self.display = Timeline(), Gauge(), PatientDisplay()
        self.quality, self._channels = label(wrap=True), label(role="small", wrap=True)
        self.sensitivity, self.expectation = SensitivityControl(), label(role="muted", wrap=True)
        self.note, self.note_state = QLineEdit(), label(role="muted")
        self.note.setPlaceholderText(tr("Note for the report (no names); Enter adds it"))
        self.note.setAccessibleName(tr("Note"))
        self._make_buttons()
        self._asked_for = self.add_set_button, self.acknowledge_button, self.confirm_button
        watch = column(
            row(self.code, (self.who, 1), self.remedy_button, *self._asked_for),
            self.state,
            self.counters,
            (card("", (row((self.timeline, 1), self.gauge), 1), self.quality, self._channels), 1),
            row((self.note, 1), self.note_state, self.false_start_button, self.assist_button),
            spacing=8,
        )
        pauses = (self.pause_button, 1), (self.resume_button, 1)
        act = panel(
            column(
                self.stop_button,
                row((self.arm_button, 1), *pauses, spacing=8),
                card("", self.expectation, self.sensitivity),
                (card(tr("Patient's screen"), (self.display, 1)), 1),
                row(self.rest_button, STRETCH, self.end_button),
                spacing=8,
            )
        )
        act.setFixedWidth(320)
        self.stop_button.setFixedHeight(84)
        self.who.setFixedHeight(34)
        self.expectation.setFixedHeight(3 * self.expectation.fontMetrics().lineSpacing())
        self.setLayout(row((watch, 1), act))
        self._timer = timer(self, self._tick)
        self.note.returnPressed.connect(self._add_note)
        self.sensitivity.changed.connect(lambda to: self.visit.set_sensitivity(to, self.shown))
        self.display.clicked.connect(self.press_onset_button)
        self.display.stop_pressed.connect(self.emergency_stop)

    def _make_buttons(self) -> None:
        command = self._command_button
        self.stop_button = StopButton(tr("STOP  (Esc)"), self.emergency_stop, "stop")
        self.arm_button = command("", Command.ARM, "arm")
        self.pause_button = command(tr("Pause"), Command.PAUSE, "large")
        self.resume_button = command(tr("Resume"), Command.RESUME, "large")
        self.assist_button = command(tr("Manual assist"), Command.ASSIST)
        self.false_start_button = command(tr("That was a false start"), Command.MARK_FALSE)
        self.rest_button = command(tr("Rest check"), Command.REST_CHECK)
        self.acknowledge_button = command(tr("Acknowledge"), Command.ACKNOWLEDGE, "primary")
        self.confirm_button = command(tr("Code and cap are right"), Command.CONFIRM)
        self.add_set_button = command(tr("Add one extra set"), Command.ADD_SET)
        self.remedy_button = button("", self._apply_remedy, "primary")
        self.end_button = button(tr("End session"), self.finish)
        self.lesson_button = button(tr("Show cues"), lambda: self.feedback.demonstrate(), "link")
        self.display.extras.addWidget(self.lesson_button)
        # Each keeps its place, so that a hand on its way to Pause cannot land on Arm.
        self.strip_arm = command("", Command.ARM, "strip")
        self.strip_resume = command(tr("Resume"), Command.RESUME, "strip")
        self.strip_pause = command(tr("Pause"), Command.PAUSE, "strip")
        for each in (self.strip_arm, self.strip_resume, self.strip_pause):
            self.display.full.commands.addWidget(each)

    def _command_button(self, text: str, command: Command, role: str = "") -> QPushButton:
        """It sends the state that was shown when it went down, not the one when it came up."""
        seen: State

        def press() -> None:
            nonlocal seen
            seen = self.shown

        control = button(text, lambda: self._send(command, seen), role)
        control.pressed.connect(press)
        self._commands[control] = command
        return control

    @property
    def session(self) -> Session:
        return self.visit.rig.session

    def begin(self, visit: Visit, is_recorded: bool, score: Score) -> None:
        """`score` is the patient's so far. With none, the cues are demonstrated."""
        self.visit, self.shown, self._is_recorded = visit, visit.state, is_recorded
        self.feedback = Feedback(visit, self.display, self._station.screen_settings(), score)
        self.concern, self._logged_remedies, self._n_ticks = None, set(), 0
        self._is_lesson_due, self._remark = score == Score(), ("", 0.0)
        self.sensitivity.set_model(visit.rig.model, visit.point)
        self._was_refused = not visit.rig.model.usable
        self.timeline.set_prompted(visit.plan.mode.is_prompted)
        for each in (self.arm_button, self.strip_arm):
            each.setText(tr("Arm robot") if visit.plan.robot_url else tr("Start"))
        patient = self._station.patient
        self.code.setText(patient.code if patient and is_recorded else tr("Practice"))
        self.note.setEnabled(is_recorded)
        self._station.set_activity(self)
        self._timer.start(_TICK_MS)
        self.display.begin()
        self._tick()

    def status(self) -> tuple[str, str]:
        session = self.session
        is_recording = self._is_recorded and session.acquisition.is_running
        recording = f"● {clock_text(session.decoded_s)}" if is_recording else ""
        recording = tr("✕ Failed") if session.write_fault else recording
        if session.robot is None:
            return recording, tr("None (practice)")
        if session.robot.fault:
            return recording, tr("✕ Link lost, reconnecting")
        state = tr("● ARMED") if session.interlock.is_armed else tr("○ Disarmed")
        one_way = "" if session.robot.is_confirmed else tr(", one-way: unconfirmed")
        return recording, state + one_way

    def armed_scene(self) -> Scene | None:
        is_armed = self.session.robot and self.session.interlock.is_armed
        return self.display.scene if is_armed else None

    def emergency_stop(self, reason: str = "") -> None:
        self.visit.stop(Stop(Cause.UNATTENDED, reason) if reason else stop_pressed())
        self.display.skip_demonstration()
        self.display.uncover_controls()

    def press_onset_button(self) -> bool:
        uses_key = self._timer.isActive() and self.visit.plan.onset_kind == OnsetKind.BUTTON
        if uses_key:
            self.session.acquisition.mark(BUTTON_MARKER)
        return uses_key

    def finish(self) -> None:
        if not self._timer.isActive():
            return
        self._timer.stop()
        try:
            self._add_note()
        finally:
            self.visit.close()
        self.feedback.close()
        self.display.end()
        self._station.set_activity(None)
        self.ended.emit(self.visit)

    def _send(self, command: Command, seen: State) -> None:
        remark = ""
        try:
            self.visit.send(command, seen)
            if command == Command.MARK_FALSE:
                remark = tr("That start is now a false one, and no repetition.")
        except PremotorError as error:
            # For arming, the state itself already says what stands in the way.
            remark = tr("It cannot be armed yet.") if command == Command.ARM else str(error)
        if self._timer.isActive():
            self._tick()
            is_stopped = seen.phase.is_armed and not self.shown.phase.is_armed
            self._remark = "" if is_stopped else remark, time.monotonic() + _REMARK_S

    def _add_note(self) -> None:
        if text := self.note.text().strip():
            self.visit.note(text)
            self.note.clear()

    def _apply_remedy(self) -> None:
        commands = {Remedy.REST_CHECK: Command.REST_CHECK, Remedy.BREAK: Command.BREAK}
        if (concern := self.concern) and concern.remedy in commands:
            self._send(commands[concern.remedy], self.shown)
        elif concern:
            self.remedy_requested.emit(concern)

    def _tick(self) -> None:
        session, before = self.session, self.shown
        hidden = None if self.display.shows_stop else self._station.why_stop_is_hidden()
        session.watchdog.object("window", Stop(Cause.UNATTENDED, hidden) if hidden else None)
        self.shown = state = self.visit.tick()
        self.feedback.follow()
        if self._is_lesson_due and state.phase == Phase.READY and Command.ARM in state.allowed:
            self._is_lesson_due = False
            self.feedback.demonstrate()
        if state.phase != before.phase:
            self._remark = "", 0.0
            # A cause and its remedy lie behind the full screen.
            if state.phase == Phase.STOPPED or Command.CONFIRM in state.allowed:
                self.display.uncover_controls()
        if self._n_ticks % _SLOW_TICKS == 0:
            self._show_signal()
        if state.delivery is not before.delivery or not self._n_ticks:
            self._show_counts(state)
        self._show_state(state)
        self._n_ticks += 1
        if self.isVisible() and (latest := session.decoding.latest_evidence) is not None:
            level = latest if session.acquisition.has_signal else 0.0
            self.gauge.show_level(level, session.decoding.threshold)
            if self._n_ticks % _TIMELINE_TICKS == 0:
                times, evidence = session.decoding.recent_evidence(_TIMELINE_S)
                end = max(_TIMELINE_S, times[-1])
                span = end - _TIMELINE_S, end
                self.timeline.show_session(times, evidence, session.log.entries, span)

    def _show_counts(self, state: State) -> None:
        if self.sensitivity.model is not self.visit.rig.model:
            self.sensitivity.set_model(self.visit.rig.model, self.visit.point)
        delivery, plan, promise = state.delivery, self.visit.plan, promise_of(self.visit)
        self.counters.show_delivery(delivery)
        said = [arm_text(plan.arm)] if self._is_recorded else []
        if delivery.is_extra:
            said.append(tr("an extra set"))
        elif plan.sets > 1:
            said.append(tr("set {number} of {count}", number=delivery.number, count=plan.sets))
        self.who.setText("  ".join(f"·  {each}" for each in said))
        # The hits too, since past some point a readier start catches fewer movements.
        self.expectation.setText(
            tr(
                "Sensitivity. Expect a start for {success} of attempts, and false ones: {false}.",
                success=promise.success_text,
                false=promise.false_text,
            )
        )

    def _show_signal(self) -> None:
        session, rig, plan = self.session, self.visit.rig, self.visit.plan
        quality = rig.rest_check.input_quality() if session.acquisition.has_signal else {}
        self.concern = concern_in(self.visit, quality, self._logged_remedies)
        bad = [
            f"{name} ({q.title_and_advice[0]})" for name, q in quality.items() if q != Quality.GOOD
        ]
        bad += [tr("the onset signal")] * (rig.is_blind and bool(quality))
        troubles = [tr("! Check {names}.", names=", ".join(bad[:6]))] if bad else []
        troubles += [f"! {stream.warning}" for stream in session.acquisition.lost_streams]
        good = tr("✓ Signal quality is good") if quality else tr("No signal")
        self.quality.setText(" ".join(troubles) or good)
        held = session.decoding.held_share
        remarks = [
            tr("The detector reads {names}.", names=" ".join(rig.model.channels)),
            tr("The gate watches {name}.", name=plan.emg_gate) if plan.emg_gate else "",
            tr("Artefacts have held it {share:.0%} of the time.", share=held),
            eye_warning(session.decoding.detector) if quality else "",
            next((e.text for e in reversed(session.log.entries) if e.kind == Kind.LEARNING), ""),
        ]
        self._channels.setText(" ".join(filter(None, remarks)))

    def _show_state(self, state: State) -> None:
        """A remark never takes the place of a stop's reason, or of the rest check's verdict."""
        tone, word, reason = describe_state(state, self.session, self.concern)
        remark, until = self._remark
        if time.monotonic() < until and remark:
            reason = remark if state.phase.is_armed else f"{remark} {reason}"
        elif self.display.is_demonstrating and state.phase == Phase.READY:
            reason += " " + tr("The patient is being shown the cues, until you go on.")
        if self._was_refused and self.session.model.usable and not state.phase.is_armed:
            reason += " " + tr("Practice has shown a signal: a next session may use the robot.")
        self.state.show_words(tone, word, reason)
        # While it is armed, the strip keeps still: a change there would draw the patient's eyes.
        quiet = tr("Armed") if self.session.robot else tr("Practice")
        quiet += tr(": needs a look") if self.concern else ""
        self.display.show_strip(quiet if Command.PAUSE in state.allowed else f"{word}   {reason}")
        self.note_state.setText(_note_state(state, self.session.write_fault is not None))
        for control, command in self._commands.items():
            control.setEnabled(command in state.allowed)
        for control in (self.resume_button, *self._asked_for):
            control.setVisible(self._commands[control] in state.allowed)
        self.pause_button.setVisible(Command.RESUME not in state.allowed)
        self.lesson_button.setEnabled(Command.ARM in state.allowed)
        is_moot = Command.ACKNOWLEDGE in state.allowed or state.phase == Phase.FINISHED
        is_moot |= bool(state.fault and state.fault.cause not in _SIGNAL_CAUSES)
        remedy = "" if is_moot else self._remedy_title()
        self.remedy_button.setText(remedy)
        self.remedy_button.setVisible(bool(remedy))
        # Whichever leads on stands out.
        set_role(self.arm_button, "large" if state.fault else "arm")
        set_role(self.end_button, "primary" if state.phase == Phase.FINISHED else "")
        is_due = (state.rest and state.rest.blocked) or Command.CONFIRM in state.allowed
        set_role(self.rest_button, "primary" if is_due else "")

    def _remedy_title(self) -> str:
        concern = self.concern
        titles = {Remedy.REST_CHECK: tr("Repeat the rest check"), Remedy.BREAK: tr("Take a break")}
        if concern and self._is_recorded:
            names = ", ".join(concern.electrodes[:4]) + ", …" * (len(concern.electrodes) > 4)
            titles[Remedy.LEAVE_OUT] = tr("Continue without {names}", names=names)
        return titles.get(concern.remedy, "") if concern else ""


def _note_state(state: State, has_write_failed: bool) -> str:
    if state.unsaved_notes:
        return tr("✕ NOT saved") if has_write_failed else tr("Saving…")
    return tr("✓ Saved: {count}", count=state.n_notes) if state.n_notes else ""
