"""Running second-order sections in place, on (channels, samples) with (channels, sections, 2).

On a live chunk, scipy.signal.sosfilt spends thirty times as long on its checks as in its kernel.
The kernel is private to SciPy, so it is used only if it gives what the public function gives.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache

import numpy as np
import scipy

from ..base.arrays import Floats

Runner = Callable[[Floats, Floats, Floats], None]


@cache
def section_runner() -> Runner:
    with suppress(ImportError, TypeError, ValueError):
        from scipy.signal._sosfilt import _sosfilt

        if np.array_equal(_trial(_sosfilt), _trial(run_publicly)):
            return _sosfilt
    return run_publicly


def run_publicly(sos: Floats, traces: Floats, state: Floats) -> None:
    if traces.size:
        traces[:], after = scipy.signal.sosfilt(sos, traces, zi=state.swapaxes(0, 1))
        state[:] = after.swapaxes(0, 1)


def _trial(run: Runner) -> Floats:
    traces, state = np.arange(15.0).reshape(3, 5), np.arange(12.0).reshape(3, 2, 2)
    run(scipy.signal.butter(4, 0.3, output="sos"), traces, state)
    return np.append(traces, state)
