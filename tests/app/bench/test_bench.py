"""That the measures work. How fast they come out is for `premotor bench` to say."""

import numpy as np
from premotor.app.bench import live, rig
from premotor.app.bench.figure import Figure, Setting, percentile
from premotor.app.bench.suite import ENGINE, HOP, PEER, WINDOW, delay_figures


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


def test_delays_are_judged_as_ratios_of_medians():
    delays = {HOP: [1, 1, 9], ENGINE: [2, 2, 99], PEER: [6, 6, 7], WINDOW: [6, 6, 6]}
    judged = {f.key: (f.value, f.met) for f in delay_figures(delays) if f.met is not None}
    assert judged == {
        "latency_over_hop": (2, True),
        "mne_lsl_median_speed_up": (3, False),
        "window_latency_over_hop": (6, False),
    }


def test_moves_reach_the_robot_and_no_sample_is_lost_at_72_channels_and_2048_hz(tmp_path):
    setting = Setting(tmp_path, seconds=3)
    rig.prepare(setting)
    assert min(live.engine(setting)) > 0
    lost, *_ = live.endure(setting, "short", "", seconds=12, speed=10)
    assert (lost.value, lost.detail) == (0, "of 24,576")
