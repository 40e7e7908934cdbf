import struct
import tracemalloc

import edfio
import mne
import numpy as np
import pytest
from eeglabio.epochs import export_set
from premotor.core import Channel, Corrections, PremotorError, calibrate, read_recording
from premotor.core.files import formats, reader
from premotor.core.files.brainvision import write_recording
from premotor.core.signals import recording as samples


def raw_with_an_event(first_samp=0):
    values = np.random.default_rng(0).normal(0, 2e-5, (2, 500))
    info = mne.create_info(["Cz", "T3"], 100, "eeg")
    raw = mne.io.RawArray(values, info, first_samp, verbose=False)
    return raw.set_annotations(mne.Annotations([1.0], [0], ["onset"]))


def test_fif_events_count_from_the_first_sample(tmp_path):
    raw_with_an_event(first_samp=300).save(tmp_path / "a_raw.fif")
    assert read_recording(tmp_path / "a_raw.fif").events == ((1.0, "onset"),)


def test_eeglab_is_read_in_microvolts_with_its_events(tmp_path):
    raw = raw_with_an_event()
    raw.export(tmp_path / "a.set", verbose=False)
    recording = read_recording(tmp_path / "a.set")
    assert ([c.name for c in recording.channels], recording.events) == (
        ["Cz", "T7"],
        ((1, "onset"),),
    )
    np.testing.assert_allclose(recording.data.T, raw.get_data() * 1e6, atol=1e-4)


def test_an_epoched_eeglab_file_says_that_continuous_data_is_needed(tmp_path):
    events = np.array([[0, 0, 1], [100, 0, 1], [200, 0, 1]])
    export_set(str(tmp_path / "a.set"), np.ones((3, 2, 50)), 100, events, 0, 0.49, ["C3", "C4"])
    with pytest.raises(PremotorError, match="continuous data is needed"):
        read_recording(tmp_path / "a.set")


def test_corrections_rename_retype_and_rescale(tmp_path):
    raw_with_an_event().save(tmp_path / "a_raw.fif")
    plain = read_recording(tmp_path / "a_raw.fif")
    wishes = Corrections({"T7": "biceps"}, {"t3": "emg"}, {"T7": "mV"}, {"onset": "reach"})
    corrected = read_recording(tmp_path / "a_raw.fif", corrections=wishes)
    assert (corrected.channels[1], corrected.events) == (Channel("biceps", "emg"), ((1, "reach"),))
    np.testing.assert_allclose(corrected.data, plain.data * [1, 1e-3], rtol=1e-6)
    with pytest.raises(PremotorError, match="used twice"):
        read_recording(tmp_path / "a_raw.fif", corrections=Corrections({"T7": "cz"}))


def test_a_file_left_on_disk_calibrates_exactly_as_one_in_memory(
    tmp_path, recording, model, monkeypatch
):
    write_recording(recording, tmp_path / "a.vhdr")
    monkeypatch.setattr(reader, "MAX_IN_MEMORY_BYTES", 0)
    monkeypatch.setattr(samples, "BLOCK_VALUES", 70_001)
    on_disk = read_recording(tmp_path / "a.vhdr")
    assert isinstance(on_disk.data, samples.DiskSamples)
    np.testing.assert_array_equal(np.asarray(on_disk.data), recording.data)
    assert calibrate(on_disk, "onset").threshold == model.threshold


@pytest.mark.parametrize(
    ("place", "field", "message"),
    [
        (252, b"9999", "9,999 channels"),
        (244, b"0.000001", "sampling rate"),
        (244, b"99999999", "hours"),
        (472, b"99999999", "cut off"),
    ],
)
def test_a_header_past_the_limits_is_refused_before_allocating(tmp_path, place, field, message):
    content = bytearray(edfio.Edf([edfio.EdfSignal(np.arange(200.0), 100)]).to_bytes())
    content[place : place + len(field)] = field
    (tmp_path / "a.edf").write_bytes(content)
    tracemalloc.start()
    try:
        with pytest.raises(PremotorError, match=message):
            read_recording(tmp_path / "a.edf")
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


def test_a_gdf_header_that_claims_more_than_the_file_holds_is_refused(tmp_path):
    header = bytearray(b"GDF 2.20".ljust(512, b"\0"))
    struct.pack_into("<q8xH", header, 236, 10**12, 1)
    struct.pack_into("<II", header, 256 + 216, 2**32 - 1, 16)
    (tmp_path / "a.gdf").write_bytes(header)
    with pytest.raises(PremotorError, match="cut off"):
        read_recording(tmp_path / "a.gdf")


@pytest.mark.parametrize("suffix", [*formats.SUFFIXES, ".docx"])
def test_a_file_that_is_not_what_its_name_says_is_refused(tmp_path, suffix):
    (tmp_path / f"a{suffix}").write_bytes(np.random.default_rng(0).bytes(5000))
    with pytest.raises(PremotorError, match=rf"a\{suffix}"):
        read_recording(tmp_path / f"a{suffix}")


@pytest.mark.parametrize("field", [b"\x7f\xff\xff\xff\0\0\0\0", b"\0\0\0\4\0\0\0\x24"])
def test_a_fif_tag_that_claims_too_much_or_leads_back_is_refused(tmp_path, field):
    raw_with_an_event().save(tmp_path / "a_raw.fif")
    content = bytearray((tmp_path / "a_raw.fif").read_bytes())
    content[64:72] = field  # The length of the third tag, and where the next one is.
    (tmp_path / "a_raw.fif").write_bytes(content)
    with pytest.raises(PremotorError, match=r"cut off|tags"):
        read_recording(tmp_path / "a_raw.fif")
