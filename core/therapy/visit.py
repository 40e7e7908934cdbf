"""The visit as one state machine: commands and the time in, orders and logged events out."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from ..base.errors import PremotorError
from ..base.text import tr
from ..calibration.rest_check import RestCheck
from ..decoders.model import Model
from ..decoders.scores import OperatingPoint
from ..detection.holds import Hold
from ..online.session_log import REST_SHARE, Entry, Kind, moves_made, moves_sent
from ..online.stops import Cause, Stop
from ..signals.cues import Cue, CueKind
from .attempts import VERDICT_DELAY_S, marked_false
from .cues import LEAD_IN_S, Cues
from .dose import Delivery, Dose, dose_by_set, merged_sets, total
from .phases import Command, Phase, State
from .plan import Plan
from .record import Record, delivered, standing_stop
from .rig import Rig

_VERDICT_MARGIN_S = 0.3
_RECOUNT_S = 0.5
_MARKABLE_S = 30.0
_LEAST_PROMPTS_TO_BREAK = 25
_CHECK_OR_ARM = (Kind.REST_CHECK, Kind.ARM)


class Visit:
    """A visit while one of its sessions runs. `earlier` are those whose dose it goes on from.

    Its owner calls `tick` often, from the thread in which STOP would be pressed. Dose and stops are
    read from the log, so that what is shown is what is on record.
    """

    def __init__(self, rig: Rig, plan: Plan, earlier: Sequence[Record] = ()) -> None:
        self.rig, self.point = rig, rig.model.point
        self.session_dose = Dose()
        """This session's own part of the dose."""
        self._delivery = so_far = delivered(plan, earlier)
        self._before, self.plan = so_far.sets, so_far.resumed_plan
        stop = standing_stop([entry for record in earlier for entry in record.log.entries])
        self._stop_before = stop if stop and stop.cause.is_safety_limit else None
        self._cues = Cues(plan, rig.model.movements)
        self._shown: Cue | None = None
        self._confirmed: RestCheck | None = None
        self._entries: list[Entry] = []
        self._sent: list[Entry] = []
        self._counted_at = -math.inf
        self._break_ends: float | None = None
        self._is_finished, self._is_closed = so_far.is_complete, False
        rig.log.note(Kind.PLAN, self.plan.to_json())
        rig.rest_check.begin()
        self.state = self._advance()

    def tick(self) -> State:
        """Bring `state` up to date."""
        if not self._is_closed:
            self.state = self._advance()
        return self.state

    def send(self, command: Command, seen: State) -> None:
        """Do what a person asked for while `seen` was shown, or raise why not."""
        self._require_own(seen)
        state, rig = self.tick(), self.rig
        if command not in state.allowed & seen.allowed or state.n_stops != seen.n_stops:
            raise PremotorError(tr("That cannot be done now."), tr("See what the panel says."))
        try:
            match command:
                case Command.ARM:
                    rig.interlock.arm()
                    self._break_ends = None
                    self._lead_in()
                case Command.PAUSE:
                    rig.interlock.set_paused(True)
                case Command.RESUME:
                    rig.interlock.set_paused(False)
                    self._lead_in()
                case Command.ASSIST:
                    self._assist()
                case Command.MARK_FALSE:
                    rig.log.note(Kind.FALSE_START, value=self._unmarked_start())
                case Command.REST_CHECK:
                    rig.rest_check.begin()
                case Command.BREAK:
                    self._take_break(Stop(Cause.PLANNED, tr("A break began.")))
                case Command.ACKNOWLEDGE:
                    rig.log.note(Kind.ACKNOWLEDGED, state.stop.text if state.stop else "")
                case Command.CONFIRM:
                    self._confirmed = rig.rest
                    rig.log.note(Kind.CONFIRMED)
                case Command.ADD_SET:
                    rig.log.note(Kind.SET, value=state.delivery.number + 1)
        finally:
            self.tick()

    def stop(self, stop: Stop) -> None:
        """Disarm at once, whatever the phase."""
        self.rig.interlock.disarm(stop)
        self.tick()

    def note(self, text: str) -> None:
        """Add the therapist's words to the log. The state tells when they are on the disk."""
        self.rig.log.note(Kind.NOTE, text)
        self.tick()

    def set_sensitivity(self, point: OperatingPoint, seen: State) -> None:
        """Go on at another of the calibration's operating points."""
        self._require_own(seen)
        self.point = point = self.rig.model.at_point(point).point  # A refit may have taken over.
        budget = REST_SHARE if self.plan.mode.is_prompted else ""
        self.rig.log.note(Kind.SENSITIVITY, budget, point.false_budget)
        self.rig.rest_check.set_threshold(point.threshold)

    def take_over(self, key: str, refit: Model, rest_level: float) -> None:
        """Go on with a refit, at the same sensitivity. The robot must not be armed."""
        assert not self.rig.interlock.is_armed
        self.point = refit.at_point(self.point).point
        self.rig.use(key, refit, self.point, rest_level)

    def close(self) -> State:
        """End the session. The last state has its final dose."""
        if not self._is_closed:
            self._is_closed = True
            self.rig.close()
            self._count(max(entry.time for entry in self.rig.log.entries))
            self.state = replace(self._state(), allowed=frozenset())
        return self.state

    def _require_own(self, seen: State) -> None:
        if seen.session is not self or self._is_closed:
            raise PremotorError(
                tr("That was meant for another patient, arm or plan, and was not done."),
                tr("Check who is selected, and try again."),
            )

    def _advance(self) -> State:
        rig = self.rig
        rig.poll()
        now, n_sent = rig.now(), len(self._sent)
        is_recent = 0 <= now - self._counted_at < _RECOUNT_S
        if len(rig.log.entries) > len(self._entries) or not is_recent:
            self._count(now)
            rig.steer(self.point.false_budget)
        if len(self._sent) > n_sent:
            self._cues.answer(now)
        if self._delivery.left:
            self._is_finished = False
        elif not self._is_finished and self._is_last_move_over():
            self._end_set()
            self._count(now)
        if self._has_tried_long():
            self._take_break(Stop(Cause.PLANNED, tr("A break began, after many attempts.")))
            self._count(now)
        # As a count of all moves, so that one that is made meanwhile cannot add to it.
        rig.interlock.move_limit = len(self._sent) + self._delivery.left
        state = self._state()
        self._follow_cues(now, state.phase)
        return replace(state, cue=self._cues.cue)

    def _count(self, now: float) -> None:
        self._entries, self._counted_at = list(self.rig.log.entries), now
        self._sent = moves_sent(self._entries)
        own = dose_by_set(self.plan, self._entries, now)
        self._delivery = Delivery(self.plan, merged_sets([self._before, own]))
        self.session_dose = total(own.values())

    def _has_tried_long(self) -> bool:
        """A set counts answers, so without this a weak signal would never be given a rest."""
        rig, most = self.rig, max(_LEAST_PROMPTS_TO_BREAK, 2 * self.plan.set_size)
        is_resting = self._cues.cue.kind == CueKind.REST and not rig.is_robot_moving
        if not (is_resting and rig.interlock.is_armed and self._delivery.left):
            return False
        since_arming = takewhile(lambda entry: entry.kind != Kind.ARM, reversed(self._entries))
        return sum(entry.kind == Kind.PROMPT for entry in since_arming) >= most

    def _is_last_move_over(self) -> bool:
        """A set stays open until then, since that move may yet be found false."""
        judged_at = max((e.time + (e.value or 0) for e in self._sent[-1:]), default=-math.inf)
        judged_at += VERDICT_DELAY_S + _VERDICT_MARGIN_S if self.plan.has_onsets else 0
        return self._counted_at >= judged_at and not self.rig.is_robot_moving

    def _end_set(self) -> None:
        delivery, rig = self._delivery, self.rig
        said = tr("The last set is done.") if delivery.is_complete else tr("A break began.")
        stop = _ceiling_stop(delivery) if delivery.repetitions_left else Stop(Cause.PLANNED, said)
        if delivery.is_complete:
            rig.interlock.trip(stop)
            self._is_finished = True
        else:
            self._take_break(stop)
            rig.log.note(Kind.SET, value=delivery.number + 1)
        if stop.cause.is_safety_limit and rig.interlock.stop is not stop:  # Another came first.
            rig.log.note_switch(Kind.DISARM, stop)

    def _take_break(self, stop: Stop) -> None:
        self.rig.interlock.trip(stop)
        self._break_ends = self.rig.now() + self.plan.break_s

    def _lead_in(self) -> None:
        """Until now the cues have held every trigger, so none can slip in before this."""
        self._cues.begin(now := self.rig.now())
        self.rig.log.add(Entry(now, Kind.LEAD_IN, value=LEAD_IN_S))

    def _follow_cues(self, now: float, phase: Phase) -> None:
        rig, cues = self.rig, self._cues
        if rig.interlock.is_armed and not rig.interlock.is_paused:
            cues.follow(now, self._entries, bool(self._delivery.left) and not rig.is_robot_moving)
        else:
            cues.wait(CueKind.RELAX if phase == Phase.CHECKING else CueKind.PAUSE)
        rig.hold(cues.hold)
        if cues.cue != self._shown:
            self._shown = cues.cue
            rig.log.note(Kind.CUE, cues.cue.label)
            rig.show(cues.cue)

    def _assist(self) -> None:
        """It may come at rest, but never when the patient was promised that nothing would move."""
        cues = self._cues
        hold = cues.hold if cues.hold in (Hold.CATCH, Hold.LEAD_IN) else None
        if held := self.rig.assist(cues.cue.movement or self.rig.model.movements[0], hold):
            raise PremotorError(
                tr("No assist now: {why}.", why=held.explanation), tr("Try again after that.")
            )

    def _unmarked_start(self) -> float | None:
        """The time of the last move, if that was a recent trigger and is not marked as false."""
        made = moves_made(self._entries)
        if not made or made[-1].kind != Kind.TRIGGER:
            return None
        time = made[-1].time
        is_recent = self._counted_at - time < _MARKABLE_S
        return time if is_recent and time not in marked_false(self._entries) else None

    def _state(self) -> State:
        rig, entries, interlock = self.rig, self._entries, self.rig.interlock
        stop = standing_stop(entries, self._stop_before)
        fault = None if interlock.is_armed else rig.find_fault()
        phase = self._phase(stop, fault)
        break_s = max(0.0, self._break_ends - rig.now()) if self._break_ends else 0.0
        return State(
            self,
            sum(entry.kind == Kind.DISARM for entry in entries),
            phase,
            self._allowed(phase, stop),
            self._delivery,
            self._cues.cue,
            stop,
            fault,
            rig.rest,
            next((e.kind for e in reversed(entries) if e.kind in _CHECK_OR_ARM), None) != Kind.ARM,
            rig.rest_check.left_s if phase == Phase.CHECKING else break_s,
            sum(entry.kind == Kind.NOTE for entry in entries),
            tuple(entry.text for entry in rig.log.unsaved if entry.kind == Kind.NOTE),
        )

    def _phase(self, stop: Stop | None, fault: Stop | None) -> Phase:
        rig = self.rig
        if rig.interlock.is_armed:
            waiting = Phase.PAUSED if rig.interlock.is_paused else Phase.CUEING
            return Phase.MOVING if rig.is_robot_moving else waiting
        if stop and stop.cause.is_safety_limit:
            return Phase.STOPPED
        if self._is_finished:
            return Phase.FINISHED
        if fault and fault.cause != Cause.UNCHECKED:
            return Phase.STOPPED
        if rig.rest is None:
            return Phase.CHECKING
        if stop:
            return Phase.STOPPED
        return Phase.READY if self._break_ends is None else Phase.BREAK

    def _allowed(self, phase: Phase, stop: Stop | None) -> frozenset[Command]:
        is_paused, is_limited = self.rig.interlock.is_paused, stop and stop.cause.is_safety_limit
        is_idle = not phase.is_armed and self.rig.rest is not None and not is_limited
        rest = self.rig.rest
        is_doubted = rest and rest.doubts and not rest.blocked and rest is not self._confirmed
        conditions = {
            Command.ARM: is_idle and not is_doubted and self._delivery.left > 0,
            Command.CONFIRM: is_idle and is_doubted,
            Command.PAUSE: phase.is_armed and not is_paused,
            Command.RESUME: phase.is_armed and is_paused,
            Command.ASSIST: phase.is_armed and not is_paused,
            Command.MARK_FALSE: self._unmarked_start() is not None,
            Command.REST_CHECK: self.rig.rest is not None and phase != Phase.FINISHED,
            Command.BREAK: phase.is_armed or phase == Phase.READY,
            Command.ACKNOWLEDGE: is_limited,
            Command.ADD_SET: phase == Phase.FINISHED and self._delivery.may_add_set,
        }
        return frozenset(command for command, holds in conditions.items() if holds)


def _ceiling_stop(delivery: Delivery) -> Stop:
    is_set = delivery.in_set.sent >= delivery.plan.set_ceiling
    dose = delivery.in_set if is_set else delivery.dose
    said = tr(
        "{what} reached its ceiling with {moves} moves. Repetitions: {count}; "
        "false starts: {false}; manual assists: {assisted}.",
        what=tr("Set {number}", number=delivery.number) if is_set else tr("The visit"),
        moves=dose.sent,
        count=dose.repetitions,
        false=dose.false_moves,
        assisted=dose.assisted,
    )
    return Stop(Cause.CEILING, said)
