from dataclasses import replace

import numpy as np
import pytest
from premotor import core
from premotor.core import Channel, Event, PremotorError, Recording
from premotor.core.research.cohorts.per_person import opposite
from premotor.core.signals.electrodes import positions
from scipy import stats

QUICK = {"baseline": (-2.5, -1.5), "span": (-2.5, 1), "freqs": (8, 30), "reference": "none"}


def person(seed, falls, sfreq=128):
    """Noise in which each hand's movement takes a share of the power from some electrodes."""
    names, hands = ("C3", "Cz", "C4"), ["L", "R"] * 10
    data = np.random.default_rng(seed).normal(0, 10, (130 * sfreq, 3))
    events = tuple(Event(6.0 + 6 * n, hand) for n, hand in enumerate(hands))
    for time, hand in events:
        for name, share in falls.get(hand, {}).items():
            data[round((time - 1) * sfreq) :][: 2 * sfreq, names.index(name)] *= np.sqrt(1 - share)
    return Recording(sfreq, tuple(Channel(name, "eeg") for name in names), data, events)


CROSSED = {"L": {"C4": 0.6}, "R": {"C3": 0.6}}


def test_the_hands_are_contrasted_within_each_person_whatever_their_rate_and_bad_channels():
    people = {f"P{n}": person(n, CROSSED, 160 if n % 2 else 250) for n in range(8)}
    people["P3"] = replace(people["P3"], bad_channels=("C4",))
    result = core.cohort(people, "L,R", contrast=("L", "R"), **QUICK)
    left, right = ([p.measures[f"{hand} C3 beta"] for p in result.people] for hand in "LR")
    paired, expected = result.group["L - R C3 beta"], stats.ttest_rel(left, right)
    assert (paired.low, paired.high) == pytest.approx(expected.confidence_interval())
    assert paired.p == pytest.approx(stats.wilcoxon(left, right).pvalue)
    contrast = result.erd.maps["L - R"]
    assert contrast.average((14, 30), (-0.5, 0.5)) == pytest.approx(
        {"C3": 60, "Cz": 0, "C4": -60}, abs=15
    )
    during = contrast.significant[:, 10:, np.abs(contrast.times) < 0.5].mean(axis=(1, 2))
    assert (contrast.correction, during[0] > 0.5, during[1] < 0.1) == ("cluster", True, True)
    assert np.isfinite(contrast.interval((14, 30))).all()
    assert result.to_mne("L - R").ch_names == ["C3", "Cz", "C4"]


def test_the_pooled_map_tests_all_trials_as_one_sample():
    people = {f"P{n}": person(n, CROSSED) for n in range(3)}
    pooled = core.cohort(people, "R", **QUICK).pooled.maps["all"]
    together = core.erd(list(people.values()), "R", **QUICK).maps["all"]
    assert pooled.n_trials == 30
    np.testing.assert_allclose(pooled.p_values, together.p_values, atol=1e-4)


def test_mirroring_puts_every_lesion_on_the_left_and_names_the_hands_by_it():
    lesions = {f"P{n}": side for n, side in enumerate(["left", "right"] * 2)}
    weak = {"left": {"R": {"C3": 0.6}}, "right": {"L": {"C4": 0.6}}}
    people = {name: person(int(name[1]), weak[side]) for name, side in lesions.items()}
    group = core.cohort(
        people, "L,R", by="class", mirror=True, lesions=lesions, hands="LR", **QUICK
    ).group
    assert group["paretic C3 beta"].mean == pytest.approx(-60, abs=10)
    for other in ("paretic C4 beta", "non-paretic C3 beta", "non-paretic C4 beta"):
        assert abs(group[other].mean) < 15


def test_every_electrode_has_its_mirror_image():
    for name, (x, y, z) in positions().items():
        if opposite(name) in positions():
            assert positions()[opposite(name)] == pytest.approx((-x, y, z), abs=0.01), name


def test_the_last_visit_is_contrasted_with_the_first():
    people = {
        f"P{n}": {"pre": person(n, {}), "mid": person(n + 10, {}), "post": person(n + 20, CROSSED)}
        for n in range(3)
    }
    people["once"] = person(30, {})
    result = core.cohort(people, "R", contrast="visits", **QUICK)
    change = result.group["last - first C3 beta"]
    assert (change.n, change.mean) == (3, pytest.approx(-60, abs=20))
    assert list(result.erd.maps) == ["first", "last", "last - first"]
    assert "only one visit" in result.people[-1].warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"contrast": "visits"}, "two visits"),
        ({"contrast": "L,X"}, "Contrast two of: L, R"),
        ({"contrast": "L"}, "not a contrast"),
        ({"mirror": True}, "side of the lesion"),
        ({"hands": ("L", "R")}, "--mirror"),
        ({"lesions": {"A": "both"}}, "left or right"),
        ({"analysis": "evaluate", "contrast": "L,R"}, "Only ERD"),
        ({"analysis": "evaluate", "method": "magic"}, "no method"),
        ({"analysis": "calibrate", "cleaning": core.Cleaning(True)}, "its own cleaning"),
        ({"offline": True}, "no setting offline"),
        ({"correction": "magic"}, "none, fdr or cluster"),
        ({"freqs": (2, 200)}, "Nobody could be analysed"),
    ],
)
def test_an_impossible_cohort_is_explained(options, message):
    with pytest.raises(PremotorError, match=message):
        core.cohort({"A": person(0, {})}, "L,R", **options)
