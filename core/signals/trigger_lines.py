"""Events from trigger channels: each departure from the level at which the line rests."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.text import tr
from .channels import Channel
from .recording import Event

PULLED_UP = (0xFF, 0xFF00, 0xFFFF)  # Inputs with nothing connected read as ones.
_NOISY_SHARE, _FEWEST_NOISY = 0.25, 16
_NOISE_MULTIPLE = 8
_BOUNCE_S = 0.02
_LISTEN_S, _FOLLOW_S = 0.25, 2.0
_FLOOD_PER_S, _FEWEST_IN_FLOOD = 10, 100

Pulses = list[tuple[int, str]]


def trigger_codes(values: Floats) -> Indices:
    """The codes on a trigger channel. BioSemi keeps status flags above the low 16 bits."""
    return np.rint(np.where(np.abs(values) < 2**53, values, 0)).astype(np.int64) & 0xFFFF


def flood_notes(name: str, n_events: int, seconds: float) -> list[str]:
    if n_events < max(_FEWEST_IN_FLOOD, _FLOOD_PER_S * seconds):
        return []
    note = tr(
        "{name} gives {count:,} events in {seconds:.0f} s, which is more than any task has. "
        "Check that it holds markers, and not a signal or noise.",
        name=name,
        count=n_events,
        seconds=seconds,
    )
    return [note]


class _Levels:
    """How long and how often a digital line has held each code."""

    def __init__(self, sfreq: float) -> None:
        self._sfreq = sfreq
        self._samples: Counter[int] = Counter()
        self._visits: Counter[int] = Counter()
        self._first = (-1, 0)

    def add(self, code: int, n_samples: int) -> None:
        if not self._visits:
            self._first = code, n_samples
        self._samples[code] += n_samples
        self._visits[code] += 1

    def rest(self) -> int:
        """0, unless the line clearly keeps coming back to another code.

        A line that holds each code until the next has no rest, and all its changes are events.
        """
        code, n_samples = self._samples.most_common(1)[0]
        share, n_visits = n_samples / self._samples.total(), self._visits[code]
        if code in PULLED_UP and (0 not in self._visits or share > 0.6):
            return code
        if 0 not in self._visits and self._first[0] in PULLED_UP:
            return self._first[0]
        if code != self._first[0] and n_visits < 2:
            return 0
        if self._first[0] == 0 and self._first[1] > self._sfreq / 2:
            return code if share > 0.97 else 0
        is_between = len(self._visits) > 2 and 2 * n_visits + 1 >= self._visits.total()
        return code if share > 0.8 or (is_between and 0 not in self._visits) else 0


class _Analogue:
    """A line with noise on it. A pulse must stand well clear of that noise."""

    def __init__(self, name: str, values: Floats, sfreq: float, peak_share: float = 0.0) -> None:
        self.rest = float(np.median(values))
        away, steps = np.abs(values - self.rest), np.abs(np.diff(values))
        moves = steps[steps > 0] if _is_noisy(values) else np.zeros(1)
        noise = _NOISE_MULTIPLE * max(1.5 * float(np.median(away)), float(np.median(moves)))
        self._has_codes = 0 < noise < 0.5
        least = peak_share * float(away.max())
        self._threshold = max(noise, min(least, 0.5) if self._has_codes else least)
        self._name, self._bounce = name, _BOUNCE_S * sfreq
        self._last_away = 0 if away[0] > self._threshold else -np.inf

    def pulses(self, values: Floats, first: int) -> Pulses:
        away = np.abs(values - self.rest)
        rows = np.flatnonzero(away > self._threshold / 2)
        if not len(rows):
            return []
        starts = np.flatnonzero(np.diff(rows + first, prepend=-np.inf) > max(1, self._bounce))
        pulses = []
        for stretch in np.split(rows, starts[1:]):
            high = stretch[away[stretch] > self._threshold]
            is_new = first + stretch[0] - self._last_away > max(1, self._bounce)
            if len(high) and is_new:
                pulses.append((first + int(high[0]), self._label(float(np.median(values[high])))))
            if len(high) or not is_new:
                self._last_away = first + int(stretch[-1])
        return pulses

    def follow(self, values: Floats, share: float) -> None:
        """Move the resting level with a slow drift."""
        calm = values[np.abs(values - self.rest) < self._threshold]
        if len(calm):
            self.rest += min(1.0, share) * (float(calm.mean()) - self.rest)

    def _label(self, height: float) -> str:
        is_code = self._has_codes and round(height) != round(self.rest)
        return str(round(height) & 0xFFFF) if is_code else self._name


def _is_noisy(values: Floats) -> bool:
    """Codes are held; noise changes from one sample to the next."""
    shown = trigger_codes(values) if (values == np.rint(values)).all() else values
    return int(np.count_nonzero(np.diff(shown))) >= max(_FEWEST_NOISY, _NOISY_SHARE * len(values))


def _is_usual_rest(values: Floats) -> bool:
    return bool(
        ((values == np.rint(values)) & np.isin(trigger_codes(values), (0, *PULLED_UP))).any()
    )


class Found(NamedTuple):
    events: list[Event]
    notes: list[str]


class RecordedLine:
    """Collects a file's trigger channel block by block, and judges it when all is known."""

    def __init__(self, name: str, sfreq: float) -> None:
        self._name, self._sfreq, self._n_seen = name, sfreq, 0
        self._rows: list[Indices] = []
        self._values: list[Floats] = []

    def add(self, values: Floats) -> None:
        rows = np.flatnonzero(np.isfinite(values))
        rows = rows[np.diff(values[rows], prepend=np.nan) != 0]
        self._rows.append(rows + self._n_seen)
        self._values.append(values[rows])
        self._n_seen += len(values)

    def found(self) -> Found:
        rows, values = np.concatenate(self._rows), np.concatenate(self._values)
        if not len(rows):
            return Found([], [])
        notes, codes = [], trigger_codes(values)
        is_change = np.diff(codes, prepend=-1) != 0
        is_whole = bool((values == np.rint(values)).all())
        n_changes = int(is_change.sum()) if is_whole else len(rows)
        is_noisy = n_changes > max(_FEWEST_NOISY, _NOISY_SHARE * (self._n_seen - rows[0]))
        if is_noisy or (not is_whole and len(np.unique(values)) > len(np.unique(np.rint(values)))):
            whole = np.repeat(values, np.diff(rows, append=self._n_seen))
            line = _Analogue(self._name, whole, self._sfreq, peak_share=0.25)
            pulses = [(row + int(rows[0]), label) for row, label in line.pulses(whole, 0)]
            note = tr(
                "{name} is an analogue line. Only its clear departures from rest are events: "
                "{count}. If it is no trigger, retype it (--retype).",
                name=self._name,
                count=len(pulses),
            )
            notes.append(note)
        else:
            pulses = self._departures(rows[is_change], codes[is_change])
        notes += flood_notes(self._name, len(pulses), self._n_seen / self._sfreq)
        return Found([Event(row / self._sfreq, label) for row, label in pulses], notes)

    def _departures(self, rows: Indices, codes: Indices) -> Pulses:
        levels, lengths = _Levels(self._sfreq), np.diff(rows, append=self._n_seen)
        for code, length in zip(codes.tolist(), lengths.tolist(), strict=True):
            levels.add(code, length)
        rest = levels.rest()
        changes = zip(rows[1:].tolist(), codes[1:].tolist(), strict=True)
        return [(row, str(code)) for row, code in changes if code != rest]


