"""Opening a lost device again, in the background."""

from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

from .errors import PremotorError
from .worker import Worker

_RETRY_S = 0.25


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
        try:
            self._opened.pop().close()
        except IndexError:
            return
