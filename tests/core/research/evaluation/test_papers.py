from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from premotor.core import ChannelChoice, Event, simulate
from premotor.core.base.progress import silent
from premotor.core.decoders.band_filter import whole_bands
from premotor.core.decoders.registry import make_decoder
from premotor.core.detection.features import FeatureStream
from premotor.core.files.brainvision import write_recording
from premotor.core.research.evaluation.analysis import decoding_task, evaluate_decoder
from premotor.core.research.evaluation.cross_validation import chronological_splits, random_splits
from premotor.core.research.evaluation.figures import evaluation_view
from premotor.core.research.evaluation.papers import lew
from premotor.core.research.evaluation.windows import FilteredRuns
from premotor.core.research.recordings import Study, load_study, onset_statistics
from premotor.core.research.view import Style


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Simulated trials with Premotor's own cues: relax, then move 3.5 s before each onset."""

    def make(effect):
        recording = simulate(trials=40, effect=effect, n_channels=7, sfreq=128)
        onsets = [time for time, label in recording.events if label == "onset"]
        cues = [
            Event(t + lag, f"cue/{kind}")
            for t in onsets
            for lag, kind in ((-5.5, "relax"), (-3.5, "move"))
        ]
        path = tmp_path_factory.mktemp("study") / "a.vhdr"
        write_recording(replace(recording, events=tuple(sorted([*recording.events, *cues]))), path)
        return load_study(Study((path,), "onset"), silent)

    return {effect: make(effect) for effect in (0, 3)}


def run(runs, method, offline=False, cued=False):
    return evaluate_decoder(runs, make_decoder(method), ChannelChoice(), cued, offline, silent)


def values(result):
    return {key: metric.value for key, metric in result.metrics.items()}


def lews_detection(runs):
    task = decoding_task(runs, make_decoder("scp-lda"), ChannelChoice(), False, False)
    return lew.detection(task, silent)


def test_lews_procedure(study, monkeypatch):
    cuts, original = [], FilteredRuns._cut
    monkeypatch.setattr(
        FilteredRuns, "_cut", lambda *arguments: cuts.append(1) or original(*arguments)
    )
    result = run(study[3], "scp-lda")
    assert len(cuts) < 20  # Features are computed once, and not for each permutation.
    causal, emg = values(result), result.curves["emg"]
    assert causal["peak_tpr"] > 0.9
    assert causal["detection_time_s"] < 0
    assert causal["specificity"] > 0.6
    assert emg.mean[emg.times < 0].mean() == pytest.approx(0.5, abs=0.2)
    assert causal["band_0.1_1_hz"] == causal["balanced_accuracy"] > causal["band_8_13_hz"] + 0.1
    assert causal["cva_detection_time_s"] == causal["detection_time_s"]
    assert causal["fixed_detection_time_s"] == result.curves["fixed"].detection_s < 0
    assert result.curves["tpr"].emg_onset_s == causal["emg_onset_s"] == pytest.approx(0, abs=0.15)
    figure = Figure()
    evaluation_view({"scp-lda": {"causal": result}}, []).draw(figure, Style())
    marks = " ".join(figure.axes[0].get_legend_handles_labels()[1])
    assert all(words in marks for words in ("detection time", "EMG onset", "limit of chance"))


def test_the_real_foot_movements_are_detected_before_their_onset(dorsiflexion_path):
    result = lews_detection(load_study(Study((dorsiflexion_path,), "onset"), silent))
    assert -0.6 < values(result)["detection_time_s"] < -0.1
    assert values(result)["balanced_accuracy_p"] < 0.001


def test_auto_tells_rest_left_and_right_apart_in_real_cued_fists(real_data):
    files = tuple(real_data / f"eegmmidb/S002R{run}.edf" for run in ("03", "07", "11"))
    result = run(load_study(Study(files, "T1,T2", "T0", True), silent), "auto", cued=True)
    assert np.diag(result.confusion).min() > 0.55


def test_noise_gets_no_detection_time_and_its_peak_is_that_of_chance(study):
    metrics = lews_detection(study[0]).metrics
    assert metrics["balanced_accuracy"].value == pytest.approx(0.5, abs=0.15)
    assert metrics["detection_time_s"].value is None
    assert metrics["peak_tpr"].chance > 0.6


def test_only_the_offline_filters_show_a_step_before_it_happens():
    pulse = np.zeros((6400, 1))
    pulse[3200:3300] = 50
    causal, offline = (
        whole_bands(make_decoder("scp-lda"), pulse, 128, o)[:3200] for o in (False, True)
    )
    assert np.abs(causal).max() == 0
    assert np.abs(offline).max() > 5


