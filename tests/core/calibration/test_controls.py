"""Is it the motor cortex? People with only eye, jaw or cue signals must be refused."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import onset_times
from premotor.core import Channel, ChannelChoice, calibrate, simulate
from premotor.core.base.progress import silent
from premotor.core.calibration import verdict
from premotor.core.calibration.controls import _t_value, run_controls
from premotor.core.calibration.dataset import Run
from premotor.core.calibration.preparation import prepare
from premotor.core.calibration.validation import cross_validate, learn_propagation
from premotor.core.decoders.methods.sustained_erd import SustainedErd
from premotor.core.decoders.model import Prompting
from statsmodels.regression.linear_model import WLS

PERSON = {"sfreq": 128, "trials": 30}


@pytest.mark.parametrize("glance", ["glance", "glance=150"])
def test_eyes_that_lead_each_movement_are_refused_and_shown(glance):
    model = calibrate(simulate(effect=0, n_channels=13, nuisances=glance, **PERSON), "onset")
    (eyes,) = model.controls
    assert (model.usable, model.refusal, eyes.scores.hit_rate > 0.9) == (False, "eyes", True)
    assert "finds the eyes" in verdict.headline(model)
    assert verdict.control_rows(model)[1][-1] == "Explains what was detected"


def test_a_glance_that_spreads_otherwise_than_blinks_is_refused_too():
    plain = simulate(effect=0, n_channels=13, **PERSON)
    times = np.arange(plain.n_samples)[:, None] / 128 - onset_times(plain)
    glance = 60 * ((times > -0.25) & (times < 1)).any(axis=1)
    spread = [*np.linspace(0.3, 0.05, 13), 1, 0, 0]
    model = calibrate(replace(plain, data=plain.data + np.outer(glance, spread)), "onset")
    assert model.scores.chance.p_value < 0.01
    assert (model.usable, model.refusal) == (False, "eyes")


def test_a_true_signal_is_kept_beside_every_nuisance():
    person = simulate(effect=2, n_channels=28, nuisances="glance,blinks,jaw", **PERSON)
    model = calibrate(person, "onset")
    assert (model.usable, model.scores.hit_rate > 0.7) == (True, True)
    assert model.controls[0].scores.hit_rate > 0.9


@pytest.mark.parametrize("prompted", [False, True])
def test_jaw_tension_alone_is_not_detected(prompted):
    person = simulate(effect=0, n_channels=28, nuisances="jaw", prompted=prompted, **PERSON)
    assert not calibrate(person, "prompt" if prompted else "onset", prompted=prompted).usable


@pytest.mark.parametrize("has_no_movement_prompts", [False, True])
def test_a_response_to_the_cue_alone_is_refused(has_no_movement_prompts):
    person = simulate(effect=0, nuisances="cue,glance,blinks", prompted=True, **PERSON)
    if not has_no_movement_prompts:
        person = replace(person, events=tuple(e for e in person.events if e.label == "prompt"))
    model = calibrate(person, "prompt", prompted=True)
    assert model.refusal == ("chance" if has_no_movement_prompts else "occipital")


def test_a_motor_signal_is_kept_under_a_tense_jaw_and_beside_a_response_to_the_cue():
    person = simulate(effect=1.5, nuisances="cue=80,jaw", prompted=True, **PERSON)
    person = replace(person, events=tuple(e for e in person.events if e.label == "prompt"))
    model = calibrate(person, "prompt", prompted=True)
    (occipital,) = (each for each in model.controls if each.site == "occipital")
    assert (occipital.scores.answer_rate > 0.9, model.refusal) == (True, "")


def test_attempts_that_are_cut_short_do_not_hide_a_response_to_the_cue():
    person = simulate(effect=0, nuisances="cue", prompted=True, **PERSON)
    prompts = [event for event in person.events if event.label == "prompt"]
    cut = [(time + 1.6, time + 5) for time, _ in prompts]
    run = Run(person, prompts, cut, rests=[time - 4 for time, _ in prompts])
    choice, rule = ChannelChoice(), Prompting(4.0)
    dataset, sites = prepare([run], SustainedErd(), choice, rule, None, silent)
    found = cross_validate(dataset, choice, learn_propagation)
    sites = {"occipital": sites["occipital"]}
    (occipital,) = run_controls(dataset, choice, found, sites, 0.12, True, silent)
    assert (occipital.scores.chance.p_value > 0.01, occipital.explains) == (True, True)


def test_occipital_electrodes_alone_are_refused_however_well_they_do(hand_runs):
    choice = ChannelChoice(fixed=("O1", "Oz", "O2", "PO7", "PO8"))
    model = calibrate(hand_runs(8), "T1,T2", prompted=True, rest="T0", channels=choice)
    assert model.scores.answer_rate > 0.7
    assert (model.usable, model.refusal) == (False, "no-motor-electrode")


def test_unnamed_electrodes_are_not_refused_but_the_doubt_is_named(prompted_recording):
    channels = tuple(Channel(f"Ch{n}", "eeg") for n in range(13))
    unnamed = replace(prompted_recording, channels=channels, data=prompted_recording.data[:, :13])
    model = calibrate(unnamed, "prompt", prompted=True)
    said = " ".join(verdict.cautions(model))
    assert model.usable
    assert ("place is unknown" in said, "eye movements are not ruled out" in said) == (True, True)


def test_the_analysis_of_covariance_agrees_with_statsmodels():
    theirs = np.random.default_rng(0).normal([[1], [0]], 1, (2, 20))
    ours = 0.5 * theirs + np.random.default_rng(1).normal([[0.4], [0]], 1, (2, 20))
    design = np.column_stack([np.repeat([1, 0], 20), np.ones(40), theirs.ravel()])
    weights = np.linspace(0.2, 1, 40)
    expected = WLS(ours.ravel(), design, weights).fit()
    assert _t_value(list(ours), list(theirs), weights) == (pytest.approx(expected.tvalues[0]), 37)
