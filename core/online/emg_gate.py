"""The optional gate that lets a trigger through only once the muscle confirms it."""

import numpy as np
from scipy import signal

from ..dsp.filters import MAINS_HZ, butterworth, notches
from ..signals.channels import columns_of
from ..sources.base import SourceInfo
from .ring import Ring

# Longer than two heartbeats' width, so that the median ignores them.
_EMG_WINDOW_S = 0.25
_EMG_FACTOR = 3.0
_EMG_REST_S = 20.0


class EmgGate:
    """Whether a muscle is active now, against its own level over the last 20 s. Causal."""

    def __init__(self, ring: Ring, info: SourceInfo, channel: str) -> None:
        self._ring = ring
        self._column = columns_of(info.channels, [channel])
        self._sos = np.vstack(
            [butterworth(info.sfreq, 20, 450, 2), notches(info.sfreq, [*MAINS_HZ])]
        )

    def is_active(self) -> bool:
        emg = self._ring.latest(_EMG_REST_S, self._column)[1][:, 0].astype(float)
        n_window = round(_EMG_WINDOW_S * self._ring.sfreq)
        if len(emg) < 8 * n_window or not np.isfinite(emg[-n_window:]).all():
            return False
        emg = emg[np.isfinite(emg)]
        size = np.abs(signal.sosfilt(self._sos, emg - emg[0]))
        return bool(np.median(size[-n_window:]) > _EMG_FACTOR * np.median(size))
