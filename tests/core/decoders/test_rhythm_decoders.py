import sys
from dataclasses import replace

import mne
import numpy as np
import pytest
import torch
from helpers import first_seconds, onset_times, run_in_chunks
from premotor import core
from premotor.core.base.progress import silent
from premotor.core.calibration.dataset import Run
from premotor.core.calibration.fitting import calibrate_runs
from premotor.core.decoders.estimators.feature_selection import SELECTORS, r_squared
from premotor.core.decoders.estimators.svm import fit_svm, svm_support
from premotor.core.decoders.estimators.torch_training import NETWORKS
from premotor.core.decoders.methods.csp import csp_filters
from premotor.core.decoders.registry import make_decoder
from premotor.core.dsp.burg import burg, burg_spectrum
from scipy import signal
from sklearn.svm import SVC
from statsmodels.regression.linear_model import burg as reference_burg

METHODS = ["ar-svm", "ar-r2-svm", "csp-svm", "csp-cnn", "csp-rnn"]


@pytest.mark.parametrize("order", [1, 6, 16])
def test_burg_agrees_with_statsmodels(order):
    windows = signal.lfilter([1], [1, -0.9, 0.5], np.random.default_rng(0).normal(5, 1, (4, 128)))
    for window, polynomial, variance in zip(windows, *burg(windows, order), strict=True):
        coefficients, expected_variance = reference_burg(window, order)
        np.testing.assert_allclose(-polynomial[1:], coefficients, atol=1e-10)
        assert variance == pytest.approx(expected_variance)


def test_the_burg_spectrum_agrees_with_welch():
    noise = signal.lfilter([1], [1, -0.9, 0.5], np.random.default_rng(0).normal(size=50_000))
    hz, expected = signal.welch(noise, 128, nperseg=128)
    np.testing.assert_allclose(
        burg_spectrum(noise[None], 6, hz[4:40], 128)[0], expected[4:40], rtol=0.15
    )


def test_csp_agrees_with_mne():
    random = np.random.default_rng(0)
    sources = random.normal(size=(60, 5, 200))
    sources[:30] *= np.array([3, 1.7, 1, 0.7, 0.4])[:, None]
    epochs = np.linalg.qr(random.normal(size=(5, 5)))[0] @ sources
    ours = csp_filters(*(np.cov(np.hstack(part)) for part in (epochs[:30], epochs[30:])))
    with mne.use_log_level("ERROR"):
        theirs = mne.decoding.CSP(5).fit(epochs, np.repeat([0, 1], 30)).filters_
    ours, theirs = (each / np.linalg.norm(each, axis=1, keepdims=True) for each in (ours, theirs))
    np.testing.assert_allclose(np.abs(ours @ theirs.T).max(axis=1), 1, atol=1e-3)


def test_the_stored_svm_agrees_with_scikit_learn():
    random = np.random.default_rng(0)
    classes = [random.normal(shift, 1, (60, 3)) for shift in ([0, 0, 0], [2, 0, 0], [0, 2, 0])]
    weights, points = fit_svm(classes), np.concatenate(classes)
    scaled = (points - points.mean(axis=0)) / points.std(axis=0)
    machine = SVC(gamma=1 / 3, decision_function_shape="ovo").fit(scaled, np.repeat([0, 1, 2], 60))
    rest_first, rest_second, between = machine.decision_function(scaled).T
    support = svm_support(weights, points)
    np.testing.assert_allclose(support.max(axis=1), -np.minimum(rest_first, rest_second), atol=0.01)
    np.testing.assert_allclose(support[:, 0] - support[:, 1], between, atol=0.01)


def planted_features():
    """3 and 7 tell the classes apart; 8 is a copy of 3."""
    rest, moving = np.random.default_rng(0).normal(size=(2, 600, 30))
    moving[:, [3, 7]] += 2, 1.5
    for rows in (rest, moving):
        rows[:, 8] = rows[:, 3]
    return [rest, moving]


def test_r_squared_is_the_squared_correlation_with_the_class():
    classes = planted_features()
    expected = np.corrcoef(np.concatenate(classes)[:, 7], np.repeat([0, 1], 600))[0, 1] ** 2
    assert r_squared(classes)[7] == pytest.approx(expected)


