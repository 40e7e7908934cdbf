"""Bad channels and stretches, and recordings that come from MNE's objects and go back to them."""

from dataclasses import replace

import mne
import numpy as np
import pytest
from premotor.core import BidsName, Corrections, PremotorError, export_recording, read_recording
from premotor.core.files import reader
from premotor.core.files.brainvision import BrainVisionWriter, write_recording
from premotor.core.files.export import to_raw
from premotor.core.files.reader import as_recording
from premotor.core.signals.channels import Channel
from premotor.core.signals.recording import Event

pytestmark = pytest.mark.usefixtures("quiet_mne")
EVENTS = (1, "go"), (2, "BAD_blink"), (4, "bad_answer"), (6, "go")
SPANS = (2, 3.5), (4, 4)


@pytest.fixture
def quiet_mne():
    with mne.use_log_level("ERROR"):
        yield


def marked_raw(first_samp=0, meas_date=None):
    values = np.random.default_rng(0).normal(0, 2e-5, (3, 1000))
    raw = mne.io.RawArray(values, mne.create_info(["C3", "Cz", "C4"], 100, "eeg"), first_samp)
    raw.set_meas_date(meas_date)
    raw.info["bads"] = ["C4"]
    times, labels = zip(*EVENTS, strict=True)
    return raw.set_annotations(mne.Annotations(times, [0.5, 1.5, 0, 0], labels))


def assert_marked(recording):
    assert (recording.events, recording.bad_spans) == (EVENTS, SPANS)
    assert recording.bad_channels == ("C4",)


def test_the_marks_are_named_and_renaming_overrules_one():
    recording = read_recording(marked_raw())
    assert_marked(recording)
    assert "C4" in recording.warnings[0]
    assert "2, of 1.5 s in all (BAD_blink, bad_answer)" in recording.warnings[1]
    renamed = Corrections(events={"bad_answer": "wrong"})
    assert read_recording(marked_raw(), corrections=renamed).bad_spans == SPANS[:1]


def test_the_same_trials_are_bad_as_in_mne():
    raw = marked_raw()
    raw.annotations.append([7, 8], [0, 0], ["badge", "not bad"])
    events = mne.make_fixed_length_events(raw, start=0.25, duration=0.5)
    epochs = mne.Epochs(raw, events, tmin=0, tmax=0.49, baseline=None, preload=True)
    recording = as_recording(raw)
    ours = [recording.is_marked_bad(start, start + 0.5) for start in events[:, 0] / 100]
    assert ours == [bool(reasons) for reasons in epochs.drop_log]


@pytest.mark.parametrize("meas_date", [None, 1e9])
@pytest.mark.parametrize("is_saved", [False, True])
def test_a_cropped_and_joined_raw_keeps_its_events_on_their_samples(tmp_path, meas_date, is_saved):
    raw = marked_raw(300, meas_date)
    raw = mne.concatenate_raws([raw.copy().crop(2.5, 6.99), raw.copy().crop(0.5, 1.89)])
    if is_saved:
        raw.save(tmp_path / "a_raw.fif")
        raw = mne.io.read_raw(tmp_path / "a_raw.fif")
    recording = as_recording(raw)
    times, labels = zip(*recording.events, strict=True)
    assert labels == ("BAD_blink", "bad_answer", "go", "gap", "go")
    assert times == pytest.approx([0, 1.5, 3.5, 4.5, 5], abs=1e-5)
    assert (recording.bad_spans[0], recording.first_sample) == (pytest.approx((0, 1)), 550)
    np.testing.assert_allclose(recording.data.T, raw.get_data() * 1e6, rtol=1e-5)


@pytest.mark.parametrize("preload", [False, True])
def test_later_changes_to_a_raw_do_not_reach_the_recording(tmp_path, monkeypatch, preload):
    monkeypatch.setattr(reader, "MAX_IN_MEMORY_BYTES", 0)
    marked_raw().save(tmp_path / "a_raw.fif")
    raw = mne.io.read_raw(tmp_path / "a_raw.fif", preload=preload)
    recording = as_recording(raw)
    assert raw.preload == preload
    raw.crop(5).pick(["Cz"]).load_data().apply_function(np.negative)
    np.testing.assert_allclose(recording.data[:].T, marked_raw().get_data() * 1e6, rtol=1e-5)


