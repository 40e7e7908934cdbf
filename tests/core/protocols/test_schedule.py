from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from premotor.core import Event, PremotorError
from premotor.core.protocols.protocol import Protocol, presets
from premotor.core.protocols.schedule import TrialSchedule

CLINICAL, LEW, TWO_ARMS, SAME_LIMB, _, PROMPTED = presets()


def schedule_of(protocol, done=(), cue_locked=False):
    return TrialSchedule(protocol, Counter(done), cue_locked=cue_locked, names_from_onsets=False)


def play(schedule, wait_for=lambda trial: 4.0, until=6000):
    """Every cue, for a patient who moves this long after the nth cue to move."""
    cues, due = [], None
    for now in np.arange(0, until, 0.1):
        moved = [Event(due, "onset")] if due is not None and now >= due else []
        due = None if moved else due
        if cue := schedule.advance(now, moved):
            cues.append(cue)
            wait = wait_for(len(moves(cues))) if cue.kind == "move" else None
            due = None if wait is None else now + wait
        if schedule.is_finished:
            break
    return cues, now


def moves(cues):
    return [cue for cue in cues if cue.kind == "move"]


def test_the_clinical_protocol_has_forty_movements_and_holds_in_under_eight_minutes():
    cues, seconds = play(schedule_of(CLINICAL))
    assert (len(moves(cues)), sum(cue.kind == "hold" for cue in cues)) == (40, 8)
    assert seconds < 480
    assert CLINICAL.minutes == pytest.approx(seconds / 60, abs=0.3)


def test_presets_have_the_papers_numbers_of_trials_and_round_trip():
    assert [protocol.n_movements for protocol in presets()] == [40, 200, 96, 120, 150, 40]
    assert all(Protocol.from_json(protocol.to_json()) == protocol for protocol in presets())


def test_each_block_is_balanced_and_so_are_targets():
    arms = [cue.movement for cue in moves(play(schedule_of(TWO_ARMS))[0])]
    assert [arms[n : n + 24].count("left") for n in range(0, 96, 24)] == [12] * 4
    targets = Counter(cue.target for cue in moves(play(schedule_of(LEW))[0]))
    assert set(targets.values()) == {50}


def test_early_starts_and_misses_are_repeated():
    schedule = schedule_of(CLINICAL)
    cues, _ = play(schedule, lambda trial: {3: 1.0, 7: None}.get(trial, 4.0))
    assert Counter(cue.outcome for cue in cues if cue.outcome) == {
        "good": 40,
        "early": 1,
        "missed": 1,
    }
    assert (schedule.n_good, schedule.n_repeated) == (40, 2)


def test_a_patient_who_never_moves_is_not_kept_for_ever():
    schedule = schedule_of(CLINICAL)
    assert len(moves(play(schedule, lambda _: None)[0])) == 80
    assert schedule.is_finished


def test_a_resumed_calibration_asks_only_for_what_is_missing():
    cues, _ = play(schedule_of(TWO_ARMS, {"left": 40, "right": 45}))
    assert Counter(cue.movement for cue in moves(cues)) == {"left": 8, "right": 3}


def test_a_pause_holds_the_cues_and_the_interrupted_trial_comes_again():
    schedule = schedule_of(replace(CLINICAL, blocks=1, holds_per_block=0))
    assert play(schedule, until=9)[0][-1].kind == "move"
    schedule.pause()
    assert schedule.advance(1000) is None
    schedule.resume()
    assert len(moves(play(schedule)[0])) == 10


def test_cue_locked_trials_ask_for_the_attempt_at_once():
    cues, _ = play(schedule_of(CLINICAL, cue_locked=True))
    assert (sum(cue.kind == "move-now" for cue in cues), moves(cues)) == (40, [])


@pytest.mark.parametrize(
    "change", [{"trials_per_block": 25}, {"wait_s": (5, 2)}, {"movements": ()}, {"cue_s": 3}]
)
def test_an_impossible_protocol_is_refused(change):
    with pytest.raises(PremotorError, match="cannot be run"):
        replace(SAME_LIMB, **change)


def test_no_movement_prompts_last_as_long_as_real_ones_and_the_preset_takes_what_it_says():
    schedule, lengths, now = schedule_of(PROMPTED, cue_locked=True), {}, 0.0
    shown = []
    while not schedule.is_finished:
        if cue := schedule.advance(now):
            shown.append((cue.kind, now))
        now += 0.05
    for (kind, start), (_, stop) in pairwise(shown):
        lengths.setdefault(kind, []).append(stop - start)
    assert (len(lengths["move-now"]), len(lengths["hold"])) == (40, 32)
    assert lengths["move-now"] + lengths["hold"] == pytest.approx([4.2] * 72, abs=0.06)
    assert now / 60 == pytest.approx(PROMPTED.minutes, abs=0.7)
