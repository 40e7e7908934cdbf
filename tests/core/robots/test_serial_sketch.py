"""The example sketch, compiled for an Uno and run in an emulator behind a pseudo-terminal."""

import os
import select
import shutil
import signal
import subprocess
import time
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import wait_until
from premotor.core.robots.link import RobotLink
from premotor.core.robots.messages import LineDecoder, Message

tty = pytest.importorskip("tty", reason="needs a pseudo-terminal")

EXAMPLES = Path(__file__).parents[3] / "examples" / "arduino"
ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
MOVE_MS = 2000


@pytest.fixture(scope="module")
def flash(tmp_path_factory):
    if not (ARDUINO.is_dir() and shutil.which("avr-gcc") and shutil.which("node")):
        pytest.skip("needs gcc-avr, arduino-core-avr and Node.js")
    probe = ["node", "-e", "require('avr8js')"]
    if subprocess.run(probe, cwd=EXAMPLES, capture_output=True).returncode:
        pytest.skip("needs npm's avr8js; $NODE_PATH names its node_modules folder")
    core, folder = ARDUINO / "cores/arduino", tmp_path_factory.mktemp("sketch")
    gcc = ["avr-gcc", "-mmcu=atmega328p", "-DF_CPU=16000000L", "-Os", "-ffunction-sections"]
    gcc += [f"-I{core}", f"-I{ARDUINO}/variants/standard"]
    cpp = [*gcc, "-c", "-std=gnu++11", "-fno-exceptions", "-xc++"]
    c_parts = ("wiring", "wiring_digital", "hooks")
    cpp_parts = ("main", "HardwareSerial", "HardwareSerial0", "Print", "abi")
    for command in (
        [*gcc, "-c", *(core / f"{name}.c" for name in c_parts)],
        [*cpp, *(core / f"{name}.cpp" for name in cpp_parts)],
        [*cpp, "-Wall", "-Wextra", "-Werror", EXAMPLES / "premotor_link/premotor_link.ino"],
    ):
        subprocess.run(command, cwd=folder, check=True)
    subprocess.run([*gcc, "-Wl,--gc-sections", *folder.glob("*.o")], cwd=folder, check=True)
    subprocess.run(["avr-objcopy", "-Obinary", "a.out", "flash.bin"], cwd=folder, check=True)
    return folder / "flash.bin"


class Uno:
    def __init__(self, flash, cleanup):
        self._cleanup, self._printed, self._decoder = cleanup, b"", LineDecoder()
        end, self.port = os.openpty()
        for descriptor in (end, self.port):
            cleanup.callback(os.close, descriptor)
        tty.setraw(self.port)
        os.set_blocking(end, False)
        command = ["node", EXAMPLES / "emulate_uno.js", flash, str(end)]
        self.process = subprocess.Popen(command, pass_fds=[end], stdout=subprocess.PIPE)
        cleanup.enter_context(self.process)
        cleanup.callback(self.process.kill)
        wait_until(lambda: self.states() == ["Low"])

    def _changes(self):
        if select.select([self.process.stdout], [], [], 0)[0]:
            self._printed += os.read(self.process.stdout.fileno(), 4096)
        return [line.split() for line in self._printed.decode().splitlines()]

    def states(self):
        return [state for state, _ in self._changes()]

    def high_ms(self, link=None):
        """How long the one movement lasts, by the board's clock; with heartbeats if given."""
        wait_until(lambda: (link and link.keep_alive()) or len(self.states()) > 2, timeout=60)
        assert self.states() == ["Low", "High", "Low"]
        return float(self._changes()[2][1]) - float(self._changes()[1][1])

    def connect(self):
        url = f"serial://{os.ttyname(self.port)}?preset=arduino&boot=0"
        return self._cleanup.enter_context(closing(RobotLink(url)))

    def start_moving(self):
        link = self.connect()
        link.move("reach")
        wait_until(lambda: link.keep_alive() or "High" in self.states())
        return link

    def ask(self, *messages):
        """Without a link. Gives the answers up to the last message's."""
        os.write(self.port, b"".join(message.encode() for message in messages))
        answers = []
        while not any(answer.seq == messages[-1].seq for answer in answers):
            assert select.select([self.port], [], [], 20)[0]
            answers += self._decoder.feed(os.read(self.port, 4096))
        return answers


@pytest.fixture
def uno(flash):
    with ExitStack() as cleanup:
        yield Uno(flash, cleanup)


def test_the_sketch_confirms_a_move_and_holds_its_output_for_the_movement(uno):
    link, heard = uno.connect(), []
    link.on_message = lambda message: heard.append(message.type)
    link.move('reach, "type": "stop"} é' + "x" * 300)
    assert uno.high_ms(link) == pytest.approx(MOVE_MS, abs=10)
    wait_until(lambda: link.keep_alive() or "done" in heard)
    assert sorted(heard) == ["ack", "done", "move", "onset"]
    assert (link.is_moving, link.problem()) == (False, None)


def test_the_sketch_drops_its_output_on_stop(uno):
    link = uno.start_moving()
    link.halt()
    assert uno.high_ms(link) < MOVE_MS / 2
    assert link.problem() is None


def test_the_sketch_drops_its_output_when_heartbeats_cease(uno):
    uno.connect().move("reach")
    assert uno.high_ms() == pytest.approx(500, abs=10)


@pytest.mark.parametrize(
    "garbage", [b"\0", b"\xff\n", b"x" * 1100, b'{"v":2,"type":"x","seq":1,"session":"a"}\n']
)
def test_the_sketch_drops_its_output_on_garbage(uno, garbage):
    link = uno.start_moving()
    os.write(uno.port, garbage + b"\n")
    assert uno.high_ms(link) < MOVE_MS / 2


def test_the_watchdog_drops_the_output_of_a_hung_sketch(uno):
    uno.start_moving()
    uno.process.send_signal(signal.SIGUSR2)
    assert uno.high_ms() < 500  # Before the time-out could have.


def test_the_sketch_refuses_a_stale_move_and_the_link_fails(uno):
    link = uno.connect()
    time.sleep(0.05)
    link._robot_clock -= 0.6  # As if the move had waited in a buffer.
    link.move("reach")
    wait_until(link.problem)
    assert ("stale" in link.problem(), uno.states()) == (True, ["Low"])


def test_the_sketch_ignores_a_repeated_or_strangers_move_and_refuses_one_while_moving(uno):
    move = Message("move", 1, "a", "reach", clock=0.0)
    assert uno.ask(move)[0].reason == "stale"  # No heartbeat came before it.
    move = replace(move, seq=2, clock=uno.ask(Message("heartbeat", 2, "a"))[0].clock)
    answers = uno.ask(move, replace(move, seq=9, session="b"), Message("unknown", 3, "a"))
    assert ([(a.type, a.seq) for a in answers], uno.states()) == ([("ack", 3)], ["Low"])
    move = replace(move, clock=answers[0].clock)
    answers = uno.ask(replace(move, seq=4), replace(move, seq=5))
    assert [answer.reason or answer.type for answer in answers] == ["ack", "onset", "busy"]


def test_the_sketch_answers_every_message_of_a_burst(uno):
    answers = uno.ask(*(Message("heartbeat", seq, "9f2c01ab") for seq in range(1, 51)))
    assert [answer.seq for answer in answers] == list(range(1, 51))
