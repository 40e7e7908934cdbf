"""Keeping the stretches that a file marks as bad out of a calibration's filters.

Leaving their rows out would not do, since an artefact rings in the slow filters for many seconds.
Making gaps of them would cost 5 s of settling for every marked blink.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..base.arrays import Floats
from ..detection.blocks import Block, blocks_of
from ..signals.recording import Recording
from .spans import Spans

# The level on each side of a mark is a mean over this long, which holds no mains.
_LEVEL_S = 0.3


def marked_spans(recording: Recording, looks_back_s: float = 0.0) -> Spans:
    """The marks, each with the time after it in which a decision would still rest on it."""
    tail_s = _LEVEL_S + looks_back_s
    return Spans.of((start, stop + tail_s) for start, stop in recording.bad_spans)


def marked_seconds(recording: Recording) -> float:
    return Spans.of(recording.bad_spans).within(Spans.of([(0, recording.duration)])).seconds


def bridged_blocks(recording: Recording) -> Iterator[Block]:
    """The blocks, with a straight line in the place of each marked stretch."""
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
