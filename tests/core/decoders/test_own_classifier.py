from dataclasses import replace

import numpy as np
import pytest
from helpers import first_seconds, onset_times, run_in_chunks
from mne.decoding import CSP, Vectorizer
from premotor import core
from premotor.core.base.progress import silent
from premotor.core.calibration import verdict
from premotor.core.calibration.dataset import Montage, Run, build_datasets
from premotor.core.decoders.base import Examples
from premotor.core.decoders.registry import make_decoder
from premotor.core.detection.features import FeatureStream
from premotor.core.signals.gaps import GAP
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, scale

POWER = FunctionTransformer(lambda windows: np.log(windows.var(axis=2)))


def tangent_space(**settings):
    return make_pipeline(Covariances(), TangentSpace(**settings), LogisticRegression())


class Means(ClassifierMixin, BaseEstimator):
    """A quick classifier of each window's mean."""

    def fit(self, windows, labels):
        means = windows.mean(axis=2)
        self.weights_ = means[labels == 1].mean(axis=0) - means[labels == 0].mean(axis=0)
        return self

    def decision_function(self, windows):
        return windows.mean(axis=2) @ self.weights_


@pytest.fixture(scope="module")
def short():
    return core.simulate(trials=12, effect=3, n_channels=6, sfreq=128, seed=2)


@pytest.fixture(scope="module")
def slow_model(short):
    own = core.OwnClassifier(Means(), band=(0.1, 3), window_s=0.25)
    return core.calibrate(short, "onset", method=own)


def examples(seed=0, n_movements=1):
    """Power falls in the first channel, or with the second movement in the second."""
    idle, active = np.random.default_rng(seed).normal(0, 10, (2, 60, 4, 128))
    movement = np.arange(60) % n_movements
    active[np.arange(60), movement] *= 0.6
    return Examples(idle, active, movement, n_movements, np.arange(60))


@pytest.mark.parametrize(
    "pipeline",
    [
        tangent_space(),
        make_pipeline(Covariances("oas"), MDM()),
        make_pipeline(CSP(2), LinearDiscriminantAnalysis()),
        make_pipeline(FunctionTransformer(np.abs), Vectorizer(), LogisticRegression()),
        make_pipeline(POWER, KNeighborsClassifier(1)),
        GridSearchCV(tangent_space(), {"logisticregression__C": [0.1, 1]}, cv=2),
    ],
    ids=["tangent space", "MDM", "CSP", "Vectorizer", "probabilities of 0 and 1", "grid search"],
)
def test_the_usual_pipelines_score_intention_above_rest_in_silence(pipeline, capsys):
    decoder, unseen = make_decoder(pipeline), examples(1, 2)
    weights = decoder.train(examples(0, 2))
    idle, active = (decoder.score(weights, rows) for rows in (unseen.idle, unseen.active))
    assert active.mean() - idle.mean() > 0.5
    assert abs(idle.mean()) < 1
    assert (decoder.classify(weights, unseen.active) == unseen.movement).mean() > 0.9
    assert not hasattr(pipeline, "classes_")
    assert capsys.readouterr().out == ""


def test_scores_are_the_pipelines_own():
    decoder, learnt, unseen = make_decoder(tangent_space()), examples(), examples(1).active
    theirs = tangent_space().fit(np.vstack([learnt.idle, learnt.active]), np.repeat([0, 1], 60))
    ours = decoder.support(decoder.fit(learnt), unseen)[:, 0]
    np.testing.assert_allclose(ours, theirs.decision_function(unseen))


@pytest.mark.parametrize(
    "pipeline",
    [
        tangent_space(tsupdate=True),
        make_pipeline(POWER, FunctionTransformer(scale), LogisticRegression()),
    ],
)
def test_a_pipeline_that_looks_at_other_windows_is_refused(pipeline):
    with pytest.raises(core.PremotorError, match="read the future"):
        make_decoder(pipeline).train(examples())


