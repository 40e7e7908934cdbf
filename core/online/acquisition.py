"""The acquisition thread: it converts units once, and ties markers to samples."""

import math
import time
from dataclasses import replace

import numpy as np

from ..base.arrays import Floats
from ..base.errors import PremotorError
from ..base.text import tr
from ..base.threads import Reconnector, Worker
from ..signals.channels import VOLTAGE_TYPES
from ..signals.gaps import GAP
from ..signals.recording import Event
from ..signals.trigger_lines import TriggerLines
from ..signals.units import MICROVOLTS_PER, require_unit
from ..sources.base import Chunk, LostStream, Source, SourceChanged, SourceEnded, SourceInfo
from .ring import Ring

RING_S = 60.0
SILENCE_S = 3.0
"""A stream that delivers nothing for this long is lost: pylsl does not always notice."""
_READ_TIMEOUT_S = 0.02
_MARKER_HISTORY_S = 10.0
_MARKER_HORIZON_S = 600.0


def with_unit(info: SourceInfo, unit: str | None) -> SourceInfo:
    """The same description with one unit for all channels, if a unit is given."""
    return replace(info, units=(require_unit(unit),) * len(info.units)) if unit else info


def channels_without_unit(info: SourceInfo) -> list[str]:
    pairs = zip(info.channels, info.units, strict=True)
    return [channel.name for channel, unit in pairs if channel.type in VOLTAGE_TYPES and not unit]


