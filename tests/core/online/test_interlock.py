from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule
from premotor.core import PremotorError
from premotor.core.online.interlock import Hold, Interlock, require_fit_to_drive
from premotor.core.online.stops import Cause, Stop, stop_pressed

LIMIT = 4


class Bench:
    """An interlock with a robot, a clock and a fault that the test controls."""

    def __init__(self):
        self.now, self.fault, self.is_moving, self.can_send = 0.0, None, False, True
        self.moves, self.commands = [], []
        self.interlock = Interlock(
            self, lambda: self.fault, lambda *_: None, LIMIT, lambda: self.now
        )

    def move(self, action):
        if self.can_send:
            self.moves.append(self.now)
            self.commands.append("move")
            self.is_moving = True
        return self.can_send

    def halt(self):
        self.commands.append("stop")
        self.is_moving = False


class NothingMovesWhileDisarmed(RuleBasedStateMachine):
    """Keeps its own account of whether a person's consent still stands."""

    def __init__(self):
        super().__init__()
        self.bench = Bench()
        self.consent = self.paused = False

    @rule()
    def arm(self):
        try:
            self.bench.interlock.arm()
        except PremotorError:
            assert self.bench.fault
        else:
            assert not self.bench.fault
            self.consent, self.paused = True, False

    @rule(by_person=st.booleans())
    def stop(self, by_person):
        interlock = self.bench.interlock
        (interlock.disarm if by_person else interlock.trip)(stop_pressed())
        self.consent = False

    @rule(paused=st.booleans())
    def pause(self, paused):
        self.bench.interlock.set_paused(paused)
        self.paused = paused

    @rule(
        fault=st.sampled_from([None, None, Stop(Cause.GAP, "broken")]),
        can_send=st.booleans(),
        noticed=st.booleans(),
    )
    def change_health(self, fault, can_send, noticed):
        self.bench.fault, self.bench.can_send = fault, can_send
        if noticed:
            self.bench.interlock.supervise()
            self.consent &= not fault

    @rule(seconds=st.sampled_from([0.1, 3, 3, 61]), robot_ends=st.booleans())
    def wait(self, seconds, robot_ends):
        self.bench.now += seconds
        self.bench.is_moving &= not robot_ends

    @rule(hold=st.sampled_from([None, None, None, Hold.BLINK, Hold.STALE]))
    def trigger(self, hold):
        bench = self.bench
        may_move = self.consent and not (self.paused or bench.fault or hold or bench.is_moving)
        before = len(bench.moves)
        held = bench.interlock.request_move("reach", hold)
        assert len(bench.moves) - before == (held is None) <= may_move
        self.consent &= held != Hold.DISARMED
        self.n_requested = len(bench.moves)

    @invariant()
    def only_consent_arms_and_only_a_request_moves(self):
        assert self.bench.interlock.is_armed == self.consent
        assert len(self.bench.moves) == getattr(self, "n_requested", 0)
        assert self.consent or self.bench.commands[-1:] != ["move"]

    @invariant()
    def moves_are_spaced_and_limited(self):
        moves = self.bench.moves
        assert all(b - a >= 3 for a, b in pairwise(moves))
        assert all(b - a >= 60 for a, b in zip(moves, moves[LIMIT:], strict=False))


TestNothingMovesWhileDisarmed = NothingMovesWhileDisarmed.TestCase
TestNothingMovesWhileDisarmed.settings = settings(max_examples=150, stateful_step_count=60)


def test_it_starts_disarmed_and_moves_once_armed():
    bench = Bench()
    assert bench.interlock.request_move("reach") == Hold.DISARMED
    bench.interlock.arm()
    assert bench.interlock.request_move("reach") is None
    assert bench.interlock.request_move("reach") == Hold.MOVING
    bench.is_moving = False
    assert bench.interlock.request_move("reach") == Hold.REFRACTORY
    assert bench.commands == ["move"]


def test_a_fault_disarms_once_keeps_its_cause_and_prevents_arming():
    bench = Bench()
    bench.interlock.arm()
    bench.fault = Stop(Cause.GAP, "broken")
    assert bench.interlock.request_move("reach") == Hold.DISARMED
    bench.interlock.trip(Stop(Cause.STUCK, "flat"))
    with pytest.raises(PremotorError, match="broken"):
        bench.interlock.arm()
    assert (bench.commands, bench.interlock.stop) == (["stop"], bench.fault)


def test_a_second_stop_is_sent_too_and_the_first_keeps_the_cause():
    bench = Bench()
    bench.interlock.arm()
    bench.interlock.trip(Stop(Cause.GAP, "broken"))
    bench.interlock.disarm(stop_pressed())
    assert (bench.commands, bench.interlock.stop.cause) == (["stop", "stop"], Cause.GAP)


def test_a_pause_holds_moves_and_its_end_arms_nothing():
    bench = Bench()
    bench.interlock.arm()
    bench.interlock.set_paused(True)
    assert bench.interlock.request_move("reach") == Hold.PAUSED
    bench.interlock.disarm(stop_pressed())
    bench.interlock.set_paused(False)
    assert bench.interlock.request_move("reach") == Hold.DISARMED


def test_a_move_that_cannot_be_sent_disarms_and_is_not_counted():
    bench = Bench()
    bench.interlock.arm()
    bench.can_send = False
    assert bench.interlock.request_move("reach") == Hold.DISARMED
    assert (bench.interlock.stop.cause, bench.interlock.n_moves) == (Cause.ROBOT, 0)


def test_too_many_triggers_a_minute_disarm():
    bench = Bench()
    bench.interlock.arm()
    for _ in range(LIMIT + 2):
        bench.now, bench.is_moving = bench.now + 4, False
        bench.interlock.request_move("reach")
    assert bench.commands == ["move"] * LIMIT + ["stop"]
    assert bench.interlock.stop.cause == Cause.RATE


def test_no_move_goes_out_beyond_the_limit_until_it_is_raised():
    bench = Bench()
    bench.interlock.arm()
    held = []
    for bench.interlock.move_limit in (1, 1, 2, 2):
        bench.now, bench.is_moving = bench.now + 20, False
        held.append(bench.interlock.request_move("reach"))
    assert held == [None, Hold.SET_FULL, None, Hold.SET_FULL]


def test_a_model_of_another_patient_or_arm_or_an_unusable_one_is_refused(model):
    owned = replace(model, provenance=replace(model.provenance, patient_key="a", arm="left"))
    require_fit_to_drive(owned, "a", "left", signal_is_simulated=True)
    for refused, message in (
        ((owned, "b", "left", True), "another patient"),
        ((owned, "a", "right", True), "other arm"),
        ((owned, "", "", True), "another patient"),
        ((model, "a", "left", True), "another patient"),
        ((owned, "a", "left", False), "simulated patient"),
        (
            (
                replace(owned, provenance=replace(owned.provenance, simulated=False)),
                "a",
                "left",
                True,
            ),
            "signal is simulated",
        ),
        ((replace(owned, usable=False), "a", "left", True), "not usable"),
    ):
        with pytest.raises(PremotorError, match=message):
            require_fit_to_drive(*refused)


def test_every_hold_has_words_of_its_own():
    assert len({hold.explanation for hold in Hold}) == len(Hold)
