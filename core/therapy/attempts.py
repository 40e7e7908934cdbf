"""Judging a session's log: which attempts the patient made, and what became of each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from ..base.arrays import Floats
from ..base.text import tr
from ..calibration.scoring import HIT_WINDOW_S, TRIAL_WINDOW_S, first_latencies, is_false
from ..calibration.spans import Spans
from ..detection.holds import Hold
from ..learning.lessons import SAMPLE_S
from ..online.session_log import Entry, Kind, moves_made
from ..signals.cues import Cue, CueKind

VERDICT_DELAY_S = 2.5
"""An EMG onset is reported about a second late, so newer starts are never judged."""
# A silent stream is found lost only after seconds, and needs as long to show onsets again.
_BLIND_MARGIN_S = 3.0
_FREE_TO_MOVE = (Cue(CueKind.MOVE).label + "/", Cue(CueKind.FREE).label + "/")


class Outcome(StrEnum):
    """What became of an attempt. All but the first are misses."""

    HIT = "hit"
    LATE = "late"
    HELD = "held"
    ASSISTED = "assisted"
    """The therapist had to start the robot, or saw no attempt behind its start."""
    MISSED = "missed"

    @property
    def words(self) -> str:
        return {
            Outcome.HIT: tr("started in time"),
            Outcome.LATE: tr("started late"),
            Outcome.HELD: tr("held back"),
            Outcome.ASSISTED: tr("helped or overruled"),
            Outcome.MISSED: tr("not detected"),
        }[self]


@dataclass(frozen=True)
class Attempt:
    """Latency runs from the onset or the prompt to the command, so a gate's wait is part of it."""

    time: float
    outcome: Outcome
    latency_s: float | None = None
    hold: str = ""


def times_of(entries: Sequence[Entry], *kinds: Kind) -> Floats:
    """In order."""
    return np.sort([entry.time for entry in entries if entry.kind in kinds])


def ready_spans(entries: Sequence[Entry], until: float) -> Spans:
    """When the robot was armed, not paused, and past its lead-in."""
    on, off = (Kind.ARM, Kind.RESUME), (Kind.DISARM, Kind.PAUSE)
    armed = _spans([(e.time, e.kind in on) for e in entries if e.kind in on + off], until)
    leads = [(e.time, e.time + (e.value or 0)) for e in entries if e.kind == Kind.LEAD_IN]
    return armed.without(Spans.of(leads))


def free_spans(entries: Sequence[Entry], until: float) -> Spans:
    """When a self-paced movement could have started the robot: ready, and not told to be still."""
    cues = [entry for entry in entries if entry.kind == Kind.CUE]
    still = _spans([(e.time, not f"{e.text}/".startswith(_FREE_TO_MOVE)) for e in cues], until)
    return ready_spans(entries, until).without(still)


def movement_attempts(entries: Sequence[Entry], until: float) -> list[Attempt]:
    """The patient's own movements while the robot could have started, and any that started it."""
    onsets = times_of(entries, Kind.ONSET)
    # A movement that the therapist's own button started is no attempt of the patient's.
    is_own = ~Spans.around(times_of(moves_made(entries), Kind.ASSIST), (0, 3)).contain(onsets)
    is_due = onsets < until - VERDICT_DELAY_S
    counts = is_own & is_due & free_spans(entries, until).contain(onsets)
    latencies = first_latencies(commands(entries), onsets)
    triggers = [entry for entry in entries if entry.kind == Kind.TRIGGER]
    overruled = np.array([time or 0.0 for time in marked_false(entries)])
    attempts = []
    for onset, latency, is_counted in zip(onsets.tolist(), latencies.tolist(), counts, strict=True):
        if latency <= HIT_WINDOW_S[1]:
            attempts.append(Attempt(onset, Outcome.HIT, latency))
        elif is_counted and latency <= TRIAL_WINDOW_S[1]:
            attempts.append(Attempt(onset, Outcome.LATE, latency))
        elif is_counted and not is_false(overruled, np.array([onset])).all():
            attempts.append(Attempt(onset, Outcome.ASSISTED))
        elif is_counted:
            attempts.append(_miss(onset, triggers, *(onset + edge for edge in TRIAL_WINDOW_S)))
    return attempts


