"""The streams beside the EEG: markers, EMG and EOG. One that is lost is named, and sought again."""

import math
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.threads import Reconnector
from ..signals.alignment import SideStream
from ..signals.recording import Event
from ..signals.streams import MarkerStream
from .lsl_discovery import lsl
from .lsl_inlet import Inlet
from .timing import StreamClock

_SILENT_S = 2.0
_SAME_CLOCK_S = 0.1


class _Companion:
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
