import re
from dataclasses import replace
from unicodedata import normalize

import mne
import mne_bids
import numpy as np
import pyedflib
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from premotor.core import (
    BidsName,
    Channel,
    Event,
    PremotorError,
    Recording,
    export_recording,
    read_recording,
)

CHANNELS = Channel("C3", "eeg"), Channel("biceps", "emg"), Channel("VEOG", "eog")
DATA = np.random.default_rng(0).normal(100, 20, (1234, 3)).astype(np.float32)
EVENTS = Event(0.5, "onset"), Event(2.0, "gap"), Event(3.0, "é, <b>")
SHORT = Recording(250.0, CHANNELS, DATA, EVENTS, simulated=True)


def assert_same(back):
    assert (back.sfreq, back.events, back.simulated) == (250, EVENTS, True)
    assert [channel.type for channel in back.channels] == ["eeg", "emg", "eog"]
    np.testing.assert_allclose(back.data, DATA, atol=0.01)


def assert_same_in_mne(raw):
    np.testing.assert_allclose(raw.get_data().T * 1e6, DATA, atol=0.01)
    marks = dict(zip(raw.annotations.description, raw.annotations.onset, strict=True))
    assert (marks["onset"], marks["é, <b>"], marks["EDGE boundary"]) == (0.5, 3, 2)


@pytest.mark.parametrize("name", ["é a.edf", "a.bdf", "a_raw.fif"])
def test_a_file_round_trips_through_mne_and_premotor(tmp_path, name):
    path = export_recording(SHORT, tmp_path / "out" / name).path
    assert_same_in_mne(mne.io.read_raw(path, verbose="error"))
    assert_same(read_recording(path))
    assert list(path.parent.iterdir()) == [path]


def test_edf_passes_a_strict_reader_and_drops_personal_details(tmp_path):
    header = pyedflib.highlevel.make_header(patientname="Secret", patientcode="Secret")
    signals = pyedflib.highlevel.make_signal_headers(["C3"], sample_frequency=100)
    pyedflib.highlevel.write_edf(str(tmp_path / "in.edf"), np.ones((1, 300)), signals, header)
    path = export_recording(read_recording(tmp_path / "in.edf"), tmp_path / "out.edf").path
    with pyedflib.EdfReader(str(path)) as strict:
        assert (strict.getStartdatetime().year, strict.getNSamples()[0]) == (1985, 300)
    assert b"Secret" not in path.read_bytes()


def test_missing_samples_stay_missing_in_edf(tmp_path):
    holed = DATA.copy()
    holed[100:120] = np.nan
    export = export_recording(replace(SHORT, data=holed), tmp_path / "a.edf")
    np.testing.assert_allclose(read_recording(export.path).data, holed, atol=0.01)
    assert "BAD_ACQ_SKIP" in export.warnings[-1]


def test_bids_round_trips_and_takes_further_runs(tmp_path):
    for run in (1, 2):
        path = export_recording(SHORT, tmp_path / "study", bids=BidsName("07", run=run)).path
    assert_same_in_mne(mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path), verbose=0))
    assert_same(read_recording(path))
    assert (tmp_path / "study/sub-07/sub-07_scans.tsv").read_text().count(".vhdr") == 2
    with pytest.raises(PremotorError, match="several runs"):
        read_recording(tmp_path / "study")
    with pytest.raises(PremotorError, match="already exists"):
        export_recording(SHORT, tmp_path / "study", bids=BidsName("07", run=2))


def test_a_bids_folder_opens_and_its_tables_outrank_the_recording(tmp_path):
    path = export_recording(SHORT, tmp_path / "study", bids=BidsName()).path
    (channels,), (events,) = path.parent.glob("*channels.tsv"), path.parent.glob("*events.tsv")
    channels.write_text("name\ttype\tstatus\nC3\tEEG\tgood\nbiceps\tEMG\tbad\nVEOG\tVEOG\tgood\n")
    events.write_text("onset\tduration\ttrial_type\n1.0\tn/a\treach\n")
    back = read_recording(tmp_path / "study")
    assert [channel.type for channel in back.channels] == ["eeg", "emg", "eog"]
    assert back.bad_channels == ("biceps",)
    assert (back.event_counts(), "marked bad" in back.warnings[-1]) == ({"reach": 1}, True)


