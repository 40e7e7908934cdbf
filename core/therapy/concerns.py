"""Whether a running session keeps its calibration's promise, and if not, the likeliest cause."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from scipy import special

from ..base.text import tr
from ..calibration.promise import Promise, promise_at
from ..calibration.spans import Spans
from ..detection.holds import Hold
from ..dsp.quality import Quality
from ..online.session_log import Kind, moves_made
from ..online.timing_advice import advise, max_age_s
from .attempts import Outcome, free_spans, times_of
from .dose import Dose, dose_by_set, total
from .visit import Visit

RECENT_ATTEMPTS = 20
_LEAST_ATTEMPTS, _SHORTFALL, _BY_CHANCE = 8, 0.2, 0.02
_IDLE_S = 75.0
_MISSES_IN_A_ROW = 5
_MUCH_HELD, _RAISED = 0.15, 1.1
_PROMPTS_OVERDUE_S = 25.0
_SWITCHES = (Kind.ARM, Kind.DISARM, Kind.PAUSE, Kind.RESUME, Kind.ONSETS_LOST, Kind.ONSETS_BACK)


class Remedy(StrEnum):
    """What the panel offers to do about a concern."""

    NONE = ""
    LEAVE_OUT = "leave-out"
    REST_CHECK = "rest-check"
    BREAK = "break"


@dataclass(frozen=True)
class Concern:
    """A warning. It never stops the robot."""

    finding: str
    advice: str
    remedy: Remedy = Remedy.NONE
    electrodes: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.finding} {self.advice}".strip()


@dataclass(frozen=True)
class Situation:
    """What a session's results are judged by."""

    promise: Promise
    dose: Dose
    """Since the threshold last changed."""
    idle_s: float
    """How long the robot has been ready with neither an attempt nor a move."""
    held_share: float
    """Lately."""
    quality: Mapping[str, Quality]
    threshold_factor: float
    is_less_sensitive: bool
    """Than the calibration was saved."""
    steering_factor: float = 1.0


def promise_of(visit: Visit) -> Promise:
    """What the calibration leads one to expect at the threshold that is in force."""
    return promise_at(visit.rig.model, visit.rig.session.decoding.threshold, visit.point)


def concern_in(visit: Visit, quality: Mapping[str, Quality], logged: set[Remedy]) -> Concern | None:
    """What is going badly, if anything. `quality` is that of the model's inputs.

    The first concern with each remedy is logged for the report, and the remedy added to `logged`.
    """
    concern = _first_concern(visit, quality)
    if concern and concern.remedy and concern.remedy not in logged:
        logged.add(concern.remedy)
        visit.rig.log.note(Kind.WARNING, concern.finding)
    return concern


def _first_concern(visit: Visit, quality: Mapping[str, Quality]) -> Concern | None:
    rest, dead = visit.rig.rest, tuple(name for name, found in quality.items() if found.is_dead)
    if 0 < len(dead) <= len(quality) / 2:
        advice = tr("Mend it, or go on with a detector that is refitted without it.")
        finding = tr("No signal comes from {names}.", names=", ".join(dead))
        return Concern(finding, advice, Remedy.LEAVE_OUT, dead)
    if rest is None or dead:
        return None
    markers, session, plan = visit.rig.markers, visit.rig.session, visit.plan
    if markers and session.decoded_s - markers.last_prompt_s > _PROMPTS_OVERDUE_S:
        return Concern(
            tr("No prompt ({labels}) is coming.", labels=plan.prompt_markers),
            tr("Other markers seen: {seen}.", seen=", ".join(markers.strangers) or tr("none")),
        )
    if rest.blocked:
        return Concern(tr("The rest check failed."), rest.message, Remedy.REST_CHECK)
    return _equipment_concern(visit) or find_concern(_situation(visit, quality))


def _equipment_concern(visit: Visit) -> Concern | None:
    plan, session = visit.plan, visit.rig.session
    if visit.rig.is_blind:
        return Concern(
            tr("The onset signal {name} is lost or flat.", name=plan.onset_detail),
            tr("Until it is back, starts count as repetitions, and hits are not counted."),
        )
    timing = session.acquisition.source.timing()
    if timing and timing.chunk_s + timing.delay_s > max_age_s(plan.mode.is_prompted):
        return Concern("", advise(timing, session.acquisition.info.sfreq).remedy)
    return None


def _situation(visit: Visit, quality: Mapping[str, Quality]) -> Situation:
    rig, now, entries = visit.rig, visit.rig.now(), list(visit.rig.log.entries)
    since = times_of(entries, Kind.SENSITIVITY, Kind.REST_CHECK, Kind.DETECTOR).max(initial=0)
    # All that says whether the robot was ready is kept, and nothing that was counted before.
    recent = [e for e in entries if e.time >= since or e.kind in _SWITCHES]
    dose, free = total(dose_by_set(visit.plan, recent, now).values()), free_spans(entries, now)
    last = max([since, *(a.time for a in dose.attempts), *(m.time for m in moves_made(entries))])
    scores = rig.session.decoding.recent_scores()[1]
    return Situation(
        promise_of(visit),
        replace(dose, active_minutes=free.within(Spans.of([(since, now)])).seconds / 60),
        0.0 if visit.plan.mode.is_prompted else free.within(Spans.of([(last, now)])).seconds,
        float(np.isnan(scores).mean()) if len(scores) else 0.0,
        quality,
        rig.rest.threshold_factor if rig.rest else 1.0,
        visit.point.threshold > rig.model.threshold,
        rig.rest_check.steering.factor,
    )


