import mne
import numpy as np
import pytest
from premotor.core import Channel, Event, PremotorError, Recording, read_recording
from premotor.core.files.brainvision import BrainVisionWriter, write_recording


def test_own_recordings_round_trip_and_open_in_plain_mne(tmp_path):
    channels = (Channel("C3", "eeg"), Channel("biceps, left", "emg"), Channel("Line", "misc"))
    data = np.random.default_rng(0).normal(20_000, 10, (600, 3)).astype(np.float32)
    events = (Event(0.5, "onset"), Event(1.0, "é, <b>"))
    write_recording(Recording(300.0, channels, data, events, simulated=True), tmp_path / "é a.vhdr")
    back = read_recording(tmp_path / "é a.vhdr")
    assert (back.sfreq, back.channels, back.events, back.simulated) == (300, channels, events, True)
    np.testing.assert_array_equal(back.data, data)
    raw = mne.io.read_raw_brainvision(tmp_path / "é a.vhdr", verbose=False)
    np.testing.assert_allclose(raw.get_data()[0] * 1e6, data[:, 0])


def test_brainvision_cut_by_a_crash_gives_its_whole_samples_and_a_warning(tmp_path, recording):
    write_recording(recording, tmp_path / "a.vhdr")
    frame = 4 * len(recording.channels)
    (tmp_path / "a.eeg").write_bytes((tmp_path / "a.eeg").read_bytes()[: 1000 * frame + 6])
    back = read_recording(tmp_path / "a.vhdr")
    np.testing.assert_array_equal(back.data, recording.data[:1000])
    assert "cut off" in back.warnings[0]


def test_a_recording_is_never_overwritten(tmp_path, recording):
    write_recording(recording, tmp_path / "a.vhdr")
    with pytest.raises(PremotorError, match="could not be written"):
        BrainVisionWriter(tmp_path / "a.vhdr", 100, recording.channels, simulated=False)
    assert read_recording(tmp_path / "a.vhdr").n_samples == recording.n_samples


def test_a_cut_or_missing_marker_file_loses_no_signal(tmp_path, recording):
    write_recording(recording, tmp_path / "a.vhdr")
    (tmp_path / "a.vmrk").write_bytes((tmp_path / "a.vmrk").read_bytes()[:-9])
    back = read_recording(tmp_path / "a.vhdr")
    assert (len(back.events), "cut off" in back.warnings[0]) == (len(recording.events) - 1, True)
    (tmp_path / "a.vmrk").unlink()
    assert "missing" in read_recording(tmp_path / "a.vhdr").warnings[0]


def test_renamed_files_use_their_same_named_siblings_with_a_warning(tmp_path, recording):
    write_recording(recording, tmp_path / "old.vhdr")
    for file in list(tmp_path.glob("old.*")):
        file.rename(file.with_stem("new"))
    (tmp_path / "old.eeg").write_bytes(bytes(4000))  # Another recording has taken the name.
    for chosen in ("new.vhdr", "new.eeg"):
        back = read_recording(tmp_path / chosen)
        np.testing.assert_array_equal(back.data, recording.data)
        assert (back.event_counts(), len(back.warnings)) == (recording.event_counts(), 1)
        assert "renaming" in back.warnings[0]


def test_missing_samples_are_named(tmp_path, recording):
    write_recording(recording, tmp_path / "a.vhdr")
    (tmp_path / "a.eeg").unlink()
    with pytest.raises(PremotorError, match=r"a\.eeg, which is missing"):
        read_recording(tmp_path / "a.vhdr")


