"""The formats that MNE reads for us, on files from their own libraries or built to their layout."""

import struct
import sys
import tracemalloc
from datetime import UTC, datetime, timedelta

import h5py
import mffpy
import numpy as np
import pytest
from antio.libeep import pyeep
from premotor.core import Corrections, PremotorError, read_recording
from premotor.core.files.readers.bids import recordings_in, sidecars_of
from premotor.core.signals import recording as samples
from scipy.io import savemat

NAMES = ["C3", "CZ", "VEOGL"]
COUNTS = np.random.default_rng(0).integers(-300, 300, (1000, 3))
MICROVOLTS = COUNTS / 8


def neuroscan(folder, width=4, n_stated=1000):
    head = bytearray(b"Version 3.0".ljust(900 + 75 * 3, b"\0"))
    table = len(head) + COUNTS.size * width
    struct.pack_into("<H4xH", head, 370, 3, 250)
    struct.pack_into("<i18xI", head, 864, n_stated, table)
    for n, name in enumerate(NAMES):
        fields = name.encode(), n == 2, 0.1 * n, 0.2, 25.6, 1
        struct.pack_into("<10s4xB4xff32xf8xf", head, 900 + 75 * n, *fields)
    events = b"".join(
        struct.pack("<HBBi11x", code, 0, flags, len(head) + sample * 3 * width)
        for code, flags, sample in [(7, 0, 251), (0, 0xE0, 500), (0, 0xC0, 751), (0, 0xD0, 876)]
    )
    body = COUNTS.astype(f"<i{width}").tobytes() + struct.pack("<Bii", 2, len(events), 0)
    (folder / "a.cnt").write_bytes(head + body + events)
    return folder / "a.cnt"


def ant(folder):
    channels = pyeep.create_channel_info()
    for name, unit in zip(NAMES, ("uV", "uV", "mV"), strict=True):
        pyeep.add_channel(channels, name, "ref", unit)
    handle = pyeep.write_cnt(str(folder / "a.cnt"), 250, channels, 0)
    pyeep.add_samples(handle, MICROVOLTS.ravel().tolist(), 3)
    pyeep.close(handle)
    (folder / "a.trg").write_text("0.004 12\n1.0 0 7\n2.0 0 __\n")
    return folder / "a.cnt"


def listing(name, rows):
    return f"\n{name} START\n{name} END\n{name} START_LIST\n{rows}\n{name} END_LIST\n"


def curry(folder, is_old=False):
    settings = dict.fromkeys(("Year", "Month", "Day", "Hour", "Min", "Sec", "Millisec"), 1)
    header = "".join(f"Start{key} = {value}\n" for key, value in settings.items()) + (
        "DataByteOrder = INTEL\nDataSampOrder = SAMP\nAmplifierInfo = \nNumSamples = 1000\n"
        "NumTrials = 1\nNumChannels = 3\nSampleTimeUsec = 4000\nSampleFreqHz = 250\n"
        "DEVICE_PARAMETERS START\nDataUnit = uV\nNumChanThisGroup = 3\nDEVICE_PARAMETERS END\n"
    )
    labels = listing("LABELS", "\n".join(NAMES)) + listing("SENSORS", "70 0 90\n0 0 99\n0 90 9")
    events = listing("NUMBER_LIST", "250 0 7 -1 250 250 0 0 0 0 0") + listing("REMARK_LIST", "")
    texts = (
        {"a.dap": header, "a.rs3": labels, "a.cef": events}
        if is_old
        else {"a.cdt.dpa": header + labels, "a.cdt.cef": events}
    )
    for name, text in texts.items():
        (folder / name).write_text(text)
    path = folder / ("a.dat" if is_old else "a.cdt")
    MICROVOLTS.astype("<f4").tofile(path)
    return path


def egi(folder, is_counts=False):
    lines = np.zeros((1000, 2))
    lines[250:255, 0] = lines[[0, 500], 1] = 1
    version, bits, span = (2, 12, 512) if is_counts else (4, 0, 0)
    head = struct.pack(">i6hi5hih", version, 2020, 1, 1, 0, 0, 0, 0, 250, 3, 1, bits, span, 1000, 2)
    values = np.hstack([COUNTS if is_counts else MICROVOLTS, lines])
    (folder / "a.raw").write_bytes(
        head + b"DIN1epoc" + values.astype(">i2" if is_counts else ">f4").tobytes()
    )
    return folder / "a.raw"


