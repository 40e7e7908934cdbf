from dataclasses import asdict, replace

import numpy as np
import pytest
from helpers import first_seconds
from premotor.core import ChannelChoice, PremotorError, calibrate, find_onsets, replay, simulate
from premotor.core.base.progress import silent
from premotor.core.calibration import score_words, verdict
from premotor.core.calibration.dataset import Run
from premotor.core.calibration.preparation import prepare
from premotor.core.calibration.thresholds import SelfPaced
from premotor.core.calibration.validation import NestedValidation
from premotor.core.decoders.methods.auto import Auto
from premotor.core.decoders.scores import LearningCurve


@pytest.mark.parametrize("method", ["bank-lda", "scp-lda"])
def test_the_real_recording_gives_a_usable_model(dorsiflexion, method):
    model = calibrate(dorsiflexion, "onset", method=method)
    assert model.usable
    assert model.scores.hit_rate >= 0.7
    assert model.scores.false_per_min <= 2
    assert "EMG" not in model.inputs


def test_the_default_is_earlier_on_the_real_recording_and_has_learnt_enough(dorsiflexion_model):
    reliable, earliest = dorsiflexion_model.scores, dorsiflexion_model.at("earliest").scores
    assert (dorsiflexion_model.method, dorsiflexion_model.usable) == ("auto", True)
    assert reliable.hit_rate >= 0.8
    assert reliable.false_per_min < 1.6
    assert earliest.median_latency_s < reliable.median_latency_s < 0.16
    assert earliest.early_rate >= 0.4
    assert [step.n_movements for step in dorsiflexion_model.learning.steps] == [10, 20, 30]
    assert "would add little" in verdict.trials_advice(dorsiflexion_model)


@pytest.mark.parametrize(("seed", "method"), [(0, "auto"), (1, "bank-lda"), (2, "scp-lda")])
def test_random_onsets_in_real_eeg_are_not_usable(dorsiflexion, seed, method):
    onsets = np.cumsum(np.random.default_rng(seed).uniform(5, 12, 36))
    assert not calibrate(dorsiflexion, onsets.tolist(), method=method).usable


@pytest.mark.parametrize(("seed", "method"), [(0, "auto"), (1, "bank-lda")])
def test_no_intention_signal_is_not_usable(seed, method):
    model = calibrate(simulate(effect=0, seed=seed, n_channels=7), "onset", method=method)
    assert not model.usable
    assert verdict.headline(model) == "No better than chance"
    assert ("signal is weak" in verdict.trials_advice(model)) == (method == "auto")


def test_a_model_works_on_a_recording_that_it_has_not_seen(model):
    unseen = simulate(trials=30, effect=3, n_channels=13, sfreq=250, seed=2)
    scores = replay(model, unseen, "onset").scores
    assert scores.hit_rate > 0.7
    assert scores.false_per_min_interval[0] < 2


def test_a_fold_has_no_say_in_its_own_cleaning_weights_limits_or_threshold(recording):
    choice, runs = ChannelChoice(best=4), [Run(recording, find_onsets(recording, "onset"))]
    dataset, _ = prepare(runs, Auto(), choice, None, None, silent)
    honest = NestedValidation(dataset, choice, silent, n_folds=3)
    in_fold, changed = honest.folds[2].contain(dataset.times), {}
    for name in ("rows", "eye_potentials", "eeg_bands", "eye_bands"):
        changed[name] = values = getattr(dataset.features, name).copy()
        values[in_fold] = 3 * values[in_fold][::-1]
    features = replace(dataset.features, **changed)
    spoiled = NestedValidation(replace(dataset, features=features), choice, silent, n_folds=3)
    before, after = (asdict(v.fits[frozenset([2])]) for v in (honest, spoiled))
    np.testing.assert_equal(after, before)
    assert before["propagation"].any()

    def threshold(validation, without):
        scored = dataset.scored.without(validation.folds[without])
        return SelfPaced(dataset).thresholds(validation.held_out(without), scored, [2])

    assert threshold(spoiled, 2) == threshold(honest, 2)
    assert threshold(spoiled, 1) != threshold(honest, 1)


