"""Ending tidily, with the robot stopped, however the system asks the process to end."""

import signal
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
    """Within the block, each of them raises KeyboardInterrupt."""
    previous = {
        each: signal.signal(each, signal.default_int_handler) for each in TERMINATION_SIGNALS
    }
    try:
        yield
    finally:
        for each, handler in previous.items():
            signal.signal(each, handler)
