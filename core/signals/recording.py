"""A continuous recording."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from .channels import Channel, columns_of
from .gaps import GAP
from .samples import DiskSamples, block_ranges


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
