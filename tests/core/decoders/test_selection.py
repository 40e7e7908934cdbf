import numpy as np
import pytest
from premotor.core import ChannelChoice
from premotor.core.decoders.methods.slow_potentials import BankLda, shrinkage_lda
from premotor.core.decoders.selection import candidate_channels, choose_channels, discriminant_power
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis


def correlated_classes(n_classes, n_features=6):
    random = np.random.default_rng(0)
    mixing = np.eye(n_features) + random.normal(0, 0.3, (n_features, n_features))
    noise = random.normal(size=(n_classes, 40_000, n_features)) @ mixing
    return list(noise + random.normal(0, 0.5, (n_classes, 1, n_features)))


def test_cva_finds_planted_channels_despite_a_common_average():
    idle, active = np.random.default_rng(0).normal(size=(2, 300, 20, 4))
    active[:, [3, 11]] += 1
    power = discriminant_power([rows - rows.mean(axis=1, keepdims=True) for rows in (idle, active)])
    assert sorted(np.argsort(power)[-2:]) == [3, 11]
    assert power.sum() == pytest.approx(100)


def test_cva_agrees_with_scikit_learns_canonical_variates():
    classes = correlated_classes(3)
    lda = LinearDiscriminantAnalysis().fit(np.concatenate(classes), np.repeat([0, 1, 2], 40_000))
    within = np.concatenate([rows - rows.mean(axis=0) for rows in classes])
    correlations = np.corrcoef(within.T, lda.transform(within).T)[:6, 6:]
    expected = correlations**2 @ lda.explained_variance_ratio_
    power = discriminant_power([rows[:, :, None] for rows in classes])
    np.testing.assert_allclose(power, 100 * expected / expected.sum(), atol=0.2)


def test_lda_agrees_with_scikit_learn():
    classes = correlated_classes(2)
    weights, offsets = shrinkage_lda(classes)
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    lda.fit(np.concatenate(classes), np.repeat([0, 1], 40_000))
    np.testing.assert_allclose(weights[1] - weights[0], lda.coef_[0], rtol=0.05, atol=0.02)
    assert offsets[1] - offsets[0] == pytest.approx(lda.intercept_[0], rel=0.05, abs=0.02)


def test_peripheral_channels_are_candidates_only_when_named():
    eeg = ["Fp1", "C3", "Cz", "T8"]
    assert candidate_channels(eeg, ChannelChoice(), BankLda()) == ["C3", "Cz"]
    assert candidate_channels(eeg, ChannelChoice(fixed=("t8",), exclude=("Cz",)), BankLda()) == [
        "C3",
        "T8",
    ]


def test_a_hemisphere_includes_the_midline():
    choice = ChannelChoice(best=2, hemisphere="left")
    assert choose_channels(["C3", "C1", "Cz", "C4"], np.array([2, 1, 3, 9]), choice, 6) == [0, 2]
