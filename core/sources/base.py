"""The interface that all signal sources share."""

import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..base.arrays import Floats
from ..base.errors import PremotorError
from ..base.text import tr
from ..signals.channels import Channel
from ..signals.cues import Cue
from ..signals.recording import Event

_CHUNK_S = 0.01


class SourceEnded(PremotorError):
    """No more samples will come."""


class SourceChanged(PremotorError):
    """A lost source is back, but is not as it was."""


def changed_source(name: str) -> SourceChanged:
    return SourceChanged(
        tr("“{name}” is back, but with other channels, units or another rate.", name=name),
        tr("Restore its settings, or end the session and connect it anew."),
    )


@dataclass(frozen=True)
class Timing:
    """How an amplifier's samples have lately arrived."""

    chunk_s: float
    delay_s: float
    """The usual age of a chunk's newest sample, on arrival."""
    sfreq: float
    measured_s: float
    """Over how long the rate was measured."""
    has_own_clock: bool
    """If so, a delay that all samples share cannot be seen."""
    n_gaps: int
    """In the last minute."""
    n_bridged: int = 0
    """The lost samples that were filled in, in the last minute."""


@dataclass(frozen=True)
class LostStream:
    """A stream beside the EEG that has ended or fallen silent."""

    name: str
    columns: range = range(0)
    """Its channels among the source's; none if it carried markers."""

    @property
    def warning(self) -> str:
        return tr("The stream “{name}” is lost. Start its program again.", name=self.name)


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
    played: bool = False
    """Whether it is a stream on which Premotor itself plays a recording."""


@dataclass(frozen=True)
class Chunk:
    """New samples, as (samples, channels), with their times on the source's clock."""

    data: Floats
    stamps: Floats
    markers: list[Event] = field(default_factory=list)
    side: Floats | None = None
    """The next rows of the side channels. They trail `data`, so that EEG never waits for EMG."""
    gaps: Sequence[int] = ()
    """The rows of `data` that follow lost samples."""


class Source(ABC):
    """Only the acquisition thread calls `read` and `close`."""

    info: SourceInfo
    speed = 1.0
    """Seconds on its clock for each real second."""
    companions: Sequence[str] = ()
    """The names of the streams beside it."""
    n_marker_streams = 0
    has_markers = True
    is_recording = False
    """If so, it may not move a real robot."""
    can_reopen = False
    address = ""
    """What `open_source` needs to open it on another day; empty if it cannot."""

    @property
    def delay_s(self) -> float:
        """How old even its promptest samples are on arrival."""
        return 0.0

    @property
    def n_bridged(self) -> int:
        """How many lost samples it has filled in since it was opened."""
        return 0

    @abstractmethod
    def read(self, timeout: float) -> Chunk:
        """Whatever has arrived within the time-out, perhaps nothing. Raises SourceEnded."""

    @abstractmethod
    def now(self) -> float:
        """The present time on the clock of the stamps."""

    def timing(self) -> Timing | None:
        """None unless it is an amplifier that has been sending for a few seconds."""
        return None

    def lost_streams(self) -> list[LostStream]:
        return []

    def reopen(self) -> "Source":
        """With `can_reopen`, after `close`: the same device anew, or a PremotorError."""
        raise NotImplementedError

    def show(self, cue: Cue) -> None:
        """Pass on the cue that the patient has just been given."""

    def move_arm(self, seconds: float) -> None:
        """Pass on that the robot or the drawn arm moves the patient's arm for so long, from now."""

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
