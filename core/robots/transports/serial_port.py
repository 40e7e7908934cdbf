"""A serial port: one-way with bytes for move and rest, or two-way with the robot protocol."""

import math
import threading
import time
from contextlib import suppress

import serial

from ...base.text import tr
from ...base.threads import Worker
from ..address import Address
from ..messages import TIMEOUT_S, Message
from .base import Transport
from .serial_settings import ONE_WAY_OPTIONS, settings_of

_ONE_WAY_PATIENCE_S = 0.05
_TWO_WAY_PATIENCE_S = TIMEOUT_S / 2  # Lines are long, and the device itself refuses a late move.
_BITS_A_BYTE = 10
_READ_WAIT_S = 0.02
_LOOK_EVERY_S = 0.02
_MIN_REST_S = 0.02
"""A device sees a new edge only if it has had time to see the rest before it."""
_RETRY_S = 0.15
"""Longer than the 0.1 s after which a Cedrus box forgets a command that was cut off."""
_now = time.perf_counter  # On Windows before Python 3.13, `monotonic` ticks every 16 ms.
_FINE_S = 0.02
"""The last stretch before a rest is slept: on Windows, a wait for a lock is as coarse."""


class SerialWire:
    """An open port, on which bytes go out at once or not at all.

    One thread may read while another writes. Every failure is an OSError.
    """

    def __init__(self, device: str, baud: int, patience_s: float) -> None:
        """`patience_s` is how long bytes may wait to go out."""
        self._baud, self._patience_s = baud, patience_s
        self._sent_by = 0.0
        # Exclusive, or a second link could switch the output under this one.
        self._port = serial.Serial(
            device, baud, timeout=_READ_WAIT_S, write_timeout=patience_s, exclusive=True
        )

    def write(self, data: bytes) -> None:
        on_the_wire_s = len(data) * _BITS_A_BYTE / self._baud
        self._sent_by = max(self._sent_by, time.monotonic()) + on_the_wire_s
        try:
            self._port.write(data)
        except OSError:
            self._discard_unsent()
            raise

    def require_flow(self) -> None:
        """A write succeeds as soon as the driver has queued it, even if the device has stalled."""
        if time.monotonic() > self._sent_by + self._patience_s and self._port.out_waiting:
            self._discard_unsent()
            raise TimeoutError(tr("it does not take what is sent"))

    def read(self) -> bytes:
        """Waits a moment for the first byte."""
        return self._port.read(self._port.in_waiting or 1)

    def discard_received(self) -> None:
        self._port.read(self._port.in_waiting)

    def close(self) -> None:
        """Some drivers drop the last bytes on closing, and others wait long for a stalled one."""
        with suppress(OSError):
            while self._port.out_waiting:
                self.require_flow()
                time.sleep(0.001)
        with suppress(OSError):
            self._port.close()

    def _discard_unsent(self) -> None:
        """What could not go now must not go later."""
        with suppress(Exception):  # An unplugged port raises termios.error, which is no OSError.
            self._port.reset_output_buffer()


class SerialOutput(Worker):
    """The output of a one-way device, which a thread of its own always returns to rest.

    Each write and its deadline change under one lock, so a rest belongs to its own move.
    """

    def __init__(self, wire: SerialWire, rest: bytes, on_s: float) -> None:
        super().__init__("serial output")
        self.error: OSError | None = None
        """The first failure. No move goes out after it, and rest is repeated until the end."""
        self._wire, self._rest, self._on_s = wire, rest, on_s
        self._changed = threading.Condition()
        self._rest_at = math.inf
        self._last_heartbeat = self._ready_at = -math.inf

    @property
    def is_busy(self) -> bool:
        return not self.error and (self._rest_at < math.inf or _now() < self._ready_at)

    def move(self, code: bytes) -> None:
        with self._changed:
            if self._rest_at < math.inf:
                self.fail(OSError(tr("the last movement has not ended")))
            self.require_sound()
            self._write(code)
            self._last_heartbeat = _now()
            self._rest_at = self._last_heartbeat + self._on_s
            self._changed.notify()

    def rest(self) -> None:
        with self._changed:
            self._write(self._rest)
            self._rest_at = _now() + _RETRY_S if self.error else math.inf

    def note_heartbeat(self) -> None:
        self._last_heartbeat = _now()

    def fail(self, error: OSError) -> None:
        with self._changed:
            if not self.error:
                self.error, self._rest_at = error, _now()
                self._changed.notify()

    def require_sound(self) -> None:
        """Raise if nothing could be relied on to end a move."""
        if self.error:
            raise self.error
        if not self.is_running:
            raise OSError(tr("its output is no longer timed"))

    def _write(self, code: bytes) -> None:
        try:
            self._wire.require_flow()
            self._wire.write(code)
        except OSError as error:
            self.error, self._rest_at = self.error or error, _now() + _RETRY_S
            raise

    def _step(self) -> None:
        with self._changed:
            try:
                self._wire.require_flow()
            except OSError as error:
                self.fail(error)
            due = self._rest_at
            if due < math.inf and not self.error:
                due = min(due, self._last_heartbeat + TIMEOUT_S)
            left = due - _now()
            if left <= 0:
                self._ready_at = math.inf  # `is_busy` takes no lock, and must see no gap.
                with suppress(OSError):  # It is kept in `error`.
                    self.rest()
                self._ready_at = _now() + _MIN_REST_S
                return
            if left > _FINE_S:
                self._changed.wait(min(left - _FINE_S, _LOOK_EVERY_S))
                return
        time.sleep(min(left, 0.001))

    def _finish(self) -> None:
        with suppress(OSError):
            self.rest()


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
