"""Labelled recordings, turned into one table of causal features without their bad stretches."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from ..base.arrays import Floats, Indices, Mask
from ..base.progress import Progress, portions
from ..base.text import tr
from ..decoders.base import DECISION_RATE, Decoder, Examples, thinned
from ..decoders.model import Prompting
from ..detection.blocks import Block, blocks_of
from ..detection.cleaning import without_eyes
from ..detection.detector import on_sample
from ..detection.features import SETTLING_S, FeatureRows, FeatureStream
from ..detection.scorer import propagation_to_rows
from ..signals.channels import columns_of, names_of
from ..signals.recording import Event, Recording
from .scoring import TRIAL_WINDOW_S, live_rests
from .spans import Spans, chronological_folds

_BETWEEN_RUNS_S = 20.0
# Far enough apart for the evidence at one to say little about the next.
_IDLE_TRIAL_S = 2.0

# The level on each side of a mark is a mean over this long, which holds no mains.
_LEVEL_S = 0.3
_LARGEST_REUSED = 30 * 2**20


@dataclass(frozen=True)
class Run:
    """A recording with its movements. `ignored` stretches are neither learnt from nor scored.

    For prompted attempts the onsets are the prompts, and `rests` the starts of their controls.
    `unlearnt` stretches are scored, but give no examples.
    """

    recording: Recording
    onsets: Sequence[Event]
    ignored: Sequence[tuple[float, float]] = ()
    n_rejected: int = 0
    rests: Sequence[float] = ()
    unlearnt: Sequence[tuple[float, float]] = ()


@dataclass(frozen=True)
class Montage:
    """A decoder with the channels that it reads, and those that clean them."""

    decoder: Decoder
    channels: list[str]
    eye_channels: Sequence[str] = ()


@dataclass(frozen=True)
class Dataset:
    """All runs on one time axis, each filtered on its own."""

    decoder: Decoder
    channels: list[str]
    eye_channels: tuple[str, ...]
    times: Floats
    features: FeatureRows
    scored: Spans
    onsets: Floats
    movement: Indices
    movements: tuple[str, ...]
    prompting: Prompting | None
    rests: Floats
    unlearnt: Spans
    run_starts: Floats
    runs: Sequence[Run]
    eye_block: FeatureRows | None = None

    def rows_in(self, spans: Spans) -> Mask:
        return self.features.settled & spans.contain(self.times)

    def at_rest(self, until_s: float = TRIAL_WINDOW_S[0]) -> Mask:
        """The rows of the rests, or else those up to `until_s` before each movement."""
        if self.prompting:
            return Spans.around(self.rests, self.decoder.active_window_s).contain(self.times)
        return ~Spans.around(self.onsets, (until_s, TRIAL_WINDOW_S[1])).contain(self.times)

    def folds(self, n_folds: int) -> list[Spans]:
        window = (0.0, self.prompting.window_s) if self.prompting else TRIAL_WINDOW_S
        trials = np.sort(np.concatenate([self.onsets, self.rests]))
        return chronological_folds(self.scored, trials, n_folds, window)

    def example_rows(self, training: Spans) -> tuple[Indices, Indices, Indices]:
        """The idle rows, the active ones, and the trial of each active one."""
        decoder, usable = self.decoder, self.rows_in(training.without(self.unlearnt))
        idle = np.flatnonzero(usable & self.at_rest(decoder.idle_until_s))
        start, stop = decoder.active_window_s
        trial = np.searchsorted(self.onsets + start, self.times, "right") - 1
        is_active = usable & (trial >= 0) & (self.times <= self.onsets[trial] + stop)
        most = decoder.max_examples or len(self.times)
        active = thinned(np.flatnonzero(is_active)[:: decoder.active_stride], most)
        return thinned(idle[:: decoder.idle_stride], most), active, trial[active]

    def examples(self, training: Spans, propagation: Floats) -> Examples:
        """A prompt names its movement, so the movements are then learnt as one."""
        idle, active, trial = self.example_rows(training)
        features, shares = self.features, propagation_to_rows(self.decoder, propagation)
        run = self.run_starts.searchsorted(self.times, "right") - 1
        return Examples(
            without_eyes(features.rows[idle], features.eye_potentials[idle], shares),
            without_eyes(features.rows[active], features.eye_potentials[active], shares),
            0 * trial if self.prompting else self.movement[trial],
            1 if self.prompting else len(self.movements),
            trial,
            run[idle],
            run[active],
        )

    def trial_means(self, values: Floats) -> list[Floats]:
        """The mean over each attempt's active window, and each rest's; NaN where it has none."""
        rests = self.rests
        if not self.prompting:
            grid = np.arange(0, self.scored.stops.max(initial=0), _IDLE_TRIAL_S)
            rests = grid[~Spans.around(self.onsets, (-2.0, TRIAL_WINDOW_S[1])).contain(grid)]
        known = np.isfinite(values)
        totals = np.cumsum([[0, *np.where(known, values, 0)], [0, *known]], axis=1)
        means = []
        for starts in (self.onsets, rests):
            first, last = (
                self.times.searchsorted(starts + s) for s in self.decoder.active_window_s
            )
            sums, counts = totals[:, last] - totals[:, first]
            means.append(sums / np.where(counts, counts, np.nan))
        return means


def live_eeg_channels(runs: Sequence[Run]) -> list[str]:
    return live_channels([run.recording for run in runs], "eeg")


def live_channels(recordings: Sequence[Recording], channel_type: str) -> list[str]:
    """Those of a type that every recording has, and that none marks as bad or has flat."""
    alive = [_live(recording, channel_type) for recording in recordings]
    return [name for name in alive[0] if all(name in names for names in alive)]


def _live(recording: Recording, channel_type: str) -> list[str]:
    names = names_of(recording.channels, channel_type)
    names = [name for name in names if name not in recording.bad_channels]
    columns = columns_of(recording.channels, names)
    low, high = np.full((2, len(recording.channels)), np.nan)
    for _, block in recording.blocks():
        low, high = np.fmin(low, np.fmin.reduce(block)), np.fmax(high, np.fmax.reduce(block))
        if (high > low)[columns].all():
            break
    return [name for name, n in zip(names, columns, strict=True) if high[n] > low[n]]


def live_spans(recording: Recording, channels: Sequence[str], settled_times: Floats) -> Spans:
    """A recording less its gaps and flat seconds, which would pass for quiet idle time."""
    edges = np.concatenate([[SETTLING_S], settled_times, [recording.duration]])
    dead = [(edges[n], edges[n + 1]) for n in np.flatnonzero(np.diff(edges) > 1)]
    columns, second = columns_of(recording.channels, channels), round(recording.sfreq)
    for start in range(0, recording.n_samples - second + 1, second):
        if _is_flat(recording, start, 4, columns) and _is_flat(recording, start, second, columns):
            dead.append((start / recording.sfreq, (start + second) / recording.sfreq))
    return Spans.of([(0, recording.duration)]).without(Spans.of(dead))


def _is_flat(recording: Recording, start: int, length: int, columns: list[int]) -> bool:
    piece = recording.data[start : start + length, columns]
    return bool((piece == piece[0]).all())


def marked_spans(recording: Recording, looks_back_s: float = 0.0) -> Spans:
    """The marks, each with the time after it in which a decision would still rest on it."""
    tail_s = _LEVEL_S + looks_back_s
    return Spans.of((start, stop + tail_s) for start, stop in recording.bad_spans)


def marked_seconds(recording: Recording) -> float:
    return Spans.of(recording.bad_spans).within(Spans.of([(0, recording.duration)])).seconds


def build_datasets(
    runs: Sequence[Run],
    montages: Sequence[Montage],
    prompting: Prompting | None,
    progress: Progress,
) -> list[Dataset]:
    """One for each montage, from a single pass through the recordings."""
    tables = _filtered([run.recording for run in runs], montages, progress)
    return [_dataset(runs, *each, prompting) for each in zip(montages, tables, strict=True)]


def filter_recording(
    recording: Recording, montages: Sequence[Montage], progress: Progress
) -> list[FeatureRows]:
    """Rows that rest on a marked stretch count as not settled. Windows are kept without overlap."""
    return [table.rows for table in _filtered([recording], montages, progress)]


class _Table:
    """Rows, written straight to their place: joining them would hold each twice."""

    def __init__(self, recordings: Sequence[Recording]) -> None:
        # Each gap may add a decision, but no more than a few a second. Unused room costs nothing.
        self._most = sum(math.ceil((DECISION_RATE + 4) * each.duration) for each in recordings)
        self._room: dict[str, np.ndarray] = {}
        self.edges = [0]
        """Where the rows of each recording begin, and where the last ones end."""

    @property
    def rows(self) -> FeatureRows:
        return FeatureRows(**self._room).take(slice(self.edges[-1]))

    def add(self, rows: FeatureRows) -> None:
        start = self.edges[-1]
        self.edges[-1] += len(rows.samples)
        for name, values in vars(rows).items():
            if name not in self._room:
                # The holds work on one channel and band at a time, and the decoder on a row.
                order: Literal["C", "F"] = "F" if name.endswith("bands") else "C"
                self._room[name] = np.empty((self._most, *values.shape[1:]), values.dtype, order)
            self._room[name][start : self.edges[-1]] = values


def _filtered(
    recordings: Sequence[Recording], montages: Sequence[Montage], progress: Progress
) -> list[_Table]:
    # Once glibc has freed a block this large, it keeps smaller ones for the next use. Otherwise
    # the system clears fresh pages for each temporary array, for a fifth of a calibration's time.
    np.empty(_LARGEST_REUSED, np.uint8)
    tables = [_Table(recordings) for _ in montages]
    for recording, part in portions(progress, recordings):
        sfreq = recording.sfreq
        streams = [
            (
                FeatureStream(m.decoder, sfreq, len(m.channels), len(m.eye_channels)),
                columns_of(recording.channels, [*m.channels, *m.eye_channels]),
                marked_spans(recording, m.decoder.window_s),
            )
            for m in montages
        ]
        for table in tables:
            table.edges.append(table.edges[-1])
        for block in bridged_blocks(recording):
            part(block.start / recording.n_samples, tr("Filtering"))
            for m, table, (stream, columns, marks) in zip(montages, tables, streams, strict=True):
                rows = _unsettled_in(marks, stream.push(block.pick(columns, sfreq)), sfreq)
                table.add(rows.newest_samples() if m.decoder.rows_are_windows else rows)
    return tables


def _unsettled_in(spans: Spans, rows: FeatureRows, sfreq: float) -> FeatureRows:
    return replace(rows, settled=rows.settled & ~spans.contain(rows.samples / sfreq))


def _dataset(
    runs: Sequence[Run], montage: Montage, table: _Table, prompting: Prompting | None
) -> Dataset:
    times: list[Floats] = []
    scored: list[tuple[float, float]] = []
    onsets: list[Event] = []
    rests: list[float] = []
    unlearnt: list[tuple[float, float]] = []
    start, starts = 0.0, []
    decoder, features = montage.decoder, table.rows
    for run, edges in zip(runs, pairwise(table.edges), strict=True):
        recording, sfreq, part = run.recording, run.recording.sfreq, features.take(slice(*edges))
        times.append(start + part.samples / sfreq)
        kept = live_spans(recording, montage.channels, part.samples[part.settled] / sfreq)
        kept = kept.without(marked_spans(recording, montage.decoder.window_s))
        scored += [(start + a, start + b) for a, b in kept.without(Spans.of(run.ignored)).pairs()]
        onsets += [
            Event(start + (on_sample(time, sfreq) if prompting else time), label)
            for time, label in sorted(run.onsets)
        ]
        rests += [start + on_sample(time, sfreq) for time in sorted(run.rests)]
        unlearnt += [(start + a, start + b) for a, b in run.unlearnt]
        starts.append(start)
        start += recording.duration + _BETWEEN_RUNS_S
    movements, spans = tuple(sorted({onset.label for onset in onsets})), Spans.of(scored)
    return Dataset(
        decoder,
        montage.channels,
        tuple(montage.eye_channels),
        np.concatenate(times),
        features.as_windows(decoder.window_s) if decoder.rows_are_windows else features,
        spans,
        np.array([onset.time for onset in onsets]),
        np.array([movements.index(onset.label) for onset in onsets], dtype=int),
        movements,
        prompting,
        live_rests(np.array(rests), spans, prompting) if prompting else np.zeros(0),
        Spans.of(unlearnt),
        np.array(starts),
        runs,
    )


def bridged_blocks(recording: Recording) -> Iterator[Block]:
    """The blocks, with a straight line in the place of each marked stretch.

    Leaving their rows out would not do, since an artefact rings in the slow filters for many
    seconds. Making gaps of them would cost 5 s of settling for every marked blink.
    """
    bridges = list(_bridges(recording))
    for block in blocks_of(recording):
        end = block.start + len(block.data)
        crossing = [each for each in bridges if each[0] < end and each[1] > block.start]
        data = np.array(block.data) if crossing else block.data
        for first, stop, before, after in crossing:
            rows = np.arange(max(first, block.start), min(stop, end))
            shares = (rows[:, None] + 0.5 - first) / (stop - first)
            data[rows - block.start] = before + shares * (after - before)
        yield replace(block, data=data)


def _bridges(recording: Recording) -> Iterator[tuple[int, int, Floats, Floats]]:
    """Each one's first sample and stop, and the levels that it joins."""
    sfreq, n_level = recording.sfreq, int(_LEVEL_S * recording.sfreq) - 1
    for start_s, stop_s in marked_spans(recording).pairs():
        first = max(0, round(start_s * sfreq))
        stop = min(recording.n_samples, round((stop_s - _LEVEL_S) * sfreq) + 1)
        if stop <= first:
            continue
        before = _level(recording, max(0, first - n_level), first)
        after = _level(recording, stop, min(recording.n_samples, stop + n_level))
        if any(start_s <= gap <= stop_s for gap in recording.gaps):
            before = after  # The filters start afresh there, from the level that follows.
        before = np.where(np.isnan(before), after, before)
        yield first, stop, before, np.where(np.isnan(after), before, after)


def _level(recording: Recording, start: int, stop: int) -> Floats:
    if stop <= start:
        return np.full(len(recording.channels), np.nan)
    return recording.data[start:stop].mean(axis=0, dtype=float)
