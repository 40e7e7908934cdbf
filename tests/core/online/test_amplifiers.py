"""Ordinary equipment is no fault, and a fault does not end the session. All on real outlets."""

import math
import time
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pytest
from amplifiers import Amplifier, Sender
from helpers import Repeater, only, set_clock, wait_until
from patience import lift_limits
from premotor.core import PremotorError, read_recording, replay
from premotor.core.online.acquisition import Acquisition
from premotor.core.online.decoding import PromptMarkers
from premotor.core.online.session import Session, SessionOptions
from premotor.core.online.session_log import Entry, moves_made
from premotor.core.online.stops import Cause
from premotor.core.robots.link import RobotLink
from premotor.core.robots.simulated import SimulatedRobot
from premotor.core.signals.channels import Channel
from premotor.core.sources.lsl_discovery import find_stream, lsl
from premotor.core.sources.lsl_outlet import marker_outlet
from premotor.core.sources.lsl_source import LslSource

pytestmark = pytest.mark.usefixtures("brief_search")


class Ward:
    def __init__(self, cleanup, model, name, others=(), **options):
        self.cleanup, self.seen = cleanup, []
        self.start_robot(0)
        self.acquisition = Acquisition(LslSource(find_stream(name, 20), others), None, math.inf)
        cleanup.callback(self.acquisition.stop)
        link = RobotLink(f"tcp://127.0.0.1:{self.robot.port}")
        self.session = session = Session(self.acquisition, model, link, SessionOptions(**options))
        cleanup.callback(session.close)
        window = Repeater("window", lambda: (session.show_presence(), time.sleep(0.02)))
        cleanup.callback(window.stop)
        window.start()
        self.acquisition.start()
        self.fault, self.interlock = session.watchdog.find_fault, session.interlock

    def start_robot(self, port):
        self.robot = SimulatedRobot("tcp", "127.0.0.1", port, 0.2, lambda e, _: self.seen.append(e))
        self.robot.start()
        self.cleanup.callback(self.robot.stop)

    def arm(self):
        wait_until(lambda: not self.fault())
        self.interlock.arm()

    def logged(self, kind):
        return [entry for entry in self.session.log.entries if entry.kind == kind]

    def await_stop(self):
        wait_until(lambda: self.interlock.stop)
        return self.interlock.stop.cause


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def amplifier(cleanup, recording, stream_name, monkeypatch):
    """It sends in real time. A SteppedWard has no need of patience, and keeps every limit."""
    lift_limits(monkeypatch.setattr, but=["age"])

    def start(recording=recording, name=stream_name, **how):
        started = Amplifier(recording, name, **how)
        cleanup.callback(started.stop)
        return started

    return start


