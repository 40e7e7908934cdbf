"""Bytes on a serial port."""

import serial

from ...text import tr
from ..address import Address
from ..messages import Message
from .base import Transport

_SERIAL_WRITE_TIMEOUT_S = 0.05


def baud_of(address: Address) -> int:
    return int(address.options.get("baud", 115200))


def codes_of(address: Address) -> dict[str, bytes]:
    """The bytes for "move", "stop", and "move.ACTION"."""
    written = {"move": "01", "stop": "00", **address.options}
    return {k: bytes.fromhex(v) for k, v in written.items() if k.startswith(("move", "stop"))}


class SerialPort(Transport):
    title = tr("Serial port (one-way)")
    options = ("baud", "move", "stop", "seconds")

    def __init__(self, address: Address) -> None:
        self._codes = codes_of(address)
        self._port = serial.Serial(
            address.target, baud_of(address), timeout=0, write_timeout=_SERIAL_WRITE_TIMEOUT_S
        )

    @classmethod
    def check(cls, address: Address) -> None:
        if not address.target:
            raise ValueError(tr("no serial port"))
        baud_of(address)
        codes = codes_of(address)
        if any(code in (b"", codes["stop"]) for name, code in codes.items() if name != "stop"):
            raise ValueError(tr("a move needs bytes of its own"))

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
