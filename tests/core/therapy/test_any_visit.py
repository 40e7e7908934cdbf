"""Random commands, faults, crashes, clock changes and switches of patient.

The test keeps its own account of consent, of the robot's moves and of whose arm was in it.
"""

import tempfile
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    rule,
    run_state_machine_as_test,
)
from premotor.core import PremotorError
from premotor.core.clinic.clinic import Clinic
from premotor.core.online.session_log import Kind
from premotor.core.online.stops import Cause, Stop, stop_pressed
from premotor.core.signals.cues import CueKind
from premotor.core.therapy.phases import Command, Phase
from premotor.core.therapy.plan import Mode
from ward import ROBOT, Ward, amplifier

SETS, SIZE, CEILING = 2, 2, 4
MODES = [
    {},
    {"onset_kind": "none", "max_per_minute": 3},
    {"cued": True, "catch_trials": True},
    {"prompted": True, "catch_trials": True},
    {"prompted": True, "prompt_markers": "go"},
    {"max_per_minute": 1},
]
WAYS_ON = (
    Command.ARM,
    Command.CONFIRM,
    Command.ARM,
    Command.ACKNOWLEDGE,
    Command.ADD_SET,
    Command.RESUME,
)
FAULTS = Cause.BUTTON, Cause.GAP, Cause.NO_SIGNAL
KINDS = [*["hit", "false"] * 5, *Command, *FAULTS, Kind.PROMPT, Kind.NO_MOVEMENT]
EVENTS = st.lists(st.sampled_from(KINDS), min_size=2, max_size=8)
LEAVING = st.tuples(
    st.sampled_from(["end", "crash", "full disk"]),
    st.sampled_from([None, "patient", "arm", "finish", "played", ROBOT, "sim://", ""]),
)
HOURS = st.sampled_from([0, 0, 0, 1, -1, 5, -24 * 30])


@dataclass
class Seen:
    """One session, as someone beside the robot saw it."""

    code: str
    arm: str
    standing: str
    visit: str
    moves: int = 0
    assists: int = 0
    is_whole: bool = True
    shown: object = None
    by_set: Counter = field(default_factory=Counter)


