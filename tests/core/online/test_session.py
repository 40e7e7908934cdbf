"""Each fault is injected into running threads, with a robot on a real socket."""

import os
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import Repeater, ScriptedSource, wait_until
from patience import lift_limits
from premotor.core import PremotorError, replay
from premotor.core.online.acquisition import Acquisition
from premotor.core.online.session import Session, SessionOptions
from premotor.core.online.session_log import moves_made
from premotor.core.robots.link import RobotLink
from premotor.core.robots.simulated import SimulatedRobot
from premotor.core.sources.base import Chunk

pytestmark = pytest.mark.slow


class Rig:
    def __init__(self, cleanup, model, recording, speed=4, **options):
        self.seen = []
        self.robot = SimulatedRobot(
            "tcp", "127.0.0.1", 0, 0.2, lambda event, _: self.seen.append(event)
        )
        self.robot.start()
        cleanup.callback(self.robot.stop)
        self.source = ScriptedSource(recording, speed)
        self.acquisition = Acquisition(self.source)
        cleanup.callback(self.acquisition.stop)
        link = RobotLink(f"tcp://127.0.0.1:{self.robot.port}")
        cleanup.callback(link.close)
        self.session = session = Session(self.acquisition, model, link, SessionOptions(**options))
        cleanup.callback(session.close)
        self.window = Repeater("window", lambda: (session.show_presence(), time.sleep(0.02)))
        cleanup.callback(self.window.stop)
        self.window.start()
        self.acquisition.start()
        wait_until(lambda: not session.watchdog.find_fault())
        session.interlock.arm()

    def triggers(self):
        return [entry for entry in self.session.log.entries if entry.kind == "trigger"]

    def spoil_data(self, change):
        def spoil(chunk):
            change(chunk.data[:, self.session.decoding.detector.columns[0]])
            return chunk

        self.source.spoil = spoil


@pytest.fixture
def rig(model, recording, monkeypatch):
    with ExitStack() as cleanup:

        def start(recording=recording, limit=None, **options):
            lift_limits(monkeypatch.setattr, but=[limit])
            return Rig(cleanup, model, recording, **options)

        yield start


def fail():
    raise RuntimeError("injected")


def clip_at_rail(values):
    values[:] = np.random.default_rng().choice([187_500, 187_500, 187_400], len(values))


FAULTS = {
    "silence": (
        "No signal",
        lambda r: setattr(r.source, "spoil", lambda c: Chunk(c.data[:0], c.stamps[:0])),
    ),
    "timestamp jump": (
        "jumped",
        lambda r: setattr(r.source, "spoil", lambda c: replace(c, gaps=[0])),
    ),
    "non-finite data": ("missing", lambda r: r.spoil_data(lambda values: values.fill(np.inf))),
    "flat channel": (
        "flat or off the scale",
        lambda r: r.spoil_data(lambda values: values.fill(0)),
    ),
    "railing channel": ("flat or off the scale", lambda r: r.spoil_data(clip_at_rail)),
    "dead acquisition": ("injected", lambda r: setattr(r.source, "spoil", lambda _: fail())),
    "dead decoder": (
        "injected",
        lambda r: setattr(r.session.decoding.detector, "push", lambda _: fail()),
    ),
    "stuck decoder": (
        "decoding",
        lambda r: setattr(r.session.decoding.guard, "push", lambda _: time.sleep(1.5)),
    ),
    "failed recorder": (
        "could not be written",
        lambda r: break_file(r.session._writers[0]._writer._data),
    ),
    "failed log": ("could not be written", lambda r: break_file(r.session._writers[1]._file)),
    "dead supervisor": ("injected", lambda r: setattr(r.session.supervisor, "_step", fail)),
    "lost robot": ("link to the robot", lambda r: r.robot.stop()),
    "frozen window": ("stopped responding", lambda r: r.window.stop()),
    "closing": ("session ended", lambda r: r.session.close()),
}


LIMIT_FOR = {"silence": "signal", "stuck decoder": "threads", "frozen window": "window"}


def break_file(file):
    """Every further write fails, as on a disk that has gone."""
    with Path(os.devnull).open("rb") as unwritable:
        os.dup2(unwritable.fileno(), file.fileno())


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_disarms_sends_stop_says_why_and_nothing_moves_after(rig, tmp_path, fault):
    why, inject = FAULTS[fault]
    running = rig(record_to=tmp_path / "a.vhdr", speed=2, limit=LIMIT_FOR.get(fault))
    interlock = running.session.interlock
    wait_until(lambda: running.session.decoded_s > 0.6)
    inject(running)
    wait_until(lambda: interlock.stop)
    assert why in interlock.stop.text
    assert running.session.dispatcher.assist("reach") == "disarmed"
    if fault != "lost robot":
        wait_until(lambda: running.seen)
        assert running.seen[0] == "stop"
    assert "move" not in running.seen


