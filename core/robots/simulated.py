"""A robot that only pretends to move, and keeps every rule of the protocol."""

import select
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..base.errors import PremotorError
from ..base.text import tr
from ..base.threads import Worker
from .messages import TIMEOUT_S, LineDecoder, Message

DEFAULT_MOVE_S = 2.0
Report = Callable[[str, str], None]
"""Told of each "move", "done", "stop" and "refused", with the action or the reason."""


class RobotBehaviour:
    """The robot's side of the protocol, with no input or output of its own."""

    def __init__(self, move_s: float, report: Report) -> None:
        self._move_s, self._report = move_s, report
        self._session: str | None = None
        self._last_seq = 0
        self._last_heard = 0.0
        self._move: tuple[int, float] | None = None

    def receive(self, message: Message, now: float) -> list[Message]:
        is_expired = now - self._last_heard > TIMEOUT_S
        if message.session != self._session and (is_expired or self._session is None):
            self._session, self._last_seq = message.session, 0
        is_own = message.session == self._session
        if message.type == "stop":  # Obeyed whoever sends it.
            self._move = None
            self._report("stop", "commanded")
        if not is_own or message.seq is None or message.seq <= self._last_seq:
            return []
        self._last_seq, self._last_heard = message.seq, now
        acknowledgement = Message("ack", message.seq, clock=now, simulated=True)
        if message.type != "move":
            return [acknowledgement]
        is_stale = is_expired or (message.clock is not None and now - message.clock > TIMEOUT_S)
        if is_stale or self._move:
            reason = "stale" if is_stale else "busy"
            self._report("refused", reason)
            return [Message("refused", message.seq, reason=reason)]
        self._move = message.seq, now
        self._report("move", message.action or "")
        return [acknowledgement, Message("onset", message.seq)]

    def tick(self, now: float) -> list[Message]:
        if self._move is None:
            return []
        seq, started = self._move
        if now - self._last_heard > TIMEOUT_S:
            self._report("stop", "heartbeats ceased")
        elif now - started >= self._move_s:
            self._report("done", "")
        else:
            return []
        self._move = None
        return [Message("done", seq)]

    def lose_link(self) -> None:
        if self._move:
            self._report("stop", "link lost")
        self._move = self._session = None


class SimulatedRobot(Worker):
    """Serves one workstation at a time, over "tcp" or "udp". Port 0 takes any free port."""

    def __init__(
        self,
        scheme: str,
        host: str,
        port: int,
        move_s: float = DEFAULT_MOVE_S,
        report: Report = lambda event, detail: None,
    ) -> None:
        super().__init__("simulated robot")
        self.behaviour = RobotBehaviour(move_s, report)
        self._is_stream = scheme == "tcp"
        try:
            self._server = (
                socket.create_server((host, port)) if self._is_stream else _udp(host, port)
            )
        except (OSError, OverflowError) as error:
            raise PremotorError(
                tr("Port {port} cannot be used ({reason}).", port=port, reason=error),
                tr("Stop the other robot, or choose another port."),
            ) from error
        self.port: int = self._server.getsockname()[1]
        self._client: socket.socket | None = None
        self._peer: Any = None
        self._decoder = LineDecoder()

    def _step(self) -> None:
        try:
            replies = self.behaviour.tick(time.monotonic())
            for message in self._receive():
                replies += self.behaviour.receive(message, time.monotonic())
            for reply in replies:
                if self._client:
                    self._client.sendall(reply.encode())
                elif self._peer:
                    self._server.sendto(reply.encode(), self._peer)
        except (OSError, ValueError):
            self._drop_client()

    def _finish(self) -> None:
        self._drop_client()
        self._server.close()

    def _receive(self) -> list[Message]:
        if not select.select([self._client or self._server], [], [], 0.01)[0]:
            return []
        if not self._is_stream:
            received, self._peer = self._server.recvfrom(4096)
            return LineDecoder().feed(received + b"\n")
        if self._client is None:
            self._client, self._decoder = self._server.accept()[0], LineDecoder()
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return []
        received = self._client.recv(4096)
        if not received:
            raise ConnectionError
        return self._decoder.feed(received)

    def _drop_client(self) -> None:
        self.behaviour.lose_link()
        if self._client:
            with suppress(OSError):
                self._client.close()
        self._client = None


def _udp(host: str, port: int) -> socket.socket:
    server = socket.socket(type=socket.SOCK_DGRAM)
    try:
        server.bind((host, port))
    except OSError:
        server.close()
        raise
    return server
