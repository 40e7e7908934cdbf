"""What a session's log says happened: every attempt, each set, and what had been promised."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..base.text import tr
from ..calibration.promise import Promise, promise_at
from ..calibration.scoring import share_interval
from ..clinic.sessions import StoredSession
from ..decoders.model import Model
from ..online.session_log import LOG_SUFFIX, Entry, Kind, StoredLog, moves_made, read_session_log
from ..therapy.dose import Attempt, Outcome, Tally, false_start_times
from ..therapy.plan import TherapyPlan
from ..therapy.sets import break_began, goal_reached


@dataclass(frozen=True)
class SetResult:
    number: int
    repetitions: int
    hits: int
    attempts: int
    false_starts: int
    minutes: float


@dataclass(frozen=True)
class SessionRecord:
    stored: StoredSession
    log: StoredLog
    model: Model

    @staticmethod
    def read(stored: StoredSession, model: Model) -> "SessionRecord":
        return SessionRecord(stored, read_session_log(stored.path.with_suffix(LOG_SUFFIX)), model)

    @cached_property
    def plan(self) -> TherapyPlan:
        return TherapyPlan.logged_in(self.log.entries)

    @cached_property
    def duration_s(self) -> float:
        return max([self.log.times.max(initial=0), *(entry.time for entry in self.log.entries)])

    @cached_property
    def tally(self) -> Tally:
        return self.plan.tally(self.log.entries, self.duration_s)

    @cached_property
    def attempts(self) -> list[Attempt]:
        return self.plan.attempts(self.log.entries, self.duration_s)

    @cached_property
    def false_starts(self) -> list[float]:
        has_onsets = self.plan.has_onsets and not self.plan.window_s
        return false_start_times(self.log.entries, has_onsets, self.duration_s)

    @cached_property
    def promise(self) -> Promise:
        """The mean over the attempts, each at the threshold that was then in force."""
        changes = [entry for entry in self.log.entries if entry.kind == Kind.THRESHOLD]
        times = [attempt.time for attempt in self.attempts] or [self.duration_s]
        levels = [_in_force(changes, time) or self.model.threshold for time in times]
        by_level = {level: promise_at(self.model, level) for level in set(levels)}
        each = [by_level[level] for level in levels]
        success, false = np.mean([(p.success, p.false) for p in each], axis=0).tolist()
        return Promise(success, false, self.model.prompted, any(p.is_ceiling for p in each))

    def sets(self) -> list[SetResult]:
        """Those in which anything happened."""
        entries = self.log.entries
        moves = [entry.time for entry in moves_made(entries)]
        edges = [0.0, *(entry.time for entry in entries if entry.kind == Kind.SET), np.inf]
        results = []
        for number, (start, stop) in enumerate(pairwise(edges), start=self.plan.first_set):
            tried = [attempt for attempt in self.attempts if start <= attempt.time < stop]
            n_moves, n_false = (
                sum(start <= t < stop for t in ts) for ts in (moves, self.false_starts)
            )
            n_hits = sum(attempt.outcome == Outcome.HIT for attempt in tried)
            minutes = self._active_minutes(stop) - self._active_minutes(start)
            if tried or n_moves:
                results.append(
                    SetResult(number, n_moves - n_false, n_hits, len(tried), n_false, minutes)
                )
        return results

    def _active_minutes(self, until: float) -> float:
        until = min(until, self.duration_s)
        return self.plan.tally(
            [e for e in self.log.entries if e.time <= until], until
        ).active_minutes


def merged_sets(records: Sequence[SessionRecord]) -> list[SetResult]:
    """A set that one session began and the next finished is one set."""
    merged: list[SetResult] = []
    for record in records:
        for n, each in enumerate(record.sets()):
            if not n and record.plan.done_before and merged and merged[-1].number == each.number:
                last = merged.pop()
                sums = {k: v + vars(last)[k] for k, v in vars(each).items() if k != "number"}
                each = replace(each, **sums)
            merged.append(each)
    return merged


def unplanned_stops(entries: Sequence[Entry]) -> list[Entry]:
    routine = {break_began(), goal_reached(), tr("The session ended."), tr("The rest check began.")}
    return [entry for entry in entries if entry.kind == Kind.DISARM and entry.text not in routine]


def outcome_title(outcome: Outcome) -> str:
    return {
        Outcome.HIT: tr("started the robot"),
        Outcome.LATE: tr("started late"),
        Outcome.HELD: tr("held back"),
        Outcome.ASSISTED: tr("helped or overruled"),
        Outcome.MISSED: tr("not detected"),
    }[outcome]


def figures(records: Sequence[SessionRecord]) -> list[tuple[str, str, str]]:
    """Each measure with what was delivered and what was promised, for sessions of one mode."""
    counts, plan = [record.tally for record in records], records[0].plan
    attempts = [attempt for record in records for attempt in record.attempts]
    weights = [len(record.attempts) or 1e-9 for record in records]
    success, false = np.average([(r.promise.success, r.promise.false) for r in records], 0, weights)
    promise = Promise(
        success, false, bool(plan.window_s), any(r.promise.is_ceiling for r in records)
    )
    repetitions = str(sum(each.repetitions for each in counts))
    if n_assisted := sum(each.assisted for each in counts):
        repetitions += tr(" ({count} by manual assist)", count=n_assisted)
    is_known = bool(plan.window_s) or plan.has_onsets
    latencies = [each.latency_s for each in attempts if each.outcome == Outcome.HIT]
    latency = (
        format(np.median(np.array(latencies)), ".1f" if plan.window_s else "+.2f") + " s"
        if latencies
        else "–"
    )
    hits = tr("Prompts answered") if plan.window_s else tr("Hits")
    unknown, expected = tr("unknown"), promise.success_text
    if plan.emg_gate:  # A calibration is scored without it.
        expected = tr("{share} ungated", share=expected)
    return [
        (tr("Repetitions"), repetitions, ""),
        (
            hits + (tr(", with the EMG gate") if plan.emg_gate else ""),
            _share(len(latencies), len(attempts)) if is_known else unknown,
            expected,
        ),
        (tr("Misses"), _misses(attempts) if is_known else unknown, ""),
        *_false_rows(counts, promise, is_known),
        (tr("Median delay"), latency if is_known else unknown, ""),
    ]


def _false_rows(
    counts: Sequence[Tally], promise: Promise, is_known: bool
) -> list[tuple[str, str, str]]:
    n_false, minutes = sum(c.false_starts for c in counts), sum(c.active_minutes for c in counts)
    n_caught, n_catch = sum(c.catch_triggers for c in counts), sum(c.catch_trials for c in counts)
    if promise.is_prompted:
        caught = _share(n_caught, n_catch) if n_catch else tr("not tested")
        marked = [(tr("Marked as false starts"), str(n_false), "")] * bool(n_false)
        return [(tr("Triggers at “keep still”"), caught, promise.false_text), *marked]
    false = tr("{count} in {minutes:.1f} min", count=n_false, minutes=minutes)
    if n_caught:
        false += tr("; {count} at “keep still”, which moved nothing", count=n_caught)
    at_least = tr("at least {count}", count=n_false)
    return [(tr("False starts"), false if is_known else at_least, promise.false_text)]


def _misses(attempts: Sequence[Attempt]) -> str:
    kinds = Counter(attempt.outcome for attempt in attempts if attempt.outcome != Outcome.HIT)
    parts = [f"{count} {outcome_title(outcome)}" for outcome, count in kinds.most_common()]
    if len(parts) > 1:
        return f"{kinds.total()} ({', '.join(parts)})"
    return parts[0] if parts else "0"


def _share(count: int, total: int) -> str:
    if not total:
        return "0"
    low, high = share_interval(count, total)
    return tr(
        "{count} of {total}, {rate:.0%} (95 % interval {low:.0%} to {high:.0%})",
        count=count,
        total=total,
        rate=count / total,
        low=low,
        high=high,
    )


def _in_force(changes: Sequence[Entry], time: float) -> float | None:
    return next((entry.value for entry in reversed(changes) if entry.time <= time), None)
