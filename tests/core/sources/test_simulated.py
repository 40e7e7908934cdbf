import numpy as np
import pytest
from helpers import onset_times
from premotor.core import simulate
from premotor.core.signals.cues import Cue, CueKind
from premotor.core.sources.simulated import SimulatedPatient
from scipy import signal


def epochs(recording, values):
    """From -3 to +1 s around each onset."""
    n = round(recording.sfreq)
    return np.array([values[round(t * n) - 3 * n :][: 4 * n] for t in onset_times(recording)])


def effects(**settings):
    recording = simulate(trials=200, n_channels=3, sfreq=128, **settings)
    eeg = recording.pick(["C3", "C4", "Cz"]).astype(float)
    slow = epochs(recording, signal.detrend(eeg, axis=0)).mean(axis=0)
    sos = signal.butter(4, [9, 12], "band", fs=128, output="sos")
    power = epochs(recording, signal.sosfiltfilt(sos, eeg, axis=0) ** 2).mean(axis=0)
    readiness = slow[346:384, 2].mean() - slow[:128, 2].mean()
    return readiness, power[384:].mean(axis=0) / power[:128].mean(axis=0) - 1


def test_readiness_potential_and_lateralised_erd_have_realistic_sizes():
    readiness, (contralateral, ipsilateral, _) = effects()
    assert -10 < readiness < -4
    assert -0.5 < contralateral < -0.2
    assert contralateral < ipsilateral - 0.1


def test_the_stroke_profile_is_weaker_and_one_person_has_no_signal():
    healthy, stroke = effects(), effects(profile="stroke")
    assert healthy[0] + 2 < stroke[0] < 0
    readiness, erd = effects(profile="no-signal")
    assert abs(readiness) < 2
    assert np.abs(erd).max() < 0.15


@pytest.mark.parametrize("sfreq", [128, 2048])
def test_background_is_one_over_f_with_offsets_and_mains(sfreq):
    recording = simulate(trials=10, effect=0, sfreq=sfreq, n_channels=8)
    hz, power = signal.welch(
        recording.pick(["CPz"])[:, 0], sfreq, nperseg=4 * sfreq, detrend="linear"
    )
    low = (hz >= 0.75) & (hz <= 6)
    assert np.polyfit(np.log(hz[low]), np.log(power[low]), 1)[0] == pytest.approx(-1, abs=0.25)
    assert power[hz == 50] > 20 * power[hz == 45]
    assert np.abs(recording.data.mean(axis=0)).max() > 5000


def test_neighbours_correlate_more_and_blinks_are_frontal():
    recording = simulate(trials=10, effect=0, n_channels=64)
    eeg = signal.detrend(recording.pick(["Cz", "C1", "O1", "Fp1", "VEOG"]).astype(float), axis=0)
    correlation = np.corrcoef(eeg.T)
    assert correlation[0, 1] > correlation[0, 2] + 0.1
    assert correlation[4, 3] > 0.6 > 2 * correlation[4, 2]


def test_a_seed_gives_one_signal_whatever_the_chunks():
    whole, _ = SimulatedPatient(seed=3).produce(6000)
    patient = SimulatedPatient(seed=3)
    pieces = np.concatenate([patient.produce(n)[0] for n in (1, 0, 2999, 3000)])
    np.testing.assert_allclose(pieces, whole, atol=0.01)


def test_the_patient_follows_cues():
    patient = SimulatedPatient(sfreq=128, n_channels=3)
    patient.show(Cue(CueKind.HOLD))
    assert not patient.produce(128 * 30)[1]
    patient.show(Cue(CueKind.MOVE, "grasp", wait_s=(2, 6)))
    events = patient.produce(128 * 30)[1]
    assert [event.label for event in events] == ["onset", "grasp"]
    assert 32 < events[0].time < 36


def test_a_left_arm_uses_the_right_hemisphere():
    _, (c3, c4, _) = effects(arm="left")
    assert c4 < -0.2
    assert c4 < c3 - 0.1


def added_by(nuisance, channels, **settings):
    plain, spoiled = (
        simulate(trials=4, nuisances=each, sfreq=128, **settings) for each in ((), nuisance)
    )
    return plain, (spoiled.pick(channels) - plain.pick(channels)).astype(float)


def test_a_glance_of_the_asked_size_leads_each_movement():
    plain, eyes = added_by("glance=150", ["VEOG", "HEOG"])
    sizes = epochs(plain, np.linalg.norm(eyes, axis=1))
    np.testing.assert_allclose(sizes[:, [384 - 40, 384 - 20]], [[0, 150]] * 4, atol=0.1)


def test_jaw_tension_comes_with_the_effort_and_lies_at_the_temples():
    plain, added = added_by("jaw", ["T7", "Cz"])
    temple, top = np.sqrt((epochs(plain, added)[:, 384:480] ** 2).mean(axis=(0, 1)))
    assert (temple, top < 0.15 * temple) == (pytest.approx(40, rel=0.15), True)
    assert not epochs(plain, added)[:, :300].any()


def test_a_prompted_attempt_is_kept_up_and_a_no_movement_prompt_gets_none():
    recording = simulate(trials=10, prompted=True, n_channels=3, sfreq=128)
    assert (recording.event_counts()["prompt"], recording.event_counts()["no-movement"]) == (10, 8)
    emg = np.abs(np.diff(recording.pick(["EMG"])[:, 0]))
    for time, label in recording.events:
        if label in ("prompt", "no-movement"):
            late, after = (np.median(emg[round((time + s) * 128) :][:64]) for s in (3.4, 5.5))
            assert (late > 4 * after) == (label == "prompt")
