"""Premotor as a process: starting it again, and ending it tidily, with the robot stopped."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# A closed terminal sends SIGHUP; Windows has SIGBREAK instead.
TERMINATION_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
]


@contextmanager
def interrupted_by_termination() -> Iterator[None]:
    """Within the block, each of these signals raises KeyboardInterrupt."""
    previous = {
        each: signal.signal(each, signal.default_int_handler) for each in TERMINATION_SIGNALS
    }
    try:
        yield
    finally:
        for each, handler in previous.items():
            signal.signal(each, handler)


def own_command(*arguments: str) -> list[str]:
    """The same from source and as a stand-alone program."""
    module = [] if getattr(sys, "frozen", False) else ["-P", "-m", "premotor.app"]
    return [sys.executable, *module, *arguments]
