import json
import socket
import threading
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import pytest
from helpers import wait_until
from hypothesis import given
from hypothesis import strategies as st
from premotor.core import PremotorError
from premotor.core.online.acquisition import Acquisition
from premotor.core.online.onset_watch import OnsetKind, OnsetSource, OnsetWatch
from premotor.core.robots.link import RobotLink
from premotor.core.robots.messages import LineDecoder, Message
from premotor.core.robots.registry import parse_address
from premotor.core.robots.simulated import RobotBehaviour, SimulatedRobot
from premotor.core.sources.lsl_discovery import find_stream, lsl
from premotor.core.sources.simulated import SimulatedPatient


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


def connect(cleanup, url):
    return cleanup.enter_context(closing(RobotLink(url)))


def start_robot(cleanup, scheme, move_s):
    seen = []
    robot = SimulatedRobot(scheme, "127.0.0.1", 0, move_s, lambda *event: seen.append(event))
    robot.start()
    cleanup.callback(robot.stop)
    return f"{scheme}://:{robot.port}", seen


def scripted_robot(cleanup, answer):
    """A TCP robot that replies with `answer(message)`; gives its URL and all it was sent."""
    server, received = cleanup.enter_context(socket.create_server(("127.0.0.1", 0))), []

    def serve():
        with suppress(OSError), server.accept()[0] as client, client.makefile("rb") as lines:
            for line in lines:
                received.append(json.loads(line))
                client.sendall(answer(received[-1]))

    threading.Thread(target=serve, daemon=True).start()
    return f"tcp://127.0.0.1:{server.getsockname()[1]}", received


def ack(message):
    return Message("ack", message["seq"]).encode()


def alive_until(link, condition):
    wait_until(lambda: link.keep_alive() or condition())


@pytest.mark.parametrize("scheme", ["tcp", "udp"])
def test_a_move_is_acknowledged_begun_and_done(cleanup, scheme):
    url, seen = start_robot(cleanup, scheme, 0.2)
    link, heard = connect(cleanup, url), []
    link.on_message = lambda message: heard.append(message.type)
    assert link.move("grasp")
    alive_until(link, lambda: "done" in heard)
    assert (sorted(heard), seen) == (
        ["ack", "done", "move", "onset"],
        [("move", "grasp"), ("done", "")],
    )
    assert (link.is_confirmed, link.is_moving, link.problem()) == (True, False, None)


@pytest.mark.parametrize("scheme", ["tcp", "udp"])
def test_the_robot_stops_when_heartbeats_cease(cleanup, scheme):
    url, seen = start_robot(cleanup, scheme, 60)
    connect(cleanup, url).move("reach")
    wait_until(lambda: len(seen) == 2)
    assert seen[1] == ("stop", "heartbeats ceased")


@pytest.mark.parametrize(
    ("reply_to_move", "why"),
    [
        (lambda _: b"", "did not acknowledge"),
        (lambda m: Message("refused", m["seq"], reason="jammed").encode(), "jammed"),
        (lambda _: b"\xff not json\n", "failed"),
        (lambda _: b"x" * 5000, "over 1024 bytes"),
    ],
)
def test_a_move_that_is_not_acknowledged_fails_the_link_and_is_never_sent_again(
    cleanup, reply_to_move, why
):
    url, received = scripted_robot(
        cleanup, lambda m: reply_to_move(m) if m["type"] == "move" else ack(m)
    )
    link = connect(cleanup, url)
    link.move("reach")
    alive_until(link, link.problem)
    assert why in link.problem()
    assert not link.move("reach")
    assert [message["type"] for message in received].count("move") == 1


def test_an_unanswered_stop_ends_the_heartbeats(cleanup):
    url, _ = scripted_robot(cleanup, lambda m: b"" if m["type"] == "stop" else ack(m))
    link = connect(cleanup, url)
    link.halt()
    alive_until(link, lambda: link.fault)
    assert "did not acknowledge" in link.fault.cause


def test_an_absent_or_mute_robot_is_reported(cleanup):
    mute, _ = scripted_robot(cleanup, lambda _: b"")
    with pytest.raises(PremotorError, match="does not answer"):
        RobotLink(mute)
    unheard = cleanup.enter_context(socket.socket())
    unheard.bind(("127.0.0.1", 0))
    with pytest.raises(PremotorError, match="Check that the robot is on"):
        RobotLink(f"tcp://127.0.0.1:{unheard.getsockname()[1]}")


def test_the_robots_own_onset_marks_a_movement_and_it_is_never_told_to_move(cleanup):
    url, received = scripted_robot(
        cleanup, lambda m: ack(m) + Message("onset").encode() * (m["seq"] == 5)
    )
    acquisition = Acquisition(SimulatedPatient(n_channels=1))
    acquisition.start()
    cleanup.callback(acquisition.stop)
    watch = cleanup.enter_context(
        closing(OnsetWatch(acquisition, OnsetSource(OnsetKind.ROBOT, url)))
    )
    wait_until(watch.poll)
    assert {message["type"] for message in received} == {"heartbeat"}


def test_lsl_sends_markers_and_knows_when_nothing_listens(cleanup, stream_name):
    link = connect(cleanup, f"lsl://{stream_name}")
    assert "Nothing listens" in link.problem()
    listener = lsl().StreamInlet(find_stream(stream_name, 10, markers=True).handle, recover=False)
    listener.open_stream(10)
    wait_until(lambda: not link.problem())
    link.move("reach")
    link.halt()
    heard = [listener.pull_sample(10)[0][0] for _ in range(2)]
    assert (heard, link.is_confirmed) == (["move/reach", "stop"], False)


def test_the_example_adapter_speaks_the_protocol(cleanup, spawn):
    adapter = spawn(0, program=(str(Path(__file__).parents[3] / "examples" / "robot_adapter.py"),))
    link = connect(cleanup, f"tcp://:{adapter.stdout.readline().split()[-1]}")
    link.move("reach")
    alive_until(link, lambda: not link.is_moving)
    assert link.problem() is None
    assert [adapter.stdout.readline() for _ in range(2)] == ["start reach\n", "stop\n"]


def test_a_repeated_late_or_strangers_move_does_not_move_the_robot():
    seen = []
    robot = RobotBehaviour(0.05, lambda event, detail: seen.append(event))
    robot.receive(Message("heartbeat", 1, "a"), 10.0)
    for now in (10.1, 10.2):
        robot.receive(Message("move", 2, "a", "reach", clock=10.0), now)
        robot.tick(now + 0.06)
    assert robot.receive(Message("move", 9, "b", "reach"), 10.3) == []
    robot.receive(Message("heartbeat", 3, "a"), 20.0)
    robot.receive(Message("move", 4, "a", "reach", clock=10.2), 20.0)
    assert seen == ["move", "done", "refused"]


@given(
    st.lists(st.binary(max_size=30) | st.sampled_from([b"\n", b'{"v":1,"type":"ack"}', b"[" * 999]))
)
def test_any_bytes_give_messages_or_a_value_error(pieces):
    decoder = LineDecoder()
    with suppress(ValueError):
        assert all(isinstance(m.type, str) for piece in pieces for m in decoder.feed(piece))


def test_defaults_point_at_loopback():
    assert parse_address("tcp://").host_and_port() == ("127.0.0.1", 5757)


@pytest.mark.parametrize(
    "url",
    [
        "",
        "robot",
        "http://x",
        "tcp://:port",
        "tcp://?one_way=1",
    ],
)
def test_a_wrong_address_is_explained(url):
    with pytest.raises(PremotorError, match="not a robot's address"):
        parse_address(url)