def test_bids_labels_cannot_leave_the_folder_nor_events_run_as_formulas(tmp_path):
    with pytest.raises(PremotorError, match="not a BIDS label"):
        export_recording(SHORT, tmp_path / "study", bids=BidsName("../x"))
    risky = replace(SHORT, events=(Event(1, "=1+1"),))
    path = export_recording(risky, tmp_path / "study", bids=BidsName()).path
    assert "\t'=1+1" in next(path.parent.glob("*events.tsv")).read_text()
    assert read_recording(path).events == risky.events


@pytest.mark.parametrize("name", ["a.edf", "a.fif"])
def test_a_file_is_replaced_only_on_request_and_never_by_half_of_one(tmp_path, name):
    def cancel(*_):
        raise KeyboardInterrupt

    (tmp_path / name).write_text("precious")
    with pytest.raises(PremotorError, match="already exists"):
        export_recording(SHORT, tmp_path / name)
    with pytest.raises(KeyboardInterrupt):
        export_recording(SHORT, tmp_path / name, overwrite=True, progress=cancel)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]
    assert_same(read_recording(export_recording(SHORT, tmp_path / name, overwrite=True).path))


_TEXT = st.text(st.characters(categories=["L", "N", "P", "S", "Zs"]), min_size=1, max_size=24)
_RATES = st.sampled_from([128, 160, 250, 256, 500, 512, 1000, 2048, 100.5, 1e3 / 3, 1000.012])


@st.composite
def recordings(draw):
    sfreq = float(draw(_RATES | st.integers(1, 5000) | st.floats(1, 5000)))
    n_samples = draw(st.integers(2, 25_000))
    names = st.sampled_from(["C3", "EMG fléchisseur", "EDF Annotations", "a,b"]) | _TEXT
    names = draw(st.lists(names.filter(str.strip), min_size=1, max_size=4, unique=True))
    kinds = ["eeg", *(draw(st.sampled_from(["eeg", "emg", "eog"])) for _ in names[1:])]
    marks = st.tuples(
        st.integers(0, n_samples - 1), _TEXT.map(lambda text: normalize("NFC", f"e{text}e"))
    )
    marks = draw(st.lists(marks, max_size=3, unique_by=lambda mark: mark[0]))
    data = np.random.default_rng(n_samples).normal(0, 20, (n_samples, len(names))).astype("f4")
    events = tuple(Event(sample / sfreq, label) for sample, label in sorted(marks))
    return Recording(sfreq, tuple(map(Channel, names, kinds)), data, events)


def assert_holds(recording, sfreq, microvolts, onsets, labels):
    assert sfreq == pytest.approx(recording.sfreq, rel=1e-6)
    np.testing.assert_allclose(microvolts[: recording.n_samples], recording.data, atol=0.01)
    found = zip(onsets, labels, strict=True)
    assert [(round(time * sfreq), text) for time, text in found if text != "BAD_ACQ_SKIP"] == [
        (round(time * recording.sfreq), re.sub(r"\s", " ", text)) for time, text in recording.events
    ]


@pytest.mark.parametrize("name", ["a.edf", "a.bdf", "a_raw.fif", "bids"])
@settings(max_examples=12)
@given(recording=recordings())
@example(recording=replace(SHORT, data=np.resize(DATA, (22_490, 3)), events=(), simulated=False))
def test_any_recording_opens_in_mne_and_edflib(tmp_path_factory, name, recording):
    bids = BidsName() if name == "bids" else None
    path = export_recording(recording, tmp_path_factory.mktemp("any") / name, bids=bids).path
    if bids:
        raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path), verbose="error")
    else:
        raw = mne.io.read_raw(path, verbose="error")
    marks = raw.annotations
    assert_holds(
        recording, raw.info["sfreq"], raw.get_data().T * 1e6, marks.onset, marks.description
    )
    if name.endswith("df"):
        with pyedflib.EdfReader(str(path)) as strict:
            signals = np.transpose([strict.readSignal(n) for n in range(strict.signals_in_file)])
            onsets, _, labels = strict.readAnnotations()
            assert_holds(recording, strict.getSampleFrequency(0), signals, onsets, labels)
    back = read_recording(path)
    assert back.n_samples == recording.n_samples
    assert_holds(recording, back.sfreq, back.data, *([e[n] for e in back.events] for n in (0, 1)))


def test_a_name_that_the_format_cannot_hold_is_fitted_with_a_warning(tmp_path):
    channels = Channel("C3", "eeg"), Channel("fléchisseur", "emg"), Channel("глаз", "eog")
    export = export_recording(replace(SHORT, channels=channels), tmp_path / "a_raw.fif")
    assert "fléchisseur → flechisseur, глаз → Ch (3)" in export.warnings[0]
    assert_same(read_recording(export.path))
