import numpy as np
import pytest
from premotor.core.decoders.base import DECISION_RATE
from premotor.core.detection.trigger import (
    Accumulator,
    RunningQuantile,
    TriggerRule,
    evidence_spread,
)


def test_one_stray_score_is_weaker_evidence_than_a_run_of_them():
    evidence = Accumulator(0.05, 30).push(np.array([4, 0, 0, 0, 0, 3, 3, 3, 3.0]))
    assert evidence[:5].max() < 2.5 < evidence[-1]


def test_a_steady_shift_of_the_scores_is_no_evidence():
    evidence = Accumulator(0.05, 30).push(np.full(32 * 5, 2.0))
    assert abs(evidence[-1]) < 0.01


def test_the_rule_rests_for_the_refractory_time_and_a_stuck_score_fires_once():
    times = np.arange(12.0)
    evidence = np.array([0, 5, 0, 5, 0, 5, 5, 5, 5, 5, np.nan, 5])
    assert TriggerRule(3).push(times, evidence, 2).tolist() == [1, 5]


def test_a_missing_score_gives_no_evidence_and_the_sum_starts_anew():
    first, _, missing, after = Accumulator(0.05, 30).push(np.array([3, 3, np.nan, 3]))
    assert np.isnan(missing)
    assert after == first


def test_held_scores_stay_out_of_the_baseline():
    burst, accumulator = np.full(32 * 5, -9.0), Accumulator(0.05, 30)
    accumulator.push(burst, np.ones(len(burst), bool))
    assert abs(accumulator.push(np.zeros(32))[-1]) < 0.01


def test_a_running_quantile_forgets_the_oldest_values():
    median, seen = RunningQuantile(0.5, 4 / DECISION_RATE), []
    for value in (9, 8, 7, 1, 2, 3):
        median.add(value)
        seen.append((median.value, median.fullness))
    assert seen == [(9, 0.25), (9, 0.5), (8, 0.75), (8, 1), (7, 1), (3, 1)]


def test_the_spread_ignores_blinks_and_is_never_zero():
    evidence = np.append(np.random.default_rng(0).normal(0, 2, 5000), [np.nan, *[500] * 20])
    assert evidence_spread(evidence) == pytest.approx(2, rel=0.05)
    assert evidence_spread(np.array([np.nan])) == evidence_spread(np.ones(9)) > 0
