"""Counting a therapy session from its log, live or afterwards."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from ..base.arrays import Floats
from ..calibration.scoring import (
    HIT_WINDOW_S,
    TRIAL_WINDOW_S,
    count_late,
    first_latencies,
    is_false,
)
from ..calibration.spans import Spans
from ..detection.holds import Hold
from ..online.session_log import Entry, moves_made
from ..signals.cues import Cue, CueKind

# An EMG onset is reported about a second late, so newer triggers are not judged yet.
VERDICT_DELAY_S = 2.5
# The detector moves a prompt to the nearest sample.
_SAMPLE_S = 0.02
# A silent stream is found lost only after seconds, and needs as long to show onsets again.
_BLIND_MARGIN_S = 3.0


class Outcome(StrEnum):
    """What became of an attempt. All but the first are misses."""

    HIT = "hit"
    LATE = "late"
    HELD = "held"
    ASSISTED = "assisted"
    """The therapist had to start the robot, or saw no attempt behind its start."""
    MISSED = "missed"


@dataclass(frozen=True)
class Attempt:
    time: float
    outcome: Outcome
    latency_s: float | None = None
    hold: str = ""


@dataclass(frozen=True)
class Tally:
    """Hits, misses and latency are None where no onset signal can tell.

    With prompted attempts a hit is an answered prompt, and latency runs from the prompt.
    """

    moves: int
    repetitions: int
    """The moves that are not known to be false starts."""
    assisted: int
    hits: int | None
    misses: int | None
    late: int | None
    false_starts: int
    held: int
    median_latency_s: float | None
    active_minutes: float
    catch_trials: int
    catch_triggers: int

    @property
    def hit_rate(self) -> float | None:
        if self.hits is None or self.misses is None or not self.hits + self.misses:
            return None
        return self.hits / (self.hits + self.misses)


def active_spans(entries: Sequence[Entry], until: float) -> Spans:
    """When an attempt could have moved the robot: armed, not paused, and not told to be still."""
    cues = [(e.time, cue) for e in entries if e.kind == "cue" and (cue := Cue.from_label(e.text))]
    still = _spans([(t, cue.kind not in (CueKind.MOVE, CueKind.FREE)) for t, cue in cues], until)
    return _armed_spans(entries, until).without(still)


def movement_attempts(
    entries: Sequence[Entry], until: float, is_live: bool = False
) -> list[Attempt]:
    """The patient's own movements while the robot could have started, and any that started it."""
    judged_until = until - VERDICT_DELAY_S if is_live else until
    onsets = np.sort([entry.time for entry in entries if entry.kind == "onset"])
    assists = np.array([e.time for e in moves_made(entries) if e.kind == "assist"])
    # A movement that the therapist's own button started is no attempt of the patient's.
    is_own = ~Spans.around(assists, (0, 3)).contain(onsets)
    counts = is_own & active_spans(entries, until).contain(onsets) & (onsets < judged_until)
    latencies, held = first_latencies(_commands(entries), onsets), _held_triggers(entries)
    attempts = []
    for onset, latency, is_counted in zip(onsets.tolist(), latencies.tolist(), counts, strict=True):
        if latency <= HIT_WINDOW_S[1]:
            attempts.append(Attempt(onset, Outcome.HIT, latency))
        elif is_counted and latency <= TRIAL_WINDOW_S[1]:
            attempts.append(Attempt(onset, Outcome.LATE, latency))
        elif is_counted:
            attempts.append(_miss(onset, held, *(onset + edge for edge in TRIAL_WINDOW_S)))
    return attempts


def prompt_attempts(entries: Sequence[Entry], window_s: float, until: float) -> list[Attempt]:
    """A prompt counts if it moved the robot, or if the robot was ready for all of its window."""
    made, held, marked = moves_made(entries), _held_triggers(entries), _marked_false(entries)
    attempts = []
    for start, stop, is_whole in _windows(entries, "prompt", window_s, until):
        first = next((entry for entry in made if start <= entry.time <= stop), None)
        if first is None:
            attempts += [_miss(start, held, start, stop)] * is_whole
        elif first.kind == "trigger" and first.time not in marked:
            attempts.append(Attempt(start, Outcome.HIT, first.time + (first.value or 0) - start))
        else:
            attempts.append(Attempt(start, Outcome.ASSISTED))
    return attempts


def false_start_times(entries: Sequence[Entry], has_onsets: bool, until: float) -> list[float]:
    """The moves that are known to have had no attempt behind them."""
    commands = _commands(entries)
    commands = commands[commands < until] if has_onsets else commands[:0]
    onsets = np.sort([entry.time for entry in entries if entry.kind == "onset"])
    switches = [e for e in entries if e.kind in ("onsets-lost", "onsets-back")]
    blind = _spans([(e.time, e.kind == "onsets-lost") for e in switches], np.inf)
    unseen = Spans.of((a - _BLIND_MARGIN_S, b + _BLIND_MARGIN_S) for a, b in blind.pairs())
    commands, marked = commands[~unseen.contain(commands)], _marked_false(entries)
    passed = [e.time for e in moves_made(entries) if e.kind == "trigger" and e.time in marked]
    return sorted(passed + commands[is_false(commands, onsets)].tolist())