def find_concern(now: Situation) -> Concern | None:
    """Results that fall short of the promise by more than chance explains."""
    if finding := _too_few_starts(now):
        return Concern(finding, *_cause(now))
    if now.idle_s > _IDLE_S:
        finding = tr("Nothing has started for {minutes:.0f} min.", minutes=now.idle_s / 60)
        return Concern(finding, *_cause(now))
    if finding := _too_many_false(now):
        advice = tr("Remind the patient to keep still between attempts, or lower the sensitivity.")
        return Concern(finding, advice, Remedy.REST_CHECK)
    return None


def _too_few_starts(now: Situation) -> str:
    recent, expected = now.dose.attempts[-RECENT_ATTEMPTS:], now.promise.success
    n_hits = sum(attempt.outcome == Outcome.HIT for attempt in recent)
    if len(recent) < _LEAST_ATTEMPTS:
        return ""
    is_short = n_hits / len(recent) < expected - _SHORTFALL
    # A calibration's own rate is uncertain, so a perfect one is not held to be perfect.
    is_unlikely = special.bdtr(n_hits, len(recent), min(expected, 0.9)) < _BY_CHANCE
    # A threshold that was raised takes the promise down with it, and the therapy too.
    is_starved = n_hits / len(recent) < _SHORTFALL * 2 and _is_raised(now)
    if not ((is_short and is_unlikely) or is_starved):
        return ""
    return tr(
        "A start came for {hits} of the last {count} attempts; {promised} were expected.",
        hits=n_hits,
        count=len(recent),
        promised=now.promise.success_text,
    )


def _too_many_false(now: Situation) -> str:
    counts, promise = now.dose, now.promise
    if promise.is_prompted:
        n_false, total = counts.catch_triggers, counts.catch_trials
        if n_false and special.bdtrc(n_false - 1, total, max(promise.false, 0.1)) < _BY_CHANCE / 2:
            return tr(
                "{count} of {total} “keep still” prompts gave a trigger.",
                count=n_false,
                total=total,
            )
        return ""
    expected = 1.5 * max(promise.false, 1.0) * counts.active_minutes
    if counts.false_starts > 3 and special.pdtrc(counts.false_starts - 1, expected) < _BY_CHANCE:
        rate = counts.false_starts / max(counts.active_minutes, 0.5)
        return tr("The robot starts falsely {rate:.1f} times a minute.", rate=rate)
    return ""


def _is_raised(now: Situation) -> bool:
    return now.threshold_factor > _RAISED or now.is_less_sensitive


def _cause(now: Situation) -> tuple[str, Remedy, tuple[str, ...]]:
    recent = now.dose.attempts[-RECENT_ATTEMPTS:]
    missed = [attempt for attempt in recent if attempt.outcome != Outcome.HIT]
    holds = Counter(attempt.hold for attempt in missed if attempt.outcome == Outcome.HELD)
    bad = tuple(name for name, found in now.quality.items() if found != Quality.GOOD)
    # With most of them bad it is the patient or the ground, and leaving them out is no cure.
    if bad and len(bad) <= len(now.quality) / 4:
        advice = tr("The likeliest cause is a poor signal at {names}.", names=", ".join(bad))
        return advice, Remedy.LEAVE_OUT, bad
    if holds.total() > len(missed) / 3:
        why = Hold(holds.most_common(1)[0][0]).explanation
        return (
            tr("Many starts were held back ({why}). Put that right first.", why=why),
            Remedy.NONE,
            (),
        )
    if now.held_share > _MUCH_HELD or bad:
        advice = tr(
            "Artefacts keep holding the detector. Let the patient relax jaw, neck and eyes."
        )
        return advice, Remedy.BREAK, ()
    if now.idle_s > _IDLE_S and now.dose.is_judged:
        return tr("No attempt is seen. Check that the patient is trying."), Remedy.BREAK, ()
    if now.threshold_factor > _RAISED:
        advice = tr(
            "A noisy rest check raised the threshold. Repeat it while the patient is still."
        )
        return advice, Remedy.REST_CHECK, ()
    if now.steering_factor > _RAISED:
        advice = tr("False starts raised the threshold. Remind the patient when to keep still.")
        return advice, Remedy.NONE, ()
    if now.is_less_sensitive:
        return tr("The sensitivity is below the prescribed one. Raise it."), Remedy.NONE, ()
    last, before = recent[-_MISSES_IN_A_ROW:], now.dose.attempts[: -2 * _MISSES_IN_A_ROW]
    went_well = sum(attempt.outcome == Outcome.HIT for attempt in before) > len(before) / 2
    has_stopped = went_well and all(attempt.outcome == Outcome.MISSED for attempt in last)
    if now.promise.is_prompted and has_stopped:
        return (
            tr("It went well before, so the patient may be tired or not trying."),
            Remedy.BREAK,
            (),
        )
    advice = tr("If the patient is trying, today's EEG differs. In a break, a refit is tried.")
    return advice, Remedy.BREAK, ()
