import pytest
from premotor.core import PremotorError
from premotor.core.detection.holds import Hold
from premotor.core.online.session_log import Kind
from premotor.core.online.stops import Cause, Stop, stop_pressed
from premotor.core.signals.cues import CueKind
from premotor.core.therapy.phases import Command, Phase
from premotor.core.therapy.record import unplanned_stops


def refused(ward, command, match="", seen=None):
    with pytest.raises(PremotorError, match=match or None):
        ward.visit.send(command, seen or ward.visit.tick())


def test_a_visit_goes_through_its_phases_and_has_one_extra_set_at_most(ward):
    ward.admit()
    ward.open()
    phases = [ward.state.phase]
    refused(ward, Command.ARM)
    for step in (
        lambda: ward.wait(25),
        lambda: ward.send(Command.ARM),
        lambda: (ward.wait(2), ward.rig.trigger(), ward.wait(0.5)),
        lambda: (ward.send(Command.PAUSE), ward.wait(4)),
        lambda: (ward.send(Command.RESUME), ward.wait(2), ward.attempt(2)),
        lambda: ward.attempt(3),
    ):
        step()
        phases.append(ward.state.phase)
    assert phases == ["checking", "ready", "cueing", "moving", "paused", "break", "finished"]
    assert (ward.state.delivery.dose.repetitions, unplanned_stops(ward.rig.log.entries)) == (6, [])
    refused(ward, Command.ARM)
    ward.end()

    ward.open()
    assert (ward.state.phase, ward.state.delivery.dose.hits) == (Phase.FINISHED, 6)
    ward.send(Command.ADD_SET)
    ward.wait(25)
    ward.send(Command.ARM)
    ward.wait(2)
    ward.attempt(4)
    assert (ward.state.phase, len(ward.rig.moves)) == (Phase.FINISHED, 3)
    assert not ward.state.allowed & {Command.ADD_SET, Command.ARM}


@pytest.mark.parametrize("kind", ["false", "assisted"])
def test_false_moves_and_assists_end_a_set_and_the_visit_at_their_ceilings(ward, kind):
    ward.admit()
    ward.begin()
    for n_moves, then in ((5, Phase.BREAK), (10, Phase.FINISHED)):
        while ward.state.phase.is_armed:
            ward.rig.trigger(with_onset=False) if kind == "false" else ward.send(Command.ASSIST)
            ward.wait(6)
        assert (len(ward.rig.moves), ward.state.stop.cause) == (n_moves, Cause.CEILING)
        refused(ward, Command.ARM)
        ward.send(Command.ACKNOWLEDGE)
        assert ward.state.phase == then
        if then == Phase.BREAK:
            ward.send(Command.ARM)
            ward.wait(2)
    dose = ward.end().dose
    assert (dose.repetitions, dose.false_moves if kind == "false" else dose.assisted) == (0, 10)


def test_the_ceiling_holds_even_if_the_window_does_not_tick(ward):
    ward.admit()
    ward.begin()
    for _ in range(9):
        ward.rig.time += 5
        held = ward.rig.trigger()
    assert (len(ward.rig.moves), held) == (3, Hold.SET_FULL)


def test_a_sets_last_move_that_proves_false_lets_the_set_go_on(ward):
    ward.admit()
    ward.begin()
    ward.attempt(hits=2, false=1)
    assert (ward.state.phase, ward.state.delivery.left) == (Phase.CUEING, 1)


def test_stop_during_the_last_move_stays_the_reason(ward):
    ward.admit(sets=1, repetitions=1)
    ward.begin()
    ward.rig.trigger()
    ward.visit.stop(stop_pressed())
    refused(ward, Command.ARM)
    ward.wait(4)
    assert (ward.state.phase, ward.state.stop) == (Phase.FINISHED, stop_pressed())


def test_a_safety_limit_stays_in_view_until_it_is_acknowledged_even_in_the_next_session(ward):
    ward.admit(max_per_minute=2)
    ward.begin()
    ward.attempt(3)
    for act in (lambda: ward.wait(120), lambda: (ward.end(), ward.open(), ward.wait(30))):
        act()
        assert (ward.state.phase, ward.state.stop.cause) == (Phase.STOPPED, Cause.RATE)
        refused(ward, Command.ARM)
    ward.send(Command.ACKNOWLEDGE)
    ward.end()
    ward.begin()
    assert (ward.state.phase, ward.state.stop) == (Phase.CUEING, None)


@pytest.mark.parametrize(
    "settings", [{}, {"cued": True}, {"prompted": True, "prompt_markers": "go"}]
)
def test_nothing_moves_in_the_lead_in_after_arming_or_resuming(ward, settings):
    ward.admit(**settings)
    ward.open()
    ward.wait(25)
    for command in (Command.ARM, Command.RESUME):
        ward.send(command)
        ward.wait(1.5)
        assert ward.rig.trigger() == Hold.LEAD_IN
        refused(ward, Command.ASSIST, "after arming")
        ward.send(Command.PAUSE)
    assert not ward.rig.moves


