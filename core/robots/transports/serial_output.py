"""The output of a one-way serial device, which a thread of its own always returns to rest."""

import math
import threading
import time
from contextlib import suppress

from ...base.text import tr
from ...base.threads import Worker
from ..messages import TIMEOUT_S
from .serial_wire import SerialWire

_LOOK_EVERY_S = 0.02
_MIN_REST_S = 0.02
"""A device sees a new edge only if it has had time to see the rest before it."""
_RETRY_S = 0.15
"""Longer than the 0.1 s after which a Cedrus box forgets a command that was cut off."""

_now = time.perf_counter  # On Windows before Python 3.13, `monotonic` ticks every 16 ms.
_FINE_S = 0.02
"""The last stretch before a rest is slept: on Windows, a wait for a lock is as coarse."""


class SerialOutput(Worker):
    """Each write and its deadline change under one lock, so a rest belongs to its own move."""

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
