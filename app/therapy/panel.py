"""The panel of a running therapy session."""

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QLineEdit, QWidget

from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ...core.clinic.wording import arm_text, clock_text
from ...core.decoders.scores import OperatingPoint
from ...core.detection.detector import eye_warning
from ...core.dsp.quality import Quality
from ...core.online.onset_watch import BUTTON_MARKER, OnsetKind
from ...core.online.stops import Cause, Stop, stop_pressed
from ...core.therapy.concerns import Concern, Remedy
from ...core.therapy.encouragement import Score
from ...core.therapy.visit import Therapy
from ...widgets.code_label import CodeLabel
from ...widgets.controls import STRETCH, button, card, column, label, panel, row, set_role
from ...widgets.patient.screen import Scene
from ...widgets.sensitivity import SensitivityControl
from ...widgets.signals import signal
from ...widgets.therapy_charts import Gauge, Timeline
from ..shell.parts.patient_display import PatientDisplay
from ..shell.workstation import Workstation
from .feedback import Feedback
from .readouts import Counters, StateDisplay, describe_state

_TICK_MS = 50
_TIMELINE_TICKS = 3
_SLOW_TICKS = 10
_TIMELINE_S = 30.0
_NO_SCORE = Score()


class TherapyPanel(QWidget):
    ended = signal(int, int)
    """With the visit's repetitions so far, and its goal."""
    remedy_requested = signal(object)
    """With a Concern whose remedy needs the session to end first."""

    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
        self._therapy: Therapy | None = None
        self._feedback: Feedback | None = None
        self._is_recorded = self._is_lesson_due = False
        self._n_ticks = self._n_moves = self._prescribed = 0
        self.state, self.counters = StateDisplay(), Counters()
        self.code, self.who = CodeLabel("title"), label(role="title")
        self.timeline, self.gauge, self.display = Timeline(), Gauge(), PatientDisplay()
        self.quality = label(wrap=True)
        self._channels = label(role="small", wrap=True)
        self.concern: Concern | None = None
        self.remedy_button = button("", self._apply_remedy, "primary")
        self.stop_button = button(tr("STOP  (Esc)"), self.emergency_stop, "stop")
        self.arm_button = button("", self._arm, "arm")
        self.pause_button = button(tr("Pause"), self._toggle_pause, "large")
        self.assist_button = button(tr("Manual assist"), self._assist)
        self.false_start_button = button(tr("That was a false start"), self._mark_false_start)
        self.rest_button = button(tr("Rest check"), lambda: self.therapy.begin_rest_check())
        self.end_button = button(tr("End session"), self.finish)
        self.sensitivity, self.expectation = SensitivityControl(), label(role="muted", wrap=True)
        self.note = QLineEdit()
        self.note.setPlaceholderText(tr("Note for the report (no names); Enter adds it"))
        self.note.setAccessibleName(tr("Note"))
        watch = column(
            row(self.code, (self.who, 1), self.remedy_button),
            self.state,
            self.counters,
            (card("", (row((self.timeline, 1), self.gauge), 1), self.quality, self._channels), 1),
            row((self.note, 1), self.false_start_button, self.assist_button),
            spacing=8,
        )
        act = panel(
            column(
                self.stop_button,
                row((self.arm_button, 1), (self.pause_button, 1), spacing=8),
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
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._tick)
        self.note.returnPressed.connect(self._add_note)
        self.sensitivity.changed.connect(self._set_sensitivity)
        self.display.clicked.connect(self.press_onset_button)
        self.display.stop_pressed.connect(self.emergency_stop)
        self.display.strip_action.connect(self._arm_or_pause)
        self.lesson_button = button(tr("Show cues"), lambda: self.feedback.demonstrate(), "link")
        self.display.extras.addWidget(self.lesson_button)

    @property
    def therapy(self) -> Therapy:
        assert self._therapy
        return self._therapy

    @property
    def feedback(self) -> Feedback:
        assert self._feedback
        return self._feedback

    def begin(
        self, therapy: Therapy, is_recorded: bool, score: Score = _NO_SCORE, prescribed: int = 0
    ) -> None:
        """`score` is the patient's so far. With none, the cues are demonstrated.

        `prescribed` is the visit's dose, if the plan goes beyond it.
        """
        self._prescribed = prescribed or therapy.plan.goal
        self._therapy, self._is_recorded = therapy, is_recorded
        self._n_ticks = self._n_moves = 0
        self._is_lesson_due = score == _NO_SCORE
        self._feedback = Feedback(therapy, self.display, self._station.screen_settings(), score)
        model = therapy.session.model
        self.concern = None
        self.sensitivity.set_model(model)
        self._show_setting()
        self.timeline.set_prompted(model.prompted)
        self.arm_button.setText(tr("Arm robot") if therapy.session.robot else tr("Start"))
        self.note.setEnabled(is_recorded)
        self._station.set_activity(self)
        self._timer.start(_TICK_MS)
        self.display.begin()
        self._tick()

    def status(self) -> tuple[str, str]:
        session = self.therapy.session
        is_recording = self._is_recorded and session.acquisition.is_running
        recording = f"● {clock_text(session.decoded_s)}" if is_recording else ""
        if session.robot is None:
            return recording, tr("None (practice)")
        if session.robot.fault:
            return recording, tr("✕ Link lost, reconnecting")
        state = tr("● ARMED") if session.interlock.is_armed else tr("○ Disarmed")
        return recording, state + (
            "" if session.robot.is_confirmed else tr(", one-way: unconfirmed")
        )

    def emergency_stop(self, reason: str = "") -> None:
        self.therapy.session.interlock.disarm(
            Stop(Cause.UNATTENDED, reason) if reason else stop_pressed()
        )
        self.display.skip_demonstration()
        self.display.uncover_controls()

    def armed_scene(self) -> Scene | None:
        session = self.therapy.session
        return self.display.scene if session.robot and session.interlock.is_armed else None

    def press_onset_button(self) -> bool:
        uses_key = self._therapy is not None and self.therapy.plan.onset_kind == OnsetKind.BUTTON
        if uses_key:
            self.therapy.session.acquisition.mark(BUTTON_MARKER)
        return uses_key

    def finish(self) -> None:
        if self._therapy is None:
            return
        self._timer.stop()
        self._add_note()
        therapy, self._therapy = self._therapy, None
        therapy.close()
        self.feedback.close()
        self.display.end()
        self._station.set_activity(None)
        counts = therapy.plan.tally(therapy.session.log.entries, therapy.session.now())
        self.ended.emit(therapy.plan.done_before + counts.repetitions, self._prescribed)

    def _say(self, text: str) -> None:
        self.state.show_state(self.therapy, self.concern)
        self.state.remark(text)

    def _arm(self) -> None:
        try:
            self.therapy.session.interlock.arm()
            self._say("")
        except PremotorError:
            self._say(
                tr("It cannot be armed yet.") + " " + describe_state(self.therapy, self.concern)[2]
            )

    def _toggle_pause(self) -> None:
        self.therapy.sets.toggle_pause()

    def _arm_or_pause(self) -> None:
        (self._toggle_pause if self.therapy.session.interlock.is_armed else self._arm)()

    def _assist(self) -> None:
        if held := self.therapy.assist():
            self._say(tr("No assist now: {why}", why=held.explanation))

    def _mark_false_start(self) -> None:
        if not self.therapy.mark_false_start():
            self._say(tr("There is no new trigger to mark."))
        elif self.therapy.plan.window_s:
            self._say(tr("That start is no repetition, and its prompt counts as missed."))
        else:
            self._say(tr("Counted as a false start."))

    def _add_note(self) -> None:
        if text := self.note.text().strip():
            self.therapy.session.log.note("note", text)
            self.note.clear()
            self._say(tr("The note is saved."))

    def _set_sensitivity(self, point: OperatingPoint) -> None:
        self.therapy.set_sensitivity(point)
        self._show_setting()

    def _show_setting(self) -> None:
        """The hits too, since past some point a readier start catches fewer movements."""
        promise = self.therapy.promise
        self.expectation.setText(
            tr(
                "Sensitivity. Expect a start for {success} of attempts, and false ones: {false}.",
                success=promise.success_text,
                false=promise.false_text,
            )
        )

    def _apply_remedy(self) -> None:
        concern = self.concern
        if concern and concern.remedy == Remedy.REST_CHECK:
            self.therapy.begin_rest_check()
        elif concern and concern.remedy == Remedy.BREAK:
            self.therapy.sets.take_break()
        elif concern:
            self.remedy_requested.emit(concern)

    def _tick(self) -> None:
        therapy, session = self.therapy, self.therapy.session
        hidden = None if self.display.shows_stop else self._station.why_stop_is_hidden()
        session.watchdog.object("window", Stop(Cause.UNATTENDED, hidden) if hidden else None)
        therapy.tick()
        self.feedback.follow()
        if self._is_lesson_due and therapy.rest and therapy.rest.fits:
            self._is_lesson_due = False
            self.feedback.demonstrate()
        n_moves = self.feedback.n_moves
        if n_moves > self._n_moves or self._n_ticks % _SLOW_TICKS == 0:
            self._show_counts()
        if self._n_ticks % _SLOW_TICKS == 0:
            self._show_quality()
        self._n_moves = n_moves
        self._n_ticks += 1
        was_stopped = self.state.is_fault
        self.state.show_state(therapy, self.concern)
        if self.state.is_fault and not was_stopped:  # Its remedy lies behind the full screen.
            self.display.uncover_controls()
        if self.display.is_demonstrating and not self.state.is_fault:
            self.state.remark(tr("The patient is being shown the cues. Arming ends that."), 0.2)
        self._enable()
        if self.isVisible() and (latest := session.decoding.latest_evidence) is not None:
            level = latest if session.acquisition.has_signal else 0.0
            self.gauge.show_level(level, session.decoding.threshold)
            if self._n_ticks % _TIMELINE_TICKS == 0:
                times, evidence = session.decoding.recent_evidence(_TIMELINE_S)
                end = max(_TIMELINE_S, times[-1])
                span = end - _TIMELINE_S, end
                self.timeline.show_session(times, evidence, session.log.entries, span)

    def _show_counts(self) -> None:
        therapy = self.therapy
        counts = therapy.tally()
        plan, patient = therapy.plan, self._station.patient
        self.counters.show_tally(counts, plan)
        self.code.setText(patient.code if patient and self._is_recorded else tr("Practice"))
        sets = tr("set {number} of {count}", number=therapy.sets.number, count=plan.sets)
        is_extra = plan.done_before >= self._prescribed or therapy.sets.number > plan.sets
        if is_extra:
            sets = tr("an extra set")
        said = [arm_text(plan.arm)] if self._is_recorded else []
        if plan.sets > 1 or is_extra:
            said.append(sets)
        self.who.setText("  ".join(f"·  {each}" for each in said if each))
        self._show_setting()

    def _show_quality(self) -> None:
        therapy = self.therapy
        quality = (
            therapy.rest_check.input_quality() if therapy.session.acquisition.has_signal else {}
        )
        self._show_concern(therapy.concern(quality))
        bad = [
            f"{name} ({found.title_and_advice[0]})"
            for name, found in quality.items()
            if found != Quality.GOOD
        ]
        good = tr("✓ Signal quality is good") if quality else tr("No signal")
        session = therapy.session
        troubles = [tr("! Check {names}.", names=", ".join(bad[:6]))] if bad else []
        troubles += [f"! {stream.warning}" for stream in session.acquisition.lost_streams]
        self.quality.setText(" ".join(troubles) or good)
        remarks = [
            tr("The detector reads {names}.", names=" ".join(session.model.channels)),
            tr(
                "Artefacts have held it {share:.0%} of the time.", share=session.decoding.held_share
            ),
            eye_warning(session.decoding.detector) if quality else "",
        ]
        self._channels.setText(" ".join(filter(None, remarks)))

    def _show_concern(self, concern: Concern | None) -> None:
        self.concern = concern
        titles = {Remedy.REST_CHECK: tr("Repeat the rest check"), Remedy.BREAK: tr("Take a break")}
        if concern and self._is_recorded:
            names = ", ".join(concern.electrodes[:4]) + ", …" * (len(concern.electrodes) > 4)
            titles[Remedy.LEAVE_OUT] = tr("Continue without {names}", names=names)
            titles[Remedy.TOP_UP] = tr("Top up with ten attempts")
        self.remedy_button.setText(titles.get(concern.remedy, "") if concern else "")
        self.remedy_button.setVisible(bool(self.remedy_button.text()))

    def _enable(self) -> None:
        interlock, sets = self.therapy.session.interlock, self.therapy.sets
        self.arm_button.setEnabled(not interlock.is_armed and self.therapy.rest is not None)
        rest = self.therapy.rest
        # Whichever leads on stands out.
        is_next = not (sets.has_ended or self.therapy.session.watchdog.find_fault())
        set_role(self.arm_button, "arm" if is_next else "large")
        set_role(self.end_button, "primary" if sets.has_ended else "")
        set_role(self.rest_button, "primary" if rest and not rest.fits else "")
        self.pause_button.setEnabled(interlock.is_armed)
        self.pause_button.setText(tr("Resume") if sets.is_paused_by_hand else tr("Pause"))
        self.assist_button.setEnabled(interlock.is_armed)
        self.lesson_button.setEnabled(self.arm_button.isEnabled())
        # While it is armed, the strip keeps still: a change there would draw the patient's eyes.
        armed = tr("Armed") if self.therapy.session.robot else tr("Practice")
        told = f"{self.state.state.text()}   {self.state.reason.text()}".replace("\n", " ")
        is_quiet = interlock.is_armed and not sets.is_paused_by_hand
        action = self.pause_button if interlock.is_armed else self.arm_button
        is_offered = action.isEnabled() and not (sets.has_ended or self.state.is_fault)
        self.display.show_strip(
            armed + (tr(": needs a look") if self.concern else "") if is_quiet else told,
            action.text() if is_offered else "",
        )
        self.rest_button.setEnabled(not interlock.is_armed and self.therapy.rest is not None)
