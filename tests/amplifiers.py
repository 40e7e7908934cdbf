"""Real LSL outlets that send as amplifier programs do."""

import time

import numpy as np
from premotor.core.base.threads import Worker
from premotor.core.sources.lsl_discovery import lsl
from premotor.core.sources.lsl_outlet import let_outlets_settle, signal_outlet
from premotor.core.sources.player import FilePlayer


class Amplifier(Worker):
    """Plays a recording in real time. `stamps` is "chunk" or "sample" for the computer's clock
    at sending, or the zero from which it counts. `stall` gives the time until which what was
    measured at a time is kept back.
    """

    def __init__(self, recording, name, chunk_s=0.02, rate=1.0, stamps="chunk", stall=float):
        super().__init__("amplifier")
        self.outlet = signal_outlet(FilePlayer(recording, name).info)
        self.n_sent, self.to_lose_s = 0, 0.0
        self._data, self._sfreq = recording.data, recording.sfreq
        self._size, self._rate = round(chunk_s * recording.sfreq), rate
        self._stamps, self._stall, self._began = stamps, stall, None
        self.start()

    def _step(self):
        if self._began is None:
            if self.outlet.wait_for_consumers(0.05):
                self._began = lsl().local_clock()
            return
        first, end_s = self.n_sent, (self.n_sent + self._size) / self._sfreq
        due = self._began + self._stall(end_s / self._rate)
        time.sleep(max(0.0, due - lsl().local_clock()))
        chunk = self._data[np.arange(first, first + self._size) % len(self._data)]
        self.n_sent += self._size
        if self.to_lose_s > 0:
            self.to_lose_s -= self._size / self._sfreq
        elif self._stamps == "sample":
            self.outlet.push_chunk(chunk, [due] * len(chunk))
        elif self._stamps == "chunk":
            self.outlet.push_chunk(chunk, due)
        else:
            self.outlet.push_chunk(chunk, (self._began if self._stamps == "start" else 1) + end_s)

    def _finish(self):
        let_outlets_settle()
        self.outlet = None