@pytest.mark.parametrize("how", ["fcbf", "forward"])
def test_selection_finds_planted_features_and_skips_a_copy(how):
    chosen = SELECTORS[how](planted_features()).tolist()
    assert chosen[:2] in ([3, 7], [8, 7])
    assert not {3, 8} <= set(chosen)


@pytest.mark.parametrize("method", NETWORKS)
def test_numpy_runs_the_networks_as_pytorch_does(method):
    network = NETWORKS[method](7, 18, 3).eval()
    maps = np.random.default_rng(0).normal(size=(5, 7, 18)).astype(np.float32)
    weights = {key: value.numpy() for key, value in network.state_dict().items()}
    expected = network(torch.tensor(maps)).detach().numpy()
    np.testing.assert_allclose(make_decoder(method).logits(weights, maps), expected, atol=1e-5)


@pytest.fixture(scope="module")
def two_hands():
    """A 12 Hz rhythm stops at C3 or at C4, by turns, around each movement."""
    base = core.simulate(trials=20, effect=0, n_channels=6, sfreq=128)
    times, data, events = np.arange(base.n_samples) / 128, base.data.copy(), []
    for side, (label, name, hz) in enumerate((("right", "C3", 12), ("left", "C4", 11))):
        onsets = onset_times(base)[side::2]
        still = (np.abs(times[:, None] - onsets - 0.3) < 0.9).any(axis=1)
        data[:, [c.name for c in base.channels].index(name)] += (
            25 * np.sin(2 * np.pi * hz * times) * ~still
        )
        events += [core.Event(onset, label) for onset in onsets]
    return replace(base, data=data, events=tuple(sorted(events)))


@pytest.mark.parametrize("method", METHODS)
def test_each_decoder_learns_two_movements_is_saved_and_runs_causally(
    two_hands, method, tmp_path, monkeypatch
):
    decoder = make_decoder(method)
    decoder = replace(decoder, n_steps=60) if method in NETWORKS else decoder
    run = Run(two_hands, two_hands.events)
    model = calibrate_runs([run], decoder, core.ChannelChoice(best=5), 2.0, False, silent)
    assert (model.usable, model.scores.hit_rate > 0.7, model.movement_accuracy > 0.8) == (True,) * 3
    core.save_model(model, tmp_path / "model")
    monkeypatch.setitem(sys.modules, "torch", None)
    loaded, short = core.load_model(tmp_path / "model"), first_seconds(two_hands, 30)
    whole = core.replay(model, short)
    evidence, triggers = run_in_chunks(loaded, short, [1, 2, 700, *range(1000, 1100), 2222])
    np.testing.assert_allclose(evidence, whole.evidence, atol=1e-6)
    assert triggers == whole.triggers != []
    earlier = core.replay(loaded, first_seconds(short, 17.3)).evidence
    np.testing.assert_allclose(earlier, whole.evidence[: len(earlier)], atol=1e-6)


def test_without_pytorch_the_way_to_get_it_is_given(monkeypatch, recording):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(core.PremotorError, match=r"pip install .*deep"):
        core.calibrate(recording, "onset", method="csp-cnn")


def test_ar_svm_reads_the_papers_nine_channels_or_falls_back():
    nine = ["F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4"]
    assert make_decoder("ar-svm").candidates(["C1", *nine]) == nine
    assert make_decoder("ar-svm").candidates(["C1", *nine[1:]]) == ["C1", *nine[1:]]


@pytest.mark.parametrize("method", ["auto", "bank-lda", "scp-lda", *METHODS])
def test_no_decoder_reads_rounding_error_along_a_lost_rank(two_hands, method):
    """Another processor rounds otherwise, as does a signal that differs in its last digits."""
    data = two_hands.data.astype(float)
    data[:, 1] = data[:, 0]  # Bridged electrodes lose a rank, and so does the common average.
    bridged = replace(two_hands, data=data)
    decoder = make_decoder(method)
    decoder = replace(decoder, n_steps=20) if method in NETWORKS else decoder
    run = Run(first_seconds(bridged, 110), first_seconds(bridged, 110).events)
    model = calibrate_runs([run], decoder, core.ChannelChoice(), 2.0, False, silent)
    short = first_seconds(bridged, 30)
    nudged = replace(short, data=short.data * (1 + 3e-7))
    np.testing.assert_allclose(
        core.replay(model, nudged).evidence, core.replay(model, short).evidence, atol=1e-3
    )