def stall_each_4_s(time):
    return max(time, time // 4 * 4 + 0.2)


SENDERS = {
    "stalls of 200 ms": {"stall": stall_each_4_s},
    "chunks of 200 ms": {"chunk_s": 0.2},
    "bursts of 500 ms": {"chunk_s": 0.5, "stamps": "sample"},
    "slow by 0.5 %": {"rate": 0.995, "stamps": "start"},
    "fast by 0.5 %": {"rate": 1.005},
    "a clock from zero": {"stamps": "zero"},
}


class SteppedWard(Ward):
    """Real outlets, sockets and threads, on a clock that waits for them, whatever the load."""

    def __init__(self, cleanup, monkeypatch, model, recording, name, **how):
        self.now, self.sfreq = 1000.0, recording.sfreq
        set_clock(monkeypatch, "premotor.core.robots", lambda: 0.0)  # No answer is ever overdue.
        set_clock(monkeypatch, "premotor.core", lambda: self.now)
        monkeypatch.setattr(lsl(), "local_clock", lambda: self.now)
        self.sender = Sender(recording, name, **how)
        cleanup.callback(self.sender.close)
        super().__init__(cleanup, model, name)
        assert self.sender.outlet.wait_for_consumers(20)
        self.sender.began = self.now

    def play_past(self, seconds):
        sender, session = self.sender, self.session
        threads = self.acquisition, session.decoding, session.supervisor
        while sender.n_sent / self.sfreq <= seconds:
            while self.now < sender.due:
                wait_until(lambda: all(self.now - each.last_step < 0.3 for each in threads))
                self.now = min(sender.due, self.now + 0.1)
                session.show_presence()
            while sender.due <= self.now:
                sender.send()
            wait_until(lambda: session.decoding.cursor.sample == sender.n_sent)


@pytest.mark.parametrize(
    ("sender", "due_s", "held"),
    [*((sender, 8.9, "") for sender in SENDERS), ("bursts of 500 ms", 8.6, "stale")],
)
def test_each_ordinary_sender_gives_the_moves_of_a_replay(
    cleanup, monkeypatch, model, recording, stream_name, sender, due_s, held
):
    """A trigger 0.1 s before the end of a burst moves the robot. One 0.4 s before is too old."""
    skipped = round((replay(model, recording).triggers[0] - due_s) % 0.5 * recording.sfreq)
    part = replace(recording, data=recording.data[skipped:])
    expected = replay(model, part).moves[0]
    ward = SteppedWard(cleanup, monkeypatch, model, part, stream_name, **SENDERS[sender])
    ward.play_past(0)
    ward.arm()
    ward.play_past(expected)
    wait_until(lambda: ward.logged("trigger"))
    assert [(entry.time, entry.held) for entry in ward.logged("trigger")] == [(expected, held)]
    assert ward.interlock.stop is None
    wait_until(lambda: ward.seen == ([] if held else ["move"]))


@pytest.mark.parametrize("sender", ["stalls of 200 ms", "bursts of 500 ms", "a clock from zero"])
def test_lost_samples_still_disarm(cleanup, amplifier, model, stream_name, tmp_path, sender):
    sending = amplifier(**SENDERS[sender])
    ward = Ward(cleanup, model, stream_name, record_to=tmp_path / "a.vhdr")
    ward.arm()
    wait_until(lambda: ward.session.decoded_s > 2.2)
    sending.to_lose_s = 0.3
    assert ward.await_stop() == Cause.GAP
    ward.arm()
    ward.session.close()
    assert len(read_recording(tmp_path / "a.vhdr").gaps) == 1


def test_short_losses_that_a_counter_measures_do_not_stop_therapy(
    cleanup, amplifier, model, recording, stream_name, tmp_path
):
    counted = replace(
        recording,
        channels=(*recording.channels, Channel("Counter", "misc")),
        data=np.column_stack([recording.data, np.arange(recording.n_samples) % 256]).astype("f4"),
    )
    sending = amplifier(counted)
    ward = Ward(cleanup, model, stream_name, record_to=tmp_path / "a.vhdr")
    ward.arm()
    wait_until(lambda: ward.session.decoded_s > 1.3)
    sending.to_lose_s = 0.03  # Two chunks of five samples.
    wait_until(lambda: ward.logged("warning"))
    assert "bridged so far: 10." in ward.logged("warning")[0].text
    wait_until(lambda: ward.session.dispatcher.assist("reach") is None)
    sending.to_lose_s = 0.09
    assert ward.await_stop() == Cause.GAP
    ward.session.close()
    kept = read_recording(tmp_path / "a.vhdr")
    [end] = (round(time * kept.sfreq) for time in kept.gaps)
    assert (np.diff(kept.data[:end, -1]) % 256 == 1).all()


def test_a_stream_that_is_always_late_is_refused_before_arming(
    cleanup, model, recording, amplifier, stream_name
):
    sending = amplifier(stamps="start", stall=lambda time: time + 0.8)
    ward = Ward(cleanup, model, stream_name)
    wait_until(lambda: sending.n_sent > 100)
    with pytest.raises(PremotorError, match="By its timestamps"):
        ward.interlock.arm()


def test_a_restarted_amplifier_program_carries_the_session_on(
    cleanup, amplifier, model, recording, stream_name, tmp_path
):
    sending = amplifier()
    ward = Ward(cleanup, model, stream_name, record_to=tmp_path / "a.vhdr")
    began = time.monotonic()
    ward.arm()
    assert ward.session.dispatcher.assist("reach") is None
    sending.stop()
    assert ward.await_stop() == Cause.NO_SIGNAL
    wrong = amplifier(only(recording, "eeg"))
    wait_until(lambda: "other channels" in str(ward.fault()))
    wrong.stop()
    amplifier()
    wait_until(lambda: ward.logged("reconnected"))
    assert (ward.interlock.is_armed, ward.session.dispatcher.assist("reach")) == (False, "disarmed")
    ward.arm()
    wait_until(lambda: ward.session.dispatcher.assist("reach") is None)
    elapsed = time.monotonic() - began
    ward.session.close()
    kept = read_recording(tmp_path / "a.vhdr")
    assert len(moves_made(ward.session.log.entries)) == 2
    assert (len(kept.gaps), kept.duration) == (1, pytest.approx(elapsed, abs=1.5))
    assert np.isfinite(kept.data[[0, -1]]).all()
    assert np.isnan(kept.data[round(kept.gaps[0] * kept.sfreq) - 1]).all()


def test_a_restarted_robot_is_connected_again_and_waits_to_be_armed(
    cleanup, amplifier, model, stream_name
):
    amplifier()
    ward = Ward(cleanup, model, stream_name)
    ward.arm()
    ward.robot.stop()
    assert ward.await_stop() == Cause.ROBOT
    ward.start_robot(ward.robot.port)
    wait_until(lambda: ward.logged("reconnected"))
    assert ward.session.dispatcher.assist("reach") == "disarmed"
    ward.arm()
    assert ward.session.dispatcher.assist("reach") is None
    wait_until(lambda: "done" in ward.seen)
    assert ward.seen.count("move") == len(moves_made(ward.session.log.entries)) == 1


def test_each_failed_move_is_left_out_of_the_count():
    kinds = "arm trigger assist move-failed arm trigger arm move-failed trigger arm assist"
    entries = [Entry(n, kind) for n, kind in enumerate(kinds.split())]
    assert [entry.time for entry in moves_made(entries)] == [1, 5, 10]


@pytest.mark.parametrize("is_needed", [False, True])
@pytest.mark.parametrize("kind", ["emg", "markers"])
def test_a_lost_side_stream_is_named_disarms_if_needed_and_is_found_again(
    cleanup, amplifier, prompted_model, recording, stream_name, kind, is_needed
):
    name = f"{stream_name}-{kind}"

    def start():
        return amplifier(only(recording, "emg"), name) if kind == "emg" else marker_outlet(name)

    side = start()
    listing = find_stream(name, 20, markers=kind == "markers")
    amplifier(only(recording, "eeg"))
    needs = (
        {"emg_gate": "EMG"}
        if kind == "emg"
        else {"prompt_markers": PromptMarkers(prompted_model.prompting)}
    )
    ward = Ward(cleanup, prompted_model, stream_name, [listing], **needs if is_needed else {})
    ward.arm()
    side = side.stop() if kind == "emg" else None
    wait_until(lambda: ward.logged("warning"))
    assert name in ward.logged("warning")[0].text
    wait_until(lambda: ward.interlock.is_armed != is_needed)
    side = start()
    wait_until(lambda: ward.logged("reconnected"))
    assert (ward.fault(), ward.interlock.is_armed) == (None, not is_needed)


def test_markers_on_the_computers_clock_meet_eeg_on_its_own(cleanup, amplifier, stream_name):
    markers, sending = marker_outlet(f"{stream_name}-cues"), amplifier(stamps="zero")
    listing = find_stream(f"{stream_name}-cues", 20, markers=True)
    acquisition = Acquisition(LslSource(find_stream(stream_name, 20), [listing]))
    cleanup.callback(acquisition.stop)
    cursor, events = acquisition.ring.cursor(), []
    acquisition.start()
    wait_until(lambda: acquisition.now() > 3)
    at = lsl().local_clock() - sending.began
    markers.push_sample(["computer"], sending.began + at)
    markers.push_sample(["own"], 1 + at)
    wait_until(lambda: events.extend(cursor.read().events) or len(events) == 2)
    assert [time for time, _ in events] == pytest.approx([at, at], abs=0.05)


def test_sleep_disarms_before_anything_can_move(
    cleanup, amplifier, model, stream_name, monkeypatch
):
    amplifier()
    ward = Ward(cleanup, model, stream_name)
    ward.arm()
    monkeypatch.setattr("premotor.core.online.watchdog.seconds_asleep", lambda: 1e12)
    assert ward.session.dispatcher.assist("reach") == "disarmed"
    assert ward.interlock.stop.cause == Cause.ASLEEP
    ward.arm()
