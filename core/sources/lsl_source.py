"""An amplifier's LSL stream, with any separate EMG, EOG and marker streams."""

import math
import time
from collections.abc import Sequence
from copy import copy
from typing import Any
from urllib.parse import urlencode

import numpy as np

from ..base.arrays import Floats
from ..base.errors import PremotorError, about
from ..base.text import tr
from ..base.threads import Reconnector
from ..files.limits import require_streamable
from ..signals.channels import describe_channels
from ..signals.recording import Event
from ..signals.streams import PLAYED_TAG, SIMULATED_TAG, MarkerStream, SideStream, column_type
from ..signals.units import standard_unit
from .base import Chunk, LostStream, SourceEnded, SourceInfo, changed_source
from .lsl_discovery import StreamListing, find_again, lsl
from .timing import Amplifier, StreamClock

_SIDE_WAIT_S = 0.4
_CONNECT_TIMEOUT_S = 5.0
_MAX_PULL = 1024
# liblsl's default of 360 s would let an unread inlet grow to hundreds of megabytes.
_BUFFER_S = 30
_SILENT_S = 2.0
_SAME_CLOCK_S = 0.1


class Inlet:
    """One LSL inlet, which never blocks for long and never reconnects in silence."""

    def __init__(self, stream: StreamListing) -> None:
        pylsl = lsl()
        self.stream, self.is_lost = stream, False
        self._nothing = np.zeros((0, stream.n_channels), np.float32), np.zeros(0)
        # Clock offsets are removed, but not jitter: smoothing the stamps would hide real gaps.
        self._inlet = pylsl.StreamInlet(
            stream.handle,
            _BUFFER_S,
            recover=False,
            processing_flags=pylsl.proc_clocksync,
            as_numpy=True,
        )
        try:
            info = self._inlet.info(_CONNECT_TIMEOUT_S)
            self._inlet.time_correction(_CONNECT_TIMEOUT_S)
            self._inlet.open_stream(_CONNECT_TIMEOUT_S)
        except RuntimeError as error:
            raise PremotorError(
                tr("The stream “{name}” does not answer.", name=stream.name),
                tr("Restart its LSL program, then connect again."),
            ) from error
        self.columns = _describe_columns(info)
        self.labels = [label for label, _, _ in self.columns]
        self.is_simulated = info.desc().child_value(SIMULATED_TAG) == "true"
        self.is_played = info.desc().child_value(PLAYED_TAG) == "true"

    def pull(self, timeout: float) -> tuple[Any, Floats]:
        if self.is_lost:
            time.sleep(timeout)
            return self._nothing
        try:
            data, stamps = self._inlet.pull_chunk(timeout, _MAX_PULL, min_samples=1)
        except RuntimeError:  # pylsl's LostError and TimeoutError
            self.is_lost = True
            return self._nothing
        return data, stamps

    def reopened(self) -> "Inlet":
        """A new inlet on this stream or, if its program was restarted, on its successor."""
        inlet = Inlet(find_again(self.stream))
        before, after = (
            (each.columns, each.is_simulated, each.is_played) for each in (self, inlet)
        )
        if before != after:
            inlet.close()
            raise changed_source(self.stream.name)
        return inlet

    def close(self) -> None:
        self.is_lost = True
        self._inlet.close_stream()


def _describe_columns(info: Any) -> list[tuple[str, str, str]]:
    """Label, type and unit of each channel; "" for what the stream leaves out."""
    columns = []
    node = info.desc().child("channels").child("channel")
    while not node.empty():
        label = node.child_value("label") or node.child_value("name")
        columns.append(
            (label, column_type(node.child_value("type"), info.type()), node.child_value("unit"))
        )
        node = node.next_sibling("channel")
    if len(columns) != info.channel_count():
        return [("", column_type("", info.type()), "")] * int(info.channel_count())
    return columns


class _Companion:
    """A stream beside the EEG: markers, EMG or EOG. If it is lost, it is sought again."""

    def __init__(self, inlet: Inlet) -> None:
        self.inlet = inlet
        self._search: Reconnector[Inlet] | None = None

    @property
    def is_lost(self) -> bool:
        return self.inlet.is_lost

    def close(self) -> None:
        if self._search:
            self._search.abandon()
        else:
            self.inlet.close()

    def _pull(self) -> tuple[Any, Floats]:
        if self.inlet.is_lost:
            self._search = self._search or Reconnector(self.inlet, self.inlet.reopened)
            if inlet := self._search.collect():
                self.inlet, self._search = inlet, None
        return self.inlet.pull(0.0)


class MarkerCompanion(_Companion):
    def __init__(self, inlet: Inlet) -> None:
        super().__init__(inlet)
        self._stream = MarkerStream(inlet.labels, inlet.stream.sfreq)

    def read(self, eeg_offset: float) -> list[Event]:
        """On the EEG's clock, which is `eeg_offset` behind the computer's."""
        markers, (rows, stamps) = [], self._pull()
        for stamp, label in self._stream.events(stamps, rows):
            # A marker is sent as it happens, which shows whose clock has stamped it.
            age = lsl().local_clock() - stamp
            shift = eeg_offset if abs(age) < abs(age - eeg_offset) else 0.0
            markers.append(Event(stamp - shift, label))
        return markers


class SideCompanion(_Companion):
    def __init__(self, inlet: Inlet) -> None:
        super().__init__(inlet)
        stream = inlet.stream
        self.samples = SideStream(stream.n_channels, 1 / stream.sfreq)
        self._clock = StreamClock(stream.sfreq, inlet.labels)
        self._first_asked = math.inf
        self._is_silent = False

    @property
    def is_lost(self) -> bool:
        return self.inlet.is_lost or self._is_silent

    def read(self, eeg_stamps: Floats, eeg_offset: float) -> None:
        """Add what has arrived to `samples`. The stamps are those of the EEG that is waiting."""
        new = self._clock.push(*self._pull(), lsl().local_clock())
        shift = self._clock.steady_offset - eeg_offset
        self.samples.add(new.data, new.stamps + shift * (abs(shift) > _SAME_CLOCK_S))
        if len(eeg_stamps):
            self._first_asked = min(self._first_asked, float(eeg_stamps[0]))
            heard = max(self.samples.latest, self._first_asked)
            self._is_silent = bool(np.max(eeg_stamps) - heard >= _SILENT_S)


class LslSource(Amplifier):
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
            self._eeg.is_played,
        )
        self.companions = [stream.name for stream in others]
        named = [("markers" if s.is_markers else "signal", s.name) for s in (eeg, *others)]
        self.address = f"lsl://?{urlencode(named)}"
        self._awaiting_side: Floats = np.zeros(0)

    def now(self) -> float:
        return float(lsl().local_clock()) - self._clock.offset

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
