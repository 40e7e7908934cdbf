"""The parts of the therapy panel that only show things, large enough for two metres."""

import math

from PyQt6.QtWidgets import QFrame, QProgressBar, QWidget

from ...core.base.text import tr
from ...core.clinic.wording import clock_text
from ...core.detection.holds import Hold
from ...core.online.session import Session
from ...core.online.stops import Cause
from ...core.signals.cues import CueKind
from ...core.therapy.concerns import Concern
from ...core.therapy.dose import Delivery
from ...core.therapy.phases import Command, Phase, State
from ...core.therapy.plan import Mode
from ...widgets.controls import column, label, panel, row, set_role, set_tone

_FITS_LARGE = 150  # Characters.


class StateDisplay(QFrame):
    """The phase in a word or two, and why."""

    def __init__(self) -> None:
        super().__init__()
        self.state, self.reason = label(role="state"), label(role="lead", wrap=True)
        self.setLayout(row(self.state, (self.reason, 1), spacing=22))
        self.layout().setContentsMargins(16, 4, 12, 4)
        self.setFixedHeight(96)

    def show_words(self, tone: str, state: str, reason: str) -> None:
        set_tone(self, tone)
        self.state.setText(state)
        set_role(self.reason, "lead" if len(reason) < _FITS_LARGE else "")
        self.reason.setText(reason)


def describe_state(state: State, session: Session, concern: Concern | None) -> tuple[str, str, str]:
    """The tone, the phase in a word or two, and the reason with the way on."""
    go_on = tr("Press Arm robot to go on.") if session.robot else tr("Press Start to go on.")
    last_stop = state.stop.text if state.stop else ""
    match state.phase:
        case Phase.STOPPED:
            return _describe_stop(state, session, concern, go_on)
        case Phase.CHECKING:
            said = tr("The patient relaxes and keeps still: {s:.0f} s left.", s=state.seconds_left)
            if state.stop and state.stop.cause == Cause.NO_SIGNAL:
                said = f"{tr('The signal is back, and must be checked first.')} {said}"
            return "info", tr("Rest check"), said
        case Phase.FINISHED:
            done, goal = state.delivery.dose.repetitions, state.delivery.goal
            short = tr(
                "The sets are done, with {done} of {goal} repetitions.", done=done, goal=goal
            )
            said = (
                f"{short if done < goal else tr('The goal is reached.')} {tr('Press End session.')}"
            )
            if not state.delivery.may_add_set:
                said += " " + tr("More would need a change of the prescription.")
            return (
                "warning" if last_stop else "good",
                tr("✓ Finished"),
                f"{last_stop} {said}".strip(),
            )
        case Phase.BREAK:
            waiting = tr("{time} left.", time=clock_text(math.ceil(state.seconds_left)))
            waiting = f"{tr('The robot is disarmed.')} {waiting}" if session.robot else waiting
            over = f"{tr('The break is over.')} {go_on}"
            return "info", tr("Break"), waiting if state.seconds_left else over
        case Phase.READY:
            rest, word = state.rest, tr("○ Not armed") if session.robot else tr("○ Ready")
            assert rest
            said = rest.message if state.is_rest_news else go_on
            if Command.CONFIRM in state.allowed:
                again = tr("Then repeat the rest check, or say that all is right.")
                return "warning", tr("! Please check"), f"{rest.message} {again}"
            if concern and not (rest.blocked and concern.remedy):
                return "warning", word, f"{said} {concern}"
            said = (
                tr("Confirmed. {go_on}", go_on=go_on)
                if rest.doubts and state.is_rest_news
                else said
            )
            is_doubtful = state.is_rest_news and (rest.remarks or rest.blocked)
            return "warning" if is_doubtful else "info", word, said
    tone, word, reason = _describe_armed(state, session)
    return ("warning", word, str(concern)) if concern else (tone, word, reason)


