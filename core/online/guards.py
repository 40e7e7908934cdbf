"""Watching the raw signal for the faults that disarm the robot."""

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats
from ..base.text import tr
from ..detection.blocks import Block
from ..dsp.quality import is_clipped, is_flat
from ..signals.channels import columns_of
from ..signals.gaps import GAP
from ..sources.base import SourceInfo
from .acquisition import Acquisition
from .stops import Cause, Stop

FLAT_S = 0.2
RAILING_S = 0.5


class SignalGuard:
    """Sees each block in the decoding thread before any of its triggers is acted on."""

    def __init__(self, info: SourceInfo, inputs: Sequence[str]) -> None:
        self._sfreq, self._names = info.sfreq, list(inputs)
        self._columns = np.array(columns_of(info.channels, inputs))
        self._recent: Floats = np.zeros((len(inputs), 0), np.float32)
        self._broken: Stop | None = None
        self._stuck: Stop | None = None

    @property
    def fault(self) -> Stop | None:
        """What was wrong with the latest block."""
        return self._broken or self._stuck

    def push(self, block: Block) -> None:
        self._broken = self._find_break(block)

    def look_back(self, block: Block) -> None:
        """Look for flat and railing channels in the last half second, up to this block's end."""
        window = round(RAILING_S * self._sfreq)
        # A channel a row: extremes are found several times as fast along memory.
        new = np.ascontiguousarray(block.data[:, self._columns].T)
        self._recent = np.concatenate([self._recent, new], axis=1)[:, -window:]
        recent = self._recent.T
        if len(recent) == window:
            stuck = is_flat(recent[-round(FLAT_S * self._sfreq) :]) | is_clipped(recent)
            names = self._named(stuck)
            self._stuck = None
            if names:
                said = tr("The signal is flat or off the scale on {names}.", names=names)
                self._stuck = Stop(Cause.STUCK, said)

    def _find_break(self, block: Block) -> Stop | None:
        if any(event.label == GAP for event in block.events):
            return Stop(Cause.GAP, tr("Samples were lost, or the timestamps jumped."))
        if (finite := np.isfinite(block.data)).all():
            return None
        names = self._named(~finite[:, self._columns].all(axis=0))
        said = tr("Samples are missing on {names}.", names=names)
        return Stop(Cause.MISSING, said) if names else None

    def _named(self, found: np.ndarray | np.bool) -> str:
        return ", ".join(self._names[n] for n in np.flatnonzero(found))


def needed_stream_fault(acquisition: Acquisition, gate: str, needs_markers: bool) -> Stop | None:
    """A lost stream disarms only if no move could come without it."""
    lost = acquisition.lost_streams
    if not lost:
        return None
    gated = columns_of(acquisition.info.channels, [gate] if gate else [])
    needed = [stream for stream in lost if any(column in stream.columns for column in gated)]
    markers = [stream for stream in lost if not stream.columns]
    if needs_markers and len(markers) == acquisition.source.n_marker_streams:
        needed += markers
    return Stop(Cause.STREAM, needed[0].warning) if needed else None