def tally(entries: Sequence[Entry], has_onsets: bool, until: float, is_live: bool = False) -> Tally:
    """Latency runs from the onset to the command, so an EMG gate's wait is part of it."""
    triggers, made = [entry for entry in entries if entry.kind == "trigger"], moves_made(entries)
    n_catch_triggers = sum(entry.held == Hold.CATCH for entry in triggers)
    n_false = len(false_start_times(entries, has_onsets, until - VERDICT_DELAY_S * is_live))
    active = active_spans(entries, until)
    hits = misses = late = latency = None
    if has_onsets:
        hits, misses, latency = _totals(movement_attempts(entries, until, is_live))
        onsets = np.sort([entry.time for entry in entries if entry.kind == "onset"])
        late = count_late(_commands(entries), onsets)
    return Tally(
        moves=len(made),
        repetitions=len(made) - n_false,
        assisted=sum(entry.kind == "assist" for entry in made),
        hits=hits,
        misses=misses,
        late=late,
        false_starts=n_false + n_catch_triggers,
        held=sum(entry.held not in ("", Hold.DISARMED) for entry in triggers),
        median_latency_s=latency,
        active_minutes=active.seconds / 60,
        catch_trials=sum(e.kind == "cue" and e.text == Cue(CueKind.HOLD).label for e in entries),
        catch_triggers=n_catch_triggers,
    )


def prompt_tally(entries: Sequence[Entry], window_s: float, until: float) -> Tally:
    # After a no-movement prompt a trigger is false, whichever hold came first.
    while_ready = [
        e.time
        for e in entries
        if e.kind == "trigger" and e.held not in (Hold.DISARMED, Hold.PAUSED)
    ]
    n_catch = n_caught = 0
    for start, stop, is_whole in _windows(entries, "no-movement", window_s, until):
        is_caught = any(start <= time <= stop for time in while_ready)
        n_catch, n_caught = n_catch + (is_whole or is_caught), n_caught + is_caught
    counts = tally(entries, False, until)
    hits, misses, latency = _totals(prompt_attempts(entries, window_s, until))
    return replace(
        counts,
        hits=hits,
        misses=misses,
        false_starts=counts.moves - counts.repetitions,
        held=counts.held - n_caught,
        median_latency_s=latency,
        active_minutes=_armed_spans(entries, until).seconds / 60,
        catch_trials=n_catch,
        catch_triggers=n_caught,
    )


def _totals(attempts: Sequence[Attempt]) -> tuple[int, int, float | None]:
    hits = [attempt.latency_s or 0.0 for attempt in attempts if attempt.outcome == Outcome.HIT]
    return len(hits), len(attempts) - len(hits), float(np.median(hits)) if hits else None


def _marked_false(entries: Sequence[Entry]) -> set[float | None]:
    return {entry.value for entry in entries if entry.kind == "false-start"}


def _commands(entries: Sequence[Entry]) -> Floats:
    """When the EEG's moves went out, less those that the therapist marked as false."""
    marked = _marked_false(entries)
    passed = [e for e in moves_made(entries) if e.kind == "trigger" and e.time not in marked]
    return np.array([entry.time + (entry.value or 0) for entry in passed])


def _held_triggers(entries: Sequence[Entry]) -> list[Entry]:
    return [e for e in entries if e.kind == "trigger" and e.held not in ("", Hold.DISARMED)]


def _miss(time: float, held: Sequence[Entry], start: float, stop: float) -> Attempt:
    hold = next((entry.held for entry in held if start <= entry.time <= stop), "")
    return Attempt(time, Outcome.HELD if hold else Outcome.MISSED, hold=hold)


def _windows(
    entries: Sequence[Entry], kind: str, window_s: float, until: float
) -> Iterator[tuple[float, float, bool]]:
    """Each prompt's start and end, and whether the robot was ready throughout."""
    armed = _armed_spans(entries, until).pairs()
    asked = [entry for entry in entries if entry.kind in ("prompt", "no-movement")]
    for prompt, following in zip(asked, [*(e.time for e in asked[1:]), np.inf], strict=False):
        if prompt.kind == kind:
            start, stop = prompt.time, min(prompt.time + window_s + _SAMPLE_S, following)
            yield start, stop, any(a <= start and stop <= b for a, b in armed)


def _armed_spans(entries: Sequence[Entry], until: float) -> Spans:
    switches = [e for e in entries if e.kind in ("arm", "resume", "disarm", "pause")]
    return _spans([(e.time, e.kind in ("arm", "resume")) for e in switches], until)


def _spans(switches: list[tuple[float, bool]], until: float) -> Spans:
    ends = [time for time, _ in switches[1:]] + [until]
    return Spans.of((t, end) for (t, is_on), end in zip(switches, ends, strict=False) if is_on)
