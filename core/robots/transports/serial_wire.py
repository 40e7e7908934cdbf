"""An open serial port, on which bytes go out at once or not at all."""

import time
from contextlib import suppress

import serial

from ...base.text import tr

_BITS_A_BYTE = 10
_READ_WAIT_S = 0.02


class SerialWire:
    """One thread may read while another writes. Every failure is an OSError."""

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
