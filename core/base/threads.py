"""Threads that repeat one step, such as reopening a device, and keep a failure for their owner."""

import logging
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Generic, Protocol, TypeVar

from .errors import InternalError, PremotorError

_JOIN_TIMEOUT_S = 5.0
_RETRY_S = 0.25
_log = logging.getLogger(__name__)
_log.addHandler(logging.NullHandler())  # A script learns of a fault from `fault`, not stderr.


class Worker(ABC):
    """A thread that calls `_step` until it is stopped or fails."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.fault: PremotorError | None = None
        self.last_step = time.monotonic()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    def start(self) -> None:
        self.last_step = time.monotonic()
        self._thread.start()

    def stop(self) -> None:
        """Let the present step end, and wait for the thread."""
        self._stopping.set()
        if self.is_running and threading.current_thread() is not self._thread:
            self._thread.join(_JOIN_TIMEOUT_S)

    @abstractmethod
    def _step(self) -> None:
        """Do a short piece of work. Raising ends the thread, and sets `fault`."""

    def _finish(self) -> None:
        """Runs last in the thread, however it ends."""

    def _run(self) -> None:
        try:
            try:
                while not self._stopping.is_set():
                    self._step()
                    self.last_step = time.monotonic()
            except BaseException as error:
                self._keep(error)
            self._finish()
        except BaseException as error:
            self._keep(error)

    def _keep(self, error: BaseException) -> None:
        # The fault is set first: it disarms the robot, which must not wait for the disk.
        if isinstance(error, PremotorError):
            self.fault = self.fault or error
            _log.warning("An engine thread ended on a fault", exc_info=error)
        else:
            self.fault = self.fault or InternalError(error)
            _log.error("An engine thread failed", exc_info=error)


class Closable(Protocol):
    def close(self) -> None: ...


Device = TypeVar("Device", bound=Closable)


class Reconnector(Worker, Generic[Device]):
    """Closes the lost device, then tries `reopen` until it no longer raises a PremotorError.

    Both can take seconds, which the thread that owns the device does not have.
    """

    def __init__(self, lost: Closable, reopen: Callable[[], Device]) -> None:
        super().__init__("reconnector")
        self.obstacle: PremotorError | None = None
        """Why the latest try failed."""
        self._lost: Closable | None = lost
        self._reopen = reopen
        self._opened: list[Device] = []
        self._is_abandoned = False
        self.start()

    def collect(self) -> Device | None:
        """The new device, once. Raises what a try failed with unexpectedly."""
        if self.fault:
            raise self.fault
        try:
            return self._opened.pop()
        except IndexError:
            return None

    def abandon(self) -> None:
        """Does not wait: whatever a try that is under way opens is closed again."""
        self._is_abandoned = True
        self._stopping.set()
        self._close_uncollected()

    def _step(self) -> None:
        self._close_lost()
        try:
            self._opened.append(self._reopen())
            self._stopping.set()
        except PremotorError as error:
            self.obstacle = error
            self._stopping.wait(_RETRY_S)

    def _finish(self) -> None:
        self._close_lost()
        if self._is_abandoned:
            self._close_uncollected()

    def _close_lost(self) -> None:
        lost, self._lost = self._lost, None
        if lost:
            lost.close()

    def _close_uncollected(self) -> None:
        with suppress(IndexError):
            self._opened.pop().close()