def test_a_fault_that_has_passed_does_not_arm_again(rig):
    running = rig()
    running.spoil_data(lambda values: values.fill(np.nan))
    wait_until(lambda: not running.session.interlock.is_armed)
    with pytest.raises(PremotorError, match="missing"):
        running.session.interlock.arm()
    running.source.spoil = lambda chunk: chunk
    wait_until(running.triggers)
    assert (running.triggers()[0].held, running.session.watchdog.find_fault()) == ("disarmed", None)
    assert "move" not in running.seen


def test_triggers_move_the_robot_once_each(rig):
    running = rig()
    wait_until(lambda: running.seen.count("done") == 2, timeout=40)
    running.session.close()
    assert running.seen.count("move") == sum(not entry.held for entry in running.triggers()) == 2


def first_trigger(model, recording):
    return replay(model, recording).triggers[0]


def test_nothing_moves_while_the_filters_settle(rig):
    assert rig().session.dispatcher.present_hold() == "settling"


def test_stale_data_is_held(rig):
    running = rig(limit="age")
    running.source.spoil = lambda chunk: replace(chunk, stamps=chunk.stamps - 3)
    wait_until(running.triggers)
    running.session.interlock.arm()
    wait_until(lambda: running.triggers()[-1].held == "stale")
    assert "move" not in running.seen


@pytest.mark.parametrize(
    ("channel", "uv", "hold"), [("VEOG", 500, "blink"), ("Pz", 600, "artefact")]
)
def test_blinks_and_gross_artefacts_hold_a_trigger(rig, model, recording, channel, uv, hold):
    """This blink never reached the EEG, so the cleaning leaves its mirror image there."""
    times = np.arange(recording.n_samples) / 250 - first_trigger(model, recording)
    data = recording.data.copy()
    column = [c.name for c in recording.channels].index(channel)
    data[:, column] += uv * np.exp(-0.5 * ((times + 0.25) / 0.06) ** 2)
    spoiled = replace(recording, data=data)
    running, predicted = rig(spoiled), replay(model, spoiled)
    wait_until(running.triggers)
    first = running.triggers()[0]
    assert (first.time, first.held) == (predicted.triggers[0], predicted.holds[0])
    assert first.held == hold
    running.session.close()  # By now, a later trigger may have moved it.
    assert running.seen.count("move") <= sum(not entry.held for entry in running.triggers()[1:])


def test_an_electrode_pop_holds_triggers_for_as_long_as_it_rings(rig, recording):
    data = recording.data.copy()
    data[1500:, [channel.name for channel in recording.channels].index("C1")] -= 400
    running = rig(replace(recording, data=data), speed=2)
    wait_until(lambda: running.session.decoded_s > 8.5)
    assert running.session.dispatcher.present_hold() == "pop"
    assert "move" not in running.seen


def test_a_move_that_the_robot_refuses_is_no_repetition(rig):
    running = rig()
    running.robot.behaviour._move, running.robot.behaviour._move_s = (0, time.monotonic()), 60
    assert running.session.dispatcher.assist("reach") is None
    wait_until(lambda: any(entry.kind == "fault" for entry in running.session.log.entries))
    assert "refused" in running.session.interlock.stop.text
    assert moves_made(running.session.log.entries) == []


@pytest.mark.parametrize("has_emg", [True, False])
def test_the_emg_gate_lets_only_confirmed_triggers_through(rig, recording, has_emg):
    data = recording.data.copy()
    data[:, -3:-1] = 0
    if not has_emg:
        data[:, -1] = np.random.default_rng(0).normal(0, 4, len(data))
    running = rig(replace(recording, data=data), emg_gate="EMG", speed=3)
    wait_until(lambda: any(entry.held in ("", "no-emg") for entry in running.triggers()), 40)
    if has_emg:
        wait_until(lambda: "move" in running.seen, 40)
    else:
        assert "move" not in running.seen


def test_a_model_whose_channels_are_missing_is_refused(rig, recording):
    with pytest.raises(PremotorError, match="no channel named"):
        rig(replace(recording, channels=recording.channels[1:], data=recording.data[:, 1:]))
