from itertools import combinations

import numpy as np
import pytest
from premotor.core.calibration import sequential
from premotor.core.calibration.scoring import SIGNIFICANCE
from premotor.core.calibration.sequential import ANY_LOOK, ONE_LOOK, Answer, proof
from scipy import stats


def trials(random, count, at_prompts, at_rests):
    is_real = random.random(count) < 0.8
    is_answered = random.random(count) < np.where(is_real, at_prompts, at_rests)
    return [Answer(*each) for each in zip(is_real.tolist(), is_answered.tolist(), strict=True)]


def test_the_three_tests_share_one_per_cent():
    assert pytest.approx(SIGNIFICANCE) == ONE_LOOK + 2 * ANY_LOOK


@pytest.mark.parametrize("n_answered", range(10))
def test_a_block_is_a_fair_bet_wherever_its_answers_fall(n_answered):
    ratios = [
        np.exp(sequential._log_ratios([Answer(n < 7, n in answered) for n in range(9)]))
        for answered in combinations(range(9), n_answered)
    ]
    assert np.mean(ratios, axis=0) == pytest.approx(1)


def test_the_ratio_is_that_of_fishers_distribution():
    block = [Answer(n < 6, n in (0, 1, 2, 7)) for n in range(9)]
    expected = stats.nchypergeom_fisher.pmf(3, 9, 6, 4, [3, 8, 30]) / stats.hypergeom.pmf(
        3, 9, 6, 4
    )
    assert np.exp(sequential._log_ratios(block)) == pytest.approx(expected)


def test_a_level_that_drifts_is_no_evidence_in_a_whole_course():
    random = np.random.default_rng(0)
    level = 0.45 + 0.4 * np.sin(np.arange(2000) / 60)
    assert max(proof(trials(random, 2000, level, level)) for _ in range(10)) < 1


def test_a_weak_signal_is_proven_in_time_and_stays_so():
    random = np.random.default_rng(0)
    weak = trials(random, 600, 0.4, 0.1)
    assert proof(weak[:20]) < 1
    assert proof(weak) == proof(weak + trials(random, 600, 0.1, 0.1)) == 1
