import edfio
import mne
import numpy as np
import pytest
from damage import damaged, edits, read_or_refuse
from hypothesis import given
from hypothesis import strategies as st
from premotor.core import Channel, PremotorError, read_recording


def write_edf(path, unit="uV", marks=((1.5, "go"),)):
    values = np.random.default_rng(0).normal(0, 20, 2000)
    signal = edfio.EdfSignal(values, 200, label="EEG C3-REF", physical_dimension=unit)
    annotations = [edfio.EdfAnnotation(onset, None, text) for onset, text in marks]
    edfio.Edf([signal], annotations=annotations).write(path)
    return values


def patch(path, *pairs):
    content = path.read_bytes()
    for old, new in pairs:
        assert old in content
        content = content.replace(old, new, 1)
    path.write_bytes(content)


def test_edf_is_read_in_microvolts_with_standard_names(tmp_path):
    values = write_edf(tmp_path / "a.edf")
    recording = read_recording(tmp_path / "a.edf")
    assert (recording.channels, recording.events) == ((Channel("C3", "eeg"),), ((1.5, "go"),))
    np.testing.assert_allclose(recording.data[:, 0], values, atol=0.01)


def test_a_wrong_unit_in_the_header_warns_and_can_be_overridden(tmp_path):
    values = write_edf(tmp_path / "a.edf", unit="mV")
    assert "--unit" in read_recording(tmp_path / "a.edf").warnings[0]
    corrected = read_recording(tmp_path / "a.edf", unit="µV")
    assert not corrected.warnings
    np.testing.assert_allclose(corrected.data[:, 0], values, atol=0.01)


@pytest.mark.parametrize("size", [10, 300, 900])
def test_a_file_cut_before_its_first_whole_record_is_refused(tmp_path, size):
    write_edf(tmp_path / "a.edf")
    (tmp_path / "a.edf").write_bytes((tmp_path / "a.edf").read_bytes()[:size])
    with pytest.raises(PremotorError, match="cut off"):
        read_recording(tmp_path / "a.edf")


def test_a_recording_that_was_never_closed_is_read_with_a_warning(tmp_path):
    write_edf(tmp_path / "a.edf")
    patch(tmp_path / "a.edf", (b"10      1       2   ", b"-1      1       2   "))
    recording = read_recording(tmp_path / "a.edf")
    assert (recording.n_samples, "not closed" in recording.warnings[0]) == (2000, True)


def test_latin_1_in_annotations_and_headers_is_read_correctly(tmp_path):
    values = write_edf(tmp_path / "a.edf", marks=[(1.0, "Hxnde"), (2.0, "Füße")])
    patch(tmp_path / "a.edf", (b"Hxnde", b"H\xe4nde"), (b"uV      ", b"\xb5V      "))
    recording = read_recording(tmp_path / "a.edf")
    assert (recording.events, recording.warnings) == (((1, "Hände"), (2, "Füße")), ())
    np.testing.assert_allclose(recording.data[:, 0], values, atol=0.01)


def test_a_discontinuous_file_is_split_at_its_gaps(tmp_path):
    write_edf(tmp_path / "a.edf", marks=[(1.5, "before"), (7.5, "after")])
    later = [(b"+%d\x14\x14" % n, b"+%d\x14\x14" % (n + 1)) for n in (8, 7, 6)]
    patch(tmp_path / "a.edf", (b"EDF+C", b"EDF+D"), (b"+9\x14\x14\0\0", b"+10\x14\x14\0"), *later)
    recording = read_recording(tmp_path / "a.edf")
    assert recording.events == ((1.5, "before"), (6.0, "gap"), (6.5, "after"))
    assert np.flatnonzero(np.isnan(recording.pick(["C3"]))).tolist() == [1200]
    assert "breaks" in recording.warnings[0]


