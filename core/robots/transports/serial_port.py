"""A serial port: one-way with bytes for move and rest, or two-way with the robot protocol."""

import time
from contextlib import suppress

from ...base.text import tr
from ..address import Address
from ..messages import TIMEOUT_S, Message
from .base import Transport
from .serial_output import SerialOutput
from .serial_settings import ONE_WAY_OPTIONS, settings_of
from .serial_wire import SerialWire

_ONE_WAY_PATIENCE_S = 0.05
_TWO_WAY_PATIENCE_S = TIMEOUT_S / 2  # Lines are long, and the device itself refuses a late move.


class SerialPort(Transport):
    title = tr("Serial port or USB trigger box")
    options = ("preset", "baud", "boot", "oneway", *ONE_WAY_OPTIONS)

    def __init__(self, address: Address) -> None:
        self._settings = settings = settings_of(address)
        self.is_two_way = settings.is_two_way
        self._output: SerialOutput | None = None
        self._last = Message("stop", 0)
        patience_s = _TWO_WAY_PATIENCE_S if self.is_two_way else _ONE_WAY_PATIENCE_S
        self._wire = SerialWire(address.target, settings.baud, patience_s)
        try:
            # Opening raises DTR, which restarts an Arduino. Its bootloader must be sent nothing.
            time.sleep(settings.boot_s)
            self._wire.discard_received()
            if not self.is_two_way:
                self._wire.write(settings.setup + settings.rest)
                on_s = settings.pulse_s or address.move_s
                self._output = SerialOutput(self._wire, settings.rest, on_s)
                self._output.start()
        except BaseException:
            self._wire.close()
            raise

    @classmethod
    def check(cls, address: Address) -> None:
        settings_of(address)

    @property
    def is_busy(self) -> bool:
        return self._output is not None and self._output.is_busy

    def send(self, message: Message) -> None:
        if self._output is None:
            self._last = message
            self._wire.write(message.encode())
        elif message.type == "move":
            moves = self._settings.moves
            self._output.move(moves.get(f"move.{message.action}", moves["move"]))
        elif message.type == "stop":
            self._output.rest()
        else:
            self._output.note_heartbeat()

    def receive(self, timeout: float) -> bytes:
        if self._output is None:
            return self._wire.read()
        try:
            self._wire.discard_received()  # Only to notice that the device has been unplugged.
        except OSError as error:
            self._output.fail(error)
        self._output.require_sound()
        return super().receive(timeout)

    def close(self) -> None:
        if self._output:
            self._output.stop()
        else:
            # The device cannot see a serial port close, and would go on until its time-out.
            with suppress(OSError):
                self.send(Message("stop", (self._last.seq or 0) + 1, self._last.session))
        self._wire.close()