def test_a_larger_budget_never_raises_the_threshold(model):
    thresholds = [point.threshold for point in model.points]
    assert thresholds == sorted(thresholds, reverse=True)
    assert thresholds[0] > thresholds[-1]


def test_a_clear_signal_does_not_spend_the_reliable_budget(model):
    reliable, earliest = model.scores, model.at("earliest").scores
    assert reliable.n_false <= 1 < earliest.n_false
    assert reliable.n_hits >= 22
    assert earliest.n_early > reliable.n_early
    with pytest.raises(PremotorError, match="reliable, earliest"):
        model.at("soonest")


@pytest.mark.parametrize(
    ("n_movements", "hit_rates", "separation", "gain", "advice"),
    [
        (24, (0.6, 0.6), 2.0, 0.0, "record about 40"),
        (40, (0.6, 0.6), 2.0, 0.3, "still improving"),
        (40, (0.4, 0.6), 2.0, 0.02, "still improving"),
        (40, (0.6, 0.6), 2.0, 0.02, "stopped improving"),
        (40, (0.1, 0.1), 0.4, 0.3, "signal is weak"),
        (24, (0.6, 1.0), 4.0, 0.3, "nearly all"),
    ],
)
def test_the_learning_curve_says_whether_to_record_more(
    model, n_movements, hit_rates, separation, gain, advice
):
    scores = replace(model.scores, n_movements=n_movements, hit_rate=hit_rates[-1])
    points = tuple(replace(point, scores=scores) for point in model.points)
    last = replace(model.learning.steps[-1], separation=separation)
    steps = tuple(replace(last, hit_rate=rate) for rate in hit_rates)
    changed = replace(model, points=points, learning=LearningCurve(steps, gain))
    assert advice in verdict.trials_advice(changed)


def test_too_few_trials_says_how_many_are_needed(recording):
    with pytest.raises(PremotorError, match=r"there are 4 movements, and at least 10.*Record 6"):
        calibrate(first_seconds(recording, 40), "onset")


def test_runs_are_pooled_and_movements_told_apart():
    runs = [simulate(trials=20, effect=3, n_channels=7, seed=n, sfreq=128 * n) for n in (1, 2)]
    model = calibrate(runs, "reach,grasp")
    assert (model.scores.n_movements, model.movements) == (40, ("grasp", "reach"))
    assert model.movement_accuracy > 0.7


def test_one_recording_given_twice_is_refused(recording):
    with pytest.raises(PremotorError, match="given twice"):
        calibrate([recording, replace(recording, data=recording.data.round(1))], "onset")


def test_a_flat_channel_is_left_out(recording):
    data = recording.data.copy()
    data[:, 0] = 5
    model = calibrate(replace(recording, data=data), "onset", method="scp-lda")
    assert recording.channels[0].name not in model.inputs


def test_cued_and_simulated_results_say_so(recording):
    model = calibrate(recording, "onset", method="scp-lda", cued=True)
    said = " ".join(verdict.cautions(model))
    assert "Cue-locked" in said
    assert "Simulated" in said
    assert "began" not in score_words.summary(model.scores, cue_locked=True)


@pytest.mark.parametrize("dead", [np.nan, 0])
def test_dead_signal_is_not_counted_as_idle_time(model, recording, dead):
    padded = replace(
        recording, data=np.vstack([recording.data, np.full_like(recording.data, dead)])
    )
    for scores in (
        calibrate(padded, "onset", method="scp-lda").scores,
        replay(model, padded, "onset").scores,
    ):
        assert scores.idle_minutes == pytest.approx(model.scores.idle_minutes, abs=0.05)


def test_doubled_markers_are_one_movement(recording):
    times = [onset.time + lag for onset in find_onsets(recording, "onset") for lag in (0, 0.1)]
    assert calibrate(recording, times, method="scp-lda").scores.n_movements == 24
