import csv

import numpy as np
import pytest
from damage import damaged, edits, read_or_refuse
from hypothesis import given, settings
from hypothesis import strategies as st
from premotor.core import Channel, PremotorError, read_recording
from premotor.core.files.onset_table import onset_table_notes, read_onset_table
from premotor.core.files.options import Corrections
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
        ("only,words\nin,it\n", 100, "no rows of samples"),
        ("Time:2,End Time,a,b\n0,1,5,6\n1,2,7,8\n", None, "features or spectra"),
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


EEG = np.random.default_rng(1).normal(0, 20, (2500, 4)).round(2)
CELLS = [",".join(map(str, row)) for row in EEG.tolist()]
TIMES = np.arange(2500) / 250
OPENBCI = "%OpenBCI Raw EEG Data\n%Number of channels = 4\n%Sample Rate = 250 Hz\n"


def table(tmp_path, header, rows, **options):
    return read_text(tmp_path, header + "\n".join(rows) + "\n", **options)


def eeg_of(recording):
    return recording.data[:, [channel.type == "eeg" for channel in recording.channels]]


def clock(seconds):
    """It passes midnight after 5 s."""
    seconds = (86_395 + seconds) % 86_400
    return f"{seconds // 3600:02.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:06.3f}"


@pytest.mark.parametrize(
    ("header", "row", "sfreq"),
    [
        ("", "{eeg}", 250),
        ("Recorded on Monday\n", "{eeg}", 250),
        ("0,1,2,3\n", "{eeg}", 250),
        ("time,1,2,3,4\n", "{t},{eeg}", None),
        ("", "{t},{eeg}", None),
        ("", "{count},{eeg},{unix}", None),
        ("", "{eeg},{clock}", None),
        ("C3,Cz,C4,Pz\n", "{eeg},{clock}", None),
        ("C3,Cz,C4,Pz,when\n", "{eeg},2024-05-01T{clock}Z", 250),
        ("C3,Cz,C4,Pz\n", "{row},{eeg}", 250),
        ("TimeStamp,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,Battery\n", "2020-01-01 {clock},{eeg}", None),
        ("Time (s),C3,Cz,C4,Pz,Sampling Rate\n", "{t},{eeg},250", None),
        (OPENBCI + "0,0,0,0,0,0,0,0,0,0,0\n", "{count},{eeg},0.1,0,0,{unix:.12E},0,{clock}", None),
        (OPENBCI + "0, 0, 0, 0, 0, Timestamp (Formatted)\n", "{count},{eeg},{unix},{clock}", None),
    ],
)
def test_layouts_with_and_without_a_header_give_the_same_eeg(tmp_path, header, row, sfreq):
    rows = [
        row.format(eeg=CELLS[n], t=t, count=n % 256, row=n + 1, unix=1.7e9 + t, clock=clock(t))
        for n, t in enumerate(TIMES.tolist())
    ]
    recording = table(tmp_path, header, rows, sfreq=sfreq)
    assert (recording.sfreq, recording.events) == (250, ())
    np.testing.assert_array_equal(eeg_of(recording), EEG.astype("f4"))


def test_numbered_channels_can_be_named(tmp_path):
    corrections = Corrections(names={"Ch1": "c3", "Ch4": "EMG arm"})
    recording = table(tmp_path, "", CELLS, sfreq=250, corrections=corrections)
    assert recording.channels[::3] == (Channel("C3", "eeg"), Channel("EMG arm", "emg"))
    assert "--rename" in recording.warnings[0]


def test_ragged_rows_keep_their_eeg_and_damaged_ones_their_place(tmp_path):
    rows = [cells + ",98" * (n % 10 == 0) for n, cells in enumerate(CELLS)]
    rows[300], rows[400], rows[500] = (
        "1.5,2",
        f"{CELLS[400]},98,7,note",
        f"{CELLS[0]},{rows[0]},1,2",
    )
    recording = table(tmp_path, "C3,Cz,C4,Pz,Battery,marker\n", rows, sfreq=250)
    expected = EEG.astype("f4")
    expected[[300, 500]] = np.nan
    np.testing.assert_array_equal(eeg_of(recording), expected)
    assert recording.events == ((1.6, "7"),)
    assert "2, first in line 302" in recording.warnings[0]
    assert "first in line 402" in recording.warnings[1]


