from dataclasses import replace

import numpy as np
import other_days
import pytest
from premotor import core
from premotor.core.calibration.rest_check import Blocked, Rest, check_rest

TIMES = np.arange(800) / 32


def rest_of(model, recording, level=0.0, ratio=1.0, **seen):
    values = np.random.default_rng(0).normal(level, ratio * model.idle_spread, len(TIMES))
    return Rest(recording.pick(model.inputs, 0, 6250), recording.sfreq, TIMES, values, **seen)


@pytest.mark.parametrize(
    ("ratio", "blocked", "factor", "n_remarks"),
    [(0.1, None, 1, 1), (0.7, None, 1, 0), (2.4, None, 2, 0), (4, Blocked.NOISE, 1, 0)],
)
def test_noise_raises_the_threshold_and_blocks_only_beyond_that(
    model, recording, ratio, blocked, factor, n_remarks
):
    found = check_rest(model, rest_of(model, recording, ratio=ratio))
    assert (found.blocked, len(found.remarks), found.doubts) == (blocked, n_remarks, ())
    assert found.threshold_factor == pytest.approx(factor, rel=0.1)


@pytest.mark.parametrize(
    ("level", "blocked", "corrected"),
    [(0.2, None, 0.2), (-0.2, None, 0), (-1, None, -0.7), (9, None, 9), (25, "rest-level", 0)],
)
def test_a_level_that_would_ease_the_robot_is_corrected_in_full(
    prompted_model, prompted_recording, level, blocked, corrected
):
    model = replace(
        prompted_model,
        prompting=replace(prompted_model.prompting, rest_variation=0.6, rest_mean=0.5),
    )
    found = check_rest(model, rest_of(model, prompted_recording, level + 0.5))
    assert (found.blocked, found.rest_level) == (blocked, pytest.approx(corrected, abs=0.1))


def test_a_dead_electrode_or_no_clean_signal_blocks_and_some_artefacts_do_not(model, recording):
    rest = rest_of(model, recording)
    dead = check_rest(model, replace(rest, samples=rest.samples * (np.array(model.inputs) != "C3")))
    assert (dead.blocked, dead.message[:18]) == ("dead-electrode", "C3 gives no signal")
    half, nearly_all = (
        check_rest(model, replace(rest, values=np.where(until > TIMES, np.nan, rest.values)))
        for until in (12.5, 23)
    )
    assert (half.blocked, "50%" in half.message) == (None, True)
    assert nearly_all.blocked == Blocked.NO_CLEAN_REST
    assert "moved" in check_rest(model, replace(rest, n_movements=2)).message


def test_another_programs_attempts_are_no_rest(prompted_model, prompted_recording):
    rest = rest_of(
        prompted_model, prompted_recording, prompted_model.prompting.rest_mean, prompts=[2.0, 12.0]
    )
    rest.values[(TIMES % 10 > 2) & (TIMES % 10 < 6) & (TIMES < 20)] += 3
    assert check_rest(prompted_model, rest).rest_level < 0.15
    crowded = check_rest(prompted_model, replace(rest, prompts=np.arange(0, 25, 4.2).tolist()))
    assert (crowded.blocked, crowded.rest_level, len(crowded.remarks)) == (None, 0, 1)


def test_swapped_leads_are_a_doubt_and_no_block_and_never_become_usual(model, recording):
    found = check_rest(model, rest_of(model, other_days.swapped(recording, "C3", "CP2")))
    assert (found.blocked, found.doubts[0][:10], found.signature) == (None, "C3 and CP2", None)
    assert check_rest(model, rest_of(model, recording)).signature


def test_the_rest_of_an_ordinary_day_is_not_corrected_a_second_time():
    """A fit on many channels finds its own rests quieter, which the threshold allows for."""
    own, later = (core.simulate(trials=24, sfreq=128, prompted=True, seed=n) for n in (0, 100))
    model = core.calibrate(own, "prompt", prompted=True)
    played = core.course({1: own, 2: later}, "prompt", prompted=True).visits[1]
    assert model.prompting.rest_mean > 0.2
    assert played.n_answered >= core.replay(model, later).scores.n_answered - 2
