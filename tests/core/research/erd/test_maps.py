from dataclasses import replace

import mne
import numpy as np
import pytest
from premotor import core
from premotor.core import Channel, Cleaning, Event, PremotorError, Recording
from premotor.core.base.progress import silent
from premotor.core.research.erd import significance
from premotor.core.research.erd.power import MorletPower, wavelet_cycles
from premotor.core.research.erd.settings import BANDS
from premotor.core.research.erd.significance import neighbours
from scipy import stats

NAMES = ["C3", "Cz", "C4"]


def noise(n_trials, sfreq=128, erd=0.0, names=NAMES):
    """White noise on a drifting offset; from -1 s, channel 0 loses this share of its power."""
    onsets = 10 + 11 * np.arange(n_trials)
    times = np.arange((onsets[-1] + 5) * sfreq) / sfreq
    data = np.random.default_rng(0).normal(0, 10, (len(times), len(names)))
    data[(times - 9) % 11 < 3, 0] *= np.sqrt(1 - erd)
    data += (20_000 + 30 * times)[:, None]
    events = tuple(Event(float(time), "onset") for time in onsets)
    return Recording(sfreq, tuple(Channel(name, "eeg") for name in names), data, events)


def map_of(recording, **options):
    return core.erd(recording, "onset", **options).maps["all"]


@pytest.mark.parametrize(
    ("rate", "n_samples", "step"), [(128, 1203, 8), (160, 999, 10), (250, 700, 1)]
)
def test_the_quick_transform_is_mnes(rate, n_samples, step):
    traces, freqs = np.random.default_rng(0).normal(size=(3, n_samples)), np.arange(2.0, 41)
    expected = mne.time_frequency.tfr_array_morlet(
        traces[:, None], rate, freqs, wavelet_cycles(freqs), decim=step, output="power"
    )[:, 0]
    found = MorletPower(rate, freqs, n_samples, step)(traces)
    np.testing.assert_allclose(found, expected, atol=1e-4 * expected.mean())


@pytest.mark.parametrize("sfreq", [160, 512])
def test_a_planted_erd_is_recovered_where_it_was_planted(sfreq):
    mapped = map_of(noise(250, sfreq, erd=0.4))
    for band in BANDS.values():
        assert mapped.average(band, (-0.7, 1)) == pytest.approx(
            {"C3": -40, "Cz": 0, "C4": 0}, abs=7
        )
    assert mapped.significant[0, 6:, mapped.times > -0.5].mean() > 0.8
    assert mapped.laterality(BANDS["beta"], (-0.7, 1)) < -0.8


@pytest.mark.parametrize("n_trials", [12, 96])
def test_noise_is_significant_in_about_five_per_cent_of_cells_and_none_after_correction(n_trials):
    recording = noise(n_trials)
    mapped = map_of(recording)
    assert 0.035 < mapped.significant.mean() < 0.07
    expected = stats.ttest_1samp(mapped.trials.changes(0, mapped.rows), 0).pvalue
    np.testing.assert_allclose(mapped.p_values[0], expected, atol=1e-4)
    for correction in ("fdr", "cluster"):
        assert not map_of(recording, correction=correction, resamples=100).significant.any()


@pytest.mark.parametrize("correction", ["fdr", "cluster"])
def test_a_small_strong_change_survives_correction_where_it_lies(correction):
    recording = noise(40)
    for time, _ in recording.events:
        recording.data[round(time * 128) :][:64, 0] += 25 * np.sin(
            np.arange(64) * 2 * np.pi * 18 / 128
        )
    mapped = map_of(recording, correction=correction, resamples=100)
    assert mapped.significant[0, 16, np.abs(mapped.times - 0.25) < 0.1].all()
    assert mapped.significant[..., mapped.times < -1].mean() < 0.002


def test_random_onsets_in_real_eeg_seldom_survive_correction(dorsiflexion):
    random = np.random.default_rng(0)
    draws = [
        10 + 9 * np.arange(35) + random.uniform(0, 9) + random.uniform(0, 2, 35) for _ in range(12)
    ]
    maps = [core.erd(dorsiflexion, onsets, correction="fdr").maps["all"] for onsets in draws]
    assert sum(each.significant.any() for each in maps) <= 1


