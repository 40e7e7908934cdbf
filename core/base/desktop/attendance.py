"""While a recording or a session runs: no sleep, no screen saver, and word if either comes."""

import logging
import sys
from collections.abc import Callable
from contextlib import ExitStack, closing

from wakepy import keep

from ..threads import Worker
from .departures import (
    DBusSignals,
    Departures,
    PolledLock,
    is_locked_on_macos,
    is_locked_on_windows,
)

_LOOK_EVERY_S = 0.1
_log = logging.getLogger(__name__)


class Attendance(Worker):
    """Runs from its creation. `on_departure` gets the reason, in this thread.

    Where the desktop offers no way to do either, a session goes on without.
    """

    def __init__(self, on_departure: Callable[[str], None]) -> None:
        super().__init__("attendance")
        self.is_kept_awake = False
        self._on_departure = on_departure
        self._cleanup = ExitStack()
        self._departures: Departures | None = None
        self.start()

    @property
    def is_listening(self) -> bool:
        return self._departures is not None

    def _step(self) -> None:
        if self._departures is None:  # Here, since the desktop may take seconds to answer.
            self._departures = self._cleanup.enter_context(closing(_departures()))
            mode = self._cleanup.enter_context(keep.presenting(on_fail="pass"))
            self.is_kept_awake = bool(mode.active)
            if not self.is_kept_awake:
                _log.info("This desktop cannot be kept awake")
        if reason := self._departures.poll():
            self._on_departure(reason)
        self._stopping.wait(_LOOK_EVERY_S)

    def _finish(self) -> None:
        self._cleanup.close()


def _departures() -> Departures:
    if sys.platform in ("win32", "darwin"):
        return PolledLock(is_locked_on_windows if sys.platform == "win32" else is_locked_on_macos)
    return DBusSignals()
