"""The parts of the therapy panel that only show things, large enough for two metres."""

import math
import time

from PyQt6.QtWidgets import QFrame, QProgressBar, QWidget

from ...core.base.text import tr
from ...core.clinic.wording import clock_text
from ...core.detection.holds import Hold
from ...core.online.session import Session
from ...core.online.stops import Cause, stop_pressed
from ...core.signals.cues import CueKind
from ...core.therapy.concerns import Concern
from ...core.therapy.dose import Tally
from ...core.therapy.plan import TherapyPlan
from ...core.therapy.sets import goal_reached
from ...core.therapy.visit import Therapy
from ...widgets.controls import column, label, panel, row, set_role, set_tone

_REMARK_S = 4.0
_FITS_LARGE = 150  # Characters.


class StateDisplay(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.state, self.reason = label(role="state"), label(role="lead", wrap=True)
        self.setLayout(row(self.state, (self.reason, 1), spacing=22))
        self.layout().setContentsMargins(16, 4, 12, 4)
        self.setFixedHeight(96)
        self._remark = "", 0.0

    @property
    def is_fault(self) -> bool:
        return bool(self.property("tone") == "danger")

    def remark(self, text: str, seconds: float = _REMARK_S) -> None:
        """Shown for a few seconds, unless the state changes: it must not hide why it stopped."""
        self._remark = text, time.monotonic() + seconds

    def show_state(self, therapy: Therapy, concern: Concern | None) -> None:
        tone, state, reason = describe_state(therapy, concern)
        if state != self.state.text():
            self.remark("")
        remark, until = self._remark
        objection = remark if time.monotonic() < until else ""
        set_tone(self, tone)
        self.state.setText(state)
        simulated = tr("Simulated signal. ") if therapy.session.acquisition.info.simulated else ""
        text = simulated + (objection or reason)
        set_role(self.reason, "lead" if len(text) < _FITS_LARGE else "")
        self.reason.setText(text)


def describe_state(therapy: Therapy, concern: Concern | None) -> tuple[str, str, str]:
    """The tone, the state in a word or two, and the reason."""
    session, interlock = therapy.session, therapy.session.interlock
    if interlock.is_armed:
        tone, state, reason = _describe_armed(therapy)
        return ("warning", state, str(concern)) if concern else (tone, state, reason)
    fault = session.watchdog.find_fault()
    if concern and concern.electrodes and fault and not session.acquisition.problem:
        return "danger", tr("■ Stopped"), str(concern)
    if therapy.rest is None and fault and fault.cause == Cause.UNCHECKED:
        left = tr(
            "The patient relaxes and keeps still: {seconds:.0f} s left.",
            seconds=therapy.rest_check.left_s,
        )
        return "info", tr("Rest check"), left
    if fault or therapy.rest is None:
        return (
            "danger",
            tr("■ Stopped"),
            f"{fault.text if fault else ''} {_remedy(session)}".strip(),
        )
    if therapy.sets.has_ended:
        way_on = tr("Press End session, or go on for one extra set.")
        if interlock.reason:
            return "warning", tr("■ Stopped"), f"{interlock.reason} {goal_reached()} {way_on}"
        return "good", tr("✓ Finished"), f"{goal_reached()} {way_on}"
    if therapy.sets.is_on_break and not interlock.reason:
        left_s = therapy.sets.break_left_s
        waiting = tr("{time} left.", time=clock_text(math.ceil(left_s)))
        waiting = f"{tr('The robot is disarmed.')} {waiting}" if session.robot else waiting
        over = f"{tr('The break is over.')} {_how_to_go_on(session)}"
        return "info", tr("Break"), waiting if left_s else over
    state = tr("○ Not armed") if session.robot else tr("○ Ready")
    if interlock.reason == stop_pressed().text:
        return "warning", tr("■ Stopped"), f"{interlock.reason} {_how_to_go_on(session)}"
    if interlock.reason:
        why = tr("The last stop: “{why}”", why=interlock.reason)
        return "warning", state, f"{tr('All is in order again.')} {_how_to_go_on(session)}\n{why}"
    if therapy.prompt_trouble:
        return "warning", state, therapy.prompt_trouble
    if concern and therapy.rest.fits:
        return "warning", state, str(concern)
    return (
        "info" if therapy.rest.fits and not therapy.rest.is_doubtful else "warning",
        state,
        therapy.rest.message,
    )


def _how_to_go_on(session: Session) -> str:
    return tr("Press Arm robot to go on.") if session.robot else tr("Press Start to go on.")


def _remedy(session: Session) -> str:
    if session.watchdog.is_beyond_repair:
        return tr("End the session, which keeps all that was recorded, and start a new one.")
    if problem := session.acquisition.problem:
        robot = tr("The robot is lost too.") if session.robot and session.robot.fault else ""
        return f"{problem.remedy} {robot}"
    if session.robot and session.robot.fault:
        return tr("Check that it is on and connected. Premotor reconnects by itself.")
    return ""


def _describe_armed(therapy: Therapy) -> tuple[str, str, str]:
    session = therapy.session
    hold = session.dispatcher.present_hold()
    if hold == Hold.MOVING:
        return "good", tr("▶ Moving"), hold.explanation
    if hold == Hold.PAUSED:
        why = tr("That may be the set's last move.") if therapy.sets.is_judging else ""
        return "warning", tr("‖ Paused"), why
    waiting = tr("Waiting for the intention to move")
    if hold:
        waiting = tr("Holding: {why}", why=hold.explanation)
    elif therapy.plan.prompt_markers and therapy.cue.kind != CueKind.MOVE_NOW:
        waiting = tr("Waiting for a prompt: {labels}", labels=therapy.plan.prompt_markers)
    state = tr("● Armed") if session.robot else tr("● Practice")
    if therapy.prompt_trouble:
        return "warning", state, therapy.prompt_trouble
    return "good", state, waiting


class Counters(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.repetitions, self.hits, self.misses, self.false_starts, self.latency = figures = [
            label(role="figure") for _ in range(5)
        ]
        self._captions = captions = [label(role="lead") for _ in figures]
        self._progress = QProgressBar()
        self._progress.setTextVisible(False)
        tiles = [
            (column(caption, figure, spacing=0), 2)
            for caption, figure in zip(captions, figures, strict=True)
        ]
        tiles[0] = tiles[0][0], 3
        self.setLayout(column(panel(column(row(*tiles), self._progress, spacing=2), "card", 12)))

    def show_tally(self, counts: Tally, plan: TherapyPlan) -> None:
        goal, done = plan.goal, plan.done_before + counts.repetitions
        for caption, text in zip(self._captions, _captions(counts, plan), strict=True):
            caption.setText(text)
        self.repetitions.setText(f"{done} / {goal}")
        self._progress.setRange(0, goal)
        self._progress.setValue(min(goal, done))
        is_known = counts.hits is not None
        self.hits.setText(str(counts.hits) if is_known else "?")
        self.misses.setText(str(counts.misses) if is_known else "?")
        self.false_starts.setText(
            str(counts.false_starts) if is_known else f"≥ {counts.false_starts}"
        )
        if plan.window_s:
            caught = f"{counts.catch_triggers} / {counts.catch_trials}"
            self.false_starts.setText(caught if counts.catch_trials else "–")
        latency, unknown = counts.median_latency_s, "–" if is_known else "?"
        style = ".1f" if plan.window_s else "+.2f"
        self.latency.setText(unknown if latency is None else format(latency, style))


def _captions(counts: Tally, plan: TherapyPlan) -> list[str]:
    if plan.window_s:
        answered = tr("Answered (EMG)") if plan.emg_gate else tr("Answered")
        return [tr("Repetitions"), answered, tr("Missed"), tr("At “keep still”"), tr("Delay (s)")]
    hits = tr("Hits (EMG gate)") if plan.emg_gate else tr("Hits")
    hits = tr("Hits (unknown)") if counts.hits is None else hits
    return [tr("Repetitions"), hits, tr("Misses"), tr("False starts"), tr("Delay (s)")]
