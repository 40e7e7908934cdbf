import os
import time
from unittest.mock import Mock

import mne
import numpy as np
import pytest
from helpers import set_clock, wait_until
from premotor.core import read_recording
from premotor.core.files.brainvision import BrainVisionWriter
from premotor.core.online.acquisition import Acquisition
from premotor.core.online.onset_watch import OnsetKind, OnsetSource, OnsetWatch
from premotor.core.online.recorder import Recorder
from premotor.core.online.session_log import Entry, SessionLogWriter, read_session_log
from premotor.core.sources.player import FilePlayer
from premotor.core.sources.simulated import SimulatedPatient

posix_only = pytest.mark.skipif(os.name == "nt", reason="needs POSIX limits or terminals")

FILL_THE_DISK = """
import resource, sys, time, pathlib
from premotor.core.online.recorder import *
from premotor.core.sources.simulated import SimulatedPatient
acquisition = Acquisition(SimulatedPatient(speed=5))
recorder = Recorder(acquisition, pathlib.Path(sys.argv[1]))
resource.setrlimit(resource.RLIMIT_FSIZE, (200_001, 200_001))
recorder.start(), acquisition.start()
while recorder.is_running:
    time.sleep(0.05)
print(recorder.fault)
"""


@pytest.mark.slow
def test_every_sample_and_marker_is_recorded(recording, tmp_path):
    acquisition = Acquisition(FilePlayer(recording, "file", speed=60))
    recorder = Recorder(acquisition, tmp_path / "a.vhdr")
    recorder.start()
    acquisition.start()
    wait_until(lambda: not recorder.is_running)
    back = read_recording(tmp_path / "a.vhdr")
    np.testing.assert_array_equal(back.data, recording.data)
    assert back.event_counts() == recording.event_counts()
    np.testing.assert_allclose(
        [e.time for e in back.events], [e.time for e in recording.events], atol=0.004
    )


def test_it_syncs_twice_a_second_and_once_more_when_the_signal_ends(
    recording, tmp_path, monkeypatch
):
    now, sync, n_synced = 0.0, Mock(), []
    set_clock(monkeypatch, "premotor.core.online.recorder", lambda: now)
    monkeypatch.setattr(BrainVisionWriter, "sync", sync)
    acquisition = Acquisition(FilePlayer(recording, "file"))
    recorder = Recorder(acquisition, tmp_path / "a.vhdr")
    for second in np.split(recording.data[:1000], 4):
        now += 0.3
        acquisition.ring.append(second, np.zeros(250), None, [])
        recorder._step()
        n_synced.append(sync.call_count)
    acquisition.ring.close()
    recorder.start()
    wait_until(lambda: not recorder.is_running)
    assert (n_synced, sync.call_count, recorder.fault) == ([0, 1, 1, 2], 3, None)
    np.testing.assert_array_equal(read_recording(tmp_path / "a.vhdr").data, recording.data[:1000])


@posix_only
def test_a_full_disk_gives_a_clear_warning_and_leaves_the_recording_intact(spawn, tmp_path):
    said = spawn(tmp_path / "a.vhdr", program=("-c", FILL_THE_DISK)).communicate()[0]
    assert "Free some disk space" in said
    raw = mne.io.read_raw_brainvision(tmp_path / "a.vhdr", verbose=False)
    expected, _ = SimulatedPatient().produce(raw.n_times)
    assert raw.n_times > 500
    np.testing.assert_allclose(raw.get_data().T * 1e6, expected, atol=0.02)
    assert not read_recording(tmp_path / "a.vhdr").warnings


def test_an_overrun_ends_the_recording_with_a_fault_and_keeps_what_came_before(recording, tmp_path):
    acquisition = Acquisition(FilePlayer(recording, "file"))
    ring, recorder = acquisition.ring, Recorder(acquisition, tmp_path / "a.vhdr")
    recorder.start()
    ring.append(recording.data[:250], np.zeros(250), None, [])
    wait_until(lambda: recorder.seconds == 1)
    too_many = ring.capacity + 1
    ring.append(recording.data[:too_many], np.zeros(too_many), None, [])
    wait_until(lambda: not recorder.is_running)
    assert "samples were lost" in recorder.fault.cause
    np.testing.assert_array_equal(read_recording(tmp_path / "a.vhdr").data, recording.data[:250])


def test_a_log_cut_in_mid_line_gives_all_its_whole_lines(tmp_path):
    writer = SessionLogWriter(tmp_path / "a.jsonl")
    writer.start()
    writer.add(Entry(1.5, "note", "é\n"))
    writer.add((np.array([0.0, 0.5]), np.array([np.nan, 2.0])))
    writer.stop()
    with (tmp_path / "a.jsonl").open("a") as file:
        file.write('{"time": 2, "ki')
    log = read_session_log(tmp_path / "a.jsonl")
    assert log.entries == [Entry(1.5, "note", "é\n")]
    np.testing.assert_array_equal(log.evidence, [np.nan, 2])


@pytest.fixture
def live(recording):
    acquisition = Acquisition(FilePlayer(recording, "file", speed=10))
    yield acquisition
    acquisition.stop()


def first_onsets(live, source, count=1, then=lambda: None):
    watch, onsets = OnsetWatch(live, source), []
    live.start()
    time.sleep(0.1)
    then()
    wait_until(lambda: onsets.extend(watch.poll()) or len(onsets) >= count)
    watch.close()
    return [onset.time for onset in onsets]


@pytest.mark.slow
@pytest.mark.parametrize("source", [("emg", "EMG"), ("marker", "reach, grasp")])
def test_onsets_are_noticed_live(live, recording, source):
    expected = [event.time for event in recording.events if event.label == "onset"][:3]
    found = first_onsets(live, OnsetSource(OnsetKind(source[0]), source[1]), 3)
    np.testing.assert_allclose(found, expected, atol=0.1)


@posix_only
@pytest.mark.slow
def test_a_byte_on_a_serial_port_is_an_onset(live):
    button, port = os.openpty()
    source = OnsetSource(OnsetKind.SERIAL, os.ttyname(port))
    assert first_onsets(live, source, then=lambda: os.write(button, b"x"))[0] > 0
    os.close(button)
    os.close(port)
