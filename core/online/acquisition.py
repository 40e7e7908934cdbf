"""The acquisition thread: it converts units once, and ties markers to samples."""

import math
import time
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import PremotorError
from ..signals.channels import VOLTAGE_TYPES
from ..signals.gaps import GAP, MAX_JITTER_S
from ..signals.recording import Event
from ..signals.trigger_lines import TriggerLines
from ..signals.units import MICROVOLTS_PER, require_unit
from ..sources.base import Chunk, Source, SourceEnded, SourceInfo
from ..text import tr
from ..worker import Worker
from .ring import Ring

RING_S = 60.0
SILENCE_S = 3.0
"""A stream that delivers nothing for this long is given up: pylsl does not always notice."""
_READ_TIMEOUT_S = 0.02
_MARKER_HISTORY_S = 10.0


def with_unit(info: SourceInfo, unit: str | None) -> SourceInfo:
    """The same description with one unit for all channels, if a unit is given."""
    return replace(info, units=(require_unit(unit),) * len(info.units)) if unit else info


def channels_without_unit(info: SourceInfo) -> list[str]:
    pairs = zip(info.channels, info.units, strict=True)
    return [channel.name for channel, unit in pairs if channel.type in VOLTAGE_TYPES and not unit]


class Acquisition(Worker):
    """Fills `ring` from a source. `info` replaces the source's own names, types and units."""

    def __init__(self, source: Source, info: SourceInfo | None = None) -> None:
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
        self._n_main = len(info.channels) - info.n_side_channels
        self._lines = TriggerLines(info.channels[: self._n_main], info.sfreq)
        self._last_stamp: float | None = None
        self._last_gap = 0
        self._markers_ahead: list[Event] = []

    @property
    def can_mark_events(self) -> bool:
        return self.source.has_markers or any(c.type == "stim" for c in self.info.channels)

    def now(self) -> float:
        """The present moment on the sample clock: the newest sample's time plus its age."""
        last, stamps = self.ring.latest_stamps(1 / self.info.sfreq)
        if not len(stamps):
            return 0.0
        age = self.source.now() - float(stamps[-1])
        if not 0 <= age <= SILENCE_S:  # The stream is stamped by some other clock.
            age = time.monotonic() - self.last_arrival
        return last / self.info.sfreq + age

    def age_of(self, sample_time: float) -> float:
        """How many real seconds ago the sample at this time was measured."""
        last, stamps = self.ring.latest_stamps(1 / self.info.sfreq)
        if not len(stamps):
            return math.inf
        behind_newest = (last / self.info.sfreq - sample_time) / self.source.speed
        by_stamp = (self.source.now() - float(stamps[-1])) / self.source.speed
        return behind_newest + max(by_stamp, time.monotonic() - self.last_arrival)

    def mark(self, label: str) -> float:
        """Add an event at the present moment, and return its time."""
        event = Event(self.now(), label)
        self.ring.add_events([event])
        return event.time

    def _step(self) -> None:
        chunk = self.source.read(_READ_TIMEOUT_S)
        self._markers_ahead += chunk.markers
        if len(chunk.stamps):
            self.last_arrival = time.monotonic()
            self._store(chunk)
        elif chunk.side is not None:
            self._store(chunk)
        if time.monotonic() - self.last_arrival > SILENCE_S:
            raise SourceEnded(
                tr("The stream “{name}” has gone silent.", name=self.info.name),
                tr("Check the amplifier and its LSL program, then connect again."),
            )
        if self._markers_ahead and self._last_stamp is not None:
            self._place_markers(self._last_stamp)

    def _finish(self) -> None:
        self.ring.close()
        self.source.close()

    def _store(self, chunk: Chunk) -> None:
        events = self._gaps(chunk.stamps) + self._lines.push(chunk.data) if len(chunk.data) else []
        side = None if chunk.side is None else chunk.side * self._scale[self._n_main :]
        self.ring.append(chunk.data * self._scale[: self._n_main], chunk.stamps, side, events)

    def _gaps(self, stamps: Floats) -> list[Event]:
        previous = stamps[0] if self._last_stamp is None else self._last_stamp
        self._last_stamp = float(stamps[-1])
        surplus = stamps - np.concatenate([[previous], stamps[:-1]]) - 1 / self.info.sfreq
        jumps = (self.ring.n_written + np.flatnonzero(np.abs(surplus) > MAX_JITTER_S)).tolist()
        self._last_gap = max([self._last_gap, *jumps])
        return [Event(sample / self.info.sfreq, GAP) for sample in jumps]

    def _place_markers(self, newest_stamp: float) -> None:
        due = [marker for marker in self._markers_ahead if marker.time <= newest_stamp]
        self._markers_ahead = [m for m in self._markers_ahead if m.time > newest_stamp]
        if not due:
            return
        start, stamps = self.ring.latest_stamps(_MARKER_HISTORY_S)
        samples = start + np.arange(len(stamps))
        unbroken = samples >= self._last_gap
        stamps, samples = stamps[unbroken], samples[unbroken]
        # Each nearby sample votes, which evens out bursts; far ones would add the clock's drift.
        for marker in due:
            near = np.abs(stamps - marker.time) < 1.0
            if near.any():
                votes = samples[near] / self.info.sfreq + marker.time - stamps[near]
                self.ring.add_events([Event(max(0.0, float(votes.mean())), marker.label)])
