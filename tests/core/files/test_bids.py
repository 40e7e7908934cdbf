"""BIDS as exporters write it, where the tables and the recording do not quite agree."""

import edfio
import numpy as np
import pytest
from premotor.core import read_recording


def read(folder, labels=("C3", "Cz", "C4"), **sidecars):
    rng, eeg = np.random.default_rng(0), folder / "sub-01" / "eeg"
    eeg.mkdir(parents=True, exist_ok=True)
    signals = [
        edfio.EdfSignal(rng.normal(0, 10, 1000), 100, label=label, physical_dimension="uV")
        for label in labels
    ]
    own = [edfio.EdfAnnotation(2, None, "own"), edfio.EdfAnnotation(8, 1, "BAD_own")]
    edfio.Edf(signals, annotations=own).write(eeg / "sub-01_task-a_run-01_eeg.edf")
    for kind, text in sidecars.items():
        name = "eeg.json" if kind == "eeg" else f"{kind}.tsv"
        (eeg / f"sub-01_task-a_run-1_{name}").write_text(text.replace("|", "\t"), "utf-8")
    return read_recording(folder)


def described(recording):
    return [f"{channel.name} {channel.type}" for channel in recording.channels]


def warned(recording, words):
    return any(words in warning for warning in recording.warnings)


def test_labels_match_across_prefixes_case_order_and_the_width_of_edf(tmp_path):
    table = "name|type|units|status\nflexor digitorum left|EMG|n/a|n/a\nCZ|n/a|n/a|bad\nC3|EEG|µV|"
    recording = read(tmp_path, ["EEG C3-REF", "Cz..", "flexor digitorum"], channels=table)
    assert described(recording) == ["C3 eeg", "Cz eeg", "flexor digitorum emg"]
    assert (recording.bad_channels, warned(recording, "channels.tsv")) == (("Cz",), False)


def test_channels_on_one_side_only_are_named(tmp_path):
    recording = read(tmp_path, channels="name|type\nC3|EEG\nCz|EOG\nPz|EEG")
    assert described(recording) == ["C3 eeg", "Cz eog", "C4 eeg"]
    assert warned(recording, "does not list: C4") and warned(recording, "lacks: Pz")


def test_numbered_channels_take_the_tables_names_with_a_warning(tmp_path):
    recording = read(tmp_path, ["1", "2", "3"], channels="name|type\nC3|EEG\nCz|EEG\nC4|EEG")
    assert described(recording) == ["C3 eeg", "Cz eeg", "C4 eeg"]
    assert warned(recording, "1 → C3")


def test_a_unit_or_rate_that_differs_is_named_and_the_recordings_is_used(tmp_path):
    recording = read(tmp_path, ["C3"], channels="name|units\nC3|V", eeg='{"SamplingFrequency": 50}')
    assert (recording.sfreq, round(float(recording.data.std()))) == (100, 10)
    assert warned(recording, "says V where") and warned(recording, "says 50 Hz")


def test_events_have_lengths_boundaries_and_rows_with_no_onset(tmp_path):
    table = (
        "onset|duration|trial_type|value|channel\n1|n/a|move|1|n/a\nn/a|n/a|missed|2|n/a\n"
        "3|0.5|BAD_blink|3|n/a\n4.995|2|STATUS|boundary|n/a\n6|0|n/a|9|n/a\n0|10|bad_contact|4|C4"
    )
    recording = read(tmp_path, events=table)
    assert recording.events == ((1, "move"), (3, "BAD_blink"), (5, "gap"), (6, "9"))
    assert (recording.bad_spans, recording.bad_channels) == (((3, 3.5),), ("C4",))
    assert warned(recording, "no onset are left out: 1")


def test_marks_that_the_table_leaves_out_are_kept(tmp_path):
    recording = read(tmp_path, events="onset|duration|trial_type\n1|0|move")
    assert (recording.events, recording.bad_spans) == (((1, "move"), (8, "BAD_own")), ((8, 9),))


@pytest.mark.parametrize("table", ["", "onset|duration\n", "onset|duration\nn/a|n/a"])
def test_an_empty_table_of_events_leaves_the_recordings_own(tmp_path, table):
    assert read(tmp_path, events=table).event_counts() == {"BAD_own": 1, "own": 1}


def test_a_run_that_is_kept_in_two_formats_is_one_run(tmp_path):
    read(tmp_path)
    (tmp_path / "sub-01/eeg/sub-01_task-a_run-01_eeg.cnt").write_text("the maker's file")
    assert read_recording(tmp_path).n_samples == 1000


@pytest.mark.parametrize("sample", [300, 301, 600])
def test_samples_that_disagree_with_the_onsets_are_named(tmp_path, sample):
    recording = read(tmp_path, events=f"onset|sample|trial_type\n3|{sample}|go\n4|n/a|go")
    assert (recording.events[0], warned(recording, "disagree")) == ((3, "go"), sample == 600)
