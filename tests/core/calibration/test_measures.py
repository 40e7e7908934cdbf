from dataclasses import replace

import mne
import numpy as np
import pytest
from helpers import onset_times
from premotor.core import Channel, PremotorError, Recording, find_onsets
from premotor.core.base.progress import silent
from premotor.core.calibration.averages import grand_average, motor_erd
from premotor.core.calibration.dataset import Run
from premotor.core.calibration.eyes import screen_eyes


def eye_block(eye_uv):
    random = np.random.default_rng(0)
    eyes = eye_uv * np.sin(np.arange(6000) / 10)
    names = ["Fp1", "F3", "Fz", "C3", "Cz", "C4", "Pz"]
    eeg = random.normal(0, 3, (6000, 7)) + np.outer(eyes, [0.9, 0.6, 0.1, 0, 0, 0, 0])
    channels = (*(Channel(name, "eeg") for name in names), Channel("VEOG", "eog"))
    return Recording(200, channels, np.column_stack([eeg, eyes]))


def test_eog_regression_agrees_with_mne_and_names_the_channels_to_drop():
    block = eye_block(100)
    screening = screen_eyes(block)
    assert (screening.peripheral, screening.contaminated) == (("Fp1",), ("F3",))
    with mne.use_log_level("ERROR"):
        info = mne.create_info(
            [c.name for c in block.channels], 200, [c.type for c in block.channels]
        )
        raw = mne.io.RawArray(block.data.T, info).set_eeg_reference()
        expected = mne.preprocessing.EOGRegression().fit(raw).coef_[:, 0]
    np.testing.assert_allclose(list(screening.coefficients["VEOG"].values()), expected, atol=0.01)


def test_dead_eog_electrodes_are_reported():
    with pytest.raises(PremotorError, match="no eye movements"):
        screen_eyes(eye_block(0))


def test_the_real_readiness_potential_has_its_known_size(dorsiflexion):
    average = grand_average([Run(dorsiflexion, find_onsets(dorsiflexion, "onset"))], ["Cz"], silent)
    before = (average.times >= -0.3) & (average.times <= 0)
    assert average.mean["Cz"][before].mean() == pytest.approx(-7.3, abs=2.6)


def test_a_planted_erd_is_recovered_opposite_the_arm(recording):
    data = np.random.default_rng(0).normal(0, 10, (recording.n_samples, 2))
    for onset in onset_times(recording):
        data[round((onset - 1) * 250) : round((onset + 1) * 250), 0] *= 0.6**0.5
    planted = replace(recording, channels=(Channel("C3", "eeg"), Channel("C4", "eeg")), data=data)
    assert motor_erd(planted, onset_times(recording), "right") == pytest.approx(-40, abs=8)
    assert motor_erd(planted, onset_times(recording), "left") == pytest.approx(0, abs=12)
