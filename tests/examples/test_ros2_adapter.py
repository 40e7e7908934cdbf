"""The adapter and the pretend robot, with queues in place of ROS."""

import importlib.util
import json
import queue
import socket
import threading
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from unittest.mock import Mock

import pytest
from helpers import Repeater, wait_until
from premotor.core.base.errors import PremotorError
from premotor.core.robots import link as link_module
from premotor.core.robots.link import RobotLink

EXAMPLES = Path(__file__).parents[2] / "examples"
STOP = {"type": "stop"}


def load(name):
    spec = importlib.util.spec_from_file_location(name, EXAMPLES / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


adapter, robot = load("ros2_adapter"), load("ros2_robot")


class Device:
    def __init__(self):
        self.action, self.started = None, []

    def start(self, action):
        self.action = action
        self.started.append(action)

    def stop(self, reason):
        self.action = None

    def is_moving(self):
        return self.action is not None


class Topics:
    def __init__(self):
        self.published, self.commands, self.statuses = [], queue.Queue(), queue.Queue()

    def publish(self, message):
        self.published.append(message)
        self.commands.put(message)

    def receive(self, timeout):
        return take(self.statuses, timeout)

    def moves(self):
        return [each["seq"] for each in self.published if each["type"] == "move"]


def take(messages, timeout):
    with suppress(queue.Empty):
        return messages.get(timeout=timeout)


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    """On a busy machine, only the tests that shorten a timeout may meet it."""
    for module in (adapter, robot, link_module):
        monkeypatch.setattr(module, "TIMEOUT_S", 60)
    monkeypatch.setattr(link_module, "_ANSWER_TIMEOUT_S", 60)


@pytest.fixture
def cleanup(patience):
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def ros():
    return Topics()


@pytest.fixture
def port(ros, cleanup):
    server = cleanup.enter_context(socket.create_server(("127.0.0.1", 0)))
    thread = threading.Thread(target=lambda: adapter.serve(server.accept()[0], ros), daemon=True)
    thread.start()
    cleanup.callback(thread.join, 20)
    return server.getsockname()[1]


@pytest.fixture
def device():
    return Device()


@pytest.fixture
def node(ros, device, cleanup):
    pretend = robot.Robot(device, ros.statuses.put)
    worker = Repeater("node", lambda: pretend.step(take(ros.commands, 0.005), time.monotonic()))
    worker.start()
    cleanup.callback(worker.stop)
    return worker


@pytest.fixture
def link(node, port, cleanup):
    return cleanup.enter_context(closing(RobotLink(f"tcp://127.0.0.1:{port}")))


@pytest.fixture
def moving(link, device):
    link.move("reach")
    wait_until(lambda: device.is_moving() and not link.has_unanswered_move)
    return link


@pytest.fixture
def client(port, cleanup):
    """For what a RobotLink never sends."""
    return cleanup.enter_context(socket.create_connection(("127.0.0.1", port), 20))


def command(kind, seq, **fields):
    return {"v": 1, "type": kind, "seq": seq, "session": "a", **fields}


def send(client, *messages):
    client.sendall(b"".join(json.dumps(each).encode() + b"\n" for each in messages))


def answer(client):
    return json.loads(b"".join(iter(lambda: client.recv(1) or b"\n", b"\n")))


def test_onset_and_done_come_from_the_robot(link, device):
    heard = []
    link.on_message = lambda message: heard.append(message.type)
    link.move("reach")
    wait_until(lambda: "onset" in heard)
    assert link.is_moving
    device.action = None
    wait_until(lambda: not link.is_moving)
    assert (device.started, link.problem()) == (["reach"], None)


@pytest.mark.parametrize("ending", [RobotLink.halt, RobotLink.close])
def test_a_stop_or_a_closed_connection_stops_the_robot(moving, device, ending):
    ending(moving)
    wait_until(lambda: not device.is_moving())


def test_the_adapter_stops_the_robot_when_heartbeats_cease(moving, device, monkeypatch):
    monkeypatch.setattr(adapter, "TIMEOUT_S", 0.05)
    wait_until(lambda: moving.fault and not device.is_moving())


def test_premotor_cannot_connect_without_a_node(port, monkeypatch):
    monkeypatch.setattr(link_module, "_ANSWER_TIMEOUT_S", 0.3)
    with pytest.raises(PremotorError, match="does not answer"):
        RobotLink(f"tcp://127.0.0.1:{port}")


def test_premotor_notices_that_the_node_has_died(link, node, monkeypatch):
    node.stop()
    monkeypatch.setattr(link_module, "TIMEOUT_S", 0.3)
    wait_until(lambda: link.keep_alive() or link.fault)
    assert "does not answer" in link.problem()


def test_a_second_node_ends_the_link(moving, ros, device):
    robot.Robot(Device(), ros.statuses.put).step(ros.published[0], 0.0)
    wait_until(lambda: moving.fault and not device.is_moving())


def test_a_move_while_moving_is_refused_and_not_published(moving, ros):
    moving.move("grasp")
    wait_until(moving.problem)
    assert "busy" in moving.problem()
    assert len(ros.moves()) == 1


def test_a_move_with_an_old_clock_or_none_is_not_published(client, node, ros, monkeypatch):
    send(client, command("heartbeat", 1))
    clock = answer(client)["clock"]
    later = time.monotonic
    for seq, ahead_s in ((2, 40), (3, 80)):
        monkeypatch.setattr(adapter, "time", Mock(monotonic=lambda s=ahead_s: later() + s))
        send(client, command("move", seq, **({"clock": clock} if ahead_s > 60 else {})))
        assert answer(client)["reason"] == "stale"
    assert ros.moves() == []


def test_a_repeated_move_is_not_published(client, node, ros):
    send(client, command("heartbeat", 1))
    move = command("move", 2, action="reach", clock=answer(client)["clock"])
    send(client, move, command("stop", 3), move, command("heartbeat", 4))
    wait_until(lambda: ros.published[-1]["seq"] == 4)
    assert ros.moves() == [2]


def test_an_answer_to_an_earlier_connection_is_dropped(client, ros):
    send(client, command("heartbeat", 1))
    wait_until(lambda: ros.published)
    for session in ("earlier", "a"):
        ros.statuses.put({"type": "ack", "seq": 1, "clock": 1.0, "session": session, "node": "n"})
    assert answer(client)["session"] == "a"


@pytest.mark.parametrize(
    "line", [b"move\n", b"[]\n", b"{}\n", b"x" * 2000], ids=["text", "list", "empty", "long"]
)
def test_bad_input_stops_the_robot(client, ros, line):
    client.sendall(line)
    wait_until(lambda: ros.published)
    assert ros.published == [STOP]


@pytest.fixture
def greeted(device, monkeypatch):
    """A node that has acknowledged a heartbeat at 10 s, and a move that answers that."""
    monkeypatch.setattr(robot, "TIMEOUT_S", 0.5)
    statuses = []
    pretend = robot.Robot(device, statuses.append)
    pretend.step(command("heartbeat", 1), 10.0)
    return pretend, command("move", 5, action="reach", clock=10.0, node=statuses[0]["node"])


def test_the_node_stops_by_itself_when_the_adapter_dies(greeted, device):
    pretend, move = greeted
    pretend.step(move, 10.1)
    pretend.step(None, 10.5)
    assert device.is_moving()
    pretend.step(None, 10.7)
    assert not device.is_moving()


@pytest.mark.parametrize(
    "fault", [{"clock": 9.5}, {"clock": 99.0}, {"seq": 1}, {"session": "b"}, {"node": "other"}]
)
def test_the_node_ignores_a_late_repeated_or_strangers_move(greeted, device, fault):
    pretend, move = greeted
    pretend.step(move | fault, 10.1)
    assert device.started == []
