"""Samples that stay on disk, for recordings too large to keep in memory."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..base.arrays import Floats

BLOCK_VALUES = 2_000_000


def block_ranges(n_samples: int, n_channels: int) -> Iterator[tuple[int, int]]:
    step = max(1, BLOCK_VALUES // n_channels)
    return ((start, min(start + step, n_samples)) for start in range(0, n_samples, step))


class DiskSamples:
    """Slices like an array of (samples, channels), reading only the samples asked for."""

    def __init__(self, read: Callable[[int, int], Floats], shape: tuple[int, int]) -> None:
        self._read, self.shape = read, shape

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> Floats:
        rows, columns = key if isinstance(key, tuple) else (key, slice(None))
        wanted = range(len(self))[rows]
        if isinstance(wanted, int):
            return self._read(wanted, wanted + 1)[0, columns]
        if wanted.step != 1:
            raise IndexError("samples on disk are read in unbroken slices")
        picked = np.empty((len(wanted), *np.empty(self.shape[1])[columns].shape), np.float32)
        for start, stop in block_ranges(len(wanted), self.shape[1]):
            picked[start:stop] = self._read(wanted.start + start, wanted.start + stop)[:, columns]
        return picked

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.asarray(self[:], dtype)
