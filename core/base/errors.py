"""The errors that users are meant to see."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from .text import tr


class PremotorError(Exception):
    """Bad input or a failed device: what is wrong, and what to do about it."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"


class InternalError(PremotorError):
    """A defect in Premotor itself, in words for the user."""

    def __init__(self, error: BaseException) -> None:
        super().__init__(
            tr("Premotor met an internal error ({reason}).", reason=repr(error)),
            tr("Start again; if it returns, please report it."),
        )
        self.__cause__ = error


def how_to_get(extra: str) -> str:
    if getattr(sys, "frozen", False):
        return tr("The stand-alone program lacks it; install Premotor with Python instead.")
    return tr(
        'In Premotor\'s folder, with .venv active, run: pip install ".[{extra}]"', extra=extra
    )


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Name the file or the condition in any PremotorError that the block raises."""
    try:
        yield
    except PremotorError as error:
        error.cause = f"{subject}: {error.cause}"
        error.args = error.cause, error.remedy
        raise
