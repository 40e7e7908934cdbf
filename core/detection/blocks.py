"""The pieces in which samples reach a detector."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Indices
from ..signals.gaps import GAP
from ..signals.recording import Event, Recording

_REPLAY_BLOCK_S = 10.0


@dataclass(frozen=True)
class Block:
    """Samples from index `start` on, and new events. Both count from the reader's first sample."""

    start: int
    data: Floats
    events: list[Event]

    def pick(self, columns: list[int] | Indices, sfreq: float) -> Floats:
        """These columns, with NaN at each marked gap, where the filters must start anew."""
        picked = self.data[:, columns]
        for time, label in self.events:
            if label == GAP and 0 <= (row := round(time * sfreq) - self.start) < len(picked):
                picked[row] = np.nan
        return picked


def blocks_of(recording: Recording) -> Iterator[Block]:
    """A recording as the blocks that acquisition would have delivered."""
    gaps = [event for event in recording.events if event.label == GAP]
    step = round(_REPLAY_BLOCK_S * recording.sfreq)
    for start in range(0, recording.n_samples, step):
        yield Block(start, recording.data[start : start + step], gaps)