def test_gudinos_procedure(study):
    (plain,) = study[0]
    times, data = np.arange(plain.recording.n_samples) / 128, plain.recording.data.copy()
    is_still = (np.abs(times[:, None] - [trial.onset for trial in plain.trials]) < 2).any(axis=1)
    data[:, 1] += 25 * np.sin(2 * np.pi * 12 * times) * ~is_still  # It stops 2 s before onset.
    result = run([replace(plain, recording=replace(plain.recording, data=data))], "ar-svm")
    found, chance = values(result), result.metrics["nt_d"].chance
    assert (result.n_splits, found["ca_window_1_s"]) == (30, found["ca"])
    assert min(found["tpe"], found["tne"]) <= found["ca"] <= max(found["tpe"], found["tne"])
    for seconds in ("0.5", "0.75", "1"):
        ca, *rates = (found[f"{key}_window_{seconds}_s"] for key in ("ca", "tpe", "tne"))
        assert min(rates) <= ca <= max(rates)
    assert found["tpe_window_1_s"] == result.confusion[1, 1] != found["tpe_window_0.5_s"]
    assert -2 < found["tmi_s"] <= -1
    assert found["nt_d"] > chance
    assert result.metrics["balanced_accuracy"].chance == pytest.approx(0.5, abs=0.06)


def test_darmakusumas_procedure(study):
    found = values(run(study[3], "ar-r2-svm"))
    assert found["tpr"] > found["fpr"] + 0.15
    assert found["balanced_accuracy"] == pytest.approx((found["tpr"] + 1 - found["fpr"]) / 2)


def test_darmakusumas_test_finds_false_positives_that_grow_before_movement(study):
    (plain,) = study[0]
    times, data = np.arange(plain.recording.n_samples) / 128, plain.recording.data.copy()
    until_onset = np.array([trial.onset for trial in plain.trials]) - times[:, None]
    found = {}
    for lead in (1.5, 3.4):  # A rhythm stops so long before each onset.
        is_still = ((until_onset > 0) & (until_onset < lead)).any(axis=1)
        data[:, 1] = plain.recording.data[:, 1] + 25 * np.sin(2 * np.pi * 12 * times) * ~is_still
        runs = [replace(plain, recording=replace(plain.recording, data=data))]
        found[lead] = values(run(runs, "ar-r2-svm"))
    assert found[1.5]["fpr_early"] < 0.1 < 0.5 < found[3.4]["fpr_early"]
    assert found[3.4]["fpr_wilcoxon_p"] < 0.001 < 0.05 < found[1.5]["fpr_wilcoxon_p"]


@pytest.mark.parametrize("method", ["ar-r2-svm", "csp-svm"])
def test_no_signal_gives_chance(study, method):
    assert values(run(study[0], method))["balanced_accuracy"] == pytest.approx(0.5, abs=0.15)


def test_the_causal_evaluation_sees_the_features_of_live_use(study):
    decoder, recording = make_decoder("ar-r2-svm"), study[3][0].recording
    eeg = recording.data[:4000, :7]
    live = FeatureStream(decoder, 128, 7).push(eeg)
    rows = decoder.describe(
        whole_bands(decoder, eeg, 128, offline=False), live.samples[live.settled]
    )
    np.testing.assert_allclose(rows, live.rows[live.settled], atol=1e-3)


def test_splits_hold_whole_trials_and_every_class():
    assert [fold.tolist() for fold in chronological_splits(5, 2)] == [[0, 1, 2], [3, 4]]
    movement = np.repeat([0, 1], [30, 10])
    assert all(
        np.bincount(movement[test]).tolist() == [6, 2] for test in random_splits(movement, 10)
    )


def test_onset_times_count_from_the_cue(study):
    waits = onset_statistics(study[3])["cue to onset"]
    assert (waits["n"], waits["mean"]) == (40, pytest.approx(3.5, abs=0.01))


@pytest.mark.parametrize(("person", "known"), [(1, 0.56), (2, 0.71), (3, 0.37)])
def test_the_known_three_class_accuracies_come_out(real_data, person, known):
    files = tuple(real_data / f"eegmmidb/S00{person}R{run}.edf" for run in ("03", "07", "11"))
    result = run(load_study(Study(files, "T1,T2", "T0", cued=True), silent), "csp-svm", cued=True)
    assert result.classes == ["rest", "T1", "T2"]
    assert values(result)["balanced_accuracy"] == pytest.approx(known, abs=0.08)
