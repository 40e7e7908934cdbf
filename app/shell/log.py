"""The log, and the one way into it for every unexpected exception, from whichever thread.

It can be sent with a bug report because it holds nothing about a patient. A code or notes can turn
up in any exception's message, in a file's name and in any value. So nothing is filtered out;
instead only words from the source code are let in: the message's template, numbers, the types of
exceptions, and module, line and function of each frame.
"""

import errno
import logging
import platform
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from ...core.base.errors import InternalError, PremotorError
from ...core.base.home import default_home
from ...core.base.text import tr

LOGGER = logging.getLogger("premotor")
MAX_BYTES = 500_000
N_OLD_FILES = 3
_REPEAT_AFTER_S = 60.0
Respond = Callable[[BaseException], None]


def log_path() -> Path:
    return default_home().absolute() / "logs" / "premotor.log"


@contextmanager
def logging_to_file() -> Iterator[None]:
    """Only Premotor's own loggers are kept: other libraries put file names in their messages."""
    handler = _LogFile(log_path())
    LOGGER.setLevel(logging.INFO)
    LOGGER.addHandler(handler)
    try:
        yield
    finally:
        LOGGER.removeHandler(handler)
        handler.close()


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


class _LogFile(RotatingFileHandler):
    def __init__(self, path: Path) -> None:
        super().__init__(path, "a", MAX_BYTES, N_OLD_FILES, "utf-8", delay=True)
        self.setFormatter(_AnonymousFormatter())
        self._path = path
        self._written_at: dict[str, float] = {}

    def emit(self, record: logging.LogRecord) -> None:
        # A timer that fails many times a second would rotate the first failure away.
        entry = _describe(record)
        if record.created - self._written_at.get(entry, 0) < _REPEAT_AFTER_S:
            return
        self._written_at[entry] = record.created
        with suppress(OSError):
            self._path.parent.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._path.parent.mkdir(exist_ok=True)
            super().emit(record)
            # Commands share the file, and Windows cannot rotate one that another holds open.
            stream, self.stream = self.stream, None
            if stream:
                stream.close()

    def handleError(self, record: logging.LogRecord) -> None:
        """A full or read-only disk must not add an error to the one being logged."""


class _AnonymousFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        from importlib.metadata import version

        program = f"{version('premotor')} {platform.system()} py{platform.python_version()}"
        return f"{self.formatTime(record)} [{program}] {_describe(record)}"


def _describe(record: logging.LogRecord) -> str:
    message = record.msg if isinstance(record.msg, str) else "?"
    with suppress(TypeError, ValueError):
        message %= tuple(each if type(each) in (int, float) else "…" for each in record.args or ())
    lines = [f"{record.levelname} {record.name} ({record.threadName}): {message}"]
    if record.exc_info:
        lines += _trace(record.exc_info[1], set())
    return "\n".join(lines)


def _trace(error: BaseException | None, seen: set[int]) -> Iterator[str]:
    if error is None or id(error) in seen:
        return
    seen.add(id(error))
    yield from _trace(error.__cause__ or error.__context__, seen)
    for member in error.exceptions if isinstance(error, BaseExceptionGroup) else ():
        yield from _trace(member, seen)
    for frame, line in traceback.walk_tb(error.__traceback__):
        yield f"    {frame.f_globals.get('__name__')}:{line} in {frame.f_code.co_name}"
    code = errno.errorcode.get(error.errno or 0, "") if isinstance(error, OSError) else ""
    yield f"  {type(error).__module__}.{type(error).__qualname__} {code}".rstrip()


class _EngineFailures(logging.Handler):
    """The engine's threads catch their own exceptions, and log them."""

    def __init__(self, respond: Respond) -> None:
        super().__init__(logging.ERROR)
        self._respond = respond

    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info[1] if record.exc_info else None
        if error and not hasattr(record, "is_answered"):
            self._respond(error)
