"""Putting a second stream, such as EMG, on the EEG's samples by timestamp."""

import numpy as np

from ..base.arrays import Floats

_LONGEST_BRIDGE_S = 0.1


class SideStream:
    """Keeps a stream's recent samples, and reads them off at other times.

    Nothing is low-passed first: EMG above the EEG's Nyquist frequency folds down and keeps its
    power, which is what onset detection needs.
    """

    def __init__(self, n_channels: int, step_s: float) -> None:
        self._bridge_s = _LONGEST_BRIDGE_S + step_s
        self._stamps: Floats = np.zeros(0)
        self._data: Floats = np.zeros((0, n_channels))

    @property
    def latest(self) -> float:
        return float(self._stamps[-1]) if len(self._stamps) else -np.inf

    def add(self, data: Floats, stamps: Floats) -> None:
        if len(stamps) and stamps[0] < self.latest - 1:
            self._stamps, self._data = self._stamps[:0], self._data[:0]
        self._stamps = np.maximum.accumulate(np.concatenate([self._stamps, stamps]))
        self._data = np.concatenate([self._data, data])

    def take(self, times: Floats) -> Floats:
        """The values at these times, NaN where the stream has none. Older samples are dropped."""
        values = np.full((len(times), self._data.shape[1]), np.nan)
        if not len(times) or not len(self._stamps):
            return values
        for n, column in enumerate(self._data.T):
            values[:, n] = np.interp(times, self._stamps, column, left=np.nan, right=np.nan)
        after = np.minimum(np.searchsorted(self._stamps, times), len(self._stamps) - 1)
        values[self._stamps[after] - times > self._bridge_s] = np.nan
        keep = max(0, int(np.searchsorted(self._stamps, times[-1] - _LONGEST_BRIDGE_S)) - 1)
        self._stamps, self._data = self._stamps[keep:], self._data[keep:]
        return values
