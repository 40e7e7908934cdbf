"""That the measures work. How fast they come out is for `premotor bench` to say."""

import numpy as np
import pytest
from premotor.app.bench import live, rig
from premotor.app.bench.figure import Figure, Setting, percentile
from premotor.app.bench.suite import ENGINE, HOP, PEER, REFITTING, WINDOW, delay_figures


def test_figures_come_with_targets_and_the_hardware(premotor, premotor_json):
    result = premotor_json("bench", "--only", "burg")
    ratio = result["figures"]["burg_speed_up"]
    assert ratio["met"] == (ratio["value"] >= ratio["at_least"])
    assert result["hardware"]["cores"] >= 1
    assert "latency, window" in premotor("bench", "--only", "magic")[2]


def test_a_missed_target_is_called_missed():
    assert [Figure("", "", value, "", 3).met for value in (2, 4, None)] == [True, False, None]
    values = np.random.default_rng(0).normal(size=333).tolist()
    for percent in (50, 99, 100):
        assert percentile(values, percent) == np.percentile(values, percent, method="inverted_cdf")


def test_of_the_delays_only_growth_against_the_bare_hop_is_judged():
    delays = {HOP: [1, 1, 9], ENGINE: [5, 5, 99], PEER: [10, 10, 11], WINDOW: [12, 12, 12]}
    figures = {figure.key: figure for figure in delay_figures(delays)}
    assert {key: f.met for key, f in figures.items() if f.met is not None} == {
        "latency_over_hop": True
    }
    ratios = "latency_over_hop", "mne_lsl_median_speed_up", "window_latency_over_hop"
    assert [figures[key].value for key in ratios] == [5, 2, 12]
    assert any(f.met is False for f in delay_figures(delays | {ENGINE: [11, 11, 11]}))


def test_moves_reach_the_robot_and_no_sample_is_lost_at_72_channels_and_2048_hz(tmp_path):
    setting = Setting(tmp_path, seconds=3)
    rig.prepare(setting)
    assert min(live.engine(setting)) > 0
    lost, *_ = live.endure(setting, "short", "", seconds=12, speed=10)
    assert (lost.value, lost.detail) == (0, "of 24,576")


def test_a_refit_is_judged_by_what_it_adds_to_the_delay():
    delays = {HOP: [0.001] * 9, ENGINE: [0.002] * 9, REFITTING: [0.003] * 9}
    last = delay_figures(delays)[-1]
    assert (last.key, last.value, last.met) == ("refitting_slowdown", pytest.approx(1.5), False)
