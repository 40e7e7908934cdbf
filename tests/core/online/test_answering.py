import random
import threading
import time
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pytest
from premotor.core import Event
from premotor.core.calibration.sequential import Answer, proof
from premotor.core.clinic.calibrations import CalibrationRun, RecordingKind
from premotor.core.clinic.reviewed_recordings import fit_so_far, load_reviewed
from premotor.core.decoders.selection import ChannelChoice
from premotor.core.files.brainvision import BrainVisionWriter
from premotor.core.online.answering import Answering, can_answer
from premotor.core.online.onset_watch import OnsetKind, OnsetSource
from premotor.core.online.ring import Ring
from premotor.core.protocols.protocol import presets
from premotor.core.protocols.schedule import TrialSchedule
from premotor.core.signals.cues import Cue
from premotor.core.sources.simulated import SimulatedPatient

pytestmark = pytest.mark.slow
PROMPTED = presets()[-1]
SHORT = replace(PROMPTED, blocks=2, trials_per_block=2, holds_per_block=1)
SFREQ, STEP = 250, 125


class Shown(NamedTuple):
    time: float
    block: int
    cue: Cue
    move_s: float


@pytest.fixture
def record(clinic, patient, monkeypatch):
    """Runs a protocol on the count of samples. By default it learns from its own file."""
    monkeypatch.setattr(random, "Random", partial(random.Random, 1))

    def run(protocol, learn=None, *, earlier=(), answers=(), waits=True, pause_at=None):
        sitting = CalibrationRun(patient.key, "right", protocol, OnsetSource(OnsetKind.NONE))
        clinic.calibration_runs.save(sitting)
        stored = clinic.calibration_runs.new_recording(sitting, RecordingKind.RECORDED, "", True)
        person = SimulatedPatient(effect=3, n_channels=13, sfreq=SFREQ, seed=len(earlier))
        channels, shown = person.info.channels, []
        ring = Ring(SFREQ, len(channels), 0, 60)
        writer = BrainVisionWriter(stored.path, SFREQ, channels, simulated=True)
        schedule = TrialSchedule(protocol, Counter(), cue_locked=True, names_from_onsets=False)
        learn = learn or partial(fit_so_far, earlier, stored, ChannelChoice(), None)
        answering = Answering(ring, channels, schedule, learn, list(answers))
        while not schedule.is_finished:
            now, events = ring.n_written / SFREQ, []
            answering.listen()
            if now == pause_at:
                cue = schedule.pause()
            elif cue := schedule.advance(now):
                cue = answering.judge(cue)
            if cue:
                answering.shown(cue, now)
                person.show(cue)
                events = [Event(now, cue.label)]
                shown.append(Shown(now, schedule.block, cue, answering.move_s))
            if schedule.is_paused:
                schedule.resume()
            while waits and answering.is_learning:
                time.sleep(0.005)
            data = person.produce(STEP)[0]
            ring.append(data, np.zeros(STEP), None, [])
            writer.append(data, events)
        answering.close()
        writer.close()
        return answering, shown, stored

    return run


def count(shown, kind):
    return sum(each.cue.kind == kind for each in shown)


def test_a_clear_signal_is_answered_in_the_rests_and_ends_early_and_more_can_be_recorded(record):
    answering, shown, stored = record(PROMPTED)
    assert answering.ended_early
    assert 20 <= count(shown, "move-now") <= 30
    assert count(shown, "hold") >= 15
    assert len(answering.answers) == count(shown, "move-now") + count(shown, "hold") - 18
    assert [each.cue.kind for each in shown[-2:]] == ["rest", "pause"]
    moves = [(before, each) for before, each in pairwise(shown) if each.move_s]
    assert len(moves) == answering.answers.count(Answer(True, True)) >= 9
    windows = np.array([each.time for each in shown if each.cue.kind in ("move-now", "hold")])
    for before, move in moves:
        assert (before.cue.kind, move.cue.kind, move.block > 1) == ("move-now", "rest", True)
        assert move.time - before.time > PROMPTED.window_s
        assert (windows[windows > move.time] >= move.time + move.move_s + 2.5).all()

    earlier = [load_reviewed(stored, lambda *_: None)]
    more, shown, _ = record(SHORT, earlier=earlier, answers=answering.answers)
    assert (more.ended_early, count(shown, "move-now")) == (False, 4)
    assert len(more.answers) == len(answering.answers) + 6  # From its first block.


def test_misses_are_neutral_and_never_end_it(record, prompted_model):
    deaf = replace(prompted_model, points=[replace(prompted_model.point, threshold=1e9)])
    answering, shown, _ = record(SHORT, lambda _: deaf, answers=[Answer(True, False)] * 99)
    outcomes = Counter(
        (a.cue.kind, b.cue.outcome) for a, b in pairwise(shown) if b.cue.kind == "rest"
    )
    assert outcomes == {("move-now", "missed"): 4, ("hold", ""): 2}
    assert not (answering.ended_early or any(each.move_s for each in shown))


def test_an_answered_no_movement_prompt_counts_but_shows_nothing(record, prompted_model):
    eager = replace(prompted_model, points=[replace(prompted_model.point, threshold=-1e9)])
    answering, shown, _ = record(SHORT, lambda _: eager)
    assert Counter(answering.answers) == {Answer(True, True): 4, Answer(False, True): 2}
    assert {a.cue.kind for a, b in pairwise(shown) if b.move_s} == {"move-now"}


def test_proof_alone_does_not_end_it_with_too_few_trials(record, prompted_model):
    few = replace(prompted_model.scores, n_prompts=10)
    model = replace(prompted_model, points=[replace(prompted_model.point, scores=few)])
    clear = [Answer(n % 2 == 0, n % 2 == 0) for n in range(17)]
    answering, shown, _ = record(SHORT, lambda _: model, answers=clear)
    assert proof(clear) < proof(answering.answers) == 1
    assert (answering.ended_early, count(shown, "move-now")) == (False, 4)


def test_a_window_that_a_pause_cuts_off_has_no_answer(record, prompted_model):
    one = replace(SHORT, blocks=1, holds_per_block=0, relax_s=(2, 2))
    answering, shown, _ = record(one, lambda _: prompted_model, pause_at=12)
    assert [each.cue.kind for each in shown[2:5]] == ["move-now", "pause", "relax"]
    assert (count(shown, "move-now"), len(answering.answers)) == (3, 2)
    assert not shown[3].move_s


def test_a_fit_that_fails_or_is_late_changes_no_cue(record):
    def fail(_):
        raise np.linalg.LinAlgError

    released = threading.Event()
    late, without, _ = record(SHORT, lambda _: released.wait(600) and None, waits=False)
    released.set()
    failed, shown, _ = record(SHORT, fail)
    assert shown == without
    assert {each.cue.outcome for each in shown} == {"", "good"}
    assert (count(shown, "move-now"), late.answers, failed.answers) == (4, [], [])


def test_a_protocol_in_which_the_arm_would_spoil_a_window_gets_no_answers():
    assert can_answer(PROMPTED)
    assert not can_answer(replace(PROMPTED, holds_per_block=0))
    assert not can_answer(replace(PROMPTED, rest_s=1.0))
