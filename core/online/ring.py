"""The buffer between the acquisition thread and its readers, each with a cursor of its own."""

import threading
from collections.abc import Iterable

import numpy as np

from ..base.arrays import Floats
from ..base.errors import PremotorError
from ..base.text import tr
from ..detection.blocks import Block
from ..signals.recording import Event


class Overrun(PremotorError):
    """A reader fell so far behind that samples it had not read were overwritten."""


class Ring:
    """One writer, which never waits for a reader."""

    def __init__(self, sfreq: float, n_channels: int, n_side: int, seconds: float) -> None:
        self.sfreq = sfreq
        self.capacity = round(seconds * sfreq)
        self.n_written = 0
        self.n_complete = 0
        """How many samples also have their side channels."""
        self.is_closed = False
        self._data = np.full((self.capacity, n_channels), np.nan, np.float32)
        self._stamps = np.zeros(self.capacity)
        self._n_main = n_channels - n_side
        self._has_side = n_side > 0
        self._events: list[Event] = []
        self._changed = threading.Condition()

    def append(
        self, data: Floats, stamps: Floats, side: Floats | None, events: Iterable[Event]
    ) -> None:
        with self._changed:
            rows = self._rows(self.n_written, self.n_written + len(data))
            self._data[rows, : self._n_main] = data
            if self._has_side:
                self._data[rows, self._n_main :] = np.nan
            self._stamps[rows] = stamps
            self.n_written += len(data)
            if side is not None:
                rows = self._rows(self.n_complete, self.n_complete + len(side))
                self._data[rows, self._n_main :] = side
                self.n_complete += len(side)
            elif not self._has_side:
                self.n_complete = self.n_written
            self._events += events
            self._changed.notify_all()

    def append_missing(self, n_samples: int) -> None:
        """Side channels that are still awaited will not come either."""
        with self._changed:
            rows = self._rows(self.n_written, self.n_written + n_samples)
            self._data[rows] = self._stamps[rows] = np.nan
            self.n_complete = self.n_written = self.n_written + n_samples
            self._changed.notify_all()

    def add_events(self, events: Iterable[Event]) -> None:
        with self._changed:
            self._events += events

    def close(self) -> None:
        with self._changed:
            self.n_complete, self.is_closed = self.n_written, True
            self._changed.notify_all()

    def latest(self, seconds: float, columns: list[int] | None = None) -> tuple[int, Floats]:
        """The index of the first of the newest complete samples, and a copy of them."""
        with self._changed:
            oldest = max(0, self.n_written - self.capacity)
            start = max(oldest, self.n_complete - round(seconds * self.sfreq))
            return start, self._copy(start, self.n_complete, columns)

    def latest_stamps(self, seconds: float) -> tuple[int, Floats]:
        with self._changed:
            start = max(0, self.n_written - min(round(seconds * self.sfreq), self.capacity))
            return start, self._stamps[self._rows(start, self.n_written)].copy()

    def cursor(self, *, with_side: bool = True, back_s: float = 0.0) -> "Cursor":
        """A reader that starts now, or earlier. Without side channels it never waits for them."""
        with self._changed:
            if back_s:
                start = max(0, self.n_written - round(back_s * self.sfreq))
                return Cursor(self, start, 0, with_side)
            return Cursor(self, self.n_written, len(self._events), with_side)

    def read(self, cursor: "Cursor", timeout: float) -> tuple[Floats, list[Event]]:
        def available() -> int:
            return self.n_complete if cursor.with_side else self.n_written

        with self._changed:
            self._changed.wait_for(lambda: available() > cursor.sample or self.is_closed, timeout)
            if self.n_written - cursor.sample > self.capacity:
                raise Overrun(
                    tr("The computer could not keep up with the signal, and samples were lost."),
                    tr("Close other programs, then start again."),
                )
            return self._copy(cursor.sample, available()), self._events[cursor.event :]

    def _copy(self, start: int, stop: int, columns: list[int] | None = None) -> Floats:
        rows = self._rows(start, max(start, stop))
        if columns is None:
            return self._data[rows].copy()
        # Only the wanted columns are copied: the EMG gate asks for 20 s of one.
        return self._data[rows if isinstance(rows, slice) else rows[:, None], columns]

    def _rows(self, start: int, stop: int) -> slice | np.ndarray:
        """Where these samples lie. Only a stretch that wraps around needs an index array."""
        first = start % self.capacity
        if first + stop - start <= self.capacity:
            return slice(first, first + stop - start)
        return np.arange(start, stop) % self.capacity


class Cursor:
    """One reader's place in the ring."""

    def __init__(self, ring: Ring, sample: int, event: int, with_side: bool) -> None:
        self.ring, self.with_side = ring, with_side
        self.first_sample = self.sample = sample
        self.event = event

    @property
    def start_s(self) -> float:
        """The time of this reader's first sample, on the acquisition's sample clock."""
        return self.first_sample / self.ring.sfreq

    @property
    def is_exhausted(self) -> bool:
        return self.ring.is_closed and self.sample >= self.ring.n_written

    def twin(self, *, with_side: bool) -> "Cursor":
        """Another reader that starts exactly where this one stands."""
        return Cursor(self.ring, self.sample, self.event, with_side)

    def read(self, timeout: float = 0.0) -> Block:
        """All that is new, after waiting up to the time-out for some. Raises Overrun."""
        data, events = self.ring.read(self, timeout)
        start = self.sample - self.first_sample
        self.sample += len(data)
        self.event += len(events)
        own = [Event(time - self.start_s, label) for time, label in events if time >= self.start_s]
        return Block(start, data, own)
