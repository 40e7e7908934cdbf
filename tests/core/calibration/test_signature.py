from dataclasses import replace
from itertools import permutations

import numpy as np
import other_days
import pytest
from measure_check import GEL, OPENBCI, checks_of, kinds_of, model_of
from premotor import core
from premotor.core.calibration.signature import day_warnings, signature_of
from scipy.signal import resample_poly


def warned(model, recording, earlier=()):
    """The kinds of warning that any 25 s of it get."""
    checks = checks_of(recording, model.inputs)
    assert checks
    return {kind for today in checks for kind in kinds_of(day_warnings(model, today, earlier))}


def a_day(seed, unsteadiness):
    """Eight electrodes, each with a gain of the day."""
    random = np.random.default_rng(seed)
    eeg = random.normal(size=(3200, 8)) * random.lognormal(0, unsteadiness, 8)
    return signature_of([eeg], 128.0)


def test_nothing_to_compare_gives_no_warning(prompted_model, prompted_recording):
    (today, *_) = checks_of(other_days.swapped(prompted_recording), prompted_model.inputs)
    assert day_warnings(prompted_model, today) == [
        "C3 and C4 seem to be swapped. Check their leads."
    ]
    assert day_warnings(replace(prompted_model, signatures=()), today, [today]) == []
    assert day_warnings(prompted_model, None) == []


def test_an_unusual_day_is_judged_by_the_patients_own_days(prompted_model):
    model = replace(prompted_model, inputs=tuple("abcdefgh"), signatures=(a_day(0, 0),))
    steady, unsteady = ([a_day(seed, size) for seed in range(1, 11)] for size in (0.1, 0.8))
    odd = a_day(20, 0.55)
    assert day_warnings(model, odd) == day_warnings(model, odd, steady[:1]) == []
    assert day_warnings(model, odd, unsteady) == day_warnings(model, a_day(21, 0.1), steady) == []
    (warning,) = day_warnings(model, odd, steady)
    assert ("patient's code" in warning, "cap" in warning) == (True, True)


def test_the_same_day_again_and_again_does_not_narrow_the_limit_to_nothing(prompted_model):
    model = replace(prompted_model, inputs=tuple("abcdefgh"), signatures=(a_day(0, 0),))
    assert day_warnings(model, a_day(1, 0.2), model.signatures * 30) == []


def test_a_noisy_electrode_then_and_another_now_is_no_swap(prompted_recording, prompted_model):
    def noisy(name):
        data = prompted_recording.data.copy()
        column = [channel.name for channel in prompted_recording.channels].index(name)
        data[:, column] += np.random.default_rng(0).normal(0, 15, len(data))
        return replace(prompted_recording, data=data)

    assert "swapped" not in warned(model_of([noisy("C3")], prompted_model.inputs), noisy("C4"))


def test_wiring_faults_are_named_and_another_amplifier_is_not(hand_runs):
    first, _, later = hand_runs(7)
    model = model_of([first], GEL.split(), reads_potentials=False)
    faster = replace(later, sfreq=480.0, data=5 * resample_poly(later.data, 3, 1))
    for same in (later, faster, other_days.gains_changed(later), other_days.high_passed(later, 2)):
        assert not warned(model, same)
    assert warned(model, other_days.referenced_to(later)) == {"reference"}
    assert warned(model, other_days.swapped(later)) == {"swapped"}
    assert "swapped" not in warned(model, hand_runs(2)[2])


def test_real_later_days_get_no_warning_and_strangers_no_swap(real_data):
    def read(name):
        return core.read_recording(real_data / f"days/{name}_run1_raw.fif")

    days = [read(f"C1_day{n}") for n in (1, 2, 3, 4)]
    models = [model_of([day], OPENBCI.split()) for day in days]
    for then, now in permutations(range(4), 2):
        assert not warned(models[then], days[now])
    for stranger in (read(f"C{n}_day1") for n in (2, 4, 5)):
        assert not any("swapped" in warned(model, stranger) for model in models)


@pytest.mark.parametrize(("hz", "expected"), [(0.1, set()), (2, {"high-pass"})])
def test_a_high_pass_is_noticed_where_the_detector_needs_slow_waves(
    dorsiflexion, dorsiflexion_model, hz, expected
):
    assert warned(dorsiflexion_model, other_days.high_passed(dorsiflexion, hz)) == expected
