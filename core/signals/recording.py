"""A continuous recording."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats
from .channels import Channel, columns_of
from .gaps import GAP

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


class Event(NamedTuple):
    time: float
    label: str


@dataclass(frozen=True, eq=False)
class Recording:
    """`data` is float32 of shape (samples, channels), voltages in µV; times are in seconds.

    The samples of a very large file stay on disk. `data` is then sliced like an array, and
    `numpy.asarray` reads it whole.
    """

    sfreq: float
    channels: tuple[Channel, ...]
    data: Floats | DiskSamples
    events: tuple[Event, ...] = ()
    warnings: tuple[str, ...] = ()
    simulated: bool = False
    bad_channels: tuple[str, ...] = ()
    """Those that the file marks as bad. No analysis or calibration uses them."""
    bad_spans: tuple[tuple[float, float], ...] = ()
    """The stretches that the file marks as bad, in seconds. A mark of one moment has no length."""
    first_sample: int = 0
    """MNE's `first_samp`: the number that its events arrays give to the first sample."""
    file_name: str = ""
    """Of the file that it was read from, if any, for messages."""

    @property
    def n_samples(self) -> int:
        return len(self.data)

    @property
    def duration(self) -> float:
        return self.n_samples / self.sfreq

    @property
    def gaps(self) -> list[float]:
        """When the signal starts again after each break."""
        return [time for time, label in self.events if label == GAP]

    def is_marked_bad(self, start: float, stop: float) -> bool:
        """Whether any part of this stretch lies in one that is marked as bad."""
        return any(first < stop and start <= last for first, last in self.bad_spans)

    def pick(self, names: Sequence[str], start: int = 0, stop: int | None = None) -> Floats:
        """The named channels. The first sample after a break is NaN, so that filters restart."""
        picked = self.data[start:stop, columns_of(self.channels, names)]
        rows = [round(time * self.sfreq) - start for time in self.gaps]
        if rows := [row for row in rows if 0 <= row < len(picked)]:
            picked[rows] = np.nan
        return picked

    def blocks(self) -> Iterator[tuple[int, Floats]]:
        """All samples in pieces of bounded size, each with the index of its first."""
        for start, stop in block_ranges(self.n_samples, len(self.channels)):
            yield start, self.data[start:stop]

    def event_counts(self) -> dict[str, int]:
        return dict(sorted(Counter(label for _, label in self.events if label != GAP).items()))