class Acquisition(Worker):
    """Fills `ring` from a source. `info` replaces the source's own names, types and units.

    A source that is lost is sought for `reconnect_s`. Meanwhile the ring is filled with NaN, so
    that the count of samples goes on telling the time.
    """

    def __init__(
        self, source: Source, info: SourceInfo | None = None, reconnect_s: float = 0.0
    ) -> None:
        super().__init__("acquisition")
        self.source = source
        self.info = info = info or source.info
        if channels_without_unit(info):
            source.close()
            raise PremotorError(
                tr("The stream “{name}” does not say what unit its values have.", name=info.name),
                tr("Look it up in the amplifier's LSL program, and give it (--unit uV, mV or V)."),
            )
        self.ring = Ring(info.sfreq, len(info.channels), info.n_side_channels, RING_S)
        self.last_arrival = time.monotonic()
        self._scale = np.array(
            [
                MICROVOLTS_PER[unit] if channel.type in VOLTAGE_TYPES else 1.0
                for channel, unit in zip(info.channels, info.units, strict=True)
            ]
        )
        self._is_in_microvolts = bool((self._scale == 1).all())
        self._n_main = len(info.channels) - info.n_side_channels
        self._lines = TriggerLines(info.channels[: self._n_main], info.sfreq)
        self._reconnect_s = reconnect_s if source.can_reopen else 0.0
        self._outage: PremotorError | None = None
        self._lost_at = 0.0
        self._search: Reconnector[Source] | None = None
        self._newest = -1, math.nan  # The newest sample, and when it was measured in real time.
        self._markers_ahead: list[Event] = []

    @property
    def problem(self) -> PremotorError | None:
        """Why there is no signal: for good, or until the source is back."""
        search = self._search
        if search and isinstance(search.obstacle, SourceChanged):
            return self.fault or search.obstacle
        return self.fault or self._outage

    @property
    def has_signal(self) -> bool:
        return self.is_running and not self.problem

    @property
    def lost_streams(self) -> list[LostStream]:
        """Those beside the EEG, while the EEG itself is coming."""
        return [] if self.problem else self.source.lost_streams()

    @property
    def can_mark_events(self) -> bool:
        return self.source.has_markers or any(c.type == "stim" for c in self.info.channels)

    def now(self) -> float:
        """The present moment on the sample clock: the newest sample's time plus its age."""
        sample, measured = self._newest
        if sample < 0:
            return 0.0
        age = (time.perf_counter() - measured) * self.source.speed
        if age > SILENCE_S:  # The samples will not catch up with so distant a present.
            age = time.monotonic() - self.last_arrival
        return sample / self.info.sfreq + age

    def age_of(self, sample_time: float) -> float:
        """How many real seconds ago the sample at this time was measured."""
        sample, measured = self._newest
        if sample < 0:
            return math.inf
        behind_newest = (sample / self.info.sfreq - sample_time) / self.source.speed
        return behind_newest + time.perf_counter() - measured

    def mark(self, label: str) -> float:
        """Add an event at the present moment, and return its time."""
        event = Event(self.now(), label)
        self.ring.add_events([event])
        return event.time

    def _step(self) -> None:
        if self._search:
            self._stopping.wait(_READ_TIMEOUT_S)
            if source := self._search.collect():
                self.source, self._search, self.last_arrival = source, None, time.monotonic()
        else:
            try:
                self._read()
            except SourceEnded as ended:
                if not self._reconnect_s:
                    raise
                self._lose(ended)
        if self._outage:
            if time.monotonic() - self._lost_at > self._reconnect_s:
                raise SourceEnded(self._outage.cause, tr("Check the amplifier, and start again."))
            self._fill_outage()

    def _finish(self) -> None:
        self.ring.close()
        if self._search:
            self._search.abandon()
        else:
            self.source.close()

    def _read(self) -> None:
        chunk = self.source.read(_READ_TIMEOUT_S)
        self._markers_ahead += chunk.markers
        if len(chunk.stamps) or (chunk.side is not None and not self._outage):
            self._store(chunk)
        elif self._markers_ahead and not self._outage:
            self.ring.add_events(self._placed_markers(chunk.stamps))
        if time.monotonic() - self.last_arrival > SILENCE_S:
            raise SourceEnded(
                tr("The stream “{name}” has gone silent.", name=self.info.name),
                tr("Check the amplifier and its LSL program, then connect again."),
            )

    def _store(self, chunk: Chunk) -> None:
        first, events = self.ring.n_written, []
        if len(chunk.stamps):
            gaps = sorted({0, *chunk.gaps}) if self._outage else chunk.gaps
            events = [Event((first + row) / self.info.sfreq, GAP) for row in gaps]
            events += self._lines.push(chunk.data)
            age = max(0.0, self.source.now() - float(chunk.stamps[-1])) / self.source.speed
            self._newest = first + len(chunk.stamps) - 1, time.perf_counter() - age
            self.last_arrival, self._outage = time.monotonic(), None
        if self._markers_ahead:  # With their samples, so that the detector has a prompt in time.
            events += self._placed_markers(chunk.stamps)
        side = None if chunk.side is None else chunk.side * self._scale[self._n_main :]
        data = chunk.data if self._is_in_microvolts else chunk.data * self._scale[: self._n_main]
        self.ring.append(data, chunk.stamps, side, events)

    def _lose(self, ended: SourceEnded) -> None:
        if not self._outage:
            self._lost_at = time.monotonic()
            remedy = tr("Check the amplifier and its program. Premotor reconnects by itself.")
            self._outage = PremotorError(ended.cause, remedy)
        self._search = Reconnector(self.source, self.source.reopen)
        self._markers_ahead = []

    def _fill_outage(self) -> None:
        sample, measured = self._newest
        if sample < 0:
            return
        # After the computer has slept, no reader could take the whole time at once.
        seconds = min(time.perf_counter() - measured, 2 * SILENCE_S)
        if (n_rows := int(seconds * self.info.sfreq)) > 0:
            self._newest = sample + n_rows, time.perf_counter() - seconds + n_rows / self.info.sfreq
            rows = np.full((n_rows, self._n_main), np.nan, np.float32)
            self._lines.push(rows)
            self.ring.append_missing(n_rows)

    def _placed_markers(self, new_stamps: Floats) -> list[Event]:
        """Those whose samples have come, on the sample clock."""
        start, stamps = self.ring.latest_stamps(_MARKER_HISTORY_S)
        stamps = np.concatenate([stamps, new_stamps])
        if not len(stamps):
            return []
        due = [marker for marker in self._markers_ahead if marker.time <= stamps[-1]]
        # One that lies far ahead is stamped by a clock that the samples will never reach.
        horizon = stamps[-1] + _MARKER_HORIZON_S
        self._markers_ahead = [m for m in self._markers_ahead if stamps[-1] < m.time < horizon]
        placed = []
        for marker in due:
            # The last of equals, since after a clock's reset a stamp may come twice.
            row = len(stamps) - 1 - int(np.nanargmin(np.abs(stamps[::-1] - marker.time)))
            if abs(beyond := marker.time - float(stamps[row])) < 1.0:
                at = (start + row) / self.info.sfreq + beyond
                placed.append(Event(max(0.0, at), marker.label))
        return placed
