"""Work in a process of its own, which takes neither the GIL nor a core from live threads."""

import ctypes
import multiprocessing
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from typing import TypeVar

Result = TypeVar("Result")
_NICENESS, _WINDOWS_BELOW_NORMAL = 10, 0x4000


def in_background(work: Callable[[], Result]) -> Future[Result]:
    """`work` and its result must be fit for pickle. The process ends with the work."""
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _give_way)
    future = pool.submit(work)
    pool.shutdown(wait=False)
    return future


def _give_way() -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    if sys.platform == "win32":
        kernel = ctypes.WinDLL("kernel32")
        kernel.SetPriorityClass(ctypes.c_void_p(-1), _WINDOWS_BELOW_NORMAL)  # -1 is this process.
    else:
        os.nice(_NICENESS)


def _end_with_parent() -> None:
    """If Premotor is killed, nobody is left to end this process."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