@given(
    n_records=st.integers(1, 5),
    rates=st.lists(st.sampled_from([8, 16, 32]), min_size=1, max_size=4),
    kind=st.sampled_from([(edfio.Edf, edfio.EdfSignal), (edfio.Bdf, edfio.BdfSignal)]),
    labels=st.lists(st.text(st.characters(categories=["L", "N"]), min_size=1), max_size=3),
)
def test_what_edfio_writes_is_read_alike(tmp_path_factory, n_records, rates, kind, labels):
    path, rng = tmp_path_factory.mktemp("edf") / "a.edf", np.random.default_rng(n_records)
    signals = [
        kind[1](rng.normal(-500, 90, n_records * rate), rate, label=f"x{n}")
        for n, rate in enumerate(rates)
    ]
    events = tuple((n / 4, label) for n, label in enumerate(labels))
    kind[0](signals, annotations=[edfio.EdfAnnotation(t, None, x) for t, x in events]).write(path)
    recording = read_recording(path)
    expected = [np.repeat(s.data, max(rates) // r) for s, r in zip(signals, rates, strict=True)]
    np.testing.assert_allclose(recording.data.T, expected, atol=1e-3)
    assert (recording.sfreq, recording.events) == (max(rates), events)


@given(changes=edits)
def test_a_damaged_header_is_read_or_refused(tmp_path_factory, changes):
    path = tmp_path_factory.mktemp("edf") / "a.edf"
    write_edf(path)
    content = path.read_bytes()
    path.write_bytes(damaged(content[:768], changes).ljust(768)[:768] + content[768:])
    recording = read_or_refuse(read_recording, path)
    assert recording is None or recording.n_samples <= len(content) / 2


def test_status_codes_are_masked_to_16_bits(tmp_path):
    status = np.full(400, -0x400000, "i4")
    status[100:110] += 5
    status[200:] -= 0x400000  # The flag of a low battery changes, and no code.
    signals = [
        edfio.BdfSignal(np.arange(400.0), 100, label="Cz", physical_dimension="uV"),
        edfio.BdfSignal.from_digital(status, 100, label="Status"),
    ]
    edfio.Bdf(signals).write(tmp_path / "a.bdf")
    raw = mne.io.read_raw_bdf(tmp_path / "a.bdf", verbose=False)
    assert mne.find_events(raw, mask=0xFFFF, verbose=False).tolist() == [[100, 0, 5]]
    assert read_recording(tmp_path / "a.bdf").events == ((1.0, "5"),)


def test_a_cut_file_is_read_up_to_its_last_whole_record(tmp_path):
    values = write_edf(tmp_path / "a.edf")
    (tmp_path / "a.edf").write_bytes((tmp_path / "a.edf").read_bytes()[:3000])
    recording = read_recording(tmp_path / "a.edf")
    np.testing.assert_allclose(recording.data[:, 0], values[:1000], atol=0.01)
    assert ("cut off after 5 of 10 s" in recording.warnings[0], len(recording.events)) == (True, 1)


@pytest.mark.parametrize("version", [b"20200101", b"01.01.20", b"1.0     ", bytes(8)])
def test_a_version_that_is_not_standard_is_read_with_a_warning(tmp_path, version):
    values = write_edf(tmp_path / "a.edf")
    patch(tmp_path / "a.edf", (b"0       ", version), (b"C3-REF  ", b"C3\0\xcd\xcd\xcd\xcd\xcd"))
    recording = read_recording(tmp_path / "a.edf")
    np.testing.assert_allclose(recording.pick(["C3"])[:, 0], values, atol=0.01)
    assert "not standard" in recording.warnings[0]


def test_a_pause_in_a_file_that_calls_itself_continuous_is_a_gap(tmp_path):
    write_edf(tmp_path / "a.edf")
    patch(tmp_path / "a.edf", (b"+9\x14\x14\0\0", b"+60\x14\x14\0"))
    assert read_recording(tmp_path / "a.edf").gaps == [9]


def test_text_in_another_code_page_gives_a_warning(tmp_path):
    write_edf(tmp_path / "a.edf", marks=[(1.0, "hand")])
    patch(tmp_path / "a.edf", (b"hand", "рука".encode("cp1251")))
    assert "not Unicode" in read_recording(tmp_path / "a.edf").warnings[0]


def read_status(path, status):
    signals = [
        edfio.BdfSignal(np.arange(1000.0), 100, label="Cz", physical_dimension="uV"),
        edfio.BdfSignal.from_digital(status, 100, label="Status"),
    ]
    edfio.Bdf(signals).write(path)
    return read_recording(path)


def test_biosemis_flags_give_a_gap_at_a_pause_and_mark_a_failed_reference(tmp_path):
    status = np.full(1000, 0x1C0000, "i4")
    status[:100] += 0x10000
    status[500:600] += 0x10000
    status[700:750] -= 0x100000
    recording = read_status(tmp_path / "a.bdf", status)
    assert (recording.events, recording.bad_spans) == (((5, "gap"),), ((7, 7.5),))


def test_a_status_line_that_rests_at_minus_one_has_no_pauses(tmp_path):
    status = np.full(1000, -1, "i4")
    status[300:310] = 5
    recording = read_status(tmp_path / "a.bdf", status)
    assert (recording.gaps, recording.bad_spans) == ([], ())