class _LiveLine:
    """The same rules, from what has come so far.

    Unless the line begins at a usual code of rest, it is listened to for noise before it reports.
    """

    def __init__(self, name: str, sfreq: float) -> None:
        self._name, self._sfreq = name, sfreq
        self._opening: list[float] | None = []
        self._analogue: _Analogue | None = None
        self._levels = _Levels(sfreq)
        self._code, self._since = -1, 0

    def push(self, values: Floats, first: int) -> Pulses:
        if self._opening is not None:
            self._opening += values.tolist()
            heard = np.array(self._opening)
            finite = heard[np.isfinite(heard)]
            if len(finite) >= max(2 * _FEWEST_NOISY, _LISTEN_S * self._sfreq):
                self._opening = None
                if _is_noisy(finite):
                    self._analogue = _Analogue(self._name, finite, self._sfreq)
            if not _is_usual_rest(finite[:1]):
                if self._opening is not None:
                    return []
                values, first = heard, first + len(values) - len(heard)
        if self._analogue:
            pulses = self._analogue.pulses(values, first)
            self._analogue.follow(values, len(values) / self._sfreq / _FOLLOW_S)
            return pulses
        codes, pulses = trigger_codes(values), []
        if (codes == self._code).all():
            return []
        rows = np.flatnonzero(np.isfinite(values))
        for row in rows[np.diff(codes[rows], prepend=self._code) != 0].tolist():
            code = int(codes[row])
            if self._code >= 0:
                self._levels.add(self._code, first + row - self._since)
                if code != self._levels.rest():
                    pulses.append((first + row, str(code)))
            self._code, self._since = code, first + row
        return pulses


class TriggerLines:
    """Turns a stream's trigger channels into events, chunk by chunk."""

    def __init__(self, channels: Sequence[Channel], sfreq: float) -> None:
        self._lines = {
            n: _LiveLine(channel.name, sfreq)
            for n, channel in enumerate(channels)
            if channel.type == "stim"
        }
        self._sfreq, self._n_seen = sfreq, 0

    def push(self, data: Floats) -> list[Event]:
        first, self._n_seen = self._n_seen, self._n_seen + len(data)
        return [
            Event(row / self._sfreq, label)
            for n, line in self._lines.items()
            for row, label in line.push(data[:, n], first)
        ]
