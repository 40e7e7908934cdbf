"""The interface that all signal sources share."""

import time
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..errors import PremotorError
from ..signals.channels import Channel
from ..signals.cues import Cue
from ..signals.recording import Event
from ..text import tr

_CHUNK_S = 0.01


class SourceEnded(PremotorError):
    """No more samples will come."""


@dataclass(frozen=True)
class SourceInfo:
    """What a source delivers. A unit is "" where the source does not state one."""

    name: str
    sfreq: float
    channels: tuple[Channel, ...]
    units: tuple[str, ...]
    simulated: bool = False
    n_side_channels: int = 0
    """How many of the channels, the last ones, come from other streams than the EEG."""


@dataclass(frozen=True)
class Chunk:
    """New samples, as (samples, channels), with their times on the source's clock."""

    data: Floats
    stamps: Floats
    markers: list[Event] = field(default_factory=list)
    side: Floats | None = None
    """The next rows of the side channels. They trail `data`, so that EEG never waits for EMG."""


class Source(ABC):
    """Only the acquisition thread calls `read` and `close`."""

    info: SourceInfo
    speed = 1.0
    """Seconds on its clock for each real second."""
    has_markers = True

    @abstractmethod
    def read(self, timeout: float) -> Chunk:
        """Whatever has arrived within the time-out, perhaps nothing. Raises SourceEnded."""

    @abstractmethod
    def now(self) -> float:
        """The present time on the clock of the stamps."""

    def show(self, cue: Cue) -> None:
        """Pass on the cue that the patient has just been given."""

    def use_arm(self, arm: str) -> None:
        """Pass on which arm the patient has been asked to move."""

    def close(self) -> None:
        """Release the device."""


class PacedSource(Source):
    """A source that makes its own samples, and hands them out at `speed` times real time."""

    def __init__(self, info: SourceInfo, speed: float) -> None:
        if not 0 < speed < np.inf:
            raise PremotorError(
                tr("The speed {speed:g} is not possible.", speed=speed),
                tr("Give a number above 0; 1 is real time."),
            )
        self.info = info
        self.speed = speed
        self._started: float | None = None
        self._n_delivered = 0

    @abstractmethod
    def produce(self, n_samples: int) -> tuple[Floats, list[Event]]:
        """Up to this many further samples, with their events in seconds from the start."""

    def now(self) -> float:
        return 0.0 if self._started is None else (time.perf_counter() - self._started) * self.speed

    def read(self, timeout: float) -> Chunk:
        if self._started is None:
            self._started = time.perf_counter()
        sfreq = self.info.sfreq
        if self.now() * sfreq - self._n_delivered < sfreq:
            time.sleep(min(timeout, _CHUNK_S))
        n_due = min(int(self.now() * sfreq) + 1 - self._n_delivered, round(sfreq))
        data, events = self.produce(n_due)
        stamps = (self._n_delivered + np.arange(len(data))) / sfreq
        self._n_delivered += len(data)
        return Chunk(data, stamps, events)
