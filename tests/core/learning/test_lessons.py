from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from premotor.core.base.progress import silent
from premotor.core.calibration.dataset import Montage, build_datasets
from premotor.core.calibration.spans import Spans
from premotor.core.files.brainvision import write_recording
from premotor.core.files.reader import map_session, read_recording
from premotor.core.learning.lessons import JUST_AFTER_S, Lesson
from premotor.core.learning.steering import Steering
from premotor.core.online.onset_watch import OnsetKind
from premotor.core.online.session_log import Entry, Kind
from premotor.core.signals.gaps import GAP
from premotor.core.signals.recording import Event
from premotor.core.therapy.lessons import lesson_of, steer
from premotor.core.therapy.plan import Mode, Plan

PROMPTED = Plan(mode=Mode.PROMPTED, window_s=4.0)
SELF_PACED = Plan(onset_kind=OnsetKind.EMG)
ARMED = Entry(0, Kind.ARM)


def lesson(plan, model, *entries, n_damaged=0):
    log = SimpleNamespace(entries=[ARMED, *entries], n_damaged=n_damaged)
    stored = SimpleNamespace(key="a", path=None)
    record = SimpleNamespace(plan=plan, log=log, stored=stored, duration_s=99, has_recording=True)
    return lesson_of(record, model)


def test_only_the_eegs_own_trigger_before_any_move_is_an_answer(prompted_model):
    entries = [
        *(Entry(10, Kind.PROMPT), Entry(12, Kind.TRIGGER), Entry(20, Kind.ROBOT_DONE)),
        *(Entry(21, Kind.PROMPT), Entry(22.5, Kind.TRIGGER, held="refractory")),
        *(Entry(30, Kind.PROMPT), Entry(31, Kind.ASSIST), Entry(33, Kind.TRIGGER, held="moving")),
        *(Entry(40, Kind.NO_MOVEMENT), Entry(43, Kind.TRIGGER, held="catch")),
        *(Entry(50, Kind.PROMPT), Entry(52, Kind.TRIGGER), Entry(55, Kind.FALSE_START, value=52)),
        *(Entry(60, Kind.PROMPT), Entry(61, Kind.DISARM), Entry(62, Kind.TRIGGER, held="disarmed")),
    ]
    found = lesson(PROMPTED, prompted_model, *entries)
    assert [time for time, _ in found.attempts] == [10, 30, 50]
    assert found.answers() == [(True, True), (True, False), (False, True), (True, False)]
    assert np.ravel(found.moved.pairs()) == pytest.approx([12, 22.5, 31, 36.5, 52, 57.5], abs=1e-3)
    assert not lesson(PROMPTED, prompted_model, *entries, n_damaged=1).attempts


def test_a_movement_that_was_assisted_or_unseen_is_not_learnt(model):
    found = lesson(
        SELF_PACED,
        model,
        *(Entry(10, Kind.ONSET), Entry(20, Kind.ASSIST), Entry(20.5, Kind.ONSET)),
        *(Entry(40, Kind.ONSETS_LOST), Entry(50, Kind.ONSETS_BACK), Entry(60, Kind.ONSET)),
    )
    assert [time for time, _ in found.attempts] == [10, 60]
    assert found.attended.pairs() == [(0, 37), (53, 99)]


def test_no_example_follows_a_move_and_its_time_does_not_tell_its_label(
    prompted_recording, prompted_model
):
    prompts = [event for event in prompted_recording.events if event.label == "prompt"]
    rests = [time for time, label in prompted_recording.events if label == "no-movement"]
    moves = [time + 1.5 + n % 2 for n, (time, _) in enumerate(prompts)]
    moved = Spans.of((time + JUST_AFTER_S, time + 4) for time in moves)
    whole = Spans.of([(0, prompted_recording.duration)])
    run = Lesson("", prompted_recording, prompts, rests, [], moved, whole, 4.0).as_run()
    montage = Montage(prompted_model.decoder, ["C3", "C4"])
    (data,) = build_datasets([run], [montage], prompted_model.prompting, silent)
    idle, active, _ = data.example_rows(data.scored)
    at_rest, trying = (
        data.times[rows] - starts[starts.searchsorted(data.times[rows]) - 1]
        for rows, starts in ((idle, data.rests), (active, data.onsets))
    )
    assert not moved.contain(data.times[active]).any()
    assert max(at_rest.max(), trying.max()) < 2.51
    assert at_rest.mean() == pytest.approx(trying.mean(), abs=0.25)  # Examples are 0.25 s apart.
    assert len(data.rests) == len(rests)  # The threshold still sees them whole.


def test_steering_brings_false_starts_back_to_the_budget():
    random, steering, answered = (
        np.random.default_rng(0),
        Steering(SimpleNamespace(prompted=True, threshold=1, prompting=None)),
        [],
    )
    for peak in random.normal(1, 0.5, 400):  # Half would pass a threshold of 1.
        answered.append(peak > steering.factor)
        steering.add_rest(np.zeros(96), answered[-1], 0.12)
    assert np.mean(answered) == pytest.approx(0.12, abs=0.015)


def steered(plan, budget, *entries):
    steering, scores = (
        Steering(SimpleNamespace(prompted=plan.mode.is_prompted, threshold=2, prompting=None)),
        (np.arange(3200) / 32, np.ones(3200)),
    )
    for now in range(1, 100):
        known = [ARMED, *(entry for entry in entries if entry.time <= now)]
        steer(steering, budget, plan, known, (now - 1, now), lambda: scores)
    return steering.factor, steering.level


def test_missed_prompts_never_ease_the_threshold_or_the_level():
    assert steered(PROMPTED, 0.12, *(Entry(t, Kind.PROMPT) for t in range(5, 90, 9))) == (1, 0)
    factor, level = steered(PROMPTED, 0.12, *(Entry(t, Kind.NO_MOVEMENT) for t in (5, 15, 25)))
    assert (factor, level) == (1, pytest.approx(3 * 0.6 / 8))


def test_each_false_start_is_counted_once_in_both_modes():
    caught = [
        entry
        for time in (5, 15, 25)
        for entry in (Entry(time, Kind.NO_MOVEMENT), Entry(time + 2, Kind.TRIGGER, held="catch"))
    ]
    assert steered(PROMPTED, 0.12, *caught)[0] == round(1 + 0.35 * (3 * 0.88 - 1), 2)
    false = [Entry(time, Kind.TRIGGER) for time in range(10, 95, 10)]
    hits = [Entry(entry.time + 0.2, Kind.ONSET) for entry in false]
    assert steered(SELF_PACED, 1.5, *false)[0] == pytest.approx(1.35, abs=0.04)
    assert steered(SELF_PACED, 1.5, *false, *hits)[0] == 1


def test_a_session_is_mapped_as_it_is_read(recording, tmp_path):
    with_gap = replace(recording, events=tuple(sorted([*recording.events, Event(20.0, GAP)])))
    write_recording(with_gap, path := tmp_path / "session.vhdr")
    with path.with_suffix(".eeg").open("ab") as samples:
        samples.write(b"half")
    mapped, read = map_session(path), read_recording(path)
    assert (mapped.channels, mapped.gaps, mapped.simulated) == (read.channels, [20.0], True)
    np.testing.assert_array_equal(mapped.data, read.data)
