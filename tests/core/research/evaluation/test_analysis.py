from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from premotor.core import ChannelChoice, PremotorError, simulate
from premotor.core.base.progress import silent
from premotor.core.decoders.methods import csp_networks
from premotor.core.decoders.registry import make_decoder
from premotor.core.research.evaluation.analysis import (
    EvaluationRequest,
    evaluate_decoder,
    evaluations,
)
from premotor.core.research.evaluation.figures import evaluation_view
from premotor.core.research.evaluation.metrics import Metric, Outcome
from premotor.core.research.evaluation.windows import FilteredRuns
from premotor.core.research.recordings import Study, StudyRun, StudyTrial
from premotor.core.research.view import Style
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import cross_val_predict
from sklearn.neighbors import NearestCentroid


@pytest.fixture(scope="module")
def run():
    recording = simulate(trials=24, effect=3, n_channels=7, sfreq=128)
    onsets = [time for time, label in recording.events if label == "onset"]
    trials = [StudyTrial(t, "reach", (t - 5.5, t - 3), None) for t in onsets]
    return StudyRun("simulated", recording, trials)


def evaluated(run, method="ar-r2-svm", **choice):
    return evaluate_decoder(
        [run], make_decoder(method), ChannelChoice(**choice), False, False, silent
    )


def with_rest_in(run, numbers):
    trials = [t if n in numbers else replace(t, rest=(0, 0)) for n, t in enumerate(run.trials)]
    return replace(run, trials=trials)


def outcome_of(trials, truth, guesses, n_classes):
    numbers, counts = np.unique(trials), np.zeros((len(set(trials)), n_classes, n_classes))
    np.add.at(counts, (np.searchsorted(numbers, trials), truth, guesses), 1)
    return Outcome(numbers, counts, [])


def test_balanced_accuracy_agrees_with_scikit_learn_when_folds_lack_classes():
    random = np.random.default_rng(0)
    truth, trials = np.repeat([0, 1, 1, 2, 1], 12), np.arange(60)
    guesses = np.where(random.random(60) < 0.3 + 0.6 * (truth == 1), truth, (truth + 1) % 3)
    folds = [outcome_of(part, truth[part], guesses[part], 3) for part in np.split(trials, 4)]
    metric = Metric.balanced_accuracy("", folds, folds)
    expected = balanced_accuracy_score(truth, guesses)
    assert (metric.value, metric.chance) == pytest.approx((expected, expected))


def test_the_measures_agree_with_the_confusion_matrix_when_a_fold_has_no_rest(run):
    result = evaluated(with_rest_in(run, range(16)))
    (tnr, fpr), (_, tpr) = result.confusion
    found = [result.metrics[key].value for key in ("balanced_accuracy", "tpr", "fpr")]
    assert found == pytest.approx([(tnr + tpr) / 2, tpr, fpr])
    assert "Trials with no whole window of rest: 8." in result.notes


def test_the_test_against_chance_holds_its_level_across_folds_and_has_power():
    random, trials, truth = np.random.default_rng(0), np.repeat(range(30), 2), np.tile([0, 1], 30)

    def p_value(effect):
        rows = random.normal(effect * truth[:, None], 1, (60, 20))
        guesses = cross_val_predict(NearestCentroid(), rows, truth, cv=3)
        return outcome_of(trials, truth, guesses, 2).above_chance_p()

    assert sum(p_value(0) < 0.05 for _ in range(100)) <= 7
    assert p_value(0.8) < 0.01


@pytest.mark.parametrize("method", ["scp-lda", "ar-svm", "ar-r2-svm", "csp-svm"])
def test_too_little_rest_is_refused(run, method):
    with pytest.raises(PremotorError, match="too little rest: 4 of 24") as caught:
        evaluated(with_rest_in(run, (1, 8, 15, 22)), method)
    assert "--rest" in caught.value.remedy


def test_rest_that_holds_the_previous_movement_is_reported(run):
    trials = [replace(t, previous=t.onset - 6 - 3 * (n > 4)) for n, t in enumerate(run.trials)]
    assert "In 5 of 24 trials the rest" in " ".join(evaluated(replace(run, trials=trials)).notes)
    assert "previous" not in " ".join(evaluated(run).notes)


@pytest.mark.parametrize("offline", [False, True])
def test_what_is_marked_as_bad_reaches_no_window(run, offline):
    spans = tuple((t.onset - 4.2, t.onset - 3.8) for t in run.trials[::4])
    marked, spoilt = replace(run.recording, bad_spans=spans), run.recording.data.copy()
    for first, last in spans:
        spoilt[round(first * 128) : round(last * 128)] += np.arange(spoilt.shape[1]) * 2000
    decoder, cut = make_decoder("scp-lda"), []
    for recording in (marked, replace(marked, data=spoilt)):
        runs, names = [replace(run, recording=recording)], [c.name for c in marked.channels[:7]]
        cut.append(FilteredRuns.of(runs, decoder, names, offline).class_windows((-1, 0), 0.1))
    np.testing.assert_allclose(cut[0].rows, cut[1].rows, atol=1e-3)
    assert not any(marked.is_marked_bad(end - 0.49, end - 0.01) for end in cut[0].end)
    assert set(cut[0].trial[cut[0].label == 0]) == set(range(24))


@pytest.mark.parametrize("choice", [{"best": 2, "fixed": ("C3", "Cz", "C4")}, {"best": 30}])
def test_a_choice_of_channels_that_is_ignored_is_warned_of(run, choice):
    result = evaluate_decoder(
        [run], make_decoder("csp-svm"), ChannelChoice(**choice), False, False, silent
    )
    assert any("has no effect" in note for note in result.notes)


def test_the_effect_of_leaving_channels_out_is_reported(run):
    assert "Channels left out: Cz." in evaluated(run, exclude=("Cz",)).notes
    assert "changes nothing" in " ".join(evaluated(run, exclude=("Fp1",)).notes)


def test_several_methods_stand_in_one_table_against_chance(run):
    results = evaluations(EvaluationRequest(Study((), ""), "csp-svm, ar-r2-svm"), [run], silent)
    view, alone = evaluation_view(results, [run]), evaluated(run).metrics["balanced_accuracy"]
    assert view.headings[1::3] == ["csp-svm causal", "ar-r2-svm causal"]
    assert view.rows[0][4:] == [alone.value, alone.sd, 0.5]
    assert view.summary["methods"]["csp-svm"]["balanced_accuracy_p"] == view.rows[1][1] < 0.05
    view.draw(figure := Figure(), Style(limits=(0.2, 0.8)))
    assert [axes.images[0].get_clim() for axes in figure.axes[1:]] == [(0.2, 0.8)] * 2


def test_a_missing_pytorch_is_reported_before_any_work(monkeypatch):
    monkeypatch.setattr(csp_networks, "has_torch", lambda: False)
    with pytest.raises(PremotorError, match="csp-cnn needs PyTorch"):
        evaluations(EvaluationRequest(Study((), ""), "csp-svm,csp-cnn,csp-rnn"), [], silent)
