import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from premotor.core.calibration.scoring import rate_interval, score_triggers, share_interval
from premotor.core.calibration.spans import Spans, chronological_folds
from scipy import stats


def test_hits_early_late_and_false_are_as_defined():
    onsets = np.array([10.0, 20, 30, 40, 50])
    triggers = np.array([9.0, 20.5, 30.6, 38.9, 43.1, 53])
    scores = score_triggers(triggers, onsets, [Spans.of([(0, 80)])])
    assert (scores.n_hits, scores.n_early, scores.n_late, scores.n_false) == (2, 1, 2, 2)
    assert (scores.hit_rate, scores.early_rate) == (0.4, 0.2)
    assert (scores.false_per_min, scores.median_latency_s) == (2, -0.25)


def test_overlapping_and_overhanging_windows_are_not_counted_twice():
    scores = score_triggers(np.zeros(0), np.array([0.5, 10, 12, 59]), [Spans.of([(0, 60)])])
    assert scores.idle_minutes * 60 == pytest.approx(60 - 3.5 - 6 - 2)
    assert (scores.median_latency_s, scores.chance.p_value) == (None, 1)


@pytest.mark.parametrize("count", [0, 7, 36])
def test_intervals_agree_with_scipy(count):
    assert share_interval(count, 36) == pytest.approx(stats.binomtest(count, 36).proportion_ci())
    assert rate_interval(count, 2)[1] == pytest.approx(stats.chi2.ppf(0.975, 2 * count + 2) / 4)


def test_chance_is_the_share_of_time_that_hit_windows_cover():
    triggers = np.arange(5.0, 600, 15)
    onsets = np.arange(5.0, 595, 9.7)
    scores = score_triggers(triggers, onsets, [Spans.of([(0, 600)])])
    assert scores.chance.hit_rate == pytest.approx(1.5 / 15, abs=0.005)


whole_pairs = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), max_size=5)


@given(whole_pairs, whole_pairs)
def test_spans_behave_like_sets(first, second):
    a, b = ({n for start, stop in pairs for n in range(start, stop)} for pairs in (first, second))
    assert Spans.of(first).without(Spans.of(second)).seconds == len(a - b)
    shared = Spans.of(first).within(Spans.of(second))
    assert set(np.flatnonzero(shared.contain(np.arange(31.0)))) == a & b


def test_folds_are_chronological_and_hold_whole_trials():
    onsets = np.arange(5.0, 100, 6)
    folds = chronological_folds(Spans.of([(0, 110)]), onsets, 5, (-1, 3))
    assert [int(fold.contain(onsets).sum()) for fold in folds] == [4, 3, 3, 3, 3]
    assert sum(fold.seconds for fold in folds) == 110
    for fold in folds:
        assert (fold.contain(onsets - 1) == fold.contain(onsets + 3)).all()
