"""Random commands, faults, crashes, clock changes and switches of patient.

The test keeps its own account of consent, of the robot's moves and of whose arm was in it.
"""

import random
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
    precondition,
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
        self.ward, self.monkeypatch = Ward(clinic, monkeypatch, *models), monkeypatch
        self.sessions, self.extras, self.old_states, self.old_starts = {}, set(), [], []
        self.consent_from, self.keep_still_until = None, 0

    @initialize(modes=st.lists(st.sampled_from(MODES), min_size=3, max_size=3), seed=st.integers())
    def admit(self, modes, seed):
        self.monkeypatch.setattr(
            "premotor.core.therapy.visit.random",
            type("Seeded", (), {"Random": lambda: random.Random(seed)}),
        )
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
        seen.moves += 1
        seen.by_set[ward.state.delivery.number] += 1
        key = seen.visit, seen.arm, seen.standing
        alike = [s for s in self.sessions.values() if (s.visit, s.arm, s.standing) == key]
        assert sum(s.moves for s in alike) <= (SETS + (key in self.extras)) * CEILING
        assert max(sum((s.by_set for s in alike), Counter()).values()) <= CEILING

    def open(self, start, signal=None):
        ward = self.ward
        ward.open(signal, start, self.on_move)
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

    def in_session(self):
        return self.ward.visit is not None

    def between_sessions(self):
        return self.ward.visit is None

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
        self.old_states = [*self.old_states[-3:], ward.state]
        self.look()

    def look(self):
        state = self.ward.visit.tick()
        if not state.phase.is_armed:
            self.consent_from, self.was_paused = None, False
        self.reached[state.phase] += 1
        self.reached[state.stop and state.stop.cause] += 1

    @precondition(in_session)
    @rule(command=st.sampled_from(Command), age=st.integers(0, 4))
    def press(self, command, age):
        """Perhaps on a panel that shows an earlier state, or an earlier patient's."""
        self.send(
            command, [self.ward.state, *self.old_states[::-1]][min(age, len(self.old_states))]
        )

    @precondition(in_session)
    @rule(events=st.lists(st.sampled_from([*"hhhfffw", *Command]), min_size=3, max_size=12))
    def work(self, events):
        """Hits, false starts, waits and commands, with a therapist who always goes on."""
        ward = self.ward
        for event in events:
            if ward.state.phase == Phase.CHECKING:
                ward.rig.time += ward.state.seconds_left
            for command in (Command.ACKNOWLEDGE, Command.ADD_SET, Command.ARM, Command.RESUME):
                if command in ward.visit.tick().allowed:
                    self.send(command, ward.state)
                    ward.rig.trigger()
                    ward.wait(2)
            if isinstance(event, Command):
                self.send(event, ward.state)
            elif event != "w":
                ward.rig.trigger(with_onset=event == "h")
            ward.wait(3)
            self.look()

    @precondition(in_session)
    @rule(with_onset=st.booleans())
    def trigger(self, with_onset):
        """With no tick after it, so that a crash can lose its line."""
        self.ward.rig.trigger(with_onset)

    @precondition(lambda self: self.ward.visit and self.ward.visit.plan.mode == Mode.EXTERNAL)
    @rule(is_real=st.booleans())
    def another_program_prompts(self, is_real):
        self.ward.rig.log.note(Kind.PROMPT if is_real else Kind.NO_MOVEMENT)
        self.keep_still_until = 0 if is_real else self.ward.rig.time + self.ward.visit.plan.window_s
        self.look()

    @precondition(in_session)
    @rule(cause=st.sampled_from([Cause.BUTTON, Cause.GAP, Cause.NO_SIGNAL]), try_it=st.booleans())
    def stop_or_fail(self, cause, try_it):
        ward, self.consent_from = self.ward, None
        if cause == Cause.BUTTON:
            ward.visit.stop(stop_pressed())
        else:
            ward.rig.fault = Stop(cause, "Broken.")
        if try_it:
            ward.rig.trigger()
        ward.wait(0.5)
        ward.rig.fault = None
        self.look()
        assert cause != Cause.NO_SIGNAL or Command.ARM not in ward.state.allowed

    @precondition(in_session)
    @rule(how=st.sampled_from(["end", "end", "crash", "full disk"]))
    def end(self, how="end"):
        ward, seen, visit = self.ward, self.seen, self.ward.visit
        seen.is_whole = how == "end"
        self.reached[how] += 1
        if how == "crash":
            ward.crash()
        elif how == "full disk":
            ward.rig.fill_the_disk()
            with pytest.raises(PremotorError, match="NOT"):
                ward.end()
        else:
            ward.end()
            seen.shown = visit.state.delivery
        self.check_the_record(seen)

    @precondition(between_sessions)
    @rule(is_played=st.sampled_from([False, False, False, True]))
    def begin(self, is_played):
        signal = amplifier(is_played=is_played)
        self.open(self.ward.appointment.start(signal), signal)

    @precondition(between_sessions)
    @rule(patient=st.integers(0, 1), arm=st.integers(0, 1), try_again=st.booleans())
    def switch(self, patient, arm, try_again):
        ward = self.ward
        stale, before = ward.appointment.start(amplifier()), ward.appointment
        typed = before.prescription
        ward.select(self.patients[patient])
        ward.appointment.arm = sorted(ward.appointment.arms)[-arm]
        if try_again and (ward.appointment.patient, ward.appointment.arm) != (
            before.patient,
            before.arm,
        ):
            with pytest.raises(PremotorError, match="changed"):
                self.open(stale)
            with pytest.raises(PremotorError, match="another patient"):
                ward.appointment.prescribe(typed)

    @precondition(between_sessions)
    @rule(url=st.sampled_from([ROBOT, "sim://", ""]), finish=st.booleans())
    def change_the_robot(self, url, finish):
        self.ward.change(robot_url=url)
        if finish:
            self.ward.finish()

    @rule(hours=st.sampled_from([1, -1, 5, 24, -24 * 30]))
    def set_the_clock(self, hours):
        self.ward.pass_hours(hours)

    def check_the_record(self, last=None):
        ward, course = self.ward, self.ward.course
        own = {key for key, seen in self.sessions.items() if seen.code == course.patient.code}
        assert {record.stored.key for record in course.records} == own
        for record in course.records:
            seen, dose = self.sessions[record.stored.key], record.dose
            assert (record.plan.arm, record.plan.standing) == (seen.arm, seen.standing)
            assert dose.moves <= seen.moves <= dose.sent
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
            max_examples=50, stateful_step_count=30, suppress_health_check=list(HealthCheck)
        ),
    )
    wanted = {*Phase, *Command, Cause.CEILING, Cause.RATE, "crash", "full disk"}
    assert wanted <= set(reached), "the walk was too short to prove much"
