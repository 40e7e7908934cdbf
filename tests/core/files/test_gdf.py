import struct

import mne
import numpy as np
import pytest
from premotor.core import Corrections, PremotorError, read_recording


def write_gdf(path, events, version="1.25", rate=100, count=None):
    """10 s of C3 and C4 at 100 Hz. An event is position from 1, code, and maybe channel, length."""
    is_old = version < "1.9"
    head = bytearray(f"GDF {version}".encode().ljust(256, b"\0"))
    struct.pack_into("<q", head, 184, 768 if is_old else 3)
    struct.pack_into("<qIII", head, 236, 10, 1, 1, 2)
    units = b"\xb5V".ljust(8) * 2 if is_old else struct.pack("<12x2H", 4275, 4275)
    ranges = struct.pack("<4d4q" if is_old else "<8d", *[-100, -100, 100, 100] * 2)
    head += b"C3".ljust(16) + b"C4".ljust(176) + units + ranges + bytes(160)
    head += struct.pack("<4I64x", 100, 100, 3, 3)
    count, columns = count or len(events), list(zip(*events, strict=True))
    table = bytes([3 if len(columns) == 4 else 1]) + (
        rate.to_bytes(3, "little") + struct.pack("<I", count)
        if is_old
        else count.to_bytes(3, "little") + struct.pack("<f", rate)
    )
    for column, kind in zip(columns, ("<u4", "<u2", "<u2", "<u4"), strict=False):
        table += np.array(column, kind).tobytes()
    path.write_bytes(head + (np.arange(2000, dtype="<i2") % 50).tobytes() + table)
    return path


@pytest.mark.parametrize("version", ["1.25", "2.20"])
def test_a_new_segment_is_a_gap_and_artefacts_are_bad(tmp_path, version):
    events = [(1, 0x7FFE, 0, 0), (101, 0x103, 0, 50), (1, 0x105, 2, 1000), (501, 0x7FFE, 0, 0)]
    recording = read_recording(write_gdf(tmp_path / "a.gdf", events, version))
    assert recording.events == ((1, "259"), (5, "gap"))
    assert (recording.bad_spans, recording.bad_channels) == (((1, 1.5),), ("C4",))
    raw = mne.io.read_raw_gdf(tmp_path / "a.gdf", verbose="error")
    np.testing.assert_allclose(recording.data.T, raw.get_data() * (1 if version < "2" else 1e6))
    np.testing.assert_allclose(recording.data[:50, 0], np.arange(50), atol=1e-4)


def test_the_newest_header_with_its_optional_fields_is_read(tmp_path):
    content = bytearray(write_gdf(tmp_path / "a.gdf", [(101, 0x301)], "2.51").read_bytes())
    struct.pack_into("<H", content, 184, 4)
    struct.pack_into("<d", content, 244, 1.0)
    (tmp_path / "a.gdf").write_bytes(content[:768] + bytes(256) + content[768:])
    recording = read_recording(tmp_path / "a.gdf")
    assert (recording.sfreq, recording.events, recording.data[7, 1]) == (100, ((1, "769"),), 7)


@pytest.mark.parametrize(("size", "n_samples"), [(4768, 1000), (2000, 300)])
def test_a_file_that_ends_early_gives_its_whole_records(tmp_path, size, n_samples):
    path = write_gdf(tmp_path / "a.gdf", [(101, 0x301)])
    path.write_bytes(path.read_bytes()[:size])
    recording = read_recording(path)
    assert (recording.n_samples, bool(recording.warnings)) == (n_samples, n_samples < 1000)


def test_without_lengths_a_mark_lasts_to_its_end_code_or_the_next_trial(tmp_path):
    events = [(101, 0x101), (151, 0x8101), (301, 0x300), (301, 0x3FF), (601, 0x300)]
    path = write_gdf(tmp_path / "a.gdf", events)
    assert read_recording(path).bad_spans == ((1, 1.5), (3, 6))
    overruled = Corrections(events={"257": "blink"})
    assert read_recording(path, corrections=overruled).bad_spans == ((3, 6),)


def test_events_count_by_their_own_rate(tmp_path):
    path = write_gdf(tmp_path / "a.gdf", [(2001, 0x301)], rate=1000)
    assert read_recording(path).events == ((2, "769"),)


@pytest.mark.parametrize(("version", "count"), [("1.25", 2**32 - 1), ("2.20", 2**24 - 1)])
def test_more_events_than_the_file_holds_are_refused(tmp_path, version, count):
    with pytest.raises(PremotorError, match="cut off"):
        read_recording(write_gdf(tmp_path / "a.gdf", [(1, 1)], version, count=count))
