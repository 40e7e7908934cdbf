import threading
import time

import numpy as np
import pytest
from helpers import first_seconds, wait_until
from patience import lift_limits
from premotor.core import PremotorError, Recording, detect, replay, stream
from premotor.core.online.acquisition import Acquisition, with_unit
from premotor.core.sources import lsl_source
from premotor.core.sources.lsl_discovery import find_stream, lsl
from premotor.core.sources.lsl_source import LslSource
from scipy.signal import resample_poly

LIST_STREAMS = """
from premotor.core.sources.lsl_discovery import list_streams
print(*(stream.name for stream in list_streams()))
"""


def outlet(name, labels, sfreq=100, kind="EEG", unit="microvolts", value_format="float32"):
    info = lsl().StreamInfo(name, kind, len(labels), sfreq, value_format, f"{name}-id")
    info.set_channel_labels(labels)
    if unit:
        info.set_channel_units([unit] * len(labels))
    return lsl().StreamOutlet(info)


@pytest.fixture
def listen(brief_search):
    started = []

    def start(name, *others, unit=None):
        source = LslSource(find_stream(name, 10), others)
        started.append(Acquisition(source, with_unit(source.info, unit)))
        cursor = started[-1].ring.cursor()
        started[-1].start()
        return started[-1], cursor

    yield start
    for acquisition in started:
        acquisition.stop()


@pytest.mark.parametrize(("unit", "value"), [("V", 2e-5), ("mV", 0.02), ("µV", 20)])
def test_units_are_converted_once(stream_name, listen, unit, value):
    eeg = outlet(stream_name, ["c3"], unit=unit)
    acquisition, cursor = listen(stream_name)
    eeg.push_sample([value])
    assert cursor.read(10).data[0, 0] == pytest.approx(20)
    assert acquisition.info.channels[0].name == "C3"


def test_a_counter_tells_a_short_loss_from_a_gap_and_a_line_may_rest_high(stream_name, listen):
    eeg = outlet(stream_name, ["C3", "Counter", "Trigger"], kind="signal")
    acquisition, cursor = listen(stream_name)
    n = np.delete(np.arange(300), [90, *range(200, 209)])
    rows = np.column_stack([n % 7, n % 128, np.where(n == 100, 3, -1)])
    eeg.push_chunk(rows.astype("f4"), list(lsl().local_clock() + n / 100))
    wait_until(lambda: acquisition.ring.n_complete == 291)
    assert [channel.type for channel in acquisition.info.channels] == ["eeg", "misc", "stim"]
    assert sorted(cursor.read().events) == [(1, "3"), (2, "gap")]


def test_a_missing_unit_is_asked_for(stream_name, listen):
    eeg = outlet(stream_name, ["C3"], unit="")
    with pytest.raises(PremotorError, match="--unit"):
        listen(stream_name)
    _, cursor = listen(stream_name, unit="mV")
    eeg.push_sample([1])
    assert cursor.read(10).data[0, 0] == 1000


def test_separate_emg_and_markers_are_aligned_by_timestamp(stream_name, listen):
    eeg = outlet(stream_name, ["C3"])
    emg = outlet(f"{stream_name}-emg", ["biceps"], sfreq=400, kind="EMG")
    markers = outlet(stream_name, ["m"], sfreq=100, kind="Markers", value_format="string")
    others = find_stream(f"{stream_name}-emg", 10), find_stream(stream_name, 10, markers=True)
    acquisition, cursor = listen(stream_name, *others)
    start, true_rate = lsl().local_clock(), 101  # 1 % fast: counting would be 7 samples out
    eeg_times, emg_times = np.arange(800) / true_rate, np.arange(-100, 3400) / 400
    markers.push_sample(["go"], start + 700 / true_rate)
    emg.push_chunk(emg_times[:, None], list(start + emg_times))
    time.sleep(0.5)
    eeg.push_chunk(eeg_times[:, None], list(start + eeg_times))
    wait_until(lambda: acquisition.ring.n_complete == 800)
    acquisition.stop()
    block = cursor.read()
    assert [channel.type for channel in acquisition.info.channels] == ["eeg", "emg"]
    np.testing.assert_allclose(block.data[:, 1], block.data[:, 0], atol=0.005)
    assert block.events == [(pytest.approx(7.0, abs=0.012), "go")]


