"""The decoder of prompted attempts, on rhythms whose sources are known."""

from dataclasses import replace

import numpy as np
import pytest
from premotor.core.decoders.base import Examples
from premotor.core.decoders.estimators.power_falls import (
    class_shares,
    hand_area_fields,
    own_filters,
)
from premotor.core.decoders.methods.sustained_erd import SustainedErd
from scipy import linalg
from statsmodels.regression.linear_model import OLS

CAP = ("FC3", "FC4", "C5", "C3", "C1", "Cz", "C2", "C4", "C6", "CP3", "CP4", "Pz")
OWN, STANDARD = SustainedErd(), SustainedErd(is_standard=True)


def rows(n_trials, seed, hand=1.0, back=1.0, gain=1.0):
    """Twelve rows a trial. `hand` and `back` are the amplitudes under C3 and under Pz."""
    random, n_rows = np.random.default_rng(seed), 12 * n_trials
    behind = np.array([0.1, 0.1, 0.2, 0.3, 0.4, 0.4, 0.4, 0.3, 0.2, 0.6, 0.6, 1.0])
    fields = np.vstack([hand_area_fields(CAP, len(CAP))[:2], behind])
    sizes = np.exp(random.normal(0, 0.25, (n_trials, 3, 3))) * [[hand], [1.0], [back]]
    sources = random.normal(0, 6, (n_trials, 12 * 64, 3, 3)) * sizes[:, None]
    bands = np.einsum("tnsb,sc->tncb", sources, fields).reshape(-1, len(CAP), 3)
    bands += random.normal(0, 1.5, bands.shape)
    return STANDARD.describe(gain * bands, 64 * np.arange(n_rows) + 63)


def examples(idle, active, **more):
    trial = np.arange(len(active)) // 12
    return Examples(idle, active, 0 * trial, 1, trial, channels=CAP, **more)


def test_the_standard_detector_reads_the_hand_area_and_learns_nothing_from_attempts():
    given = examples(rows(20, 0), rows(5, 1, hand=0.5))
    weights = STANDARD.train(given)
    other = STANDARD.train(replace(given, active=rows(5, 2, back=3.0)))
    for name in weights:
        np.testing.assert_array_equal(weights[name], other[name])
    assert STANDARD.score(weights, rows(20, 3, hand=0.5)).mean() > 1.5
    assert abs(STANDARD.score(weights, rows(20, 3, back=0.5)).mean()) < 0.7


def test_the_fewer_the_trials_the_more_it_is_the_standard_detector():
    probe = np.concatenate([rows(10, 8), rows(10, 9, hand=0.5)])

    def likeness(n_trials):
        """For a person with no signal, whose own weights are luck."""
        given = examples(rows(n_trials, 0), rows(n_trials, 1))
        return np.corrcoef([each.score(each.train(given), probe) for each in (OWN, STANDARD)])[0, 1]

    assert likeness(2) > 0.95 > likeness(8) > likeness(40)


def test_a_rhythm_that_swells_at_the_back_of_the_head_is_not_read():
    weights = OWN.train(examples(rows(30, 0), rows(30, 1, back=2.0)))
    assert OWN.score(weights, rows(30, 2, back=2.0)).mean() < 0.3


@pytest.mark.parametrize("decoder", [OWN, STANDARD])
def test_days_are_not_confounded_with_attempts_and_the_latest_is_the_centre(decoder):
    def two_days(hand):
        """Four in five trials of the second day, which is quieter, are attempts."""
        idle = np.concatenate([rows(30, 0), rows(10, 1, gain=0.6)])
        active = np.concatenate([rows(15, 2, hand), rows(40, 3, hand, gain=0.6)])
        idle_run, active_run = np.repeat([0, 1], [360, 120]), np.repeat([0, 1], [180, 480])
        return decoder.train(examples(idle, active, idle_run=idle_run, active_run=active_run))

    weights = two_days(0.5)
    at_rest = decoder.score(weights, rows(40, 4, gain=0.6))
    assert (at_rest.mean(), at_rest.std()) == pytest.approx((0, 1), abs=0.4)
    assert weights["quiet"][0] == pytest.approx(np.quantile(at_rest - at_rest.mean(), 0.2), abs=0.2)
    assert decoder.score(weights, rows(40, 5, 0.5, gain=0.6)).mean() > 1.5


def test_the_contrast_is_that_of_a_regression_with_a_level_for_each_recording():
    random = np.random.default_rng(0)
    run = np.repeat([0, 1, 3], [30, 50, 20])
    is_active = random.random(100) < np.array([0.3, 0.8, 0, 1])[run]
    values = random.normal(size=100) + 5 * run + is_active
    design = np.column_stack([is_active, run[:, None] == [0, 1, 3]]).astype(float)
    rest, active = class_shares(is_active, run) @ values
    assert active - rest == pytest.approx(OLS(values, design).fit().params[0])


def test_the_spatial_patterns_are_the_generalised_eigenvectors():
    rest, active = (np.cov(np.random.default_rng(n).normal(size=(5, 40))) for n in (0, 1))
    patterns = own_filters(rest, active)[5:]
    expected = linalg.eigh(active - rest, (rest + active) / 2)[1].T
    np.testing.assert_allclose(np.abs(patterns), np.abs(expected), atol=0.06)
