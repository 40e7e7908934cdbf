"""Counting a therapy session from its log, live or afterwards."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..analysis.scoring import HIT_WINDOW_S, count_late, first_latencies, is_false
from ..analysis.timeline import Spans
from ..detection.holds import Hold
from ..online.session_log import Entry, moves_made
from ..signals.cues import Cue, CueKind

# An EMG onset is reported about a second late, so newer triggers are not judged yet.
VERDICT_DELAY_S = 2.5
# The detector moves a prompt to the nearest sample.
_SAMPLE_S = 0.02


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


def tally(entries: Sequence[Entry], has_onsets: bool, until: float, is_live: bool = False) -> Tally:
    """Latency runs from the onset to the command, so an EMG gate's wait is part of it."""
    judged_until = until - VERDICT_DELAY_S if is_live else until
    triggers = [entry for entry in entries if entry.kind == "trigger"]
    marked = {entry.value for entry in entries if entry.kind == "false-start"}
    passed = [entry for entry in moves_made(entries) if entry.kind == "trigger"]
    commands = np.array([e.time + (e.value or 0) for e in passed if e.time not in marked])
    assists = np.array([e.time for e in moves_made(entries) if e.kind == "assist"])
    n_catch_triggers = sum(entry.held == Hold.CATCH for entry in triggers)
    n_false = len(passed) - len(commands)
    active = active_spans(entries, until)
    hits = misses = late = latency = None
    if has_onsets:
        onsets = np.sort([entry.time for entry in entries if entry.kind == "onset"])
        n_false += int(is_false(commands[commands < judged_until], onsets).sum())
        # A movement that the therapist's own button started is no attempt of the patient's.
        is_own = ~Spans.around(assists, (0, 3)).contain(onsets)
        latencies = first_latencies(commands, onsets)
        is_hit = latencies <= HIT_WINDOW_S[1]
        is_miss = ~is_hit & is_own & active.contain(onsets) & (onsets < judged_until)
        hits, misses = int(is_hit.sum()), int(is_miss.sum())
        late = count_late(commands, onsets)
        latency = float(np.median(latencies[is_hit])) if hits else None
    return Tally(
        moves=len(passed) + len(assists),
        repetitions=len(passed) + len(assists) - n_false,
        assisted=len(assists),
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
    """A prompt counts if it moved the robot, or if the robot was ready for all of its window."""
    armed, made = _armed_spans(entries, until), moves_made(entries)
    marked = {entry.value for entry in entries if entry.kind == "false-start"}
    asked = [entry for entry in entries if entry.kind in ("prompt", "no-movement")]
    triggers = [entry for entry in entries if entry.kind == "trigger"]
    # After a no-movement prompt a trigger is false, whichever hold came first.
    while_ready = [e for e in triggers if e.held not in (Hold.DISARMED, Hold.PAUSED)]
    answers, n_missed, n_catch, n_caught = [], 0, 0, 0
    for prompt, following in zip(asked, [*(e.time for e in asked[1:]), np.inf], strict=False):
        start, stop = prompt.time, min(prompt.time + window_s + _SAMPLE_S, following)
        is_whole = not Spans.of([(start, stop)]).without(armed).seconds
        events = made if prompt.kind == "prompt" else while_ready
        first = next((entry for entry in events if start <= entry.time <= stop), None)
        if prompt.kind == "no-movement":
            n_catch += is_whole or first is not None
            n_caught += first is not None
        elif first is None:
            n_missed += is_whole
        elif first.kind == "trigger" and first.time not in marked:
            answers.append(first.time + (first.value or 0) - start)
        else:  # The therapist had to start it, or saw no attempt.
            n_missed += 1
    counts = tally(entries, False, until)
    return replace(
        counts,
        hits=len(answers),
        misses=n_missed,
        false_starts=counts.moves - counts.repetitions,
        held=counts.held - n_caught,
        median_latency_s=float(np.median(answers)) if answers else None,
        active_minutes=armed.seconds / 60,
        catch_trials=n_catch,
        catch_triggers=n_caught,
    )


def _armed_spans(entries: Sequence[Entry], until: float) -> Spans:
    switches = [e for e in entries if e.kind in ("arm", "resume", "disarm", "pause")]
    return _spans([(e.time, e.kind in ("arm", "resume")) for e in switches], until)


def _spans(switches: list[tuple[float, bool]], until: float) -> Spans:
    ends = [time for time, _ in switches[1:]] + [until]
    return Spans.of((t, end) for (t, is_on), end in zip(switches, ends, strict=False) if is_on)