class AnyVisit(RuleBasedStateMachine):
    def __init__(self, monkeypatch, models, reached):
        super().__init__()
        monkeypatch.setattr("os.fsync", lambda _: None)
        self.home, self.reached = tempfile.TemporaryDirectory(), reached
        clinic = Clinic(Path(self.home.name))
        clinic.database.rows("PRAGMA synchronous = OFF")
        self.ward = Ward(clinic, monkeypatch, *models)
        self.sessions, self.extras, self.states = {}, set(), {}
        self.consent_from, self.keep_still_until = None, 0

    @initialize(modes=st.lists(st.sampled_from(MODES), min_size=3, max_size=3), seed=st.integers())
    def admit(self, modes, seed):
        self.ward.seed = seed
        dose = {"sets": SETS, "repetitions": SIZE}
        self.patients = [self.ward.admit("A", "right", **dose, **modes[0])]
        self.ward.prescribe("left", **dose, **modes[1])
        self.patients.append(self.ward.admit("B", "left", **dose, **modes[2]))
        self.open(self.ward.appointment.start(amplifier()))

    def teardown(self):
        try:
            if self.ward.visit:
                self.end()
            for patient in getattr(self, "patients", []):
                self.ward.select(patient)
                self.check_the_record()
        finally:
            self.ward.clinic.close()
            self.home.cleanup()

    def on_move(self, rig):
        seen, ward = self.seen, self.ward
        assert self.consent_from is not None, "a move without a person's arming"
        assert rig.time >= self.consent_from + 2, "a move in the lead-in"
        assert rig.time >= self.keep_still_until and rig.cue.kind != CueKind.HOLD
        assert rig.rest and not rig.fault
        kinds = [e.kind for e in rig.log.entries if e.kind in (Kind.REST_CHECK, Kind.CONFIRMED)]
        assert not rig.rest.doubts or kinds[-1] == Kind.CONFIRMED
        seen.moves += 1
        seen.by_set[ward.state.delivery.number] += 1
        key, alike = (seen.visit, seen.arm, seen.standing), self.alike(seen)
        assert sum(s.moves for s in alike) <= (SETS + (key in self.extras)) * CEILING
        assert max(sum((s.by_set for s in alike), Counter()).values()) <= CEILING

    def open(self, start, signal=None):
        ward = self.ward
        ward.open(signal, start, self.on_move)
        if ward.appointment.patient.code == "B":
            ward.rig.doubts = ("Check the leads.",)
        url = ward.appointment.prescription.robot_url
        is_real = url == ROBOT and not (signal and signal.source.is_recording)
        standing = "therapy" if is_real else "simulated" if url else "practice"
        self.seen = self.sessions[ward.rig.path.stem] = Seen(
            ward.appointment.patient.code,
            ward.appointment.arm,
            standing,
            ward.appointment.under_way.key,
        )
        self.consent_from, self.keep_still_until = None, 0

    def send(self, command, state):
        ward, seen, before = self.ward, self.seen, self.seen.moves
        is_limited = ward.state.stop and ward.state.stop.cause.is_safety_limit
        with suppress(PremotorError):
            ward.visit.send(command, state)
            assert state.session is ward.visit
            if command in (Command.ARM, Command.RESUME):
                assert not is_limited
                assert command == Command.ARM or self.was_paused
                self.consent_from = ward.rig.time
            if command == Command.ADD_SET:
                self.extras.add((seen.visit, seen.arm, seen.standing))
            if command in (Command.PAUSE, Command.BREAK, Command.REST_CHECK):
                self.was_paused, self.consent_from = command == Command.PAUSE, None
            self.reached[command] += 1
        seen.assists += seen.moves - before
        self.look()

    def look(self):
        state, seen = self.ward.visit.tick(), self.seen
        if not state.phase.is_armed:
            self.consent_from, self.was_paused = None, False
        self.reached.update([state.phase, state.stop and state.stop.cause])
        self.states[state.session, state.phase] = state
        assert state.delivery.dose.moves <= sum(s.moves for s in self.alike(seen))
        assert state.delivery.dose.sent >= sum(s.moves for s in self.alike(seen))

    def press(self, command):
        """First as the panel of an earlier session offered it, and then as this one does."""
        ward = self.ward
        for (session, phase), state in list(self.states.items()):
            if session is not ward.visit and phase == ward.state.phase:
                self.send(command, state)
        self.send(command, ward.state)

    @rule(events=EVENTS, leaving=st.none() | LEAVING, hours=HOURS)
    def go_on(self, events, leaving, hours):
        """One rule, since Hypothesis would leave most of several out of any one walk."""
        ward = self.ward
        for event in events:
            if ward.state.phase == Phase.CHECKING:
                ward.rig.time += ward.state.seconds_left
            self.look()
            if not ward.state.phase.is_armed or Command.RESUME in ward.state.allowed:
                for command in WAYS_ON:
                    self.press(command)
                ward.rig.trigger()
                ward.wait(2)
            self.happen(event)
            ward.wait(3)
            self.look()
            if ward.state.cue.kind == CueKind.HOLD:
                self.press(Command.ASSIST)
        ward.pass_hours(hours)
        if leaving:
            self.leave(*leaving)

    def happen(self, event):
        ward = self.ward
        if isinstance(event, Command):
            self.press(event)
        elif isinstance(event, Cause):
            self.stop_or_fail(event)
        elif isinstance(event, Kind) and ward.visit.plan.mode == Mode.EXTERNAL:
            ward.rig.log.note(event)
            is_still = event == Kind.NO_MOVEMENT
            self.keep_still_until = is_still * (ward.rig.time + ward.visit.plan.window_s)
            self.look()
        else:
            ward.rig.trigger(with_onset=event == "hit")

    def stop_or_fail(self, cause):
        ward, self.consent_from = self.ward, None
        if cause == Cause.BUTTON:
            ward.visit.stop(stop_pressed())
        else:
            ward.rig.fault = Stop(cause, "Broken.")
        ward.rig.trigger()
        ward.wait(0.5)
        ward.rig.fault = None
        self.look()
        assert cause != Cause.NO_SIGNAL or Command.ARM not in ward.state.allowed

    def leave(self, how, change):
        """End the session, change one thing, and begin another."""
        ward, signal = self.ward, amplifier(is_played=change == "played")
        self.end(how)
        stale, typed = ward.appointment.start(amplifier()), ward.appointment.prescription
        if change in (ROBOT, "sim://", ""):
            ward.change(robot_url=change)
        elif change == "finish":
            ward.finish()
        elif change == "patient":
            ward.select(next(p for p in self.patients if p != ward.appointment.patient))
        elif change == "arm":
            ward.appointment.arm = min(ward.appointment.arms, key=typed.arm.__eq__)
        if (ward.appointment.patient.key, ward.appointment.arm) != (typed.patient, typed.arm):
            with pytest.raises(PremotorError, match="changed"):
                self.open(stale)
            with pytest.raises(PremotorError, match="another patient"):
                ward.appointment.prescribe(typed)
        self.open(ward.appointment.start(signal), signal)

    def end(self, how="end"):
        ward, seen, visit = self.ward, self.seen, self.ward.visit
        seen.is_whole = how == "end"
        self.reached[how] += 1
        if how == "full disk":
            ward.rig.fill_the_disk()
        ward.rig.trigger()  # With no tick after it, so that its line can be lost.
        if how == "crash":
            ward.crash()
        elif how == "full disk":
            with pytest.raises(PremotorError, match="NOT"):
                ward.end()
        else:
            ward.end()
            seen.shown = visit.state.delivery
        self.check_the_record(seen)

    def alike(self, seen):
        key = seen.visit, seen.arm, seen.standing
        return [s for s in self.sessions.values() if (s.visit, s.arm, s.standing) == key]

    def check_the_record(self, last=None):
        ward, course = self.ward, self.ward.course
        own = {key for key, seen in self.sessions.items() if seen.code == course.patient.code}
        assert {record.stored.key for record in course.records} == own
        for record in course.records:
            seen, dose = self.sessions[record.stored.key], record.dose
            assert (record.plan.arm, record.plan.standing) == (seen.arm, seen.standing)
            assert dose.moves <= seen.moves <= dose.sent
            for number, in_set in record.sets.items():
                assert in_set.moves <= seen.by_set[number]
            assert bool(record.damage) != seen.is_whole
            if seen.is_whole:
                assert (dose.moves, dose.assisted) == (seen.moves, seen.assists)
            if seen is last and seen.shown:
                (part,) = [p for p in course.parts if record in p.records]
                assert part.dose.repetitions == seen.shown.dose.repetitions
                assert (part.dose.sent, part.dose.hits) == (
                    seen.shown.dose.sent,
                    seen.shown.dose.hits,
                )
        rows = ward.table("repetitions", "assisted", "moves")
        for part, row in zip(sorted(course.parts, key=lambda p: p.day), rows, strict=True):
            if "" not in row:
                assert row == tuple(
                    map(str, (part.dose.repetitions, part.dose.assisted, part.dose.moves))
                )
                assert part.cells()[4].lstrip("≥ ").replace("?", "0") == row[0]


@pytest.mark.slow
def test_no_move_without_arming_or_beyond_the_ceiling_and_every_total_agrees(
    monkeypatch, model, prompted_model
):
    reached = Counter()
    run_state_machine_as_test(
        lambda: AnyVisit(monkeypatch, (model, prompted_model), reached),
        settings=settings(
            max_examples=30, stateful_step_count=12, suppress_health_check=list(HealthCheck)
        ),
    )
    wanted = {*Phase, *Command, Cause.CEILING, Cause.RATE, "crash", "full disk"}
    assert wanted <= set(reached), "the walk was too short to prove much"
