"""What sessions delivered, beside what their calibration had promised."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from ..base.text import tr
from ..calibration.promise import Promise, promise_at
from ..calibration.scoring import share_interval
from ..clinic.wording import when_text
from ..decoders.model import Model
from ..online.session_log import Kind
from ..therapy.attempts import Outcome
from ..therapy.dose import Dose, total
from ..therapy.plan import Signal
from ..therapy.record import Record
from .course import marks_of, repetitions_text

Models = Mapping[str, Model]
"""By key, as `Record.models` gives them."""


def figures(records: Sequence[Record], models: Models) -> list[tuple[str, str, str]]:
    """Each measure with what was delivered and what was promised, for sessions of one kind."""
    dose, plan = total(record.dose for record in records), records[0].plan
    promise, is_prompted = _promise(records, models), plan.mode.is_prompted
    hits, expected = tr("Prompts answered") if is_prompted else tr("Hits"), promise.success_text
    if plan.emg_gate:  # A calibration is scored without it.
        hits, expected = hits + tr(", with the EMG gate"), tr("{share} ungated", share=expected)
    moves = str(dose.moves)
    if dose.unconfirmed:
        moves += tr(
            ", and perhaps {count} more, which the record cannot confirm", count=dose.unconfirmed
        )
    share, misses, delay = _share(dose.hits, len(dose.attempts)), _misses(dose), "–"
    if (latency := dose.median_latency_s) is not None:
        delay = format(latency, ".1f" if is_prompted else "+.2f") + " s"
    is_known = dose.is_judged and any(record.log.entries for record in records)
    if not is_known:
        share = misses = delay = tr("unknown")
    return [
        (tr("Repetitions"), repetitions_text(records), ""),
        (tr("Manual assists"), str(dose.assisted), ""),
        (tr("All moves"), moves, ""),
        (hits, share, expected),
        (tr("Misses"), misses, ""),
        *_false_rows(dose, promise, is_known),
        (tr("Median delay"), delay, ""),
        *_detector_rows(records),
    ]


def cautions(records: Sequence[Record]) -> list[str]:
    """What a reader must know before believing the figures of these sessions."""
    said = []
    if marks := marks_of(records):
        said.append(
            tr(
                "Sessions with these marks do not count as therapy: {marks}.",
                marks=", ".join(marks),
            )
        )
    if any(record.plan.signal == Signal.SIMULATED for record in records):
        said.append(tr("Simulated data: these figures prove nothing about accuracy."))
    for record in records:
        if record.damage:
            when = when_text(record.stored.created)
            said.append(tr("The session of {when} is damaged.", when=when) + f" {record.damage}")
    return said


def _promise(records: Sequence[Record], models: Models) -> Promise:
    """The mean over the attempts, each with the detector and threshold then in force."""
    each: list[Promise] = []
    has_attempts = any(record.dose.attempts for record in records)
    for record in records:
        detectors = record.detectors
        changes = [entry for entry in record.log.entries if entry.kind == Kind.THRESHOLD]
        times = [a.time for a in record.dose.attempts] if has_attempts else [record.duration_s]
        levels = Counter(
            (
                next(key for since, key in reversed(detectors) if since <= max(time, 0)),
                next((e.value for e in reversed(changes) if e.time <= time), None),
            )
            for time in times
        )
        for (key, level), count in levels.items():
            each += [promise_at(models[key], level or models[key].threshold)] * count
    success, false = np.mean([(p.success, p.false) for p in each], axis=0).tolist()
    return Promise(success, false, each[0].is_prompted, any(p.is_ceiling for p in each))


def _detector_rows(records: Sequence[Record]) -> list[tuple[str, str, str]]:
    """None while the calibration's own was in force throughout."""
    keys = [key for record in records for _, key in record.detectors]
    if {*keys} <= {record.stored.calibration.key for record in records}:
        return []
    n_changes = sum(before != after for before, after in pairwise(keys))
    return [(tr("Detector"), tr("refitted; changes meanwhile: {count}", count=n_changes), "")]


def _false_rows(dose: Dose, promise: Promise, is_known: bool) -> list[tuple[str, str, str]]:
    n_false, n_caught = dose.false_starts, dose.catch_triggers
    if promise.is_prompted:
        caught = _share(n_caught, dose.catch_trials) if dose.catch_trials else tr("not tested")
        marked = [(tr("Marked as false starts"), str(n_false), "")] * bool(n_false)
        return [(tr("Triggers at “keep still”"), caught, promise.false_text), *marked]
    false = tr("{count} in {minutes:.1f} min", count=n_false, minutes=dose.active_minutes)
    if n_caught:
        false += tr("; {count} at “keep still”, which moved nothing", count=n_caught)
    at_least = tr("at least {count}", count=n_false)
    return [(tr("False starts"), false if is_known else at_least, promise.false_text)]


def _misses(dose: Dose) -> str:
    kinds = Counter(each.outcome for each in dose.attempts if each.outcome != Outcome.HIT)
    parts = [f"{count} {outcome.words}" for outcome, count in kinds.most_common()]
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
