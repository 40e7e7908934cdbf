import os
import select
import time
from contextlib import ExitStack, closing, suppress

import pytest
import serial
from helpers import Repeater, wait_until
from premotor.core import PremotorError
from premotor.core.robots.link import RobotLink
from premotor.core.robots.messages import LineDecoder
from premotor.core.robots.registry import parse_address
from premotor.core.robots.simulated import RobotBehaviour

termios = pytest.importorskip("termios", reason="needs a pseudo-terminal")


class Box:
    """The device's end of a pseudo-terminal."""

    def __init__(self, cleanup):
        self._cleanup, self._received = cleanup, b""
        self.end, self.port = os.openpty()
        cleanup.callback(os.close, self.port)
        cleanup.callback(self.unplug)

    def connect(self, options=""):
        link = RobotLink(f"serial://{os.ttyname(self.port)}?{options}")
        return self._cleanup.enter_context(closing(link))

    def read(self, timeout=0):
        return os.read(self.end, 4096) if select.select([self.end], [], [], timeout)[0] else b""

    def received(self):
        self._received += self.read()
        return self._received.hex(" ")

    def expect(self, sent, link=None):
        """Wait for exactly these bytes since the start; with heartbeats if given the link."""
        wait_until(lambda: (link and link.keep_alive()) or len(self.received()) >= len(sent))
        assert self.received() == sent

    def take_bytes(self, takes):
        termios.tcflow(self.port, termios.TCOON if takes else termios.TCOOFF)

    def unplug(self):
        if self.end is not None:
            os.close(self.end)
            self.end = None


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def box(cleanup):
    return Box(cleanup)


def alive_until(link, condition):
    wait_until(lambda: link.keep_alive() or condition())


def alive_for(link, seconds):
    end = time.monotonic() + seconds
    alive_until(link, lambda: time.monotonic() > end)


def test_serial_sends_the_configured_bytes_and_notices_unplugging(box):
    link = box.connect("baud=115200&move=0a0b&move.grasp=02&stop=ff")
    link.move("reach")
    assert (link.is_confirmed, link.is_moving) == (False, True)
    link.halt()
    link.move("grasp")
    box.expect("ff 0a 0b ff 02", link)
    box.unplug()
    wait_until(link.problem)


@pytest.mark.parametrize("options", ["seconds=0.03", "seconds=0.03&pulse=0.005"])
def test_the_output_rests_on_opening_after_every_move_and_on_closing(box, options):
    link = box.connect(options)
    for _ in range(3):
        assert link.move("reach")
        while link.is_moving:  # No sleep: the next move comes as early as the interlock allows.
            link.keep_alive()
    link.close()
    box.expect("00 01 00 01 00 01 00 00")


def test_a_pulse_ends_long_before_the_movement_which_stop_does_not_end(box):
    link = box.connect("pulse=0.01&seconds=60")
    link.move("reach")
    box.expect("00 01 00", link)
    link.halt()  # It cannot end that movement, so a second pulse must still wait.
    assert (link.is_moving, link.problem()) == (True, None)


def test_a_level_holds_while_heartbeats_come_and_drops_when_they_cease(box):
    link = box.connect("seconds=60")
    link.move("reach")
    alive_for(link, 0.7)
    assert box.received() == "00 01"
    box.expect("00 01 00")


def test_closing_ends_a_movement(box):
    link = box.connect("seconds=60")
    link.move("reach")
    link.close()
    box.expect("00 01 00")


def test_a_stopped_moves_rest_does_not_cut_the_next_move(box):
    link = box.connect("seconds=0.4")
    link.move("reach")
    alive_for(link, 0.1)
    link.halt()
    began = time.monotonic()
    link.move("reach")
    box.expect("00 01 00 01 00", link)
    assert time.monotonic() - began >= 0.4


def test_a_move_while_the_output_is_on_is_a_fault_and_ends_it(box):
    link = box.connect("seconds=60")
    assert (link.move("reach"), link.move("reach")) == (True, False)
    wait_until(lambda: box.received().startswith("00 01 00"))
    assert "has not ended" in link.problem()


def test_a_rest_that_cannot_be_written_is_a_fault_and_is_tried_until_it_goes(box):
    link = box.connect("seconds=60")
    link.move("reach")
    box.expect("00 01", link)
    box.take_bytes(False)
    wait_until(link.problem)
    box.take_bytes(True)
    wait_until(lambda: box.received().startswith("00 01 00"))
    assert not link.move("reach")


