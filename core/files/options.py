"""What a user says of a file, where the file says nothing or is wrong."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..base.errors import PremotorError


@dataclass(frozen=True)
class Corrections:
    """Each maps a channel's name, or an event's label, as it would otherwise be read."""

    names: Mapping[str, str] = field(default_factory=dict)
    types: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    events: Mapping[str, str] = field(default_factory=dict)
    """An empty new label drops the events."""


@dataclass(frozen=True)
class ReadOptions:
    unit: str | None = None
    sfreq: float | None = None
    stream: str | None = None
    corrections: Corrections = field(default_factory=Corrections)


class RateNeeded(PremotorError):
    """The file does not tell its sampling rate."""


class StreamNeeded(PremotorError):
    """The file holds several streams that could be the EEG."""

    choices: tuple[str, ...] = ()