def test_the_cluster_test_is_mnes_also_when_it_is_run_in_parts(monkeypatch):
    changes = np.random.default_rng(0).normal(size=(14, 1, 12, 20))
    changes[:, :, 3:5, 4:7] += 0.8
    _, clusters, p_values, _ = mne.stats.permutation_cluster_1samp_test(
        changes[:, 0], n_permutations=2000, out_type="mask", rng=0, verbose="error"
    )
    expected = 1 - sum(mask * (1 - p) for mask, p in zip(clusters, p_values, strict=True))
    assert expected.min() < 0.05
    for cells_a_call, tolerance in ((10**9, 1e-3), (10**5, 0.04)):
        monkeypatch.setattr(significance, "_CELLS_A_CALL", cells_a_call)
        found = significance.cluster_p_values(changes, ["C3"], 2000, silent)
        np.testing.assert_allclose(found[0], expected, atol=tolerance)


def test_neighbours_lie_side_by_side():
    names = ["C3", "C1", "Cz", "C2", "FC3", "Oz", "X7"]
    adjacent = neighbours(names).toarray()
    assert [names[n] for n in np.flatnonzero(adjacent[0])] == ["C3", "C1", "FC3"]
    assert adjacent[5:].sum() == 2
    assert not neighbours(["C3", "C4"]).toarray()[0, 1]


def test_a_courses_interval_is_near_scipys_bootstrap():
    mapped = map_of(noise(40, erd=0.4), resamples=4000)
    beta = (mapped.freqs >= 14) & (mapped.freqs <= 30)
    samples = mapped.trials.power[0][:, beta, -8].sum(1), mapped.trials.baseline[0][:, beta].sum(1)
    expected = stats.bootstrap(
        samples,
        lambda a, b, axis: 100 * (a.sum(axis) / b.sum(axis) - 1),
        paired=True,
        rng=0,
    ).confidence_interval
    assert [edge[0, -8] for edge in mapped.interval(BANDS["beta"])] == pytest.approx(
        expected, abs=1.5
    )


def test_the_table_of_significant_erd_counts_other_cells_as_zero():
    mapped = map_of(noise(60, erd=0.5), correction="fdr")
    table = mapped.by_second((-6, 1))
    first, *_, last = table["C3"]["beta"]
    assert last["low"] < last["percent"] < last["high"] < 0
    assert last["percent"] < last["significant_percent"] < -10
    assert abs(first["significant_percent"]) < 0.5


def test_the_edges_of_the_map_have_no_artefact():
    assert np.abs(map_of(noise(200)).percent[:, :4, [0, -1]].mean(axis=0)).max() < 12


@pytest.mark.parametrize(
    "change",
    [
        *({"span": span} for span in ((1, -1), (np.nan, 1), 3, "ab")),
        *({name: "magic"} for name in ("reference", "correction", "preset", "by", "cleaning")),
        {"freqs": (2, 200)},
        {"baseline": (-59, -58)},
        {"correction": "cluster"},
        {"cleaning": Cleaning(drop=(6,))},
        {"cleaning": Cleaning(drop=(1, 2, 3))},
        {"cleaning": Cleaning(keep=(1,), drop=(1,))},
        {"cleaning": Cleaning(cue_to_onset=(1, 9))},
    ],
)
def test_an_impossible_map_is_explained(change):
    with pytest.raises(PremotorError):
        map_of(noise(5), **change)


