"""Loading the slow libraries behind the open window, so that no later click waits for them."""

import logging
import threading
from collections.abc import Callable
from importlib import import_module

from PyQt6.QtCore import QObject

from ...core.decoders.registry import ALL_DECODERS, decoder_class
from ...core.signals.electrodes import positions
from ...widgets.signals import timer

# All that the GUI thread could import later: in a session, a frozen window disarms the robot.
_MODULES = (
    "..signal.page",
    "..calibrate.page",
    "..therapy.page",
    "..review.page",
    "..research.page",
    "...core.base.desktop.attendance",
)
_POLL_MS = 30
_log = logging.getLogger(__name__)


class WarmUp:
    """Two threads that import SciPy at once can each see it half loaded. So, while this runs,
    the GUI thread imports the engine only through `then` or after `wait`.
    """

    def __init__(self, parent: QObject) -> None:
        self._thread = threading.Thread(target=self._load, name="warm-up")
        self._is_abandoned = False
        self._waiting: Callable[[], object] | None = None
        self._timer = timer(parent, self._poll)

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    def start(self) -> None:
        if not self._is_abandoned:
            self._thread.start()

    def then(self, action: Callable[[], object]) -> None:
        """Do this as soon as all is loaded, in place of whatever was waiting."""
        self._waiting = action
        self._timer.start(_POLL_MS)
        self._poll()

    def forget(self) -> None:
        self._waiting = None
        self._timer.stop()

    def wait(self) -> None:
        if self.is_running:
            self._thread.join()

    def abandon(self) -> None:
        self._is_abandoned = True
        self.forget()
        self.wait()

    def _poll(self) -> None:
        if (action := self._waiting) and not self.is_running:
            self.forget()
            action()

    def _load(self) -> None:
        try:
            for module in _MODULES:
                if self._is_abandoned:
                    return
                import_module(module, __package__)
            for method in ALL_DECODERS:
                decoder_class(method)
            positions()
            _log.info("The libraries are loaded")
        except Exception:  # The page that needs the broken part will report it.
            _log.warning("Warming up failed", exc_info=True)
