import csv

import numpy as np
import pytest
from damage import damaged, edits, read_or_refuse
from hypothesis import given, settings
from hypothesis import strategies as st
from premotor.core import Channel, PremotorError, read_recording
from premotor.core.files.onset_table import read_onset_table
from premotor.core.files.tables import write_table

VALUES = np.random.default_rng(0).normal(0, 20, (60, 2)).round(2)
SAMPLES = [["time", "C3 (µV)", "Cz (µV)", "marker"]] + [
    [n / 250, *row, "Hände" if n == 10 else ""] for n, row in enumerate(VALUES.tolist())
]
ONSETS = [["onset", "trial_type"], [1.5, "Hände"], [12.25, "left"], [20.0, "left"]]

ways_to_save = st.fixed_dictionaries(
    {
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
        "marks": st.sampled_from([",.", ";,", ";.", "\t.", "\t,"]),
        "case": st.sampled_from([str, str.lower, str.title]),
        "cell": st.sampled_from(["{}", " {} ", '"{}"']),
        "title": st.sampled_from(["", "Export of 3 May, Büro 2\n\n", "# made by hand\n"]),
        "between": st.sampled_from(["\n", "\n\n"]),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
    }
)


def saved(folder, rows, encoding, marks, case, cell, title, between, line_end):
    def text(value):
        return value if isinstance(value, str) else str(value).replace(".", marks[1])

    rows = [list(map(case, rows[0])), *rows[1:], [""] * len(rows[0])]
    lines = between.join(marks[0].join(cell.format(text(x)) for x in row) for row in rows)
    path = folder / "Übung 1 (é).CSV"
    path.write_bytes((title + lines + "\n").replace("\n", line_end).encode(encoding))
    return path


def read_text(tmp_path, text, **options):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    return read_recording(tmp_path / "a.csv", **options)


@settings(max_examples=80)
@given(way=ways_to_save)
def test_samples_as_people_save_them_equal_clean_ones(tmp_path_factory, way):
    table = read_recording(saved(tmp_path_factory.mktemp("table"), SAMPLES, **way))
    assert (table.sfreq, table.events) == (250, ((0.04, "Hände"),))
    assert table.channels == (Channel("C3", "eeg"), Channel("Cz", "eeg"))
    np.testing.assert_array_equal(table.data, VALUES.astype("f4"))


@settings(max_examples=80)
@given(way=ways_to_save)
def test_onsets_as_people_save_them_equal_clean_ones(tmp_path_factory, way):
    path = saved(tmp_path_factory.mktemp("table"), ONSETS, **way)
    assert read_onset_table(path, 100) == list(map(tuple, ONSETS[1:]))


@given(changes=edits)
def test_damaged_tables_are_read_or_refused(tmp_path_factory, changes):
    path = tmp_path_factory.mktemp("table") / "a.csv"
    for rows, read in (SAMPLES, read_recording), (ONSETS, lambda p: read_onset_table(p, 100)):
        clean = "".join(",".join(map(str, row)) + "\n" for row in rows).encode()
        path.write_bytes(damaged(clean, changes))
        found = read_or_refuse(read, path)
        assert len(getattr(found, "data", found or [])) <= 2 * len(rows)


def test_a_label_column_gives_an_event_at_each_change(tmp_path):
    rows = [f"{n % 7},{'go' if 50 <= n < 60 else 0}" for n in range(200)]
    table = read_text(tmp_path, "\n".join(["c3,Label", *rows]), sfreq=100)
    assert table.events == ((0, "0"), (0.5, "go"), (0.6, "0"))


def test_lost_rows_are_gaps_so_that_times_stay_true(tmp_path):
    rows = [f"{4 * n},{n},{int(n == 80)}" for n in range(100) if not 40 <= n < 45]
    table = read_text(tmp_path, "\n".join(["Time (ms),C3,marker", *rows]))
    assert (table.sfreq, table.events, table.data[80, 0]) == (250, ((0.32, "1"),), 80)
    assert np.flatnonzero(np.isnan(table.data)).tolist() == [40, 41, 42, 43, 44]


