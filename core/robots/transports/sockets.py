"""TCP, UDP, and the built-in simulated robot."""

import select
import socket
from dataclasses import replace
from typing import ClassVar

from ...base.text import tr
from ..address import LOOPBACK, Address
from ..messages import Message
from ..simulated import SimulatedRobot
from .base import Transport

_CONNECT_TIMEOUT_S = 2.0


class _Socket(Transport):
    options: ClassVar[tuple[str, ...]] = ("oneway", "seconds")

    def __init__(self, address: Address) -> None:
        self.is_two_way = address.options.get("oneway", "0") == "0"
        host, port = address.host_and_port()
        self._is_stream = address.scheme != "udp"
        if self._is_stream:
            self._socket = socket.create_connection((host, port), _CONNECT_TIMEOUT_S)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        else:
            family, *_, peer = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
            self._socket = socket.socket(family, socket.SOCK_DGRAM)
            self._socket.connect(peer)
        self._socket.setblocking(False)

    @classmethod
    def check(cls, address: Address) -> None:
        address.host_and_port()

    def send(self, message: Message) -> None:
        self._socket.sendall(message.encode())

    def receive(self, timeout: float) -> bytes:
        if not select.select([self._socket], [], [], timeout)[0]:
            return b""
        received = self._socket.recv(4096)
        if not self._is_stream:
            return received + b"\n"
        if not received:
            raise ConnectionError(tr("the robot closed the connection"))
        return received

    def close(self) -> None:
        self._socket.close()


class Tcp(_Socket):
    title = tr("Network, TCP")


class Udp(_Socket):
    title = tr("Network, UDP")


class BuiltIn(_Socket):
    """The simulated robot in a thread of this process, reached over loopback like any other."""

    title = tr("Simulated robot, built in")
    options = ()

    def __init__(self, address: Address) -> None:
        self._robot = SimulatedRobot("tcp", LOOPBACK, 0, address.move_s)
        self._robot.start()
        super().__init__(replace(address, target=f"{LOOPBACK}:{self._robot.port}"))

    def close(self) -> None:
        super().close()
        self._robot.stop()
