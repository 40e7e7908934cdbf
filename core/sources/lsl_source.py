"""An amplifier's LSL stream, with any separate EMG, EOG and marker streams."""

from collections.abc import Sequence
from copy import copy
from urllib.parse import urlencode

import numpy as np

from ..base.arrays import Floats
from ..base.errors import about
from ..base.text import tr
from ..files.limits import require_streamable
from ..signals.channels import describe_channels
from ..signals.units import standard_unit
from .base import Chunk, LostStream, Source, SourceEnded, SourceInfo, Timing
from .lsl_companions import MarkerCompanion, SideCompanion
from .lsl_discovery import StreamListing, lsl
from .lsl_inlet import Inlet
from .timing import StreamClock

_SIDE_WAIT_S = 0.4


class LslSource(Source):
    """Connects on creation, which can take seconds: do it off the GUI thread."""

    can_reopen = True

    def __init__(self, eeg: StreamListing, others: Sequence[StreamListing] = ()) -> None:
        sides = [stream for stream in others if not stream.is_markers]
        with about(eeg.name):
            require_streamable(sum(stream.n_channels for stream in (eeg, *sides)), eeg.sfreq)
        # The EEG comes last, so that a player that waits for it starts when all are listening.
        self._markers = [MarkerCompanion(Inlet(stream)) for stream in others if stream.is_markers]
        self._sides = [SideCompanion(Inlet(stream)) for stream in sides]
        self._eeg = Inlet(eeg)
        self._clock = StreamClock(eeg.sfreq, self._eeg.labels)
        self.n_marker_streams, self.has_markers = len(self._markers), bool(self._markers)
        inlets = [self._eeg, *(side.inlet for side in self._sides)]
        labels, types, units = zip(*(row for inlet in inlets for row in inlet.columns), strict=True)
        self.info = SourceInfo(
            eeg.name,
            eeg.sfreq,
            describe_channels(labels, types, units),
            tuple(standard_unit(unit) for unit in units),
            self._eeg.is_simulated,
            sum(stream.n_channels for stream in sides),
        )
        self.companions = [stream.name for stream in others]
        named = [("markers" if s.is_markers else "signal", s.name) for s in (eeg, *others)]
        self.address = f"lsl://?{urlencode(named)}"
        self._awaiting_side: Floats = np.zeros(0)

    @property
    def delay_s(self) -> float:
        return self._clock.delay_s

    @property
    def n_bridged(self) -> int:
        return self._clock.bridge.n_bridged

    def now(self) -> float:
        return float(lsl().local_clock()) - self._clock.offset

    def timing(self) -> Timing | None:
        return self._clock.timing()

    def lost_streams(self) -> list[LostStream]:
        lost = [LostStream(each.inlet.stream.name) for each in self._markers if each.is_lost]
        first = len(self._eeg.columns)
        for side in self._sides:
            columns = range(first, first := first + len(side.inlet.columns))
            lost += [LostStream(side.inlet.stream.name, columns)] * side.is_lost
        return lost

    def read(self, timeout: float) -> Chunk:
        data, stamps = self._eeg.pull(timeout)
        if self._eeg.is_lost and not len(stamps):
            raise SourceEnded(
                tr("The stream “{name}” has stopped.", name=self.info.name),
                tr("Check the amplifier and its LSL program, then connect again."),
            )
        new = self._clock.push(data, stamps, lsl().local_clock())
        markers = [m for each in self._markers for m in each.read(self._clock.steady_offset)]
        side = self._side_rows(new.stamps) if self._sides else None
        return Chunk(new.data, new.stamps, markers, side, new.gaps)

    def reopen(self) -> "LslSource":
        """The EEG does not wait for its companions. Their closed inlets are lost, so are sought."""
        source = copy(self)
        source._eeg = self._eeg.reopened()
        source._markers = [MarkerCompanion(each.inlet) for each in self._markers]
        source._sides = [SideCompanion(each.inlet) for each in self._sides]
        source._clock = StreamClock(self.info.sfreq, self._eeg.labels)
        source._awaiting_side = np.zeros(0)
        return source

    def close(self) -> None:
        self._eeg.close()
        for each in (*self._markers, *self._sides):
            each.close()

    def _side_rows(self, new_stamps: Floats) -> Floats:
        waiting = np.concatenate([self._awaiting_side, new_stamps])
        for side in self._sides:
            side.read(waiting, self._clock.steady_offset)
        # A lost or silent stream is not waited for: the decoder may be waiting for these rows' EOG.
        alive = [side.samples.latest for side in self._sides if not side.is_lost]
        covered = waiting <= min(alive, default=np.inf)
        n_overdue = len(waiting) - round(_SIDE_WAIT_S * self.info.sfreq)
        n_ready = max(n_overdue, len(waiting) if covered.all() else int(np.argmin(covered)))
        self._awaiting_side = waiting[n_ready:]
        return np.hstack([side.samples.take(waiting[:n_ready]) for side in self._sides])
