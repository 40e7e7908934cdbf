"""A recording played as if it were live."""

from ..base.arrays import Floats
from ..base.text import tr
from ..signals.recording import Event, Recording
from .base import PacedSource, SourceEnded, SourceInfo


class FilePlayer(PacedSource):
    is_recording = True

    def __init__(self, recording: Recording, name: str, speed: float = 1.0) -> None:
        units = ("uV",) * len(recording.channels)
        info = SourceInfo(name, recording.sfreq, recording.channels, units, recording.simulated)
        super().__init__(info, speed)
        self._recording = recording
        self._position = 0

    def produce(self, n_samples: int) -> tuple[Floats, list[Event]]:
        recording, start = self._recording, self._position
        if start >= recording.n_samples:
            raise SourceEnded(tr("The recording has ended."), tr("Open it again to replay it."))
        self._position = stop = min(start + n_samples, recording.n_samples)
        events = [e for e in recording.events if start <= e.time * recording.sfreq < stop]
        return recording.data[start:stop], events
