import pytest
from premotor.core.online.onset_watch import OnsetKind
from premotor.core.online.session_log import Entry
from premotor.core.therapy.dose import dose_by_set, total
from premotor.core.therapy.plan import Mode, Plan

JUDGED, PROMPTED = Plan(onset_kind=OnsetKind.EMG), Plan(mode=Mode.PROMPTED, window_s=4.0)


def dose_of(plan, entries, until):
    return total(dose_by_set(plan, entries, until).values())


SESSION = [
    Entry(1, "onset"),  # before arming: no miss
    Entry(5, "arm"),
    Entry(9.8, "trigger"),
    Entry(10, "onset"),  # a hit
    Entry(20, "onset"),
    Entry(20.1, "trigger", held="blink"),  # a miss
    Entry(30, "trigger"),  # false
    Entry(40, "trigger"),
    Entry(40.3, "onset"),
    Entry(42, "false-start", value=40),  # a hit, but the therapist knows better
    Entry(50, "assist"),
    Entry(50.5, "onset"),  # moved by the robot: no miss
    Entry(60, "cue", "cue/hold"),
    Entry(62, "trigger", held="catch"),
]


def test_a_session_is_counted_from_its_log():
    counts = dose_of(JUDGED, SESSION, 65)
    assert (counts.moves, counts.repetitions, counts.assisted, counts.hits, counts.misses) == (
        4,
        1,
        1,
        1,
        2,
    )
    assert (counts.false_starts, counts.held, counts.catch_trials, counts.catch_triggers) == (
        3,
        2,
        1,
        1,
    )
    assert (counts.median_latency_s, counts.active_minutes) == pytest.approx((-0.2, 55 / 60))


def test_with_no_onset_signal_hits_are_unknown():
    counts = dose_of(Plan(), SESSION, 65)
    assert (counts.is_judged, counts.hit_rate, counts.median_latency_s) == (False, None, None)
    assert (counts.repetitions, counts.false_starts) == (2, 2)


PROMPTED_SESSION = [
    Entry(1, "prompt"),  # before arming: not counted
    Entry(3, "trigger", held="disarmed"),
    Entry(5, "arm"),
    Entry(10, "prompt"),
    Entry(12, "trigger", value=0.01),  # answered
    Entry(20, "prompt"),  # missed
    Entry(30, "prompt"),
    Entry(32, "trigger", held="stale"),  # missed
    Entry(40, "no-movement"),
    Entry(43, "trigger", held="catch"),
    Entry(45, "no-movement"),
    Entry(48, "trigger", held="moving"),  # false all the same
    Entry(50, "no-movement"),
    Entry(60, "prompt"),
    Entry(63, "assist"),  # missed by the detector
    Entry(70, "prompt"),
    Entry(71.5, "trigger"),
    Entry(73, "false-start", value=71.5),  # the therapist saw no attempt
    Entry(80, "prompt"),
    Entry(81, "pause"),  # cut short: not counted
    Entry(85, "resume"),
    Entry(90, "prompt"),  # still open
]


def test_prompts_are_counted_from_the_log():
    counts = dose_of(PROMPTED, PROMPTED_SESSION, 92)
    assert (counts.hits, counts.misses, counts.median_latency_s) == (1, 4, pytest.approx(2.01))
    assert (counts.moves, counts.repetitions, counts.false_starts, counts.held) == (3, 1, 1, 1)
    assert (counts.catch_trials, counts.catch_triggers) == (3, 2)


def test_every_miss_is_accounted_for():
    late = [Entry(54, "onset"), Entry(55, "trigger"), Entry(58.5, "onset")]
    found = dose_of(JUDGED, sorted(SESSION + late, key=lambda entry: entry.time), 65).attempts
    assert [a.outcome for a in found] == ["hit", "held", "assisted", "late", "missed"]
    prompted = [a.outcome for a in dose_of(PROMPTED, PROMPTED_SESSION, 92).attempts]
    assert prompted == ["hit", "missed", "held", "assisted", "assisted"]


def test_a_start_is_not_false_while_the_onset_signal_is_lost():
    blind = [Entry(5, "arm"), Entry(10, "trigger"), Entry(12, "onsets-lost"), Entry(20, "trigger")]
    counts = dose_of(JUDGED, [*blind, Entry(25, "onsets-back"), Entry(40, "trigger")], 50)
    assert (counts.repetitions, counts.false_starts) == (2, 1)


def test_a_move_that_the_robot_did_not_take_is_no_repetition_and_counts_against_the_ceiling():
    entries = [
        Entry(5, "arm"),
        Entry(10, "trigger"),
        Entry(20, "trigger"),
        Entry(21, "move-failed"),
    ]
    counts = dose_of(Plan(), entries, 30)
    assert (counts.repetitions, counts.moves, counts.sent) == (1, 1, 2)


def test_the_sets_add_up_to_the_session():
    with_break = sorted([*SESSION, Entry(35, "set", value=2)], key=lambda entry: entry.time)
    sets = dose_by_set(JUDGED, with_break, 65)
    assert [(n, dose.moves, dose.hits) for n, dose in sets.items()] == [(1, 2, 1), (2, 2, 0)]
    assert vars(total(sets.values())) == vars(dose_of(JUDGED, SESSION, 65)) | {
        "active_minutes": pytest.approx(55 / 60)
    }