def test_a_column_of_rare_notes_is_no_channel(tmp_path):
    rows = [cells + ",blink" * (n == 900) for n, cells in enumerate(CELLS)]
    recording = table(tmp_path, "C3,Cz,C4,Pz,Notes\n", rows, sfreq=250, unit="uV")
    assert recording.warnings == ("These columns are left out: Notes.",)
    np.testing.assert_array_equal(recording.data, EEG.astype("f4"))


def test_openbci_rows_may_lack_the_accelerometer_before_their_clock_time(tmp_path):
    rows = [
        f"{n % 256},{CELLS[n]}{',0.1,0.2,0.9' * (n % 10 == 1)},{clock(t)}"
        for n, t in enumerate(TIMES)
    ]
    recording = table(tmp_path, OPENBCI, rows)
    np.testing.assert_array_equal(eeg_of(recording), EEG.astype("f4"))
    assert recording.warnings == ()


def test_openvibe_events_are_at_their_own_dates(tmp_path):
    marks = {256: "769:33024,11.0:11.002,0:0", 257: "769,11.1,0.0", 900: "32770,13.5,2"}
    rows = [f"{10 + n / 256:.5f},{n // 32},{CELLS[n]},{marks.get(n, ',,')}" for n in range(1280)]
    header = "Time:256Hz,Epoch,C3,Cz,C4,Pz,Event Id,Event Date,Event Duration\n"
    recording = table(tmp_path, header, rows, unit="uV")
    times, labels = zip(*recording.events, strict=True)
    assert (recording.sfreq, recording.warnings) == (256, ())
    assert labels == ("769", "33024", "769", "32770")
    assert times == pytest.approx([1, 1.002, 1.1, 3.5], abs=1e-4)