def test_a_window_that_cannot_be_scored_counts_as_rest():
    decoder, rows = make_decoder(tangent_space()), examples(1).active[:4]
    weights = decoder.train(examples())
    before = decoder.score(weights, rows)
    rows[1, 2], rows[2, 0, 5] = 0, np.inf
    np.testing.assert_allclose(decoder.score(weights, rows), before * [1, 0, 0, 1])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: core.OwnClassifier(MDM), "no method"),
        (lambda: core.OwnClassifier(LinearRegression()), "neither decision_function"),
        (lambda: core.OwnClassifier(MDM(), band=(30, 8)), "band"),
        (lambda: core.OwnClassifier(MDM(), band=(8, 70)), "band"),
        (lambda: core.OwnClassifier(MDM(), band="mu"), "band"),
        (lambda: core.OwnClassifier(MDM(), window_s=np.nan), "window"),
        (lambda: make_decoder(LogisticRegression()).train(examples()), r"shape \(105, 4, 128\)"),
    ],
)
def test_what_cannot_work_is_refused_with_its_cause(make, cause):
    with pytest.raises(core.PremotorError, match=cause):
        make()


def test_calibration_keeps_the_live_windows_without_their_overlap(short):
    decoder = make_decoder(core.OwnClassifier(Means(), band=(0.5, 20), window_s=3))
    broken = replace(first_seconds(short, 30), events=(core.Event(12.01, GAP),))
    montage = Montage(decoder, ["C3", "Cz"], ["VEOG"])
    (dataset,) = build_datasets([Run(broken, [])] * 2, [montage], None, silent)
    live = FeatureStream(decoder, 128, 2, 1).push(broken.pick(["C3", "Cz", "VEOG"]))
    for name in ("rows", "eye_potentials"):
        kept, expected = getattr(dataset.features, name), getattr(live, name)[live.settled]
        np.testing.assert_array_equal(kept[dataset.features.settled], np.vstack([expected] * 2))
        assert np.shares_memory(kept[0], kept[1])


def test_no_clone_learns_from_a_window_that_it_is_scored_on(short):
    """With random onsets, one that knew its windows by heart would otherwise catch them all."""
    nearest = make_pipeline(POWER, KNeighborsClassifier(1))
    onsets = np.sort(onset_times(short) + np.random.default_rng(0).uniform(4, 6, 12))[:-1]
    eeg = replace(short, data=np.random.default_rng(1).normal(0, 10, short.data.shape))
    model = core.calibrate(eeg, onsets, method=nearest)
    assert model.refusal == "chance"
    assert model.scores.hit_rate < 0.4


def test_a_model_is_cleaned_controlled_and_replayed_like_any_other(slow_model, short):
    assert slow_model.usable
    assert slow_model.scores.hit_rate > 3 * slow_model.scores.chance.hit_rate
    assert np.any(slow_model.eye_propagation)
    assert [control.site for control in slow_model.controls] == ["eyes"]
    another_day = core.simulate(trials=5, effect=3, n_channels=6, sfreq=250, seed=3)
    result = core.replay(slow_model, another_day, "onset")
    assert result.scores.hit_rate > 3 * result.scores.chance.hit_rate
    evidence, triggers = run_in_chunks(slow_model, another_day, [1, 1700, 1707, 5000])
    np.testing.assert_allclose(evidence, result.evidence, atol=1e-9)
    assert triggers == result.triggers


def test_a_model_is_not_saved(slow_model, tmp_path):
    with pytest.raises(core.PremotorError, match="cannot be saved"):
        core.save_model(slow_model, tmp_path / "own.premotor")
    assert not list(tmp_path.glob("own*"))


def test_prompts_start_past_the_cue_and_an_unfit_control_is_named():
    attempts = core.simulate(trials=12, effect=3, n_channels=6, sfreq=128, prompted=True)
    needs_six = FunctionTransformer(lambda powers: powers[:, range(6)])
    pipeline = make_pipeline(POWER, needs_six, LinearDiscriminantAnalysis())
    model = core.calibrate(attempts, "prompt", prompted=True, method=pipeline)
    assert model.usable
    assert model.prompting.start_s == 1.5
    assert "not ruled out: eyes" in " ".join(verdict.cautions(model))
    assert core.replay(model, attempts).scores.answer_rate > 0.8
    long = core.OwnClassifier(pipeline, window_s=3)
    with pytest.raises(core.PremotorError, match="no time to decide"):
        core.calibrate(attempts, "prompt", prompted=True, window=3, method=long)
