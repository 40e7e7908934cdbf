"""What one pass over a file's samples finds: sizes, faults, and the codes on trigger lines."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..base.arrays import Floats
from ..base.text import tr
from ..signals.bridging import Losses
from ..signals.channels import VOLTAGE_TYPES, Channel
from ..signals.counters import counter_column
from ..signals.gaps import GAP
from ..signals.recording import Event
from ..signals.trigger_lines import Found, RecordedLine
from ..signals.units import implausible_size, implausible_warning
from .readers.stored import StoredSignal

_SIZE_FROM_S = 10


class Survey:
    def __init__(self, channels: Sequence[Channel], stored: StoredSignal) -> None:
        self._channels, self._sfreq = channels, stored.sfreq
        self._lines = {
            n: RecordedLine(channel.name, stored.sfreq)
            for n, channel in enumerate(channels)
            if channel.type == "stim"
        }
        self._counted = None if stored.is_own else counter_column(c.name for c in channels)
        self._losses, self._is_bridged = Losses(stored.sfreq), stored.is_bridged
        self._n_passed = 0
        self._skips: list[int] = []
        self._eeg = [n for n, channel in enumerate(channels) if channel.type == "eeg"]
        self._implausible: float | None = None
        self._n_seen = 0
        # Sums are taken around each channel's first value, so that offsets cost no precision.
        self._origin = np.full(len(channels), np.nan, np.float32)
        self._count, self._sum, self._squares = np.zeros((3, len(channels)))

    @property
    def line_events(self) -> list[Event]:
        """Once all is added: those of the trigger lines, and a gap wherever a counter skips."""
        gaps = [Event(row / self._sfreq, GAP) for row in self._skips]
        return [event for found in self._found for event in found.events] + gaps

    @cached_property
    def _found(self) -> list[Found]:
        return [line.found() for line in self._lines.values()]

    def add(self, block: Floats) -> None:
        if not self._n_seen:
            opening = block[: round(_SIZE_FROM_S * self._sfreq), self._eeg]
            self._implausible = implausible_size(opening)
        for n, line in self._lines.items():
            line.add(block[:, n])
        if self._counted is not None:
            for row, n_lost in self._losses.push(block[:, self._counted]):
                # Samples are not put in here: other programs' events count the file's own.
                if n_lost and not self._is_bridged:
                    self._n_passed += n_lost
                else:
                    self._skips.append(self._n_seen + row)
        self._n_seen += len(block)
        finite = np.isfinite(block)
        if np.isnan(self._origin).any():
            first = block[finite.argmax(axis=0), np.arange(block.shape[1])]
            self._origin = np.where(np.isnan(self._origin), first, self._origin)
        centred = np.subtract(block, self._origin, dtype=float)
        if not finite.all():
            centred[~finite] = 0
        self._count += finite.sum(axis=0)
        self._sum += centred.sum(axis=0)
        self._squares += np.einsum("ij,ij->j", centred, centred)

    def spreads(self) -> tuple[float | None, ...]:
        return tuple(
            float(np.sqrt(max(squares / count - (total / count) ** 2, 0))) if count else None
            for count, total, squares in zip(self._count, self._sum, self._squares, strict=True)
        )

    def notes(self) -> list[str]:
        notes = [] if self._implausible is None else [implausible_warning(self._implausible)]
        if flat := [self._channels[n].name for n in self._eeg if not self._squares[n]]:
            notes.append(tr("These channels are flat: {names}.", names=", ".join(flat)))
        counts = zip(self._channels, self._count, strict=True)
        if any(c.type in VOLTAGE_TYPES and count < self._n_seen for c, count in counts):
            notes.append(tr("Some samples are missing (not a number); they are treated as gaps."))
        if self._skips and self._counted is not None:
            note = tr(
                "The sample counter “{name}” skips, so samples were lost. These losses are gaps: "
                "{count}.",
                name=self._channels[self._counted].name,
                count=len(self._skips),
            )
            notes.append(note)
        if self._n_passed:
            note = tr(
                "Its sample counter shows short losses, which are no gaps. Times count the "
                "recorded signal only. Lost samples: {count:,}.",
                count=self._n_passed,
            )
            notes.append(note)
        return notes + [note for found in self._found for note in found.notes]
