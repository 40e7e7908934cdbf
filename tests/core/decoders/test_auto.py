from dataclasses import replace

import numpy as np
import pytest
from helpers import onset_times
from mne.decoding import CSP
from premotor.core import ChannelChoice, Event, replay, simulate
from premotor.core.base.progress import silent
from premotor.core.calibration.dataset import Run
from premotor.core.calibration.preparation import prepare
from premotor.core.calibration.validation import fit
from premotor.core.decoders.base import Examples
from premotor.core.decoders.estimators.comparison import Comparison
from premotor.core.decoders.estimators.covariances import (
    pack,
    shrunk,
    unpack,
    variance_weights,
    whitener,
)
from premotor.core.decoders.estimators.matched_filter import fit_matched_filter, match
from premotor.core.decoders.estimators.rhythm_power import spatial_filters
from premotor.core.decoders.methods.auto import Auto, blended, fit_blend
from scipy import linalg
from sklearn.covariance import shrunk_covariance
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score


@pytest.fixture
def random():
    return np.random.default_rng(0)


def cosine(a, b):
    return abs(a @ b) / np.linalg.norm(a) / np.linalg.norm(b)


@pytest.mark.parametrize("n_channels", [1, 2, 5, 6])
def test_covariance_arithmetic_agrees_with_the_libraries(random, n_channels):
    samples, filters = random.normal(size=(50, n_channels)), random.normal(size=(3, n_channels))
    covariance = np.atleast_2d(np.cov(samples.T))
    np.testing.assert_array_equal(unpack(pack(covariance)), covariance)
    variances = (variance_weights(filters) * pack(covariance)).sum(axis=(1, 2))
    np.testing.assert_allclose(variances, (samples @ filters.T).var(axis=0, ddof=1))
    np.testing.assert_allclose(shrunk(covariance, 0.3), shrunk_covariance(covariance, 0.3))
    np.testing.assert_allclose(whitener(covariance), linalg.inv(linalg.sqrtm(covariance)))


def test_narrowed_rows_are_those_of_fewer_channels(random):
    bands, ends, columns = random.normal(size=(300, 6, 11)), np.array([127, 290]), [0, 1, 4, 5]
    narrowed = Auto().narrow(Auto().describe(bands, ends), columns)
    np.testing.assert_allclose(narrowed, Auto().describe(bands[:, columns], ends))


def test_the_falling_pattern_is_mnes_common_spatial_pattern(random):
    sources, is_moving = random.normal(size=(60, 4, 200)), np.arange(60) % 2 == 1
    sources[is_moving, 0] *= 0.4
    epochs = (np.eye(4) + 0.2 * random.normal(size=(4, 4))) @ sources
    rest, moving = (np.cov(np.hstack(epochs[which])) for which in (~is_moving, is_moving))
    ours = spatial_filters((rest + moving) / 2, np.array([moving - rest]))[4]
    assert cosine(ours, CSP(1).fit(epochs, is_moving).filters_[0]) > 0.97


def test_the_matched_filter_needs_fewer_trials_than_lda(random):
    potential = np.outer(np.hanning(14)[1:-1], np.linspace(0, 1, 8))

    def classes(n_active):
        rows = random.normal(size=(400 + n_active, 12, 8)) + random.normal(
            size=(400 + n_active, 1, 8)
        )
        return [rows[:400], rows[400:] + potential]

    training, unseen = classes(12), np.concatenate(classes(400))
    weights, _ = fit_matched_filter(Comparison(training, True), np.ones(8))
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    lda.fit(np.concatenate(training).reshape(412, -1), np.arange(412) >= 400)
    ours, theirs = (
        roc_auc_score(np.arange(800) >= 400, scores)
        for scores in (match(weights, unseen)[:, 0], lda.decision_function(unseen.reshape(800, -1)))
    )
    assert ours > theirs > 0.7


@pytest.mark.parametrize(
    ("effects", "shares"), [((2, 0.2), (1, 0)), ((-2, 2), (0, 1)), ((2, 2), (0.5, 0.5))]
)
def test_evidence_gets_a_share_only_for_what_it_clearly_shows(random, effects, shares):
    rest, moving = random.normal(size=(2, 2000, 2, 1))
    moving += np.array(effects)[:, None]
    weights = fit_blend(Comparison([rest, moving], True), n_trials=30)
    np.testing.assert_allclose(weights["shares"], shares, atol=0.05)
    assert blended(weights, rest).mean() == pytest.approx(-blended(weights, moving).mean())


@pytest.mark.parametrize("kind", ["slow_potential", "erd"])
def test_auto_relies_on_the_signal_that_the_patient_has(kind):
    plain = simulate(trials=20, effect=0, n_channels=5, sfreq=128)
    times, onsets, data = np.arange(plain.n_samples) / 128, onset_times(plain), plain.data.copy()
    nearness = np.maximum(1.5 - np.abs(times[:, None] - onsets).min(axis=1), 0)
    rhythm = 12 * np.sin(2 * np.pi * 11 * times) * (nearness == 0)
    data[:, 1] += rhythm if kind == "erd" else -12 * nearness
    run = Run(replace(plain, data=data), [Event(time, "onset") for time in onsets])
    dataset, _ = prepare([run], Auto(), ChannelChoice(), None, None, silent)
    assert (
        Auto().blend(fit(dataset, dataset.scored, ChannelChoice()).classifier.weights)[kind] > 0.9
    )


@pytest.mark.parametrize("n_trials", [1, 3])
def test_silence_and_lone_trials_give_finite_scores(n_trials):
    rows, trial = Auto().describe(np.zeros((200, 3, 11)), np.arange(130, 160)), np.arange(n_trials)
    n_movements = min(n_trials, 2)
    weights = Auto().train(Examples(rows, rows[:n_trials], trial % 2, n_movements, trial))
    assert np.isfinite(Auto().score(weights, rows + 1)).all()


def test_a_popping_electrode_neither_fires_nor_mutes_the_detector(model, recording):
    times, data = np.arange(recording.n_samples) / recording.sfreq, recording.data.copy()
    for pop in onset_times(recording)[1::4] - 3:
        data[:, 0] -= 400 * (times > pop) * np.exp(-np.abs(times - pop))
    scores = replay(model, replace(recording, data=data), "onset").scores
    assert scores.hit_rate > 0.75
    assert scores.n_false <= 1
