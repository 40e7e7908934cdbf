"""The dose. `dose_by_set` alone counts it, for the panel, Review, the reports and the tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..calibration.scoring import count_late
from ..calibration.spans import Spans
from ..detection.holds import Hold
from ..online.session_log import Entry, Kind, moves_made, moves_sent
from ..signals.cues import Cue, CueKind
from . import attempts as judge
from .attempts import Attempt, Outcome
from .plan import Plan


@dataclass(frozen=True)
class Dose:
    """What an arm got. Doses add up. With prompts, a hit is an answered prompt."""

    repetitions: int = 0
    """The moves that the EEG started, and that are not known to be false."""
    assisted: int = 0
    false_moves: int = 0
    unconfirmed: int = 0
    """Moves that may have been made: the robot did not answer, or the log is damaged."""
    false_starts: int = 0
    """The false moves and, if self-paced, the triggers in no-movement trials."""
    attempts: tuple[Attempt, ...] = ()
    is_judged: bool = False
    """Whether prompts or an onset signal tell the attempts. If not, there are none."""
    late: int = 0
    held: int = 0
    catch_trials: int = 0
    catch_triggers: int = 0
    active_minutes: float = 0.0

    def __add__(self, other: "Dose") -> "Dose":
        sums = {name: value + vars(other)[name] for name, value in vars(self).items()}
        sums["is_judged"] = self.is_judged or other.is_judged
        return Dose(**sums)

    @property
    def moves(self) -> int:
        return self.repetitions + self.assisted + self.false_moves

    @property
    def sent(self) -> int:
        """What counts against a ceiling."""
        return self.moves + self.unconfirmed

    @property
    def hits(self) -> int:
        return sum(attempt.outcome == Outcome.HIT for attempt in self.attempts)

    @property
    def misses(self) -> int:
        return len(self.attempts) - self.hits

    @property
    def hit_rate(self) -> float | None:
        return self.hits / len(self.attempts) if self.attempts else None

    @property
    def median_latency_s(self) -> float | None:
        hits = [each.latency_s or 0.0 for each in self.attempts if each.outcome == Outcome.HIT]
        return float(np.median(hits)) if hits else None


def dose_by_set(plan: Plan, entries: Sequence[Entry], until: float) -> dict[int, Dose]:
    """What a session's log says of each set that it had, by the set's number in the visit."""
    made, sent = moves_made(entries), judge.times_of(moves_sent(entries), Kind.TRIGGER, Kind.ASSIST)
    triggered, assisted = judge.times_of(made, Kind.TRIGGER), judge.times_of(made, Kind.ASSIST)
    false = judge.false_moves(entries, plan.has_onsets, until)
    held = [e for e in entries if e.kind == Kind.TRIGGER and e.held not in ("", Hold.DISARMED)]
    if plan.mode.is_prompted:
        attempts = judge.prompt_attempts(entries, plan.window_s, until)
        catches, caught = judge.no_movement_prompts(entries, plan.window_s, until)
        active = judge.ready_spans(entries, until)
    else:
        attempts = judge.movement_attempts(entries, until) if plan.has_onsets else []
        keep_still = Cue(CueKind.HOLD).label
        catches = [e.time for e in entries if e.kind == Kind.CUE and e.text == keep_still]
        caught = [entry.time for entry in held if entry.held == Hold.CATCH]
        active = judge.free_spans(entries, until)
    commands, onsets = judge.commands(entries), judge.times_of(entries, Kind.ONSET)

    def during(start: float, stop: float) -> Dose:
        def count(times: Iterable[float]) -> int:
            return sum(bool(start <= time < stop) for time in times)

        own = commands[(start <= commands) & (commands < stop)]
        return Dose(
            repetitions=count(triggered) - count(false),
            assisted=count(assisted),
            false_moves=count(false),
            unconfirmed=count(sent) - count(triggered) - count(assisted),
            false_starts=count(false) + (0 if plan.mode.is_prompted else count(caught)),
            attempts=tuple(each for each in attempts if start <= each.time < stop),
            is_judged=plan.mode.is_prompted or plan.has_onsets,
            late=count_late(own, onsets) if plan.has_onsets else 0,
            held=count(e.time for e in held) - (count(caught) if plan.mode.is_prompted else 0),
            catch_trials=count(catches),
            catch_triggers=count(caught),
            active_minutes=active.within(Spans.of([(start, stop)])).seconds / 60,
        )

    starts = {plan.first_set: -np.inf}
    starts |= {round(e.value or 0): e.time for e in entries if e.kind == Kind.SET}
    stops = [*list(starts.values())[1:], np.inf]
    return {n: during(start, stop) for (n, start), stop in zip(starts.items(), stops, strict=True)}


def total(doses: Iterable[Dose]) -> Dose:
    """Their sum."""
    return sum(doses, Dose())


def merged_sets(sessions: Iterable[Mapping[int, Dose]]) -> dict[int, Dose]:
    """A set that one session began and the next finished is one set."""
    merged: dict[int, Dose] = {}
    for sets in sessions:
        for number, dose in sets.items():
            merged[number] = merged.get(number, Dose()) + dose
    return merged


@dataclass(frozen=True)
class Delivery:
    """How far a visit has come with a plan. It may have one set more than is prescribed."""

    plan: Plan
    sets: Mapping[int, Dose]
    """Over all of the visit's sessions with this arm and standing."""

    @property
    def dose(self) -> Dose:
        return total(self.sets.values())

    @property
    def number(self) -> int:
        """That of the present set."""
        return max(self.sets, default=1)

    @property
    def in_set(self) -> Dose:
        return self.sets.get(self.number, Dose())

    @property
    def is_extra(self) -> bool:
        return self.number > self.plan.sets

    @property
    def goal(self) -> int:
        return (self.plan.sets + self.is_extra) * self.plan.set_size

    @property
    def ceiling(self) -> int:
        """The most moves that the visit may have."""
        return (self.plan.sets + self.is_extra) * self.plan.set_ceiling

    @property
    def repetitions_left(self) -> int:
        """In the present set."""
        in_set = self.plan.set_size - self.in_set.repetitions
        return max(0, min(in_set, self.goal - self.dose.repetitions))

    @property
    def left(self) -> int:
        """The moves that may still be made in this set, were each a repetition."""
        below = self.plan.set_ceiling - self.in_set.sent, self.ceiling - self.dose.sent
        return max(0, min(self.repetitions_left, *below))

    @property
    def is_complete(self) -> bool:
        """Whether this set is full, and no other follows."""
        is_reached = self.dose.repetitions >= self.goal or self.dose.sent >= self.ceiling
        return not self.left and (self.number >= self.plan.sets or is_reached)

    @property
    def resumed_plan(self) -> Plan:
        """That of a session which begins here."""
        return replace(self.plan, first_set=self.number, done_before=self.dose.repetitions)

    @property
    def may_add_set(self) -> bool:
        extended = Delivery(self.plan, {**self.sets, self.number + 1: Dose()})
        return self.is_complete and self.number == self.plan.sets and extended.left > 0
