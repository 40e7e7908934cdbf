"""A file's signal as the file describes it, before any check or conversion."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from ...base.arrays import Floats
from ...base.text import tr
from ...signals.channels import Channel
from ...signals.recording import Event


class Column(NamedTuple):
    """Type and unit are in the file's own words, and "" where it has none."""

    label: str
    type: str = ""
    unit: str = ""


@dataclass
class StoredSignal:
    sfreq: float
    n_samples: int
    columns: list[Column]
    read: Callable[[int, int], Floats]
    """From a first sample to before a last, as (samples, channels) in the columns' units."""
    events: list[Event] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    missing: list[tuple[float, float]] = field(default_factory=list)
    """Stretches, in seconds, whose samples are only padding."""
    simulated: bool = False
    known: dict[int, Channel] = field(default_factory=dict)
    """Columns whose name and type are beyond doubt."""
    is_in_memory: bool = False
    bad_columns: set[int] = field(default_factory=set)
    bad_spans: list[tuple[float, float]] = field(default_factory=list)
    """Those that no event marks."""
    bad_labels: set[str] = field(default_factory=set)
    """The labels by which this format marks bad signal, besides those that begin with "bad"."""
    lengths: dict[Event, float] = field(default_factory=dict)
    breaks: set[int] = field(default_factory=set)
    """The first sample after each pause or cut that the file marks."""
    first_sample: int = 0
    is_bridged: bool = False
    """Short losses are filled in already, so each skip that is left in its counter is a gap."""
    is_own: bool = False
    """Premotor has recorded it, and has marked its gaps."""
    plain_labels: set[str] = field(default_factory=set)
    """Those that begin with "bad" and mark nothing."""

    def columns_named(self, labels: Iterable[str]) -> tuple[int, ...]:
        wanted = set(labels)
        return tuple(n for n, c in enumerate(self.columns) if c.label in wanted) if wanted else ()


def cut_off_note() -> str:
    return tr("The recording is cut off; all whole samples before the cut were read.")


def pause_note(count: int) -> str:
    return tr(
        "The recording has breaks ({count}). It is split there: nothing is filtered across one, "
        "and times count the recorded signal only.",
        count=count,
    )
