from dataclasses import replace

import numpy as np
import pytest
from helpers import first_seconds
from hypothesis import given
from hypothesis import strategies as st
from premotor.core import Event, replay
from premotor.core.decoders.model import Prompting
from premotor.core.detection.blocks import Block
from premotor.core.detection.detector import Detector
from premotor.core.detection.prompts import Prompt, PromptRule, RestTracker
from premotor.core.online.decoding import PromptMarkers
from scipy import stats

TIMES = np.arange(20 * 32) / 32


def fired(scores, prompts=(2.0,), threshold=1.5):
    rule = PromptRule(Prompting(4.0), 3.0, map(Prompt, prompts))
    return [time for time, _ in rule.push(TIMES, scores * np.ones_like(TIMES), threshold)[1]]


def test_it_is_quick_when_the_scores_are_clear_and_patient_when_they_are_not():
    assert fired(3.0) == [pytest.approx(3 + 1.5 / 1.9, abs=1 / 32)]
    assert fired(0.7) == [pytest.approx(3 + 1.5 / 0.6, abs=1 / 32)]
    assert fired(0.5) == []


def test_neither_the_first_response_to_the_cue_nor_one_huge_moment_starts_the_robot():
    assert fired(np.where(TIMES < 3, 50, 0)) == []
    assert fired(np.where(abs(TIMES - 4) < 0.2, 1000, 0)) == []


def test_a_prompt_gets_one_move_and_two_moves_keep_their_distance():
    assert len(fired(3.0, [2.0, 12.0])) == 2
    first, second = fired(np.where(TIMES > 5, 3.0, 0.1), [2.0, 6.0])
    assert second - first == pytest.approx(3, abs=1 / 32)


def test_a_hold_delays_the_move_and_does_not_cost_the_prompt():
    assert fired(np.where(abs(TIMES - 4) <= 1, np.nan, 3.0)) == [pytest.approx(5.8, abs=0.05)]


def test_the_level_of_rest_follows_a_drift_but_not_the_patients_effort():
    noise = np.random.default_rng(0).normal(size=32 * 200)
    trying = np.arange(len(noise)) // 128 % 2 == 1
    quiet = {"quiet": stats.norm.ppf([0.2, 0.4])}

    def at_rest(scores):
        return RestTracker(quiet).push(scores)[~trying][1500:].mean()

    assert [at_rest(noise), at_rest(noise + 3 * trying)] == pytest.approx([0, 0], abs=0.1)
    assert at_rest(noise + 3 * trying + 2) == pytest.approx(0, abs=0.1)
    assert at_rest(noise - 2) == pytest.approx(0, abs=0.1)
    assert 0 < at_rest(noise + 2) < 0.7


@given(cuts=st.lists(st.integers(0, 12_000), max_size=30), lateness=st.floats(-3, 6))
def test_moves_depend_neither_on_chunks_nor_on_when_a_marker_arrives(
    prompted_model, prompted_recording, cuts, lateness
):
    short = first_seconds(prompted_recording, 50)
    waiting = [event.time for event in short.events if event.label == "prompt"]
    detector, moves = Detector(prompted_model, 250, short.channels), []
    cuts = sorted({*cuts, *range(250, short.n_samples, 250)})
    for start, chunk in zip([0, *cuts], np.split(short.data, cuts), strict=True):
        while waiting and waiting[0] + lateness <= start / 250:
            detector.prompt(Prompt(waiting.pop(0) + 1e-4))
        moves += [trigger.time for trigger in detector.push(Block(start, chunk, [])).triggers]
    expected = [time for time in replay(prompted_model, short).moves if time < 42]
    assert moves[: len(expected)] == expected != []


def test_evidence_does_not_depend_on_later_samples(prompted_model, prompted_recording):
    whole = replay(prompted_model, first_seconds(prompted_recording, 60))
    early = replay(prompted_model, first_seconds(prompted_recording, 41.3))
    np.testing.assert_array_equal(early.evidence, whole.evidence[: len(early.evidence)])
    assert np.nanmax(early.evidence) >= prompted_model.threshold


def test_a_window_is_judged_alike_whatever_it_is_called_and_whichever_others_open(
    prompted_model, prompted_recording
):
    both = replay(prompted_model, prompted_recording, "prompt,no-movement").moves
    apart = [replay(prompted_model, prompted_recording, each) for each in ("prompt", "no-movement")]
    assert sorted(apart[0].moves + apart[1].moves) == both
    assert apart[0].scores.n_rests_answered == len(apart[1].moves)


def test_a_no_movement_prompt_never_moves_the_robot(prompted_model, prompted_recording):
    detector = Detector(prompted_model, 250, prompted_recording.channels)
    for time, label in prompted_recording.events:
        if label == "prompt":
            detector.prompt(Prompt(time, "=cmd", is_real=False))
    triggers = detector.push(Block(0, prompted_recording.data[:15_000], [])).triggers
    assert {(each.hold, each.movement) for each in triggers} == {("catch", "prompt")}


@pytest.mark.parametrize("gain", [0.75, 1.3])
def test_another_days_gain_changes_little(prompted_model, prompted_recording, gain):
    scores = replay(
        prompted_model, replace(prompted_recording, data=prompted_recording.data * gain)
    ).scores
    assert (scores.answer_rate >= 0.8, scores.rest_rate <= 0.25) == (True, True)


def test_only_known_markers_prompt_and_a_stranger_is_remarked_on_once():
    said, markers = [], PromptMarkers(Prompting(4.0, labels=("T1",), rest_labels=("T0",)))
    labels = ["T0", "go", "go", "cue/rest", "T1", "cue/move-now/grasp", "cue/hold"]
    prompts = markers.read(list(map(Event, range(7), labels)), lambda _, text: said.append(text))
    assert prompts == [Prompt(4, "T1"), Prompt(5, "grasp"), Prompt(6, is_real=False)]
    assert said == ["The marker “go” is not taken for a prompt. These are: T1, prompt."]
