"""Real LSL outlets that send as amplifier programs do."""

import time

import numpy as np
from premotor.core.base.threads import Worker
from premotor.core.sources.lsl_discovery import lsl
from premotor.core.sources.lsl_outlet import let_outlets_settle, signal_outlet
from premotor.core.sources.player import FilePlayer


class Sender:
    """Sends a recording chunk by chunk. `stamps` is "chunk" or "sample" for the computer's clock
    at sending, or the zero from which it counts. `stall` gives the time until which what was
    measured at a time is kept back.
    """

    def __init__(self, recording, name, chunk_s=0.02, rate=1.0, stamps="chunk", stall=float):
        self.outlet = signal_outlet(FilePlayer(recording, name).info)
        self.n_sent, self.to_lose_s, self.began = 0, 0.0, None
        self._data, self._sfreq = recording.data, recording.sfreq
        self._size, self._rate = round(chunk_s * recording.sfreq), rate
        self._stamps, self._stall = stamps, stall

    @property
    def due(self):
        """When the next chunk is to be sent."""
        return self.began + self._stall((self.n_sent + self._size) / self._sfreq / self._rate)

    def send(self):
        first, due = self.n_sent, self.due
        chunk = self._data[np.arange(first, first + self._size) % len(self._data)]
        self.n_sent += self._size
        if self.to_lose_s > 0:
            self.to_lose_s -= self._size / self._sfreq
        elif self._stamps == "sample":
            self.outlet.push_chunk(chunk, [due] * len(chunk))
        elif self._stamps == "chunk":
            self.outlet.push_chunk(chunk, due)
        else:
            zero = self.began if self._stamps == "start" else 1
            self.outlet.push_chunk(chunk, zero + self.n_sent / self._sfreq)

    def close(self):
        let_outlets_settle()
        self.outlet = None


class Amplifier(Sender, Worker):
    """Sends in real time, from when someone listens."""

    def __init__(self, recording, name, chunk_s=0.02, **how):
        Sender.__init__(self, recording, name, chunk_s, **how)
        Worker.__init__(self, "amplifier")
        self.start()

    def _step(self):
        if self.began is not None:
            time.sleep(max(0.0, self.due - lsl().local_clock()))
            self.send()
        elif self.outlet.wait_for_consumers(0.05):
            self.began = lsl().local_clock()

    def _finish(self):
        self.close()
