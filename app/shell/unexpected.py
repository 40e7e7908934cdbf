"""One way out for every unexpected exception, from whichever thread."""

import logging
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...core.base.errors import InternalError, PremotorError
from ...core.base.text import tr
from .log import LOGGER, log_path

Respond = Callable[[BaseException], None]


def explain(error: BaseException) -> str:
    if isinstance(error, PremotorError) and not isinstance(error, InternalError):
        return str(error)
    cause = (error if isinstance(error, InternalError) else InternalError(error)).cause
    advice = tr(
        "Whatever was recorded is kept. To report it, send the log, which holds no patient "
        "details: {path}",
        path=log_path(),
    )
    return f"{cause} {advice}"


def log_uncaught(error: BaseException) -> None:
    level = logging.WARNING if isinstance(error, PremotorError) else logging.ERROR
    LOGGER.log(level, "Uncaught exception", exc_info=error, extra={"is_answered": True})
    # Off a terminal, stderr may end in the system's journal, where a patient's code must not.
    if sys.stderr and (sys.stderr.isatty() or sys.flags.dev_mode):
        traceback.print_exception(error)


@contextmanager
def responding_to_failures(respond: Respond) -> Iterator[None]:
    """`respond` runs in the failing thread, and before the log is written: a disk can be slow."""

    def uncaught(error: BaseException | None) -> None:
        if error is not None:
            try:
                respond(error)
            finally:
                log_uncaught(error)

    previous = sys.excepthook, threading.excepthook
    sys.excepthook = lambda _kind, error, _trace: uncaught(error)  # Else PyQt aborts the process.
    threading.excepthook = lambda failure: uncaught(failure.exc_value)
    engine = _EngineFailures(respond)
    LOGGER.handlers.insert(0, engine)
    try:
        yield
    finally:
        LOGGER.removeHandler(engine)
        sys.excepthook, threading.excepthook = previous


class _EngineFailures(logging.Handler):
    """The engine's threads catch their own exceptions, and log them."""

    def __init__(self, respond: Respond) -> None:
        super().__init__(logging.ERROR)
        self._respond = respond

    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info[1] if record.exc_info else None
        if error and not hasattr(record, "is_answered"):
            self._respond(error)
