import struct

import numpy as np
import pytest
from damage import damaged, edits, read_or_refuse
from hypothesis import given
from hypothesis import strategies as st
from premotor.core import PremotorError, read_recording


def chunk(tag, body):
    return struct.pack("<BIH", 4, len(body) + 2, tag) + body


def stream(number, name, kind, sfreq, labels, rows, stamps, offset=0.0, is_double=False):
    """`rows` are numbers, or texts; `offset` is what LabRecorder measured for the clock."""
    is_text, number_type = isinstance(rows[0], str), "double64" if is_double else "float32"
    channels = "".join(f"<channel><label>{x}</label><unit>uV</unit></channel>" for x in labels)
    info = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{len(labels)}</channel_count>"
        f"<nominal_srate>{sfreq}</nominal_srate>"
        f"<channel_format>{'string' if is_text else number_type}</channel_format>"
        f"<desc><channels>{channels}</channels></desc></info>"
    )
    own = struct.pack("<I", number)
    samples = b"".join(
        struct.pack("<Bd", 8, stamp - offset)
        + (
            bytes([1, len(row)]) + row.encode()
            if is_text
            else np.array(row, "f8" if is_double else "f4").tobytes()
        )
        for row, stamp in zip(rows, stamps, strict=True)
    )
    return (
        chunk(2, own + info.encode())
        + chunk(4, own + struct.pack("<dd", 0, offset))
        + chunk(3, own + struct.pack("<BI", 4, len(rows)) + samples)
    )


def xdf(*streams):
    return b"XDF:" + chunk(1, b"<info><version>1.0</version></info>") + b"".join(streams)


def eeg(stamps, number=1, name="amp"):
    rows = np.arange(len(stamps))[:, None] + [0, 0.5]
    return stream(number, name, "EEG", 100, ["C3", "C4"], rows, stamps)


def markers(*events):
    stamps, labels = zip(*events, strict=True)
    return stream(9, "cues", "Markers", 100, ["m"], labels, stamps, offset=-40)


def read(tmp_path, content, **options):
    (tmp_path / "a.xdf").write_bytes(content)
    return read_recording(tmp_path / "a.xdf", **options)


def test_markers_and_emg_are_placed_by_timestamp_on_a_drifting_clock(tmp_path):
    stamps, fast = 50 + np.arange(2000) / 100.5, 49 + np.arange(9000) / 400
    emg = stream(2, "muscle", "EMG", 400, ["biceps"], (fast[:, None] - 50) * 100.5, fast, 7)
    recording = read(tmp_path, xdf(eeg(stamps), emg, markers((stamps[1900], "go"))))
    assert [channel.type for channel in recording.channels] == ["eeg", "eeg", "emg"]
    assert recording.events == ((pytest.approx(19.0, abs=1e-3), "go"),)
    np.testing.assert_allclose(recording.data[:, 2], recording.data[:, 0], atol=0.01)


def test_bursts_are_no_gaps_and_a_drop_out_is_one(tmp_path):
    stamps = 50 + np.arange(900) // 3 * 0.03 + 0.5 * (np.arange(900) >= 600)
    recording = read(tmp_path, xdf(eeg(stamps), markers((56.2, "lost"), (58.0, "go"))))
    assert recording.events == ((6.0, "gap"), (pytest.approx(7.5, abs=0.02), "go"))
    assert any("left out: 1" in warning for warning in recording.warnings)


def test_several_eeg_streams_are_not_guessed_between(tmp_path):
    content = xdf(eeg(np.arange(50) / 100), eeg(np.arange(70) / 100, 2, "other"))
    with pytest.raises(PremotorError, match="amp, other"):
        read(tmp_path, content)
    assert read(tmp_path, content, stream="other").n_samples == 70


