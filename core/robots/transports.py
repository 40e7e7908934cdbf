"""The wires that carry commands. None waits to send, and none tries twice; failure is OSError."""

import select
import socket
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace

import serial

from ..sources.lsl_outlet import marker_outlet
from ..text import tr
from .address import LOOPBACK, Address
from .messages import Message
from .simulated import SimulatedRobot

_CONNECT_TIMEOUT_S = 2.0
_SERIAL_WRITE_TIMEOUT_S = 0.05


class Transport(ABC):
    is_heard = True
    """False while it is known that nothing listens."""

    @abstractmethod
    def send(self, message: Message) -> None: ...

    def receive(self, timeout: float) -> bytes:
        time.sleep(timeout)
        return b""

    def close(self) -> None:
        """Release the device."""


class _Socket(Transport):
    def __init__(self, address: Address) -> None:
        self._is_stream = address.scheme != "udp"
        if self._is_stream:
            self._socket = socket.create_connection(
                (address.target, address.port), _CONNECT_TIMEOUT_S
            )
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        else:
            family, *_, peer = socket.getaddrinfo(
                address.target, address.port, type=socket.SOCK_DGRAM
            )[0]
            self._socket = socket.socket(family, socket.SOCK_DGRAM)
            self._socket.connect(peer)
        self._socket.setblocking(False)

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


class _BuiltIn(_Socket):
    """The simulated robot in a thread of this process, reached over loopback like any other."""

    def __init__(self, address: Address) -> None:
        self._robot = SimulatedRobot("tcp", LOOPBACK, 0, address.move_s)
        self._robot.start()
        super().__init__(replace(address, target=LOOPBACK, port=self._robot.port))

    def close(self) -> None:
        super().close()
        self._robot.stop()


class _Serial(Transport):
    def __init__(self, address: Address) -> None:
        self._codes = address.codes
        self._port = serial.Serial(
            address.target, address.baud, timeout=0, write_timeout=_SERIAL_WRITE_TIMEOUT_S
        )

    def send(self, message: Message) -> None:
        code = self._codes.get(f"{message.type}.{message.action}", self._codes.get(message.type))
        try:
            if code:
                self._port.write(code)
        except serial.SerialTimeoutException:
            self._port.reset_output_buffer()  # What could not go now must not go later.
            raise

    def receive(self, timeout: float) -> bytes:
        self._port.read(256)  # Only to notice that the device has been unplugged.
        return super().receive(timeout)

    def close(self) -> None:
        self._port.close()


class _LslMarkers(Transport):
    def __init__(self, address: Address) -> None:
        self._outlet = marker_outlet(address.target)
        self.is_heard = False

    def send(self, message: Message) -> None:
        if message.type != "heartbeat":
            self._outlet.push_sample(["/".join(filter(None, [message.type, message.action]))])

    def receive(self, timeout: float) -> bytes:
        self.is_heard = bool(self._outlet.have_consumers())
        return super().receive(timeout)

    def close(self) -> None:
        time.sleep(0.1 if self.is_heard else 0)  # liblsl drops what is still on its way.
        self._outlet = None


def open_transport(address: Address) -> Transport:
    kinds: dict[str, Callable[[Address], Transport]]
    kinds = {"sim": _BuiltIn, "serial": _Serial, "lsl": _LslMarkers}
    return kinds.get(address.scheme, _Socket)(address)