@pytest.mark.parametrize(
    ("text", "sfreq", "message"),
    [
        ("C3\n1\n2\n", None, "--sfreq"),
        ("time,C3\n0,5\n1,6\n2,7\n", None, "milliseconds or samples"),
        ("time,C3\n0,5\n0.01,6\n0.02,7\n", 250, "100 Hz, not 250"),
        ("time,C3\n0,5\n,6\n0.02,7\n", None, "number 2 has no time"),
        ("1,2\n3,4\n", 100, "channel names"),
        ("C3,C4\n1,2\n3\n5,6\n", 100, "Line 3"),
        ("C3,C4\n1,5,2,5\n3,5,4,5\n", 100, "decimal commas"),
        ("C3;C4\n1,5;2\n3.5;4\n", 100, "both points and commas"),
        ("C3;C4\n1.234;2\n987;4\n", 100, "thousands"),
        ("C3,C4\n1,2\n3,4 uV\n5,6\n", 100, "Line 3 has '4 uV'"),
    ],
)
def test_an_ambiguous_table_is_refused_with_its_cause(tmp_path, text, sfreq, message):
    with pytest.raises(PremotorError, match=message):
        read_text(tmp_path, text, sfreq=sfreq)


@pytest.mark.parametrize(
    ("title", "header"),
    [
        ("title:a, start timestamp:1.6e9, headset type:EPOCX, sampling rate:eeg_128;mot_32",
         "\nTimestamp,EEG.Counter,EEG.AF3,EEG.T7,EEG.Battery,CQ.AF3"),
        ("title:a, recorded:01.02.15, sampling:128, subject:b, ",
         "labels:TIMESTAMP COUNTER AF3 T7 GYROX CQ_AF3, chan:6, units:emotiv"),
    ],
)  # fmt: skip
def test_emotiv_exports_keep_counters_and_contact_quality_out_of_the_eeg(tmp_path, title, header):
    rows = [f"{1.6e9 + n / 128:.4f},{n},{4200 + n % 9},{4100 - n % 7},4,2" for n in range(300)]
    table = read_text(tmp_path, "\n".join([title + header, *rows]))
    assert [c.name for c in table.channels if c.type != "misc"] == ["AF3", "T7"]
    assert (table.sfreq, table.n_samples, table.warnings) == (128, 300, ())
    assert table.pick(["T7"])[1] == 4099


@pytest.mark.parametrize(
    ("text", "times"),
    [("Onset (ms)\n1500\n", [1.5]), ("sample;label\n150;a\n", [1.5]), ("1.5\n3\n", [1.5, 3])],
)
def test_onsets_in_other_units_become_seconds(tmp_path, text, times):
    (tmp_path / "a.csv").write_text(text)
    assert [event.time for event in read_onset_table(tmp_path / "a.csv", 100)] == times


def test_written_cells_cannot_run_as_formulas(tmp_path):
    write_table(tmp_path / "a.csv", ["onset", "label"], [[-1.5, "=1+1"], [2, "@x"], [3, "\t=x"]])
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file))[1:] == [["-1.5", "'=1+1"], ["2", "'@x"], ["3", "'\t=x"]]
    assert read_onset_table(tmp_path / "a.csv", 100)[0] == (-1.5, "=1+1")


def test_times_of_arrival_that_catch_up_are_no_gap(tmp_path):
    true = np.arange(2500) / 250
    times = np.where((true >= 4) & (true < 4.6), 4.6, true)
    rows = [f"{time:.4f},{n % 40}" for n, time in enumerate(times)]
    (tmp_path / "a.csv").write_text("\n".join(["time (s),C3 (uV)", *rows]))
    recording = read_recording(tmp_path / "a.csv")
    assert (recording.sfreq, recording.n_samples, recording.gaps) == (250, 2500, [])
