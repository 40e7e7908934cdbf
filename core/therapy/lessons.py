"""What a session's log has to teach: its trials, and its false starts."""

from collections.abc import Callable, Sequence

import numpy as np

from ..base.arrays import Floats
from ..calibration.spans import Spans
from ..clinic.calibrations import Calibration
from ..decoders.model import Model
from ..learning.lessons import JUST_AFTER_S, Lesson
from ..learning.steering import Steering
from ..online.session_log import Entry, Kind, moves_sent
from ..signals.cues import Cue
from ..signals.recording import Event
from . import attempts as judge
from .plan import Plan, Signal
from .record import Record

# A drawn arm, or a robot that does not say when it is done, is taken to need so long.
_USUAL_MOVE_S, _LONGEST_MOVE_S = 3.0, 30.0
# The rhythms come back, and overshoot, for about so long after a move.
_AFTER_MOVE_S = 2.5
# So that the last triggers of a window are in the log.
_LOGGED_WITHIN_S = 0.3


def is_own_signal(plan: Plan, calibration: Calibration) -> bool:
    """A played file or a simulation teaches nothing about a patient."""
    return plan.signal == (Signal.SIMULATED if calibration.simulated else Signal.LIVE)


def teaches(record: Record) -> bool:
    """Whether it is the patient's own EEG, and something tells when they were trying."""
    plan = record.plan
    is_labelled = plan.mode.is_prompted or plan.has_onsets
    return is_labelled and is_own_signal(plan, record.stored.calibration)


def lesson_of(record: Record, model: Model) -> Lesson:
    """A session's trials so far. One that began while the arm was being moved is left out."""
    plan, until = record.plan, record.duration_s
    # A damaged line may have been a move.
    entries = record.log.entries if record.has_recording and not record.log.n_damaged else []
    moved, attended = moved_spans(entries), judge.ready_spans(entries, until)
    if plan.mode.is_prompted:
        found = judge.prompt_attempts(entries, plan.window_s, until)
        rests = judge.no_movement_prompts(entries, plan.window_s, until)[0]
        attempts, rests = (_clear(times, moved) for times in ([a.time for a in found], rests))
        events = [Event(time, model.movements[0]) for time in attempts]
        marked = judge.marked_false(entries)
        fired = [time for time in judge.ready_triggers(entries) if time not in marked]
    else:
        attended, rests = attended.without(judge.blind_spans(entries)), []
        events, fired = _movements(entries, model, attended), judge.commands(entries).tolist()
    stored = record.stored
    return Lesson(
        stored.key, stored.path, events, rests, sorted(fired), moved, attended, plan.window_s
    )


def moved_spans(entries: Sequence[Entry]) -> Spans:
    """From each command to the robot or the drawn arm, until the rhythms have come back."""
    starts = judge.times_of(moves_sent(entries), Kind.TRIGGER, Kind.ASSIST)
    done = np.append(judge.times_of(entries, Kind.ROBOT_DONE), np.inf)
    lengths = done[done.searchsorted(starts)] - starts
    is_own = lengths < np.minimum(_LONGEST_MOVE_S, np.diff(starts, append=np.inf))
    ends = starts + np.where(is_own, lengths, _USUAL_MOVE_S) + _AFTER_MOVE_S
    return Spans.of(zip((starts + JUST_AFTER_S).tolist(), ends.tolist(), strict=True))


def steer(
    steering: Steering,
    budget: float,
    plan: Plan,
    entries: Sequence[Entry],
    span: tuple[float, float],
    recent_scores: Callable[[], tuple[Floats, Floats]],
) -> None:
    """Count what could first be judged within this span of a running session."""
    before, now = span
    if plan.has_onsets:
        false = judge.false_moves(entries, True, now)
        n_false = sum(before <= time + judge.VERDICT_DELAY_S < now for time in false)
        free = judge.free_spans(entries, now).without(moved_spans(entries))
        steering.count(n_false, budget * free.within(Spans.of([span])).seconds / 60)
        return
    lag = plan.window_s + _LOGGED_WITHIN_S
    due = [e.time for e in entries if e.kind == Kind.NO_MOVEMENT and before <= e.time + lag < now]
    if not due:
        return
    counted, caught = judge.no_movement_prompts(entries, plan.window_s, now)
    times, scores = recent_scores()
    for start in _clear([time for time in due if time in counted], moved_spans(entries)):
        # The first second holds the response to the sign, as in the detector's own window.
        inside = (times >= start + 1) & (times <= start + plan.window_s)
        steering.add_rest(scores[inside], start in caught, budget)


def _clear(times: Sequence[float], moved: Spans) -> list[float]:
    return [time for time in times if not moved.contain(np.array([time]))[0]]


def _movements(entries: Sequence[Entry], model: Model, attended: Spans) -> list[Event]:
    """The patient's own. With several in the model, the marker or the cue must name each."""
    assists = Spans.around(judge.times_of(moves_sent(entries), Kind.ASSIST), (0, _USUAL_MOVE_S))
    events, asked = [], ""
    for entry in sorted(entries, key=lambda entry: entry.time):
        if entry.kind == Kind.CUE and (cue := Cue.from_label(entry.text)):
            asked = cue.movement or asked
        elif entry.kind == Kind.ONSET:
            named = [name for name in (entry.text, asked) if name in model.movements]
            if not named and len(model.movements) > 1:
                return []
            events.append(Event(entry.time, (named or model.movements)[0]))
    own = attended.without(assists)
    return [event for event in events if own.contain(np.array([event.time]))[0]]