def read_written(folder, channels, markers=(), page="UTF-8", encoding="utf-8", more=""):
    np.arange(1000 * len(channels), dtype="<i2").tofile(folder / "a.eeg")
    common = f"[Common Infos]\r\nCodepage={page}\r\nDataFile=a.eeg\r\n"
    header = (
        f"Brain Vision Data Exchange Header File Version 1.0\r\n{common}MarkerFile=a.vmrk\r\n"
        f"DataFormat=BINARY\r\nDataOrientation=MULTIPLEXED\r\nNumberOfChannels={len(channels)}\r\n"
        f"SamplingInterval=10000\r\n[Binary Infos]\r\nBinaryFormat=INT_16\r\n{more}"
        "[Channel Infos]\r\n" + "".join(f"Ch{n}={x}\r\n" for n, x in enumerate(channels, 1))
    )
    lines = "".join(f"Mk{n}={text}\r\n" for n, text in enumerate(markers, 1))
    (folder / "a.vhdr").write_bytes(header.encode(encoding))
    (folder / "a.vmrk").write_bytes(f"{common}[Marker Infos]\r\n{lines}".encode(encoding))
    return read_recording(folder / "a.vhdr")


@pytest.mark.parametrize(
    ("page", "encoding", "unit", "word", "is_guessed"),
    [
        ("UTF-8", "utf-8", "μV", "рука", False),
        ("UTF-8", "utf-8-sig", "ÂµV", "Hände", False),
        ("UTF-8", "utf-16", "", "手", False),
        ("ANSI", "utf-8", "µV", "Hände", False),
        ("ANSI", "cp1252", "µV", "hand", False),
        ("ANSI", "shift-jis", "μV", "hand", False),
        ("ANSI", "cp1252", "µV", "cœur", True),
        ("UTF-8", "cp1252", "µV", "Hände", True),
        ("1251", "cp1251", "µV", "рука", False),
    ],
)
def test_code_pages_are_read_as_written(tmp_path, page, encoding, unit, word, is_guessed):
    channels = [f"C3,,0.5,{unit}", f"EMG {word},,0.5,{unit}"]
    recording = read_written(tmp_path, channels, [f"Comment,{word},101,1,0"], page, encoding)
    assert recording.channels == (Channel("C3", "eeg"), Channel(f"EMG {word}", "emg"))
    assert (recording.events, recording.data[1].tolist()) == (((1, word),), [1, 1.5])
    assert bool(recording.warnings) == is_guessed


def test_markers_are_spelt_as_one_would_type_them(tmp_path):
    markers = ["Stimulus,S\u00a0 1,101,1,0", "Comment,Ha\u0308nde\u200b,201,1,0"]
    assert read_written(tmp_path, ["C3"], markers).events == ((1, "Stimulus/S  1"), (2, "Hände"))


def test_segments_and_dc_corrections_are_gaps_and_bad_intervals_are_marked(tmp_path):
    markers = [
        "New Segment,,201,1,0,20200101120000000000",
        "DC Correction,,301,1,0",
        "Stimulus,boundary,401,1,0",
        "Bad Interval,Bad Min-Max,501,50,1",
        "Bad Interval,Bad Min-Max,501,80,2",
        "Bad Interval,UserDefined,1,1000,2",
        "Stimulus,S  1,,1,0",
    ]
    recording = read_written(tmp_path, ["C3,,0.1", "C4,,0.1"], markers)
    assert (recording.gaps, recording.event_counts()) == (
        [2, 3, 4],
        {"Bad Interval/Bad Min-Max": 1},
    )
    assert (recording.bad_spans, recording.bad_channels) == (((5, 5.8),), ("C4",))
    assert "no clear position are left out: 1" in recording.warnings[0]


def test_a_channel_with_no_position_keeps_its_unit(tmp_path):
    places = "[Coordinates]\nCh1=1,-45,0\nCh2=0,0,0\nCh3=0,0,0\nCh4=0,0,0\n"
    channels = ["C3,,0.1", "C4,,0.1", "EMG,,0.5,mV", "Photo,,1,mV"]
    recording = read_written(tmp_path, channels, more=places)
    assert [channel.type for channel in recording.channels] == ["eeg", "eeg", "emg", "misc"]
    assert recording.data[0, 2] == 1000


@pytest.mark.parametrize("setting", ["UseBigEndianOrder=YES", "Averaged=YES"])
def test_what_would_be_misread_is_refused(tmp_path, setting):
    with pytest.raises(PremotorError, match=r"does not read|continuous data"):
        read_written(tmp_path, ["C3,,1"], more=f"{setting}\n")
