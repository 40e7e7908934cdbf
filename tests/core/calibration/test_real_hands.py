"""What the robot does for the 13 people with 64 channels."""

import numpy as np
import pytest
from artefacts import blinks, jaw_bursts, pops, with_artefacts
from premotor.core import calibrate, replay

PEOPLE = (1, 2, 3, *range(7, 17))
PROMPTED = {"prompted": True, "rest": "T0"}


@pytest.fixture(scope="module")
def artefacts(hand_runs):
    donors = [hand_runs(person)[0] for person in PEOPLE[::2]]
    kinds = {"blinks": blinks, "jaw": jaw_bursts, "pops": pops}
    return {name: [piece for each in donors for piece in cut(each)] for name, cut in kinds.items()}


@pytest.mark.timeout(400)
def test_the_robot_answers_most_prompts_and_few_rests_and_is_seldom_held(hand_runs):
    models = [calibrate(hand_runs(person), "T1,T2", **PROMPTED) for person in PEOPLE]
    assert np.mean([model.scores.answer_rate for model in models]) >= 0.8
    assert np.mean([model.scores.rest_rate for model in models]) <= 0.15
    assert np.mean([model.scores.median_answer_s for model in models]) < 2.6
    assert np.mean([model.held_share for model in models]) <= 0.05
    assert sum(model.usable for model in models) >= 12


def test_prompts_at_random_times_in_real_eeg_are_not_usable(hand_runs):
    runs, random = hand_runs(14), np.random.default_rng(0)
    starts = random.permutation(np.arange(6, 118, 4.5))
    assert not calibrate(
        runs, starts[:13].tolist(), prompted=True, rest=starts[13:].tolist()
    ).usable


def test_added_real_artefacts_do_not_raise_the_moves_at_rest(hand_runs, artefacts):
    clean, spoiled = [], {kind: [] for kind in artefacts}
    for person in (2, 9, 16):
        *runs, third = hand_runs(person)
        model = calibrate(runs, "T1,T2", **PROMPTED)
        clean.append(replay(model, third).scores.n_rests_answered)
        for kind, pieces in artefacts.items():
            added = with_artefacts(third, pieces, 160, 10, person, model.channels)
            spoiled[kind].append(replay(model, added).scores.n_rests_answered)
    assert max(map(sum, spoiled.values())) <= sum(clean) + 1


def test_added_real_artefacts_do_not_raise_the_false_moves_of_the_foot(
    dorsiflexion, dorsiflexion_model, artefacts
):
    model = dorsiflexion_model.at("earliest")  # It has false moves enough to count.
    clean = replay(model, dorsiflexion, "onset")
    assert clean.held_share == dorsiflexion_model.held_share == 0
    for kind, pieces in artefacts.items():
        added = (with_artefacts(dorsiflexion, pieces, 160, 10, n, model.channels) for n in range(4))
        false = [replay(model, each, "onset").scores.n_false for each in added]
        assert np.mean(false) <= clean.scores.n_false, kind
