"""Keeping Python's own pauses out of a live session."""

import ctypes
import gc
import sys
import threading
from contextlib import ExitStack

from threadpoolctl import threadpool_limits

# The decoder gives the GIL up dozens of times a chunk, and waits this long each time to get it
# back from a window that is drawing. Python's default is 5 ms.
_SWITCH_S = 0.00002
# On Windows, Python rounds that wait down to whole milliseconds, and a wait of none spins.
_WINDOWS_SWITCH_MS = 1

_lock = threading.Lock()
_holders: set["RealTimeSettings"] = set()
_undo = ExitStack()


class RealTimeSettings:
    """Holds from its creation until `end`.

    The settings are the whole process's, so the first holder makes them and the last undoes them.
    """

    def __init__(self) -> None:
        with _lock:
            if not _holders:
                _undo.push(_apply())
            _holders.add(self)

    def end(self) -> None:
        with _lock:
            _holders.discard(self)
            if not _holders:
                _undo.close()


def _apply() -> ExitStack:
    """Returns what undoes the settings. If one of them fails, none is left in force."""
    with ExitStack() as undo:
        undo.callback(sys.setswitchinterval, sys.getswitchinterval())
        if sys.platform == "win32":
            sys.setswitchinterval(_WINDOWS_SWITCH_MS / 1000)
            # A wait ends only on a tick of the system's timer, which is otherwise 15.6 ms long.
            timer = ctypes.WinDLL("winmm")
            timer.timeBeginPeriod(_WINDOWS_SWITCH_MS)
            undo.callback(timer.timeEndPeriod, _WINDOWS_SWITCH_MS)
        else:
            sys.setswitchinterval(_SWITCH_S)
        undo.enter_context(threadpool_limits(1, "blas"))  # Its idle threads spin, and take a core.
        gc.freeze()  # A full collection would walk all that the libraries have loaded.
        undo.callback(gc.unfreeze)
        return undo.pop_all()