def test_a_move_that_cannot_be_written_never_goes_out_later(box):
    link = box.connect()
    box.expect("00")
    box.take_bytes(False)
    assert not link.move("reach")
    box.take_bytes(True)
    wait_until(lambda: len(box.received()) > 2)
    assert "01" not in box.received()


def test_bytes_that_stay_in_the_drivers_queue_are_a_fault(box, monkeypatch):
    link = box.connect()
    monkeypatch.setattr(serial.Serial, "out_waiting", 1)  # A pseudo-terminal has no such queue.
    wait_until(link.problem)
    assert "does not take" in link.problem()


def test_a_port_in_use_is_left_alone(box):
    box.connect("stop=ff")
    with pytest.raises(PremotorError, match="failed"):
        box.connect()
    box.expect("ff")


@pytest.mark.parametrize(
    ("options", "sent"),
    [
        ("preset=triggerbox", b"\0\1\0"),
        ("preset=triggerbox-plus&move=08", b"\0\x08\0"),
        ("preset=biosemi&boot=0", b"\0\1\0"),
        ("preset=cedrus", b"mp\0\0\0\0" + b"mh\0\0" + b"mh\1\0" + b"mh\0\0"),
    ],
)
def test_a_preset_pulses_with_its_devices_bytes_unless_told_otherwise(box, options, sent):
    link = box.connect(f"{options}&seconds=60")
    link.move("reach")
    box.expect(sent.hex(" "), link)


def start_robot(cleanup, box, move_s, deaf_s=0):
    """Gives what the robot does, and "spoken to early" if that happens while it starts up."""
    seen, decoder, awake_at = [], LineDecoder(), time.monotonic() + deaf_s
    robot = RobotBehaviour(move_s, lambda *event: seen.append(event))

    def step():
        received, now = box.read(0.005), time.monotonic()
        if received and now < awake_at:
            seen.append("spoken to early")
        replies = robot.tick(now)
        for message in decoder.feed(received):
            replies += robot.receive(message, now)
        with suppress(OSError):
            os.write(box.end, b"".join(reply.encode() for reply in replies))

    worker = Repeater("serial robot", step)
    worker.start()
    cleanup.callback(worker.stop)
    return seen


def test_a_two_way_link_waits_for_the_board_to_start_and_its_move_is_confirmed(cleanup, box):
    seen = start_robot(cleanup, box, 0.1, deaf_s=1.8)
    link, heard = box.connect("preset=arduino"), []
    link.on_message = lambda message: heard.append(message.type)
    link.move("grasp")
    alive_until(link, lambda: "done" in heard)
    assert sorted(heard) == ["ack", "done", "move", "onset"]
    assert seen == [("move", "grasp"), ("done", "")]
    assert (link.is_confirmed, link.is_moving, link.problem()) == (True, False, None)


@pytest.mark.parametrize(
    ("end", "why"),
    [
        (RobotLink.halt, "commanded"),
        (RobotLink.close, "commanded"),
        (lambda _: None, "heartbeats ceased"),
    ],
)
def test_a_two_way_robot_stops_on_stop_on_closing_and_in_silence(cleanup, box, end, why):
    seen = start_robot(cleanup, box, 60)
    link = box.connect("oneway=0&boot=0")
    link.move("reach")
    end(link)
    wait_until(lambda: len(seen) == 2)
    assert seen[1] == ("stop", why)


def test_a_board_that_does_not_answer_is_reported_and_its_port_released(box):
    with pytest.raises(PremotorError, match="does not answer"):
        box.connect("oneway=0&boot=0")
    assert box.connect().problem() is None


@pytest.mark.parametrize(
    "rest",
    [
        "",
        "C?move=zz",
        "C?move=00",
        "C?baud=0",
        "C?preset=unheard-of",
        "C?pulse=-1",
        "C?pulse=nan",
        "C?pulse=4",
        "C?boot=inf",
        "C?preset=arduino&seconds=1",
        "C?oneway=0&move.grasp=02",
    ],
)
def test_a_wrong_serial_address_is_explained(rest):
    with pytest.raises(PremotorError, match="not a robot's address"):
        parse_address(f"serial://{rest}")