def test_another_programs_prompt_from_before_the_arming_moves_nothing_and_is_no_miss(ward):
    ward.admit(prompted=True, prompt_markers="go")
    ward.open()
    ward.wait(25)
    ward.rig.log.note(Kind.PROMPT)
    ward.wait(0.5)
    ward.send(Command.ARM)
    ward.wait(3)
    assert (ward.rig.trigger(), ward.state.cue.kind) == (Hold.LEAD_IN, CueKind.RELAX)
    ward.wait(1)
    ward.rig.log.note(Kind.PROMPT)
    ward.wait(2)
    assert (ward.rig.trigger(), ward.state.cue.kind) == (None, CueKind.MOVE_NOW)
    ward.wait(5)
    assert [attempt.outcome for attempt in ward.state.delivery.dose.attempts] == ["hit"]


@pytest.mark.parametrize("mode", ["cued", "prompted", "external"])
def test_nothing_moves_at_keep_still_not_even_by_hand(ward, mode):
    markers = "go" * (mode == "external")
    ward.admit(prompted=mode != "cued", cued=True, catch_trials=True, prompt_markers=markers)
    ward.begin()
    if markers:
        ward.rig.log.note(Kind.NO_MOVEMENT)
    ward.wait_for(CueKind.HOLD)
    refused(ward, Command.ASSIST, "No-movement")
    assert (ward.rig.trigger(), ward.rig.moves) == (Hold.CATCH, [])


def test_no_new_cue_comes_while_the_robot_moves(ward, monkeypatch):
    monkeypatch.setattr("ward.MOVE_S", 19)
    ward.admit(cued=True, catch_trials=True)
    ward.begin()
    ward.wait_for(CueKind.REST)
    ward.send(Command.ASSIST)
    ward.wait(18)
    assert (ward.state.phase, ward.state.cue.kind) == (Phase.MOVING, CueKind.REST)


@pytest.mark.parametrize("prompted", [False, True])
def test_one_trial_in_five_asks_to_keep_still_and_only_an_attempt_is_unheld(ward, prompted):
    ward.admit(prompted=prompted, cued=True, catch_trials=True)
    ward.open()
    ward.wait(25)
    ward.send(Command.ARM)
    trials, holds = [], set()
    while len(trials) < 20:
        before = ward.state.cue
        ward.wait(0.5)
        holds.add((ward.state.cue.kind.value, ward.rig.held))
        trials += [ward.state.cue.kind] * (before.kind == CueKind.RELAX != ward.state.cue.kind)
    go = "move-now" if prompted else "move"
    assert (trials.count("hold"), trials[0]) == (4, go)
    held = {("relax", "lead-in"), ("relax", "rest"), ("hold", "catch"), ("rest", "rest")}
    assert holds == {(go, None), *held}


def test_a_command_is_refused_if_what_the_person_saw_has_passed(ward):
    ward.admit()
    ward.begin()
    armed = ward.state
    ward.rig.fault = Stop(Cause.GAP, "Samples were lost.")
    ward.wait(0.5)
    ward.rig.fault = None
    stopped = ward.visit.tick()
    for command in (Command.PAUSE, Command.RESUME, Command.ARM):
        refused(ward, command, seen=armed)
    ward.send(Command.ARM)
    ward.visit.stop(stop_pressed())
    refused(ward, Command.ARM, seen=stopped)

    ready = ward.state
    ward.end()
    ward.admit("B")
    ward.open()
    ward.wait(25)
    refused(ward, Command.ARM, "another patient", seen=ready)
    assert not ward.rig.interlock.is_armed


def test_only_the_last_move_can_be_marked_false_and_only_while_it_is_recent(ward):
    ward.admit(repetitions=9)
    ward.begin()
    for spoil in (lambda: ward.send(Command.ASSIST), lambda: ward.wait(30)):
        ward.attempt(1)
        assert Command.MARK_FALSE in ward.state.allowed
        spoil()
        refused(ward, Command.MARK_FALSE)
        ward.wait(6)
    ward.attempt(1)
    ward.send(Command.MARK_FALSE)
    assert [each.outcome for each in ward.state.delivery.dose.attempts] == [
        "hit",
        "hit",
        "assisted",
    ]


def test_a_session_that_crashes_in_a_later_set_keeps_its_moves_in_that_set(ward):
    ward.admit()
    ward.treat(3)
    ward.begin()
    ward.attempt(1)
    ward.crash()
    assert {n: dose.moves for n, dose in ward.course.records[-1].sets.items()} == {2: 1}


def test_unanswered_prompts_bring_a_break_and_the_set_goes_on_after_it(ward):
    ward.admit(prompted=True)
    ward.begin()
    ward.wait(260)
    assert (ward.state.phase, ward.state.stop) == (Phase.BREAK, None)
    assert (ward.state.delivery.dose.misses, ward.state.delivery.number) == (25, 1)
    ward.attempt(hits=1)
    assert (ward.state.phase, ward.state.delivery.in_set.repetitions) == (Phase.CUEING, 1)
