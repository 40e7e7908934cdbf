from dataclasses import replace

import numpy as np
import pytest
from premotor import core
from premotor.core.calibration import verdict
from premotor.core.calibration.scoring import score_prompts
from premotor.core.protocols.attempts import find_attempts, rests_between
from scipy import stats


def without(recording, label):
    return replace(recording, events=tuple(e for e in recording.events if e.label != label))


def test_scores_and_chance_agree_with_scipy():
    scores = score_prompts(np.array([1.5, 2, 3, 2.5, 4, 2, np.inf]), np.array([3, *[np.inf] * 8]))
    assert (scores.answer_rate, scores.rest_rate, scores.median_answer_s) == (6 / 7, 1 / 9, 2.25)
    expected = stats.fisher_exact([[6, 1], [1, 8]], "greater").pvalue
    assert scores.chance.p_value == pytest.approx(expected)
    assert scores.rest_rate_interval == pytest.approx(stats.binomtest(1, 9).proportion_ci())


def test_rests_lie_before_the_prompts_and_clear_of_every_attempt(prompted_recording):
    assert rests_between([3.0, 11.0, 16.0, 30.0], 4.0) == [7.0, 26.0]
    assert find_attempts(prompted_recording, [20.0], [10.0, 17.0, 22.0, 24.1], 4).rests == [
        10,
        24.1,
    ]


def test_no_movement_prompts_are_the_control_wherever_they_exist(
    prompted_model, prompted_recording
):
    assert (prompted_model.prompting.rests, prompted_model.scores.n_rests) == ("no-movement", 16)
    assert "cue is not ruled out" not in " ".join(verdict.cautions(prompted_model))
    model = core.calibrate(without(prompted_recording, "no-movement"), "prompt", prompted=True)
    assert (model.usable, model.prompting.rests, model.scores.n_rests) == (True, "between", 20)
    assert "cue is not ruled out" in " ".join(verdict.cautions(model))


def test_a_saved_model_keeps_its_promise_on_another_recording(prompted_model, tmp_path):
    core.save_model(prompted_model, tmp_path / "model")
    loaded = core.load_model(tmp_path / "model")
    for field in ("points", "controls", "prompting", "limits", "eye_propagation", "held_share"):
        assert getattr(loaded, field) == getattr(prompted_model, field)
    unseen = core.simulate(trials=30, effect=2, n_channels=13, sfreq=250, seed=7, prompted=True)
    scores = core.replay(loaded, unseen).scores
    assert scores.answer_rate >= loaded.scores.answer_rate_interval[0] > 0.6
    assert scores.rest_rate <= 0.15


def test_earliest_is_sooner_and_a_clear_signal_does_not_spend_the_reliable_budget(prompted_model):
    thresholds = [point.threshold for point in prompted_model.points]
    assert thresholds == sorted(thresholds, reverse=True)
    reliable, earliest = prompted_model.scores, prompted_model.at("earliest").scores
    assert earliest.median_answer_s < reliable.median_answer_s
    assert reliable.n_rests_answered <= 1


def test_a_prompt_in_a_gap_is_missed_and_a_rest_in_one_is_not_counted(
    prompted_model, prompted_recording
):
    data = prompted_recording.data.copy()
    for label in ("prompt", "no-movement"):
        time = [event.time for event in prompted_recording.events if event.label == label][3]
        data[round(time * 250)] = np.nan
    scores = core.replay(prompted_model, replace(prompted_recording, data=data)).scores
    assert (scores.n_prompts, scores.n_answered <= 19, scores.n_rests) == (20, True, 15)
