"""Nobody was recorded on two days, so a later run stands for another day."""

from dataclasses import replace

import numpy as np
import other_days
import pytest
from helpers import first_seconds
from measure_days import TEN_ATTEMPTS_S, as_run
from premotor import core
from premotor.core.base.progress import silent
from premotor.core.calibration import top_up as topping
from premotor.core.calibration.promise import promise_at, rates, smoothed_trade_off
from premotor.core.calibration.signature import compare, signature_of
from scipy.signal import resample_poly


@pytest.fixture(scope="module")
def person(hand_runs):
    first, *later = hand_runs(7)
    return core.calibrate(first, "T1,T2", prompted=True, rest="T0"), first, *later


def check(model, recording):
    return compare(
        model,
        signature_of(
            [recording.pick(model.inputs, 0, round(25 * recording.sfreq))], recording.sfreq
        ),
    )


def test_the_same_head_passes_and_another_or_swapped_leads_do_not(person, hand_runs):
    model, *_, later = person
    faster = replace(later, sfreq=480.0, data=5 * resample_poly(later.data, 3, 1))
    for same in (later, faster, other_days.gains_changed(later), other_days.high_passed(later)):
        assert check(model, same).finding == ""
    assert "reference" in check(model, other_days.referenced_to(later)).finding
    swapped, stranger = check(model, other_days.swapped(later)), check(model, hand_runs(2)[2])
    assert (swapped.refuses, swapped.finding[:10]) == (True, "C3 and C4 ")
    assert (stranger.refuses, "right patient" in stranger.finding) == (True, True)


def test_a_high_pass_is_noticed_where_the_detector_needs_slow_waves(
    dorsiflexion, dorsiflexion_model
):
    assert check(dorsiflexion_model, dorsiflexion).finding == ""
    assert "high-pass" in check(dorsiflexion_model, other_days.high_passed(dorsiflexion, 2)).finding


def test_a_top_up_mends_another_day_and_is_judged_on_unseen_trials(person, monkeypatch):
    model, first, *later = person
    today, tomorrow = (other_days.gains_changed(run, 1) for run in later)
    run, learnt, refit = as_run(first_seconds(today, TEN_ATTEMPTS_S)), [], topping.refit

    def spying(like, runs, *others, **options):
        learnt.append(runs[-1])
        return refit(like, runs, *others, **options)

    monkeypatch.setattr(topping, "refit", spying)
    result = topping.top_up(model, [as_run(first)], run, core.ChannelChoice(), None, silent)
    one, other, whole = (set(each.onsets) for each in learnt)
    assert (one & other, one | other, len(whole)) == (set(), whole, result.new_scores.n_prompts)
    for half in learnt[:2]:
        unseen = [onset.time + 2 for onset in whole - set(half.onsets)]
        assert all(any(a <= time < b for a, b in half.ignored) for time in unseen)
    before, after = (core.replay(m, tomorrow, "T1,T2").scores for m in (model, result.refitted))
    assert (result.prefers_new, after.answer_rate >= before.answer_rate) == (True, True)


def test_a_refit_on_a_stranger_must_prove_itself(person):
    model = person[0]
    by_chance = replace(model.scores, chance=replace(model.scores.chance, p_value=0.5))
    result = topping.TopUp(by_chance, by_chance, model, looked_alike=False, signatures=())
    assert (result.prefers_new, result.works_today) == (False, False)
    bad_day = replace(result, looked_alike=True)
    assert (bad_day.prefers_new, bad_day.is_lasting) == (True, False)
    good_day = replace(bad_day, new_scores=model.scores)
    assert (good_day.is_lasting, replace(good_day, swapped="C3, C4").is_lasting) == (True, False)


def test_the_promise_follows_the_threshold(dorsiflexion_model):
    model = dorsiflexion_model
    at_own, raised, beyond = (promise_at(model, k * model.threshold) for k in (1, 1.2, 9))
    assert (at_own.success, at_own.false) == rates(model.scores)
    assert (raised.success < at_own.success, raised.false < at_own.false) == (True, True)
    assert beyond.success_text.startswith("at most")


def test_chance_does_not_make_a_neighbour_look_better(model):
    hits, false = [0.4, 0.55, 0.75, 0.65, 0.78, 0.76, 0.85], [0.4, 1.1, 1.4, 1.6, 2.9, 4.2, 6]
    points = [
        replace(point, scores=replace(point.scores, hit_rate=h, false_per_min=f))
        for point, h, f in zip(model.points, hits, false, strict=True)
    ]
    smooth = np.array(smoothed_trade_off(replace(model, points=tuple(points))))
    assert (np.diff(smooth) > 0).all()
    np.testing.assert_allclose(smooth[0], hits, atol=0.12)