def test_the_eeg_does_not_wait_for_a_silent_emg_stream(stream_name, listen):
    eeg = outlet(stream_name, ["C3"])
    _emg = outlet(f"{stream_name}-emg", ["biceps"], kind="EMG")
    acquisition, cursor = listen(stream_name, find_stream(f"{stream_name}-emg", 10))
    eeg.push_chunk(np.ones((100, 1)))
    wait_until(lambda: acquisition.ring.n_written == 100)
    assert np.isnan(cursor.read().data).tolist() == [[False, True]] * 60


def test_a_side_stream_that_stays_silent_is_no_longer_waited_for(stream_name, listen):
    eeg = outlet(stream_name, ["C3"])
    _eog = outlet(f"{stream_name}-eog", ["VEOG"], kind="EOG")
    acquisition, _ = listen(stream_name, find_stream(f"{stream_name}-eog", 10))
    eeg.push_chunk(np.ones((300, 1)))
    wait_until(lambda: acquisition.ring.n_written == 300)
    assert acquisition.ring.n_complete == 300


def test_bursts_are_no_gaps_but_a_jump_is_marked(stream_name, listen):
    eeg = outlet(stream_name, ["C3"])
    acquisition, cursor = listen(stream_name)
    stamps = lsl().local_clock() + np.arange(300) // 3 * 0.03
    stamps[200:] -= 5
    eeg.push_chunk(np.ones((300, 1)), list(stamps))
    wait_until(lambda: acquisition.ring.n_written == 300)
    assert cursor.read().events == [(2.0, "gap")]


def test_trigger_channel_codes_become_events(stream_name, listen):
    eeg = outlet(stream_name, ["C3", "Status"])
    acquisition, cursor = listen(stream_name)
    eeg.push_chunk(np.array([[0, 0, 0, 0], [0, 7, 7, 0]]).T + np.array([0, 0x10000]))
    wait_until(lambda: acquisition.ring.n_written == 4)
    assert cursor.read().events == [(0.01, "7")]


def test_a_silent_outlet_ends_acquisition(stream_name, listen):
    _eeg = outlet(stream_name, ["C3"])
    acquisition, _ = listen(stream_name)
    wait_until(lambda: not acquisition.is_running)
    assert "silent" in acquisition.fault.cause


def test_one_search_with_premotors_own_settings_finds_every_stream(stream_name, spawn, monkeypatch):
    outlets = {name: outlet(name, ["C3"]) for name in (f"{stream_name}-a", f"{stream_name}-b")}
    monkeypatch.delenv("LSLAPICFG")
    assert set(outlets) <= set(spawn(program=("-c", LIST_STREAMS)).communicate()[0].split())


def test_two_streams_of_one_name_are_not_guessed_between(stream_name):
    _both = outlet(stream_name, ["C3"]), outlet(stream_name, ["C4"])
    with pytest.raises(PremotorError, match="2 LSL streams"):
        find_stream(stream_name, 10)


@pytest.mark.parametrize("value_format", ["int16", "int32", "double64"])
def test_integer_and_double_samples_arrive_whole(stream_name, listen, value_format):
    eeg = outlet(stream_name, ["C3", "Battery"], unit="mV", value_format=value_format)
    _, cursor = listen(stream_name)
    eeg.push_sample([-32_000, 7])
    assert cursor.read(10).data.tolist() == [[-32e6, 7]]