def _describe_stop(
    state: State, session: Session, concern: Concern | None, go_on: str
) -> tuple[str, str, str]:
    stop, word, problem = state.stop, tr("■ Stopped"), session.acquisition.problem
    if stop and Command.ACKNOWLEDGE in state.allowed:
        advice = tr("Check the patient and the signal, then press Acknowledge.")
        return "danger", tr("■ Safety limit"), f"{stop.text} {advice}"
    if state.fault:
        if concern and concern.electrodes and not problem:
            return "danger", word, str(concern)
        remedy, is_robot_lost = "", session.robot and session.robot.fault
        if session.watchdog.is_beyond_repair:
            remedy = tr("End the session, which keeps all that was recorded, and start a new one.")
        elif problem:
            remedy = f"{problem.remedy} {tr('The robot is lost too.') if is_robot_lost else ''}"
        elif is_robot_lost:
            remedy = tr("Check that it is on and connected. Premotor reconnects by itself.")
        return "danger", word, f"{state.fault.text} {remedy}".strip()
    assert stop
    passed = "" if stop.cause == Cause.BUTTON else tr("That has passed.") + " "
    return "warning", word, f"{stop.text} {passed}{go_on}"


def _describe_armed(state: State, session: Session) -> tuple[str, str, str]:
    plan, hold = state.delivery.plan, session.dispatcher.present_hold()
    if state.phase == Phase.MOVING:
        return "good", tr("▶ Moving"), Hold.MOVING.explanation
    if state.phase == Phase.PAUSED:
        return "warning", tr("‖ Paused"), tr("Press Resume to go on.")
    waiting = tr("Waiting for the intention to move")
    if hold:
        waiting = tr("Holding: {why}", why=hold.explanation)
    elif plan.mode == Mode.EXTERNAL and state.cue.kind != CueKind.MOVE_NOW:
        waiting = tr("Waiting for a prompt: {labels}", labels=plan.prompt_markers)
    return "good", tr("● Armed") if session.robot else tr("● Practice"), waiting


class Counters(QWidget):
    """The whole visit's figures for this arm, and not only this session's."""

    def __init__(self) -> None:
        super().__init__()
        self.repetitions, self.hits, self.misses, self.false_starts, self.latency = figures = [
            label(role="figure") for _ in range(5)
        ]
        self._captions = captions = [label(role="lead") for _ in figures]
        self._progress, self.moves, self.marks = (
            QProgressBar(),
            label(wrap=True),
            label(role="heading"),
        )
        self._progress.setTextVisible(False)
        tiles = [
            (column(caption, figure, spacing=0), 3 if figure is self.repetitions else 2)
            for caption, figure in zip(captions, figures, strict=True)
        ]
        rows = row(*tiles), self._progress, row((self.moves, 1), self.marks)
        self.setLayout(column(panel(column(*rows, spacing=3), "card", 12)))

    def show_delivery(self, delivery: Delivery) -> None:
        plan, dose, goal = delivery.plan, delivery.dose, delivery.goal
        is_prompted, is_known = plan.mode.is_prompted, dose.is_judged
        if is_prompted:
            hits = tr("Answered (EMG)") if plan.emg_gate else tr("Answered")
            captions = hits, tr("Missed"), tr("At “keep still”")
            false = f"{dose.catch_triggers} / {dose.catch_trials}" if dose.catch_trials else "–"
        else:
            hits = tr("Hits (EMG gate)") if plan.emg_gate else tr("Hits")
            captions = hits if is_known else tr("Hits (unknown)"), tr("Misses"), tr("False starts")
            false = f"{'' if is_known else '≥ '}{dose.false_starts}"
        texts = tr("Repetitions"), *captions, tr("Delay (s)")
        for caption, text in zip(self._captions, texts, strict=True):
            caption.setText(text)
        self.repetitions.setText(f"{dose.repetitions} / {goal}")
        self._progress.setRange(0, goal)
        self._progress.setValue(min(goal, dose.repetitions))
        self.hits.setText(str(dose.hits) if is_known else "?")
        self.misses.setText(str(dose.misses) if is_known else "?")
        self.false_starts.setText(false)
        latency, unknown = dose.median_latency_s, "–" if is_known else "?"
        style = ".1f" if is_prompted else "+.2f"
        self.latency.setText(unknown if latency is None else format(latency, style))
        in_set, most = delivery.in_set, plan.set_ceiling
        said = [tr("This set: {count} of at most {most} moves", count=in_set.sent, most=most)]
        if in_set.unconfirmed:
            said.append(tr("{count} of them unconfirmed", count=in_set.unconfirmed))
        said.append(tr("Manual assists: {count}", count=dose.assisted))
        if is_prompted and dose.false_moves:
            said.append(tr("Marked false: {count}", count=dose.false_moves))
        if dose.late:
            said.append(tr("Late: {count}", count=dose.late))
        self.moves.setText("  ·  ".join(said))
        self.marks.setText(", ".join(plan.marks).capitalize())
