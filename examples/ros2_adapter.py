"""Connects Premotor to a robot's ROS 2 node; see docs/ros2.md.

    python examples/ros2_adapter.py [--host HOST] [--port PORT] [--ros-args ...]

It makes up no heartbeat and no acknowledgement, so each end notices when the other is gone.
"""

import argparse
import json
import select
import socket
import sys
import time
from contextlib import suppress
from typing import Any, Protocol

TIMEOUT_S = 0.5
POLL_S = 0.005
MAX_LINE_BYTES = 1024
Message = dict[str, Any]


class Ros(Protocol):
    def publish(self, message: Message) -> None: ...
    def receive(self, timeout: float) -> Message | None: ...


class Relay:
    """One connection from Premotor. Any doubt raises an error, which ends it."""

    def __init__(self, connection: socket.socket, ros: Ros) -> None:
        self._connection, self._ros = connection, ros
        self._session: str | None = None
        self._node: str | None = None
        self._last_seq = 0
        self._last_heard = time.monotonic()
        self._moving_seq: int | None = None
        self._clocks: dict[float, float] = {}  # The robot's recent clocks, and when each came.

    def run(self) -> None:
        self._connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._connection.setblocking(False)  # A peer that does not read must not delay a stop.
        partial = b""
        while True:
            is_readable = select.select([self._connection], [], [], POLL_S)[0]
            if time.monotonic() - self._last_heard > TIMEOUT_S:
                raise TimeoutError("heartbeats ceased")
            if is_readable:
                if not (received := self._connection.recv(4096)):
                    return
                *lines, partial = (partial + received).split(b"\n")
                if max(map(len, (*lines, partial))) > MAX_LINE_BYTES:
                    raise ValueError("a line is too long")
                for line in filter(bytes.strip, lines):
                    self._from_premotor(json.loads(line))
            if status := self._ros.receive(0):
                self._from_robot(status)

    def _from_premotor(self, command: Message) -> None:
        kind, seq = command["type"], command["seq"]
        self._session = self._session or command["session"]
        if command["v"] != 1 or command["session"] != self._session:
            raise ValueError("another version or session")
        if seq > self._last_seq:
            self._last_seq, self._last_heard = seq, time.monotonic()
        elif kind != "stop":
            return
        if kind == "move" and (reason := self._objection_to(command)):
            self._reply({"type": "refused", "seq": seq, "reason": reason})
            return
        if kind in ("move", "stop"):
            self._moving_seq = seq if kind == "move" else None
        self._ros.publish({**command, "node": self._node})

    def _objection_to(self, move: Message) -> str | None:
        if self._moving_seq is not None:
            return "busy"
        came = self._clocks.get(move.get("clock", ""))
        return "stale" if came is None or time.monotonic() - came > TIMEOUT_S else None

    def _from_robot(self, status: Message) -> None:
        if self._session is None or status["session"] != self._session:
            return  # Meant for an earlier connection, whose seq counted from 1 too.
        self._node = self._node or status["node"]
        if status["node"] != self._node:
            raise ValueError("a second robot node answered, or the first one restarted")
        if status["type"] == "ack":
            now = time.monotonic()
            self._clocks = {c: came for c, came in self._clocks.items() if now - came <= TIMEOUT_S}
            self._clocks[status["clock"]] = now
        elif status["type"] == "done" and status["seq"] == self._moving_seq:
            self._moving_seq = None
        self._reply(status)

    def _reply(self, message: Message) -> None:
        self._connection.sendall(json.dumps({"v": 1, **message}).encode() + b"\n")


def serve(connection: socket.socket, ros: Ros) -> None:
    """However the connection ends, the robot is told to stop."""
    with connection:
        try:
            Relay(connection, ros).run()
        except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
            print(f"link lost: {error!r}", file=sys.stderr, flush=True)
        finally:
            ros.publish({"type": "stop"})


def main() -> None:
    parser = argparse.ArgumentParser(description="Connects Premotor to a robot's ROS 2 node.")
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=int, default=5757)
    parser.add_argument("--ros-args", nargs=argparse.REMAINDER, help="these are left to ROS")
    options = parser.parse_args()

    from ros2_topics import COMMAND, STATUS, Topics  # Here, so that the rest runs without ROS.

    ros = Topics("premotor_adapter", publishes=COMMAND, hears=STATUS)
    with socket.create_server((options.host, options.port)) as server:
        print("listening on port", server.getsockname()[1], flush=True)
        while True:
            serve(server.accept()[0], ros)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        main()
