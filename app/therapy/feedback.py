"""From a running session to what the patient sees and hears, and to a lab's own screen."""

import math
from dataclasses import replace

from ...core.clinic.screen_settings import ScreenSettings
from ...core.online.outlets import SessionOutlets
from ...core.online.session_log import Kind, moves_made
from ...core.signals.cues import Cue, CueKind
from ...core.therapy.encouragement import Encouragement, Score
from ...core.therapy.phases import Phase, State
from ...core.therapy.plan import Mode
from ...core.therapy.visit import Visit
from ...widgets.patient.screen import Scene
from ...widgets.patient.signs import Sign
from ..shell.parts.patient_display import PatientDisplay

_USUAL_MOVE_S = 2.4
_ATTEMPTS = (CueKind.MOVE, CueKind.MOVE_NOW)


class Feedback:
    """Its owner calls `follow` after each tick of the visit."""

    def __init__(
        self, visit: Visit, display: PatientDisplay, settings: ScreenSettings, score: Score
    ) -> None:
        self._visit, self._session, self._display = visit, visit.rig.session, display
        self.encouragement = Encouragement(score)
        self._outlets = SessionOutlets(self._session) if settings.publishes else None
        self._cue: Cue | None = None
        self._n_moves, self._set = 0, visit.plan.first_set
        self._is_answered = self._was_robot_moving = False
        self._outcome, self._moved_at = "", 0.0
        self._move_s = _USUAL_MOVE_S
        if (robot := self._session.robot) and not robot.is_confirmed:
            self._move_s = robot.address.move_s * self._session.acquisition.source.speed
        display.set_up(settings, visit.plan.arm or "right")

    @property
    def _is_set_over(self) -> bool:
        state = self._visit.state
        return state.phase == Phase.FINISHED or state.delivery.number > self._set

    def demonstrate(self) -> None:
        plan, speed = self._visit.plan, self._session.acquisition.source.speed
        go = {Mode.FREE: CueKind.FREE, Mode.CUED: CueKind.MOVE}.get(plan.mode, CueKind.MOVE_NOW)
        self._display.demonstrate(go, plan.catch_trials, speed, self.follow)

    def follow(self) -> None:
        state, display = self._visit.state, self._display
        if state.cue != self._cue:
            display.skip_demonstration()
            self._change_cue(state)
        self._count_moves(state)
        self._follow_robot(state)
        if self._is_set_over:
            self.encouragement.end_set()
        if state.delivery.number > self._set and state.phase.is_armed:
            self._set = state.delivery.number
            self.encouragement.begin_set()
        display.show_score(None if display.is_demonstrating else self.encouragement.score)
        if not display.is_demonstrating:
            self._show(self._scene(state))
        if self._outlets:
            self._outlets.state = self._published(state)

    def close(self) -> None:
        if self._outlets:
            self._outlets.stop()

    def _change_cue(self, state: State) -> None:
        cue = state.cue
        was_missed = self._cue is not None and self._cue.kind in _ATTEMPTS and not self._is_answered
        self._outcome = "missed" if was_missed and cue.kind == CueKind.REST else ""
        if self._outcome:
            self.encouragement.add_effort(state.delivery.repetitions_left)
        # The end of a set pauses the cues, and its last move's reward must still be seen.
        self._is_answered &= cue.kind == CueKind.PAUSE and self._is_set_over
        self._cue = cue

    def _count_moves(self, state: State) -> None:
        session = self._session
        moves = moves_made(session.log.entries)
        has_moved, self._n_moves = len(moves) > self._n_moves, len(moves)
        if has_moved:
            self.encouragement.add_move(state.delivery.repetitions_left)
            self._is_answered, self._moved_at, self._outcome = True, session.now(), ""
            # With one movement in the calibration, its name says less than the prescription.
            detected = moves[-1].text if len(session.model.movements) > 1 else ""
            self._display.begin_movement(self._move_s / session.acquisition.source.speed, detected)
            session.acquisition.source.move_arm(self._move_s)

    def _follow_robot(self, state: State) -> None:
        """The drawn arm takes as long as the robot took last time, and ends when it does."""
        is_moving = self._session.is_robot_moving
        if self._was_robot_moving and not is_moving:
            self._display.end_movement()
            if state.phase.is_armed:
                self._move_s = max(0.5, self._session.now() - self._moved_at)
        self._was_robot_moving = is_moving
        is_judging = state.phase.is_armed and not state.delivery.left
        is_over = not (is_moving or self._display.mirror.is_moving or is_judging)
        if is_over and state.cue.kind not in _ATTEMPTS:
            self._is_answered = False

    def _scene(self, state: State) -> Scene:
        cue = replace(state.cue, outcome=self._outcome)
        # A milestone waits for the arm to return, and nobody is congratulated on a STOP.
        if (
            self._is_answered
            or not self._is_set_over
            or state.stop
            or state.phase == Phase.CHECKING
        ):
            return Scene(cue, None, self._is_answered)
        return Scene(cue, Sign.FINISHED if state.phase == Phase.FINISHED else Sign.SET_DONE)

    def _show(self, scene: Scene) -> None:
        session, display = self._session, self._display
        if scene != display.scene:
            is_new_cue = scene.cue != display.scene.cue
            display.show_scene(scene)
            if is_new_cue:
                session.log.note(Kind.PAINTED, scene.cue.label)
        level = session.decoding.latest_evidence
        if session.model.prompted and level and math.isfinite(level):
            display.show_gauge(level / session.decoding.threshold)

    def _published(self, state: State) -> dict[str, object]:
        plan, session, scene = self._visit.plan, self._session, self._scene(state)
        return {
            "v": 1,
            "sign": scene.sign.value,
            "cue": scene.cue.label,
            "armed": state.phase.is_armed,
            "moving": session.is_robot_moving,
            "arm": plan.arm,
            "set": state.delivery.number,
            "sets": plan.sets,
            "score": self.encouragement.score.count,
            "built": round(self.encouragement.score.built, 3),
        }
