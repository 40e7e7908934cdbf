"""Events from the codes on trigger channels."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Indices
from .channels import Channel
from .recording import Event


def trigger_codes(values: Floats) -> Indices:
    """The codes on a trigger channel. BioSemi keeps status flags above the low 16 bits."""
    codes: Indices = np.rint(np.where(np.abs(values) < 2**53, values, 0)).astype(np.int64) & 0xFFFF
    return codes


class TriggerLines:
    """Turns the codes on the trigger channels into events, block by block."""

    def __init__(self, channels: Sequence[Channel], sfreq: float) -> None:
        self._columns = [n for n, channel in enumerate(channels) if channel.type == "stim"]
        self._sfreq, self._n_seen = sfreq, 0
        self._last_codes: Indices | None = None

    def push(self, data: Floats) -> list[Event]:
        if not self._columns:
            return []
        codes, first = trigger_codes(data[:, self._columns]), self._n_seen
        previous = codes[:1] if self._last_codes is None else self._last_codes
        self._last_codes, self._n_seen = codes[-1:], first + len(codes)
        starts = np.argwhere((np.diff(codes, axis=0, prepend=previous) != 0) & (codes != 0))
        return [Event((first + int(row)) / self._sfreq, str(codes[row, n])) for row, n in starts]
