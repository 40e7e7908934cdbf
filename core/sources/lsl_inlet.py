"""An amplifier's LSL stream, with any separate EMG, EOG and marker streams."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import PremotorError, about
from ..files.limits import require_streamable
from ..signals.alignment import SideStream
from ..signals.channels import describe_channels
from ..signals.recording import Event
from ..signals.streams import SIMULATED_TAG, column_type, marker_text
from ..signals.units import standard_unit
from ..text import tr
from .base import Chunk, Source, SourceEnded, SourceInfo
from .lsl_discovery import StreamListing, lsl

_CONNECT_TIMEOUT_S = 5.0
_SIDE_WAIT_S = 0.4
_SIDE_SILENT_S = 2.0
_MAX_PULL = 4096
# liblsl's default of 360 s would let an unread inlet grow to hundreds of megabytes.
_BUFFER_S = 30


class LslSource(Source):
    """Connects on creation, which can take seconds: do it off the GUI thread.

    A lost stream is never picked up again in silence. The caller makes a new source.
    """

    def __init__(self, eeg: StreamListing, others: Sequence[StreamListing] = ()) -> None:
        sides = [stream for stream in others if not stream.is_markers]
        with about(eeg.name):
            require_streamable(sum(stream.n_channels for stream in (eeg, *sides)), eeg.sfreq)
        # The EEG comes last, so that a player that waits for it starts when all are listening.
        self._marker_inlets = [_Inlet(stream) for stream in others if stream.is_markers]
        self.has_markers = bool(self._marker_inlets)
        self._side_inlets = [
            (_Inlet(stream), SideStream(stream.n_channels, 1 / stream.sfreq)) for stream in sides
        ]
        self._eeg = _Inlet(eeg)
        inlets = [self._eeg, *(inlet for inlet, _ in self._side_inlets)]
        labels, types, units = zip(*(row for inlet in inlets for row in inlet.columns), strict=True)
        self.info = SourceInfo(
            eeg.name,
            eeg.sfreq,
            describe_channels(labels, types),
            tuple(standard_unit(unit) for unit in units),
            self._eeg.is_simulated,
            sum(stream.n_channels for stream in sides),
        )
        self._awaiting_side: Floats = np.zeros(0)
        self._first_stamp = np.inf

    def now(self) -> float:
        return float(lsl().local_clock())

    def read(self, timeout: float) -> Chunk:
        data, stamps = self._eeg.pull(timeout)
        if self._eeg.is_lost and not len(stamps):
            raise SourceEnded(
                tr("The stream “{name}” has stopped.", name=self.info.name),
                tr("Check the amplifier and its LSL program, then connect again."),
            )
        markers = [
            Event(float(stamp), " ".join(map(marker_text, row)).strip())
            for inlet in self._marker_inlets
            for row, stamp in zip(*inlet.pull(0.0), strict=True)
        ]
        return Chunk(data, stamps, markers, self._side_rows(stamps) if self._side_inlets else None)

    def close(self) -> None:
        for inlet in (self._eeg, *self._marker_inlets, *(i for i, _ in self._side_inlets)):
            inlet.close()

    def _side_rows(self, new_stamps: Floats) -> Floats:
        waiting = np.concatenate([self._awaiting_side, new_stamps])
        for inlet, stream in self._side_inlets:
            stream.add(*inlet.pull(0.0))
        if len(waiting):
            self._first_stamp = min(self._first_stamp, float(waiting[0]))
        # A lost or silent stream is not waited for: the decoder may be waiting for these rows' EOG.
        heard_since = waiting.max(initial=-np.inf) - _SIDE_SILENT_S
        alive = [
            stream.latest
            for inlet, stream in self._side_inlets
            if not inlet.is_lost and max(stream.latest, self._first_stamp) > heard_since
        ]
        covered = waiting <= min(alive, default=np.inf)
        n_overdue = len(waiting) - round(_SIDE_WAIT_S * self.info.sfreq)
        n_ready = max(n_overdue, len(waiting) if covered.all() else int(np.argmin(covered)))
        self._awaiting_side = waiting[n_ready:]
        return np.hstack([stream.take(waiting[:n_ready]) for _, stream in self._side_inlets])


class _Inlet:
    def __init__(self, stream: StreamListing) -> None:
        pylsl = lsl()
        self.is_lost = False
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
        self.is_simulated = info.desc().child_value(SIMULATED_TAG) == "true"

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