def nihon_kohden(folder):
    """Two blocks of signal, as after a pause; the electrodes are C3, CZ and X1."""
    version = b"EEG-1100A V01.00"
    content = bytearray(version.ljust(0x17FE, b"\0"))
    struct.pack_into("<16sBI", content, 0x81, version, 1, 0x400)
    content[0x411] = 2
    for n, part in enumerate((COUNTS[:500], COUNTS[500:])):
        struct.pack_into("<I", content, 0x412 + 20 * n, len(content))
        content += struct.pack("<B25xHI6xBB9xB9xB9x", 1, 250, 20, 3, 4, 17, 26)
        content += (np.pad(part, [(0, 0), (0, 1)]) + 0x8000).astype("<u2").tobytes()
    (folder / "A.EEG").write_bytes(content)
    (folder / "A.21E").write_text("[ELECTRODE]\n26=VEOGL\n")
    log = bytearray(version.ljust(0x500, b"\0"))
    struct.pack_into("<BI", log, 0x91, 1, 0x400)
    struct.pack_into("<x16sxBx20s6s", log, 0x400, version, 1, b"H\xe4nde", b"000001")
    (folder / "A.LOG").write_bytes(log)
    return folder / "A.EEG"


def eeglab(folder, **changes):
    events = np.rec.fromrecords(
        [(7.0, 251.0, 0.0), (-99.0, 500.5, 800.0)], names="type,latency,duration"
    )
    chanlocs = np.rec.fromarrays([NAMES], names="labels")
    fields = {"nbchan": 3.0, "pnts": 1000.0, "trials": 1.0, "srate": 250.0, "data": "a.fdt"}
    savemat(folder / "a.set", {"EEG": fields | {"event": events, "chanlocs": chanlocs} | changes})
    MICROVOLTS.astype("<f4").tofile(folder / "a.fdt")
    return folder / "a.set"


def matlab_7_3(folder):
    def put(group, name, value):
        is_text = isinstance(value, str)
        stored = np.array([[ord(x)] for x in value], "u2") if is_text else np.atleast_2d(value)
        dataset = group.create_dataset(name, data=stored)
        dataset.attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")
        return dataset.ref

    structs = {
        "chanlocs": {"labels": NAMES},
        "event": {"type": ["7", "boundary"], "latency": [251.0, 500.5]},
    }
    with h5py.File(folder / "a.set", "w", userblock_size=512) as file:
        refs = file.create_group("#refs#")
        for name, value in {"nbchan": 3.0, "pnts": 1000.0, "trials": 1.0, "srate": 250.0}.items():
            put(file, name, value)
        put(file, "data", MICROVOLTS)
        for name, fields in structs.items():
            group = file.create_group(name)
            group.attrs["MATLAB_class"] = np.bytes_("struct")
            for field, values in fields.items():
                cells = [[put(refs, f"{field}{n}", value)] for n, value in enumerate(values)]
                group.create_dataset(field, data=cells, dtype=h5py.ref_dtype)
    with (folder / "a.set").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return folder / "a.set"


def mff(folder):
    start = datetime(2020, 1, 1, tzinfo=UTC)
    writer, signal = mffpy.Writer(str(folder / "a.mff")), mffpy.writer.BinWriter(250)
    values = np.tile(MICROVOLTS, 11).T.astype("f4")
    signal.add_block(values[:, :500])
    signal.add_block(values[:, 500:], offset_us=1_000_000)
    writer.addxml("fileInfo", recordTime=start)
    event = {"beginTime": start + timedelta(seconds=1), "duration": 1000, "code": "DIN1"}
    writer.addxml("eventTrack", name="DIN", trackType="EVNT", events=[event])
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(signal)
    writer.write()
    return folder / "a.mff"


def assert_read(recording, events, microvolts=MICROVOLTS):
    assert (recording.sfreq, recording.events) == (250, events)
    np.testing.assert_allclose(recording.data, microvolts, rtol=1e-5, atol=0.01)


def assert_named(recording):
    described = [(channel.name, channel.type) for channel in recording.channels]
    assert described == [("C3", "eeg"), ("Cz", "eeg"), ("VEOGL", "eog")]


@pytest.mark.parametrize(("width", "n_stated"), [(2, 1000), (4, 1000), (2, 0), (4, 77)])
def test_neuroscan_has_its_breaks_and_rejected_blocks(tmp_path, width, n_stated):
    recording = read_recording(neuroscan(tmp_path, width, n_stated))
    assert_read(recording, ((1, "7"), (2, "gap"), (3, "BAD_0")))
    assert_named(recording)
    assert (recording.bad_channels, recording.bad_spans) == (("VEOGL",), ((3, 3.5),))
    assert any(f"{8 * width} bits" in note for note in recording.warnings) == (n_stated != 1000)


def test_ant_is_told_from_neuroscan_by_its_content(tmp_path):
    recording = read_recording(ant(tmp_path))
    assert_read(recording, ((1, "7"), (2, "gap")), MICROVOLTS * [1, 1, 1000])
    assert_named(recording)