def test_nan_in_a_chunk_stays_missing_and_what_follows_is_sound(stream_name, listen):
    eeg = outlet(stream_name, ["C3", "Status"])
    acquisition, cursor = listen(stream_name)
    eeg.push_chunk(np.array([[1, 0], [np.nan, np.nan], [3, 0]]))
    wait_until(lambda: acquisition.ring.n_written == 3)
    block = cursor.read()
    assert (np.isnan(block.data[:, 0]).tolist(), block.events) == ([False, True, False], [])


def test_a_backlog_is_drained_and_known_to_be_stale(stream_name, listen):
    eeg = outlet(stream_name, ["C3"], sfreq=1000)
    acquisition, cursor = listen(stream_name)
    eeg.push_chunk(np.arange(20_000.0)[:, None], lsl().local_clock() - 1)
    wait_until(lambda: acquisition.ring.n_written == 20_000)
    np.testing.assert_array_equal(cursor.read().data[:, 0], np.arange(20_000))
    assert acquisition.age_of(19.999) >= 1
    assert acquisition.age_of(0) >= 20


def test_a_restarted_outlet_is_never_resumed_and_a_fresh_inlet_works(stream_name, listen):
    eeg = outlet(stream_name, ["C3"])
    first, _ = listen(stream_name)
    del eeg
    eeg = outlet(stream_name, ["C3"])
    wait_until(lambda: not first.is_running)
    _, cursor = listen(stream_name)
    eeg.push_sample([5])
    assert (cursor.read(10).data.tolist(), first.ring.n_written) == ([[5]], 0)


def test_a_stream_that_died_after_it_was_listed_gives_an_error(stream_name, monkeypatch):
    monkeypatch.setattr(lsl_source, "_CONNECT_TIMEOUT_S", 0.3)
    eeg = outlet(stream_name, ["C3"])
    listing = find_stream(stream_name, 10)
    del eeg
    with pytest.raises(PremotorError, match="does not answer"):
        LslSource(listing)


def test_a_stream_past_the_limits_is_refused_before_connecting(stream_name):
    eeg = outlet(stream_name, ["x"] * 500, sfreq=50_000)
    with pytest.raises(PremotorError, match="values a second"):
        LslSource(find_stream(stream_name, 10))
    assert not eeg.have_consumers()


def test_a_stream_with_other_channels_at_another_rate_is_matched_by_name(
    stream_name, model, recording, monkeypatch
):
    lift_limits(monkeypatch.setattr)
    names = [f"EEG {channel.name.upper()}-REF" for channel in recording.channels]
    _few = outlet(f"{stream_name}-few", names[1:])
    with pytest.raises(PremotorError, match=f"no channel named {recording.channels[0].name}"):
        detect(model, f"{stream_name}-few")
    part = first_seconds(recording, 40)
    other = Recording(
        500.0, part.channels[::-1], resample_poly(part.data[:, ::-1], 2, 1, padtype="edge")
    )
    player = threading.Thread(target=lambda: stream(other, stream_name, speed=40))
    player.start()
    found = detect(model, stream_name, duration=39).triggers
    player.join()
    assert len(found) >= 2
    assert found == pytest.approx([t for t in replay(model, part).triggers if t < 39], abs=0.1)


def test_an_emotiv_marker_is_its_value_at_the_time_that_it_states(stream_name, listen):
    eeg, name = outlet(stream_name, ["C3"]), f"{stream_name}-markers"
    labels = ["MarkerTime", "MarkerValue", "CurrentTime"]
    markers = outlet(name, labels, 0, "Markers", "", "double64")
    _, cursor = listen(stream_name, find_stream(name, 10, markers=True))
    start, events = lsl().local_clock() - 2, []
    eeg.push_chunk(np.ones((200, 1), "f4"), list(start + np.arange(200) / 100))
    markers.push_sample([1.7e9, 7, 1.7e9 + 0.25], start + 1.25)
    wait_until(lambda: events.extend(cursor.read().events) or events)
    assert events == [(pytest.approx(1, abs=0.02), "7")]
