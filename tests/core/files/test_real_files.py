"""Every real file, against a reader that Premotor does not use for it."""

import warnings
from collections import Counter

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
import pyxdf
from premotor.core import read_recording
from premotor.core.signals.channels import standard_name

MICROVOLTS = {"uV": 1, "mV": 1e3, "V": 1e6}
TYPES = {
    "test.vhdr": {"eeg": 26, "misc": 6},
    "test_old_layout_latin1_software_filter.vhdr": {"eeg": 25, "eog": 4},
    "mne_test.bdf": {"eeg": 66, "eog": 3, "misc": 3, "stim": 1},
    "mne_test.edf": {"eeg": 136, "misc": 2, "stim": 1},
    "mne_test_edf_stim_channel.edf": {"eeg": 20, "eog": 2, "misc": 2, "stim": 1},
    "OpenBCI-sampleData-1-blinks-jawClench-alpha.txt": {"eeg": 8, "misc": 4},
    "OpenBCI_GUI-v6-blinks-jawClench-alpha.txt": {"eeg": 8, "misc": 14},
}


def eeg_of(recording):
    return recording.data[:, [channel.type == "eeg" for channel in recording.channels]]


def test_channel_types(real_data):
    for name, types in TYPES.items():
        channels = read_recording(real_data / "formats" / name).channels
        assert Counter(channel.type for channel in channels) == types, name


def test_edf_and_bdf_agree_with_edfio(real_data):
    paths = sorted(real_data.rglob("*.[eb]df"))
    assert len(paths) >= 19
    for path in paths:
        with warnings.catch_warnings(action="ignore"):
            theirs = (edfio.read_bdf if path.suffix == ".bdf" else edfio.read_edf)(path)
        ours = read_recording(path)
        assert ours.sfreq == max(signal.sampling_frequency for signal in theirs.signals), path
        assert ours.duration == pytest.approx(theirs.duration), path
        for signal, channel, values in zip(theirs.signals, ours.channels, ours.data.T, strict=True):
            assert channel.name.partition(" #")[0] == standard_name(signal.label), path
            if channel.type != "stim":
                held = np.arange(ours.n_samples) * len(signal.data) // ours.n_samples
                expected = signal.data[held] * MICROVOLTS.get(signal.physical_dimension, 1)
                np.testing.assert_allclose(values, expected, 1e-6, 1e-6, err_msg=str(path))
        # A mark within half a sample of the end is moved there, and a later one is left out.
        inside = [m for m in theirs.annotations if m.onset <= ours.duration + 0.5 / ours.sfreq]
        assert len(inside) == len(theirs.annotations) or "outside" in " ".join(ours.warnings), path
        marks = {(round(min(mark.onset, ours.duration), 4), mark.text) for mark in inside}
        assert marks <= {(round(time, 4), label) for time, label in ours.events}, path


@pytest.mark.parametrize("name", ["mne_test.bdf", "mne_test.edf", "mne_test_bdf_stim_channel.bdf"])
def test_status_codes_agree_with_mne(real_data, name):
    raw = mne.io.read_raw(real_data / "formats" / name, verbose="error")
    codes = mne.find_events(raw, consecutive=True, shortest_event=1, mask=0xFFFF, verbose="error")
    ours = read_recording(real_data / "formats" / name)
    found = [[round(t * ours.sfreq), int(label)] for t, label in ours.events if label.isdigit()]
    assert found == codes[:, [0, 2]].tolist()
    assert found


def test_brainvision_agrees_with_its_own_bytes(real_data):
    folder = real_data / "formats"
    new = read_recording(folder / "test.vhdr")
    expected = 0.5 * np.fromfile(folder / "test.eeg", "<i2").reshape(-1, 32)[:, :26]
    np.testing.assert_allclose(eeg_of(new), expected, rtol=1e-6)
    assert (new.sfreq, new.events[0], len(new.events)) == (1000, (0.486, "Stimulus/S253"), 13)
    path = folder / "test_old_layout_latin1_software_filter.vhdr"
    old = read_recording(path)
    expected = 0.1 * np.fromfile(path.with_suffix(".eeg"), "<f4").reshape(29, -1).T
    np.testing.assert_allclose(old.data, expected, rtol=1e-6)
    assert (old.sfreq, old.events, old.warnings) == (250, (), ())


def test_gdf_has_the_size_that_its_header_states_and_warns_of_it(real_data):
    path = real_data / "formats" / "gtec_mobilab_ssvep_s07.gdf"
    ours, raw = read_recording(path), mne.io.read_raw_gdf(path, verbose="error")
    assert (ours.sfreq, ours.n_samples, len(ours.events)) == (256, 55_200, 97)
    assert [channel.name for channel in ours.channels] == raw.ch_names
    np.testing.assert_allclose(ours.data.T, raw.get_data() * 1e6, rtol=1e-6)
    assert "not plausible" in ours.warnings[-1]
    assert "left out: 1" in ours.warnings[0]  # Its last event lies 0.4 s after its end.


@pytest.mark.parametrize("name", ["minimal.xdf", "clock_resets.xdf"])
def test_xdf_agrees_with_pyxdf_on_its_own_settings(real_data, name):
    streams = pyxdf.load_xdf(real_data / "formats" / name)[0]
    markers, eeg = sorted(streams, key=lambda s: s["info"]["channel_format"] != ["string"])
    ours = read_recording(real_data / "formats" / name)
    np.testing.assert_array_equal(ours.data, eeg["time_series"])
    events = [event for event in ours.events if event.label != "gap"]
    assert [event.label for event in events] == [row[0] for row in markers["time_series"]]
    samples = np.interp(markers["time_stamps"], eeg["time_stamps"], np.arange(ours.n_samples))
    errors = np.abs([event.time for event in events] - samples / ours.sfreq)
    assert np.median(errors) < 0.05


def test_empty_xdf_streams_are_named_and_the_rest_is_read(real_data):
    ours = read_recording(real_data / "formats" / "empty_streams.xdf")
    assert (ours.data[:, 0].tolist(), "empty" in ours.warnings[0]) == (list(range(10)), True)


def test_both_openbci_layouts_agree_with_pandas(real_data):
    paths = sorted((real_data / "formats").glob("OpenBCI*"))
    for path, header in zip(paths, (None, 0), strict=True):
        ours, table = read_recording(path), pd.read_csv(path, comment="%", header=header)
        assert ours.sfreq == 250
        np.testing.assert_allclose(eeg_of(ours), table.iloc[:, 1:9], rtol=1e-6)


def test_the_csv_set_agrees_with_pandas(real_data):
    paths = sorted((real_data / "eegmmidb-c3c4").rglob("*.csv"))
    assert len(paths) >= 20
    for path in paths[:: len(paths) // 4]:  # The cohort's test reads them all.
        ours, table = read_recording(path, sfreq=160), pd.read_csv(path)
        np.testing.assert_allclose(ours.pick(["C3", "C4"]), table[["C3", "C4"]], rtol=1e-6)
        changes = table.label[table.label.diff() != 0]
        assert list(ours.events) == [(n / 160, str(label)) for n, label in changes.items()]