@pytest.mark.parametrize("sfreq", [None, 250])
@pytest.mark.parametrize(("burst", "spacing"), [(5, 0), (25, 1e-5), (125, 0), (250, 2e-5)])
def test_times_of_arrival_in_bursts_are_no_gap(tmp_path, burst, spacing, sfreq):
    n = np.arange(2500)
    late = np.random.default_rng(2).exponential(0.002, 500)[n // burst]
    times = 1.7e9 + (n // burst + 1) * burst / 250 + late + n % burst * spacing
    rows = [f"{times[k]:.6f},{CELLS[k]},{int(k == 1300)}" for k in n]
    recording = table(tmp_path, "timestamp,C3,Cz,C4,Pz,marker\n", rows, sfreq=sfreq)
    assert (recording.sfreq, recording.n_samples, recording.events) == (250, 2500, ((5.2, "1"),))


@pytest.mark.parametrize(("turn", "step"), [(256, 1), (256, 2), (129, 1), (10**6, 1)])
@pytest.mark.parametrize("n_lost", [0, 1, 21, 256])
def test_a_counter_outranks_the_times(tmp_path, turn, step, n_lost):
    n = np.arange(2500) + n_lost * (np.arange(2500) >= 1800)
    times = np.where((n >= 500) & (n < 1050), 4.2, n / 250)  # A stall of 2.2 s.
    rows = [f"{n[k] * step % turn},{CELLS[k]},0,0,0,{1.7e9 + times[k]:.3f}" for k in range(2500)]
    recording = table(tmp_path, OPENBCI, rows)
    assert (recording.gaps, recording.n_samples) == ([7.2] * (n_lost > 1), 2500 + (n_lost == 1))


@pytest.mark.parametrize("has_times", [False, True])
def test_a_short_loss_is_bridged_and_later_markers_keep_their_true_time(tmp_path, has_times):
    kept = np.delete(np.arange(2500), [300, *range(1020, 1030)])
    rows = [f"{n / 250}," * has_times + f"{n % 256},{CELLS[n]},{int(n == 2000)}" for n in kept]
    recording = table(
        tmp_path, "time," * has_times + "counter,C3,Cz,C4,Pz,marker\n", rows, sfreq=250
    )
    assert (recording.events, recording.n_samples) == (((8, "1"),), 2500)
    assert np.isfinite(recording.data).all()
    assert any("bridged: 11." in note for note in recording.warnings)


def test_a_counter_that_runs_on_overrules_a_jump_of_the_clock_and_says_so(tmp_path):
    rows = [f"{t + 0.5 * (t > 4):.3f},{n},{CELLS[n]}" for n, t in enumerate(TIMES)]
    counted = table(tmp_path, "time,counter,C3,Cz,C4,Pz\n", rows)
    assert (counted.sfreq, counted.n_samples, counted.gaps) == (250, 2500, [])
    assert "counter is believed" in counted.warnings[0]
    assert table(tmp_path, "time,index,C3,Cz,C4,Pz\n", rows).n_samples == 2625


@pytest.mark.parametrize(
    ("label", "page"),
    [("Hände", "cp1252"), ("рука", "cp1251"), ("dłoń", "cp1250"), ("右手ソ", "cp932")],
)  # fmt: skip
def test_a_code_page_is_guessed_with_a_warning(tmp_path, label, page):
    (path := tmp_path / "a.csv").write_bytes(f"onset,label\n2,{label}\n".encode(page))
    assert read_onset_table(path, 100) == [(2, label)]
    assert (
        f"not Unicode, and its code page was guessed ({page})" in onset_table_notes(f"{path}:x")[0]
    )


def test_a_declared_code_page_is_used(tmp_path):
    (path := tmp_path / "a.csv").write_bytes(
        "# charset=cp1250\nonset,label\n2,klíč".encode("cp1250")
    )
    assert (read_onset_table(path, 100), onset_table_notes(str(path))) == ([(2, "klíč")], [])


def test_look_alike_characters_are_read_as_they_look(tmp_path):
    rows = ["\u22121.5,2\u00a0,cafe\u0301", "3,\u200b4,", "5,6,caf\u00e9\u200b"]
    recording = table(
        tmp_path, "\u04213\u00a0(\u03bcV),C4 \uff08\u33b6\uff09,marker\n", rows, sfreq=100
    )
    assert recording.pick(["C3", "C4"]).tolist() == [[-1.5, 2], [3, 4], [5, 6]]
    assert (recording.event_counts(), recording.warnings) == ({"café": 2}, ())


def test_a_note_may_have_several_lines_and_a_stray_byte_spoils_nothing_else(tmp_path):
    text = 'onset,label,note\n1,größe,"late,\nsay ""2"" s",\n3,süß,"\n4,x,'.encode()
    (path := tmp_path / "a.csv").write_bytes(text + b"\xff\n")
    assert read_onset_table(path, 100) == [(1, "größe"), (3, "süß"), (4, "x")]


def test_the_unit_in_a_heading_does_not_sway_the_code_page(tmp_path):
    (tmp_path / "a.csv").write_bytes("C3 (µV),marker\n1,\n2,рука\n".encode("cp1251"))
    assert read_recording(tmp_path / "a.csv", sfreq=100).events == ((0.01, "рука"),)


@pytest.mark.parametrize(("rest", "n_held"), [(-1, 150), (255, 10), (128, 10), (0, 480)])
def test_a_column_of_markers_may_rest_at_any_code(tmp_path, rest, n_held):
    codes = np.full(2500, rest)
    codes[500 : 500 + n_held], codes[1000 : 1000 + n_held] = 1, 2
    rows = [f"{t:.3f},{CELLS[n]},{codes[n]}" for n, t in enumerate(TIMES)]
    assert table(tmp_path, "time,C3,Cz,C4,Pz,marker\n", rows).events == ((2, "1"), (4, "2"))