def test_what_is_no_continuous_recording_is_refused():
    epochs = mne.make_fixed_length_epochs(marked_raw())
    too_fast = mne.io.RawArray(np.ones((1, 9)), mne.create_info(1, 1e6, "eeg"))
    for source, message in [
        (epochs, "continuous data is needed"),
        (epochs.average(), "continuous data is needed"),
        (np.ones((9, 2)), "ndarray is not a recording"),
        (None, "NoneType is not a recording"),
        (too_fast, "sampling rate"),
    ]:
        with pytest.raises(PremotorError, match=message):
            as_recording(source)


def test_a_recording_becomes_a_raw_with_its_marks_and_montage():
    original = marked_raw(300)
    raw = to_raw(as_recording(original))
    assert (type(raw), raw.first_samp, raw.info["bads"]) == (mne.io.RawArray, 300, ["C4"])
    assert raw.get_montage().get_positions()["ch_pos"]["C3"][0] < 0
    assert raw.annotations.onset.tolist() == original.annotations.onset.tolist()
    np.testing.assert_allclose(raw.get_data(), original.get_data(), rtol=1e-6)
    assert_marked(as_recording(raw))


@pytest.mark.parametrize("name", ["a.edf", "a.bdf", "a_raw.fif", "bids", "a.vhdr"])
def test_marks_survive_every_export(tmp_path, name):
    if name == "a.vhdr":
        write_recording(as_recording(marked_raw()), path := tmp_path / name)
    else:
        bids = BidsName() if name == "bids" else None
        export = export_recording(marked_raw(300), tmp_path / name, bids=bids)
        assert any("C4" in note for note in export.warnings) == name.endswith("df")
        path = export.path
    assert_marked(read_recording(path))
    marks = mne.io.read_raw(path).annotations
    assert [m["duration"] for m in marks if m["description"].lower().startswith("bad")] == [1.5, 0]


def test_in_our_own_recordings_no_label_is_a_mark_and_no_counter_adds_a_gap(tmp_path):
    events = Event(1, "badminton"), Event(2, "bad_arm"), Event(3, "Bad Interval/x")
    counts = np.delete(np.arange(1050), range(500, 550))[:, None]
    writer = BrainVisionWriter(
        tmp_path / "a.vhdr", 100, [Channel("Counter", "misc")], simulated=False
    )
    writer.append(counts, events)
    writer.close()
    write_recording(read_recording(tmp_path / "a.vhdr"), tmp_path / "copy.vhdr")
    for name in ("a.vhdr", "copy.vhdr"):
        recording = read_recording(tmp_path / name)
        assert (recording.events, recording.bad_spans, recording.warnings) == (events, (), ())
    marked = Corrections(events={"bad_arm": "BAD_pop"})
    assert read_recording(tmp_path / "a.vhdr", corrections=marked).bad_spans == ((2, 2.01),)


def test_a_stretch_that_no_event_marks_gets_one_on_export(tmp_path):
    recording = replace(as_recording(marked_raw()), events=(), bad_spans=((2, 3), (2, 4)))
    back = read_recording(export_recording(recording, tmp_path / "a.edf").path)
    assert (back.events, back.bad_spans) == (((2, "BAD_segment"),), ((2, 4),))


@pytest.mark.parametrize("name", ["a.edf", "a.set", "a_raw.fif"])
def test_the_marks_in_mnes_own_exports_are_read(tmp_path, name):
    raw = marked_raw()
    raw.annotations.append(7, 1, "BAD_pop", ch_names=[["C3", "Cz"]])
    (raw.save if name.endswith(".fif") else raw.export)(tmp_path / name)
    recording = read_recording(tmp_path / name)
    assert (recording.events, recording.bad_spans) == ((*EVENTS, (7, "BAD_pop")), (*SPANS, (7, 8)))


def test_a_skip_in_a_fif_file_is_a_gap(tmp_path):
    marked_raw(300).set_annotations(mne.Annotations(3, 2, "BAD_ACQ_SKIP")).save(tmp_path / "a.fif")
    recording = read_recording(tmp_path / "a.fif")
    assert (recording.events, recording.bad_spans) == (((5, "gap"),), ())
    assert np.flatnonzero(np.isnan(recording.data[:, 0])).tolist() == list(range(300, 500))
