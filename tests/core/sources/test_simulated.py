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


def moved_passively(seconds, chunks=(1280,), n_trials=1, cue=CueKind.RELAX, **settings):
    """As (trials, samples, channels): the arm is moved from 2 s into each trial of 12 s."""
    patient = SimulatedPatient(sfreq=128, n_channels=3, **settings)
    blocks = []
    for _ in range(n_trials):
        patient.show(Cue(cue))
        blocks.append(patient.produce(256))
        patient.move_arm(seconds)
        blocks.append(patient.produce(0))
        patient.show(Cue(cue))
        blocks += [patient.produce(n) for n in chunks]
    data = np.concatenate([data for data, _ in blocks]).astype(float)
    return data.reshape(n_trials, 12 * 128, -1), [e for _, events in blocks for e in events]


def power_ratio(a, b, band, start, stop):
    """At C3, Cz and C4."""
    sos = signal.butter(4, band, "band", fs=128, output="sos")
    a, b = (signal.sosfiltfilt(sos, x[..., :3], axis=1) ** 2 for x in (a, b))
    part = slice(round(128 * start), round(128 * stop))
    return a[:, part].mean(axis=(0, 1)) / b[:, part].mean(axis=(0, 1))


@pytest.mark.parametrize(
    ("settings", "opposite"), [({"profile": "no-signal"}, 0), ({"effect": 0, "arm": "left"}, 2)]
)
def test_a_passive_movement_gives_erd_and_a_rebound_and_nothing_else(settings, opposite):
    (moved, events), (still, _) = (moved_passively(s, n_trials=30, **settings) for s in (3, 0))
    for band in ((9, 12), (16, 24)):
        during = power_ratio(moved, still, band, 2.5, 5)
        assert 0.55 < during[opposite] < 0.8 < during[2 - opposite] < 0.95
    assert power_ratio(moved, still, (16, 24), 5.7, 6.2)[opposite] > 1.1
    assert not events
    np.testing.assert_array_equal(moved[..., 3:], still[..., 3:])
    outside = np.r_[: round(2.1 * 128), 7 * 128 : 12 * 128]
    np.testing.assert_array_equal(moved[:, outside], still[:, outside])


def test_being_moved_adds_little_to_the_erd_of_trying():
    both, trying = (moved_passively(s, n_trials=30, cue=CueKind.MOVE_NOW)[0] for s in (3, 0))
    assert 0.85 < power_ratio(both, trying, (9, 12), 3, 5)[0] <= 1


@pytest.mark.parametrize("seconds", [0.05, 3])
def test_passive_erd_does_not_depend_on_the_chunks(seconds):
    whole, pieces = (moved_passively(seconds, chunks)[0] for chunks in ([1280], [1, 63] * 20))
    np.testing.assert_allclose(pieces, whole, atol=0.01)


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