@pytest.mark.parametrize("is_old", [False, True])
def test_curry_opens_by_any_of_its_files(tmp_path, is_old):
    path = curry(tmp_path, is_old)
    for chosen in (path, *sidecars_of(path)[-1:]):
        assert_read(recording := read_recording(chosen), ((1, "7"),))
        assert_named(recording)
    assert read_recording(path, corrections=Corrections(events={"7": "gap"})).gaps == [1]


@pytest.mark.parametrize("is_counts", [False, True])
def test_egi_has_one_event_for_each_pulse_and_a_gap_between_epochs(tmp_path, is_counts):
    assert_read(read_recording(egi(tmp_path, is_counts)), ((1, "DIN1"), (2, "gap")))


def test_an_egi_folder_opens_as_it_is_or_by_a_file_inside(tmp_path):
    path = mff(tmp_path)
    assert (recordings_in(path), path / "signal1.bin" in sidecars_of(path)) == ([path], True)
    paused = np.insert(np.tile(MICROVOLTS, 11), [500] * 250, np.nan, axis=0)
    for chosen in (path, path / "signal1.bin"):
        assert_read(read_recording(chosen), ((1, "DIN1"), (3, "gap")), paused)


def test_nihon_kohden_is_read_right_across_its_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(samples, "BLOCK_VALUES", 900)
    recording = read_recording(nihon_kohden(tmp_path))
    assert_read(recording, ((1, "Hände"), (2, "gap")), COUNTS * 3200 / 32768)
    assert_named(recording)
    (tmp_path / "A.LOG").unlink()
    assert "A.LOG is missing" in read_recording(tmp_path / "A.EEG").warnings[0]


@pytest.mark.parametrize(
    ("write", "absent"), [(eeglab, "pymatreader"), (eeglab, "none"), (matlab_7_3, "none")]
)
def test_an_eeglab_boundary_is_a_gap_at_the_later_sample(tmp_path, monkeypatch, write, absent):
    monkeypatch.setitem(sys.modules, absent, None)
    assert_read(recording := read_recording(write(tmp_path)), ((1, "7"), (2, "gap")))
    assert_named(recording)


def test_a_cut_eeglab_set_gives_its_whole_samples(tmp_path):
    path = eeglab(tmp_path, pnts=2e9)
    recording = read_recording(path)
    assert (recording.n_samples, "cut off" in recording.warnings[0]) == (1000, True)


@pytest.mark.parametrize(
    ("write", "package"),
    [(ant, "antio"), (curry, "curryreader"), (mff, "mffpy"), (matlab_7_3, "pymatreader")],
)
def test_a_missing_package_is_named(tmp_path, monkeypatch, write, package):
    path = write(tmp_path)
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(PremotorError, match=package) as refusal:
        read_recording(path)
    assert "[formats]" in refusal.value.remedy


def overwrite(path, place, field):
    content = bytearray(path.read_bytes())
    content[place : place + len(field)] = field
    path.write_bytes(content)
    return path


def curry_of_billions(folder):
    path, header = curry(folder), folder / "a.cdt.dpa"
    header.write_text(header.read_text().replace("Samples = 1000", "Samples = 2000000000"))
    return path


@pytest.mark.parametrize(
    "write",
    [
        lambda folder: overwrite(neuroscan(folder), 886, b"\xff\xff\xff\x7f"),
        lambda folder: overwrite(neuroscan(folder), 1125 + 12_000 + 1, b"\xff\xff\xff\x7f"),
        lambda folder: overwrite(ant(folder), 4, b"\xff\xff\xff\x7f"),
        lambda folder: overwrite(egi(folder), 30, b"\x7f\xff\xff\xff"),
        lambda folder: overwrite(nihon_kohden(folder), 0x17FE + 28, b"\xa0\x86\x01\0"),
        lambda folder: eeglab(folder, nbchan=2e9, chanlocs=[]),
        curry_of_billions,
    ],
)
def test_a_count_that_the_file_cannot_hold_is_refused_before_allocating(tmp_path, write):
    path = write(tmp_path)
    read_recording(egi(tmp_path.parent))  # What the first use imports is not counted.
    tracemalloc.start()
    try:
        with pytest.raises(PremotorError, match=r"cut off|channels"):
            read_recording(path)
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("name", "advice"),
    [("a.mat", "EEGLAB"), ("a.trc", "EDF+"), ("a.lay", "read_raw"), ("a.eeg", ".vhdr")],
)
def test_a_format_that_is_not_read_says_how_to_convert_it(tmp_path, name, advice):
    (tmp_path / name).write_bytes(b"something else")
    with pytest.raises(PremotorError, match="does not read") as refusal:
        read_recording(tmp_path / name)
    assert advice in refusal.value.remedy