def test_one_artefact_is_warned_of_rejected_and_can_be_overruled():
    recording = noise(30, erd=0.4)
    recording.data[43 * 128 :][:64, 0] += np.random.default_rng(1).normal(0, 200, 64)

    def run(**cleaning):
        result = core.erd(recording, "onset", cleaning=Cleaning(**cleaning))
        left_out = {trial.number: trial.left_out for trial in result.trials if trial.left_out}
        return result.maps["all"].average(BANDS["beta"], (0, 0.5))["C3"], left_out, result.warnings

    percent, left_out, (warning,) = run()
    assert (percent > 100, left_out, "in trial 4." in warning) == (True, {}, True)
    assert run(reject=True)[:2] == (pytest.approx(-40, abs=12), {4: "artefact"})
    assert run(reject=True, keep=(4,), drop=(9,))[1] == {9: "dropped"}


def test_marked_stretches_and_channels_are_left_out_and_do_not_leak():
    clean = noise(12, erd=0.4, names=[*NAMES, "FCz", "CPz"])
    spoilt = replace(
        clean, data=clean.data.copy(), bad_channels=("CPz",), bad_spans=((20.5, 21), (33.2, 33.6))
    )
    for (
        first,
        last,
    ) in spoilt.bad_spans:  # The second lies just beyond a trial, within its wavelets.
        spoilt.data[round(first * 128) + 1 : round(last * 128), 0] += 5000
    spoilt.data[:, 4] *= np.random.default_rng(2).uniform(0, 2, len(spoilt.data))
    result = core.erd(spoilt, "onset")
    assert {t.number: t.left_out for t in result.trials if t.left_out} == {2: "marked"}
    expected = map_of(replace(clean, bad_channels=("CPz",)), cleaning=Cleaning(drop=(2,)))
    assert result.maps["all"].channels == [*NAMES, "FCz"]
    np.testing.assert_allclose(result.maps["all"].percent, expected.percent, atol=25)


def test_blinks_in_the_baseline_are_no_erd_once_corrected():
    recording = noise(20, names=["C3", "Cz", "C4", "Fz", "AF3", "Fp1", "Fp2"])
    blink = np.outer(200 * np.hanning(40), [0.1, 0.1, 0.1, 0.35, 0.7, 1, 1])
    for time, _ in recording.events:
        recording.data[round((time - 4.5) * 128) :][:40] += blink

    def at_eyes(**cleaning):
        mapped = map_of(recording, reference="none", cleaning=Cleaning(**cleaning))
        return mapped.average((2, 5), (-2, 1))["AF3"]

    assert at_eyes() < -80
    assert abs(at_eyes(correct_eyes=True)) < 20


def test_a_baseline_that_holds_the_previous_movement_is_warned_of():
    assert core.erd(noise(8), "onset").warnings == ()
    warnings = core.erd(noise(8), "onset", baseline=(-10, -8)).warnings
    assert any("7 of 7 trials the baseline may hold the previous" in each for each in warnings)


def test_trials_are_left_out_by_the_time_since_their_cue():
    recording, waits = noise(8), [4, 4, 1, 4, 10, 4, 4]
    cues = [event.time - wait for event, wait in zip(recording.events, waits, strict=False)]
    trials = core.erd(recording, "onset", cues=cues, cleaning=Cleaning(cue_to_onset=(3, 9))).trials
    assert [trial.number for trial in trials if trial.left_out == "timing"] == [3, 5, 8]


def opposite_the_hand(runs, **options):
    settings = {"span": (-2, 3), "freqs": (8, 30), "reference": "laplacian", **options}
    left, right = core.erd(runs, "T1,T2", cued=True, by="class", **settings).maps.values()
    return [
        (left.average(hz, (0.5, 3))["C4"] + right.average(hz, (0.5, 3))["C3"]) / 2
        for hz in BANDS.values()
    ]


@pytest.mark.parametrize(("person", "mu", "beta"), [(1, -36, -39), (2, -76, -5), (3, 7, -4)])
def test_the_known_contralateral_values_come_out(hand_paths, person, mu, beta):
    assert opposite_the_hand(hand_paths(person)) == pytest.approx([mu, beta], abs=10)


def test_cleaning_uncovers_the_beta_erd_that_real_artefacts_hide(hand_paths):
    assert opposite_the_hand(hand_paths(2), cleaning=Cleaning(True, True))[1] < -55
