"""Keeping Python's own pauses out of a live session."""

import gc
import sys

from threadpoolctl import threadpool_limits

# The decoder gives the GIL up dozens of times a chunk, and waits this long each time to get it
# back from a window that is drawing. Python's default is 5 ms.
_SWITCH_S = 0.00002


class RealTimeSettings:
    """Holds from its creation until `end`."""

    def __init__(self) -> None:
        self._usual_switch_s = sys.getswitchinterval()
        sys.setswitchinterval(_SWITCH_S)
        self._blas = threadpool_limits(1, "blas")  # Its idle threads spin, and take a core.
        gc.freeze()  # A full collection would walk all that the libraries have loaded.

    def end(self) -> None:
        gc.unfreeze()
        self._blas.restore_original_limits()
        sys.setswitchinterval(self._usual_switch_s)
