from dataclasses import replace

import mne
import numpy as np
import pytest
from helpers import first_seconds
from premotor.core import Event
from premotor.core.files.brainvision import write_recording


def test_runs_exported_as_bids_calibrate_from_the_folder_as_from_the_files(
    premotor_json, recording, tmp_path
):
    half, runs = recording.n_samples // 2, [tmp_path / "1.vhdr", tmp_path / "2.vhdr"]
    write_recording(first_seconds(recording, half / 250), runs[0])
    later = tuple(Event(t - half / 250, x) for t, x in recording.events if t >= half / 250)
    # Filtering across the join would turn this step into a long swing.
    write_recording(replace(recording, data=recording.data[half:] + 5e4, events=later), runs[1])
    premotor_json("export", *runs, "--out", tmp_path / "study", "--subject", "07")
    found = [
        premotor_json("calibrate", *given, "--onsets", "onset", "--method", "bank-lda")
        for given in (runs, [tmp_path / "study"])
    ]
    assert found[0]["threshold"] == pytest.approx(found[1]["threshold"])
    assert found[0]["hit_rate"] == found[1]["hit_rate"] > 0.8


def test_export_adds_emg_onsets_as_events(premotor_json, recording, tmp_path):
    write_recording(replace(recording, events=()), tmp_path / "a.vhdr")
    premotor_json("export", tmp_path / "a.vhdr", "--out", tmp_path / "a.fif", "--onsets", "emg:EMG")
    marks = mne.io.read_raw(tmp_path / "a.fif", verbose="error").annotations
    true = [time for time, label in recording.events if label == "onset"]
    np.testing.assert_allclose(marks.onset[marks.description == "onset"], true, atol=0.15)
