"""From a running session to what the patient sees and hears, and to a lab's own screen."""

import math
from dataclasses import replace

from ...core.clinic.screen_settings import ScreenSettings
from ...core.online.outlets import SessionOutlets
from ...core.online.session_log import moves_made
from ...core.signals.cues import Cue, CueKind
from ...core.therapy.encouragement import Encouragement, Score
from ...core.therapy.visit import Therapy
from ...widgets.patient.screen import Scene
from ...widgets.patient.signs import Sign
from ..shell.parts.patient_display import PatientDisplay

_USUAL_MOVE_S = 2.4
_ATTEMPTS = (CueKind.MOVE, CueKind.MOVE_NOW)


class Feedback:
    """Its owner calls `follow` after each tick of the therapy."""

    def __init__(
        self, therapy: Therapy, display: PatientDisplay, settings: ScreenSettings, score: Score
    ) -> None:
        self._therapy, self._display, sets = therapy, display, therapy.sets
        built = 1 - sets.left_after(therapy.plan.done_before) / sets.size
        self.encouragement = Encouragement(replace(score, built=max(0, built)))
        self._outlets = SessionOutlets(therapy.session) if settings.publishes else None
        self._cue: Cue | None = None
        self.n_moves, self._set = 0, sets.number
        self._is_answered = self._was_robot_moving = False
        self._outcome, self._moved_at = "", 0.0
        self._move_s = _USUAL_MOVE_S
        if (robot := therapy.session.robot) and not robot.is_confirmed:
            self._move_s = robot.address.move_s * therapy.session.acquisition.source.speed
        display.set_up(settings, therapy.plan.arm or "right")

    @property
    def _is_set_over(self) -> bool:
        return self._therapy.sets.has_ended or self._therapy.sets.number > self._set

    def demonstrate(self) -> None:
        plan = self._therapy.plan
        go = CueKind.MOVE_NOW if plan.window_s else CueKind.MOVE if plan.prompted else CueKind.FREE
        speed = self._therapy.session.acquisition.source.speed
        self._display.demonstrate(go, plan.catch_trials, speed, self.follow)

    def follow(self) -> None:
        therapy, display = self._therapy, self._display
        if therapy.cue is not self._cue:
            display.skip_demonstration()
            self._change_cue(therapy.cue)
        self._count_moves()
        self._follow_robot()
        if self._is_set_over:
            self.encouragement.end_set()
        if therapy.sets.number > self._set and not therapy.sets.is_on_break:
            self._set = therapy.sets.number
            self.encouragement.begin_set()
        display.show_score(None if display.is_demonstrating else self.encouragement.score)
        if not display.is_demonstrating:
            self._show(self._scene())
        if self._outlets:
            self._outlets.state = self._state()

    def close(self) -> None:
        if self._outlets:
            self._outlets.stop()

    def _change_cue(self, cue: Cue) -> None:
        was_missed = self._cue is not None and self._cue.kind in _ATTEMPTS and not self._is_answered
        self._outcome = "missed" if was_missed and cue.kind == CueKind.REST else ""
        if self._outcome:
            self.encouragement.add_effort(self._therapy.left_in_set)
        # The last move of a set pauses the cues, and its reward must still be seen.
        is_last = self._therapy.sets.is_judging or self._is_set_over
        self._is_answered &= cue.kind == CueKind.PAUSE and is_last
        self._cue = cue

    def _count_moves(self) -> None:
        session = self._therapy.session
        moves = moves_made(session.log.entries)
        has_moved, self.n_moves = len(moves) > self.n_moves, len(moves)
        if has_moved:
            self.encouragement.add_move(self._therapy.left_in_set)
            self._is_answered, self._moved_at, self._outcome = True, session.now(), ""
            # With one movement in the calibration, its name says less than the prescription.
            detected = moves[-1].text if len(session.model.movements) > 1 else ""
            self._display.begin_movement(self._move_s / session.acquisition.source.speed, detected)

    def _follow_robot(self) -> None:
        """The drawn arm takes as long as the robot took last time, and ends when it does."""
        session = self._therapy.session
        is_moving = session.is_robot_moving
        if self._was_robot_moving and not is_moving:
            self._display.end_movement()
            if session.interlock.is_armed:
                self._move_s = max(0.5, session.now() - self._moved_at)
        self._was_robot_moving = is_moving
        is_over = not (is_moving or self._display.mirror.is_moving or self._therapy.sets.is_judging)
        if is_over and self._therapy.cue.kind not in _ATTEMPTS:
            self._is_answered = False

    def _scene(self) -> Scene:
        cue = replace(self._therapy.cue, outcome=self._outcome)
        # A milestone waits for the arm to return, and nobody is congratulated on a STOP.
        if self._is_answered or not self._is_set_over or self._therapy.session.interlock.reason:
            return Scene(cue, None, self._is_answered)
        return Scene(cue, Sign.FINISHED if self._therapy.sets.has_ended else Sign.SET_DONE)

    def _show(self, scene: Scene) -> None:
        session, display = self._therapy.session, self._display
        if scene != display.scene:
            is_new_cue = scene.cue != display.scene.cue
            display.show_scene(scene)
            if is_new_cue:
                session.log.note("painted", scene.cue.label)
        level = session.decoding.latest_evidence
        if session.model.prompted and level and math.isfinite(level):
            display.show_gauge(level / session.decoding.threshold)

    def _state(self) -> dict[str, object]:
        therapy, session, scene = self._therapy, self._therapy.session, self._scene()
        return {
            "v": 1,
            "sign": scene.sign.value,
            "cue": scene.cue.label,
            "armed": session.interlock.is_armed,
            "moving": session.is_robot_moving,
            "arm": therapy.plan.arm,
            "set": therapy.sets.number,
            "sets": therapy.plan.sets,
            "score": self.encouragement.score.count,
            "built": round(self.encouragement.score.built, 3),
        }
