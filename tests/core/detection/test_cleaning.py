from dataclasses import replace

import mne
import numpy as np
import pytest
from helpers import first_seconds, only, run_in_chunks
from premotor.core import Channel, calibrate, replay, simulate
from premotor.core.base.progress import silent
from premotor.core.calibration.dataset import Montage, filter_recording
from premotor.core.decoders.methods.slow_potentials import ScpLda
from premotor.core.detection.cleaning import eye_channels, fit_propagation, without_eyes
from premotor.core.detection.scorer import cleaned_bands, propagation_to_rows

SHARES = np.array([[0.3, 0.1], [0.15, -0.1], [0.05, 0.0]])


def blinking(seed=0):
    random = np.random.default_rng(seed)
    eyes = 200 * random.normal(size=(4000, 2)) * (random.random((4000, 2)) < 0.04)
    return random.normal(0, 5, (4000, 3)) + eyes @ SHARES.T, eyes + random.normal(0, 3, (4000, 2))


def test_the_propagation_agrees_with_mne():
    eeg, eyes = blinking()
    with mne.use_log_level("ERROR"):
        info = mne.create_info(5, 32, ["eeg"] * 3 + ["eog"] * 2)
        raw = mne.io.RawArray(np.hstack([eeg, eyes]).T, info).set_eeg_reference([])
        expected = mne.preprocessing.EOGRegression().fit(raw).coef_
    np.testing.assert_allclose(fit_propagation(eeg, eyes), expected, atol=0.005)


def test_neither_shared_brain_activity_nor_a_pop_is_taken_for_the_eyes():
    eeg, eyes = blinking()
    brain = np.random.default_rng(1).normal(0, 10, (4000, 1))
    assert not fit_propagation(brain + eeg - eyes @ SHARES.T, brain * [1, 1.1]).any()
    eeg[np.argsort(-eyes[:, 0])[:6], 1] += 3000
    np.testing.assert_allclose(fit_propagation(eeg, eyes), SHARES, atol=0.01)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("C3 Fp1 Fp2 VEOG", "VEOG"),
        ("C3 F7 Fp1 Fp2 AF7", "Fp1 Fp2 F7"),
        ("AF3 F7 FC5 F8 AF4", "AF3 AF4 F7 F8"),
        ("C3 Fz F7 F8", ""),
    ],
)
def test_eog_is_preferred_and_the_forehead_stands_in(names, expected):
    channels = [Channel(name, "eog" if "EOG" in name else "eeg") for name in names.split()]
    assert eye_channels(channels) == expected.split()


def test_cleaning_the_rows_is_cleaning_the_samples(recording):
    short, decoder, eeg = first_seconds(recording, 20), ScpLda(), ["FCz", "C3", "Cz", "C4", "Pz"]
    shares = np.random.default_rng(0).uniform(0, 0.3, (5, 2))
    (dirty,) = filter_recording(short, [Montage(decoder, eeg, ["VEOG", "HEOG"])], silent)
    samples = short.pick(eeg) - short.pick(["VEOG", "HEOG"]) @ shares.T
    by_hand = replace(short, channels=tuple(Channel(name, "eeg") for name in eeg), data=samples)
    (clean,) = filter_recording(by_hand, [Montage(decoder, eeg)], silent)
    cleaned = without_eyes(dirty.rows, dirty.eye_potentials, propagation_to_rows(decoder, shares))
    np.testing.assert_allclose(cleaned, clean.rows, atol=1e-3)


def test_forehead_electrodes_take_real_blinks_out_of_a_later_run(hand_runs):
    first, _, third = hand_runs(9)
    model = calibrate(first, "T1,T2", prompted=True)
    assert model.eye_channels == ("Fp1", "Fp2", "F7", "F8")
    montage = Montage(model.decoder, list(model.inputs), model.eye_channels)
    (rows,) = filter_recording(third, [montage], silent)
    cleaned = cleaned_bands(rows.eeg_bands, rows.eye_bands, np.array(model.eye_propagation))
    peaks = rows.eye_bands[:, 0, 0] > 200
    before, after = (np.abs(each[peaks, :, 0].mean(axis=0)) for each in (rows.eeg_bands, cleaned))
    assert before.mean() > 40
    assert after.mean() < 0.1 * before.mean()


def test_the_eye_block_teaches_what_the_calibration_cannot(recording):
    """Here the eyes reach Pz only in the block, so that its use shows."""
    names = [channel.name for channel in recording.channels]
    block = simulate(trials=5, n_channels=13, sfreq=250, seed=9)
    data = block.data.copy()
    data[:, names.index("Pz")] += 0.25 * data[:, names.index("VEOG")]
    short = first_seconds(recording, 120)
    shares = []
    for eyes in (None, replace(block, data=data), only(block, "eeg")):
        model = calibrate(short, "onset", method="bank-lda", eyes=eyes)
        shares.append(model.eye_propagation[model.inputs.index("Pz")][0])
    assert shares == pytest.approx([0.04, 0.29, 0.04], abs=0.03)


def test_lost_eog_costs_only_the_cleaning_and_leaves_no_step(model, recording):
    short = first_seconds(recording, 40)
    data = short.data.copy()
    data[:900, -3], data[3000:4000, -3:-1] = np.nan, np.nan
    data[4000:, -3:-1] += 30_000
    broken = replace(short, data=data)
    whole, result = replay(model, short), replay(model, broken)
    np.testing.assert_array_equal(np.isnan(result.evidence), np.isnan(whole.evidence))
    assert np.nanmax(np.abs(result.evidence - whole.evidence)) < 2
    chunked, _ = run_in_chunks(model, broken, [1, 899, 900, 901, 3000, 3500, 4000, 4001])
    np.testing.assert_array_equal(chunked, result.evidence)
    assert (result.missing_eyes, whole.missing_eyes) == ([], [])
    assert replay(model, only(short, "eeg")).missing_eyes == ["VEOG", "HEOG"]