def prompt_attempts(entries: Sequence[Entry], window_s: float, until: float) -> list[Attempt]:
    """A prompt counts if it moved the robot, or if the robot was ready for all of its window."""
    made, marked = moves_made(entries), marked_false(entries)
    triggers = [entry for entry in entries if entry.kind == Kind.TRIGGER]
    attempts = []
    for start, stop, is_whole in _windows(entries, Kind.PROMPT, window_s, until):
        first = next((entry for entry in made if start <= entry.time <= stop), None)
        if first is None:
            attempts += [_miss(start, triggers, start, stop)] * is_whole
        elif first.kind == Kind.TRIGGER and first.time not in marked:
            attempts.append(Attempt(start, Outcome.HIT, first.time + (first.value or 0) - start))
        else:
            attempts.append(Attempt(start, Outcome.ASSISTED))
    return attempts


def ready_triggers(entries: Sequence[Entry]) -> list[float]:
    """The times of those that came while the robot was armed and not paused, held or not."""
    unready = (Hold.DISARMED, Hold.PAUSED)
    return [e.time for e in entries if e.kind == Kind.TRIGGER and e.held not in unready]


def no_movement_prompts(
    entries: Sequence[Entry], window_s: float, until: float
) -> tuple[list[float], list[float]]:
    """Those that count, and those of them that got a trigger, whichever hold came first."""
    triggers = ready_triggers(entries)
    counted, caught = [], []
    for start, stop, is_whole in _windows(entries, Kind.NO_MOVEMENT, window_s, until):
        is_caught = any(start <= time <= stop for time in triggers)
        counted += [start] * (is_whole or is_caught)
        caught += [start] * is_caught
    return counted, caught


def false_moves(entries: Sequence[Entry], has_onsets: bool, until: float) -> list[float]:
    """The times of the triggers that moved the robot and are known to have had no attempt."""
    triggers = [entry for entry in moves_made(entries) if entry.kind == Kind.TRIGGER]
    sent = np.array([entry.time + (entry.value or 0) for entry in triggers])
    is_judged = (sent < until - VERDICT_DELAY_S) & ~blind_spans(entries).contain(sent) & has_onsets
    found, marked = is_judged & is_false(sent, times_of(entries, Kind.ONSET)), marked_false(entries)
    return [e.time for e, is_so in zip(triggers, found, strict=True) if is_so or e.time in marked]


def blind_spans(entries: Sequence[Entry]) -> Spans:
    """When the onset signal may have missed a movement."""
    switches = [e for e in entries if e.kind in (Kind.ONSETS_LOST, Kind.ONSETS_BACK)]
    blind = _spans([(e.time, e.kind == Kind.ONSETS_LOST) for e in switches], np.inf)
    return Spans.of((a - _BLIND_MARGIN_S, b + _BLIND_MARGIN_S) for a, b in blind.pairs())


def marked_false(entries: Sequence[Entry]) -> set[float | None]:
    """The times of the triggers that the therapist marked."""
    return {entry.value for entry in entries if entry.kind == Kind.FALSE_START}


def commands(entries: Sequence[Entry]) -> Floats:
    """When the EEG's moves went out, less those that the therapist marked as false."""
    marked = marked_false(entries)
    passed = [e for e in moves_made(entries) if e.kind == Kind.TRIGGER and e.time not in marked]
    return np.array([entry.time + (entry.value or 0) for entry in passed])


def _miss(time: float, triggers: Sequence[Entry], start: float, stop: float) -> Attempt:
    hold = next((e.held for e in triggers if e.held and start <= e.time <= stop), "")
    return Attempt(time, Outcome.HELD if hold else Outcome.MISSED, hold=hold)


def _windows(
    entries: Sequence[Entry], kind: Kind, window_s: float, until: float
) -> Iterator[tuple[float, float, bool]]:
    """Each prompt's start and end, and whether the robot was ready throughout."""
    ready = ready_spans(entries, until).pairs()
    asked = [entry for entry in entries if entry.kind in (Kind.PROMPT, Kind.NO_MOVEMENT)]
    for prompt, following in zip(asked, [*(e.time for e in asked[1:]), np.inf], strict=False):
        if prompt.kind == kind:
            start, stop = prompt.time, min(prompt.time + window_s + SAMPLE_S, following)
            yield start, stop, any(a <= start and stop <= b for a, b in ready)


def _spans(switches: list[tuple[float, bool]], until: float) -> Spans:
    ends = [time for time, _ in switches[1:]] + [until]
    return Spans.of((t, end) for (t, is_on), end in zip(switches, ends, strict=False) if is_on)