@given(n_lost=st.integers(1, 99 * 17))
def test_a_file_cut_by_a_crash_gives_every_whole_sample(tmp_path_factory, n_lost):
    recording = read(tmp_path_factory.mktemp("xdf"), xdf(eeg(np.arange(100) / 100))[:-n_lost])
    n_whole = 100 + -n_lost // 17
    np.testing.assert_array_equal(recording.data, np.arange(n_whole)[:, None] + [0, 0.5])
    assert "cut off" in recording.warnings[0]


def test_a_chunk_that_claims_billions_of_samples_is_left_out(tmp_path):
    claim = chunk(3, struct.pack("<IBI", 1, 4, 4_000_000_000))
    recording = read(tmp_path, xdf(eeg(np.arange(100) / 100), claim))
    assert (recording.n_samples, "damaged" in recording.warnings[0]) == (100, True)


@given(changes=edits)
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, changes):
    path = tmp_path_factory.mktemp("xdf") / "a.xdf"
    path.write_bytes(damaged(xdf(eeg(np.arange(20) / 100), markers((0.1, "go"))), changes))
    recording = read_or_refuse(read_recording, path)
    assert recording is None or recording.n_samples <= 20


def test_late_packets_are_no_gap_and_their_markers_keep_their_samples(tmp_path):
    true = 50 + np.arange(1500) / 100
    stamps = np.where((true >= 55) & (true < 55.8), 55.8, true)
    recording = read(tmp_path, xdf(eeg(stamps), markers((55.3, "go"))))
    assert recording.events == ((pytest.approx(5.3, abs=0.03), "go"),)


def numbers(name, kind, labels, rows, stamps):
    described = stream(5, name, kind, 0, labels, rows, stamps, is_double=True)
    return xdf(eeg(50 + np.arange(900) / 100), described)


@pytest.mark.parametrize("labels", [["MarkerTime", "MarkerValue", "CurrentTime"], ["", "", ""]])
def test_emotivs_markers_are_their_values_at_the_time_that_they_state(tmp_path, labels):
    rows = [[1.6e9, 7, 1.6e9], [1.6e9 + 3.5, 8, 1.6e9 + 4]]
    recording = read(tmp_path, numbers("cues", "Markers", labels, rows, [52, 56]))
    assert recording.events == ((pytest.approx(2), "7"), (pytest.approx(5.5), "8"))


def test_positions_at_no_fixed_rate_are_no_markers(tmp_path):
    recording = read(tmp_path, numbers("mouse", "Position", ["x", "y"], [[3, 4]], [52]))
    assert (recording.events, "left out: mouse" in recording.warnings[0]) == ((), True)


@pytest.mark.parametrize("n_lost", [0, 2, 9])
def test_a_sample_counter_outranks_the_stamps(tmp_path, n_lost):
    n = np.delete(np.arange(2000), range(1500, 1500 + n_lost))
    stamps = 100 + n / 100 + 0.5 * (n >= 700)
    rows = np.column_stack([n % 7, n % 128])
    amplifier = stream(1, "amp", "EEG", 100, ["C3", "Counter"], rows, stamps)
    recording = read(tmp_path, xdf(amplifier, markers((103, "a"), (110.5, "b"))))
    assert recording.gaps == [15] * (n_lost > 8)
    assert [time for time, _ in recording.events[:2]] == pytest.approx([3, 10])
    assert any("counter is believed" in warning for warning in recording.warnings)


def test_a_marker_stream_at_the_signals_rate_is_a_line(tmp_path):
    stamps, codes = 100 + np.arange(500) / 100, np.zeros((500, 1))
    codes[100:110], codes[300] = 769, 769
    line = stream(2, "openvibeMarkers", "Markers", 100, ["Stimulations"], codes, stamps)
    times, labels = zip(*read(tmp_path, xdf(eeg(stamps), line)).events, strict=True)
    assert (times, labels) == (pytest.approx((1, 3)), ("769", "769"))


def test_markers_on_another_clock_than_the_signal_are_named(tmp_path):
    recording = read(tmp_path, xdf(eeg(np.arange(500) / 100), markers((5002, "go"))))
    assert any("cues" in note and "clocks" in note for note in recording.warnings)
