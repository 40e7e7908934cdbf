"""The sampling rate and the breaks that a table's column of times shows."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...base.arrays import Floats, Indices
from ...base.errors import PremotorError
from ...base.text import tr
from ...signals.counters import SampleCounter
from ...signals.gaps import JITTER_S, MAX_LATE_S, judge_recorded, overruled_notes
from ..limits import MAX_SFREQ
from ..options import RateNeeded
from ..tables import SECONDS_PER
from .stored import pause_note

_LOWEST_SFREQ = 20.0
_SFREQ_IF_MILLISECONDS = (100.0, 5000.0)
_RATE_TOLERANCE = 0.01
_ARRIVAL_DOUBT = 0.002
_FEWEST_BURSTS = 3


@dataclass(frozen=True)
class Clock:
    sfreq: float
    places: Indices
    """Each row's sample. Where rows were lost, samples are skipped, so that times stay true."""
    joins: Indices
    """The rows after a break too long to fill, or a step back."""
    notes: list[str]


def steady_clock(n_rows: int, sfreq: float | None) -> Clock:
    if sfreq is None:
        raise _rate_needed(tr("It has no column of times to tell its sampling rate."))
    return Clock(sfreq, np.arange(n_rows), np.zeros(0, int), [])


def clock_of(
    times: Floats, unit: str, sfreq: float | None, counts: Floats | None, is_rough: bool
) -> Clock:
    """`is_rough` times are those of arrival: they show long breaks, and the rate only roughly.

    `counts` is the column that may be a sample counter.
    """
    if np.isnan(times).any() and sfreq is None:
        row = int(np.isnan(times).argmax()) + 1
        raise _rate_needed(tr("Its sample number {row} has no time.", row=row))
    if len(times) < 2 or np.isnan(times).any() or unit not in ("", *SECONDS_PER):
        return steady_clock(len(times), sfreq)
    steps = np.diff(times)
    usual = _usual(steps)
    if not usual.any():
        return steady_clock(len(times), sfreq)
    if not unit and (steps == 1).all():
        if sfreq is None:
            raise _rate_needed(tr("Its times rise by 1, which may be milliseconds or samples."))
        return steady_clock(len(times), sfreq)
    notes = []
    if not unit:
        unit = _unit_for(float(usual.mean()), sfreq)
        if unit == "ms" and sfreq is None:
            notes.append(tr("The times have no unit, and only milliseconds make sense."))
    times, seconds = times * SECONDS_PER[unit], steps * SECONDS_PER[unit]
    step = float(usual.mean()) * SECONDS_PER[unit]
    jitter = 4 * float(np.quantile(np.abs(seconds - step), 0.9, method="lower"))
    tolerance = max(0.6 * step, jitter)
    is_break = np.abs(seconds - step) > tolerance
    # Only times of arrival ever catch up: short steps make up for the long ones.
    made_up = float(np.sum(step - seconds[(seconds >= 0) & (seconds < 0.6 * step)]))
    delayed = float(np.sum(seconds[(seconds > 1.6 * step) & (seconds <= MAX_LATE_S)] - step))
    is_arrival = is_rough or made_up > max(2 * step, delayed / 4)
    has_counter = _is_counter(counts)
    if not (is_arrival or has_counter):
        measured = _measured_rate(seconds[~is_break])
    else:
        pauses = np.flatnonzero((seconds > MAX_LATE_S) | (seconds < -JITTER_S)) + 1
        rate = sfreq or (_rate_of_arrival(times, pauses.tolist()) if is_arrival else 1 / step)
        judged, stamped = judge_recorded(times, rate, counts), is_break
        is_break = np.isin(np.arange(1, len(times)), judged.gaps)
        notes += overruled_notes(judged)
        if is_arrival:
            measured = _rate_of_arrival(times, [*judged.gaps, *judged.overruled])
            even = np.diff(judged.stamps)  # A burst would lengthen the break before it.
            seconds = np.where(np.abs(seconds - even) < JITTER_S / 3, seconds, even)
        else:
            measured = _measured_rate(seconds[~stamped])
        if is_arrival and not sfreq and measured != round(measured):
            note = tr(
                "Its times are uneven, and give about {rate:g} Hz. If that is wrong, give the "
                "rate (--sfreq).",
                rate=measured,
            )
            notes.append(note)
    if sfreq and not is_rough and abs(measured / sfreq - 1) > _RATE_TOLERANCE:
        raise PremotorError(
            tr("Its times give {measured:g} Hz, not {given:g} Hz.", measured=measured, given=sfreq),
            tr("Leave out the rate or, if the times are wrong, remove their column."),
        )
    return _with_breaks(sfreq or measured, seconds, is_break, is_rough, notes)


def usual_step(times: Floats) -> float:
    steps = _usual(np.diff(times))
    return float(steps.mean()) if len(steps) else 0.0


def _usual(steps: Floats) -> Floats:
    """The steps without the breaks. In bursts, nearly all the time lies in a few long steps."""
    steps = steps[steps >= 0]
    if not steps.any():
        return steps
    is_short = steps <= 4 * np.quantile(steps, 0.95, method="lower")
    long = steps[~is_short]
    if len(long) >= _FEWEST_BURSTS and steps[is_short].sum() < 0.2 * len(long) * np.median(long):
        return steps[steps <= 4 * np.median(long)]
    return steps[is_short]


def _is_counter(counts: Floats | None) -> bool:
    counter = SampleCounter()
    counter.push(np.zeros(0) if counts is None else counts)
    return counter.is_trusted


def _unit_for(step: float, sfreq: float | None) -> str:
    if sfreq:
        return min(("s", "ms", "us"), key=lambda u: abs(np.log(step * SECONDS_PER[u] * sfreq)))
    if _LOWEST_SFREQ <= 1 / step <= MAX_SFREQ:
        return "s"
    if _SFREQ_IF_MILLISECONDS[0] <= 1000 / step <= _SFREQ_IF_MILLISECONDS[1]:
        return "ms"
    raise _rate_needed(tr("Its times rise by {step:g}, in no known unit.", step=step))


def _rate_of_arrival(times: Floats, breaks: list[int]) -> float:
    """From the promptest sample near each end of the longest stretch, since stalls sway a mean."""
    bounds = pairwise([0, *sorted(breaks), len(times)])
    part = times[slice(*max(bounds, key=lambda pair: pair[1] - pair[0]))]
    third = len(part) // 3
    if not third or part[-1] <= part[0]:
        return _measured_rate(np.diff(times))
    step = float(np.polyfit(np.arange(len(part)), part - part[0], 1)[0])
    lags = part - step * np.arange(len(part))
    first, last = int(lags[:third].argmin()), len(part) - third + int(lags[-third:].argmin())
    rate = (last - first) / max(float(part[last] - part[first]), 1 / MAX_SFREQ)
    is_whole = abs(rate - round(rate)) <= min(rate * _ARRIVAL_DOUBT, 0.3) and rate >= 1
    return float(round(rate)) if is_whole else round(rate, 3)


def _measured_rate(steps: Floats) -> float:
    """A whole number, if rounding of the times can explain the difference."""
    if steps.sum() <= 0:
        raise _rate_needed(tr("Its times do not rise steadily."))
    rate = len(steps) / float(steps.sum())
    doubt = 0.005 + rate * float(np.ptp(steps) / steps.sum())
    return float(round(rate)) if rate >= 1 and abs(rate - round(rate)) <= doubt else round(rate, 3)


def _with_breaks(
    sfreq: float, seconds: Floats, is_break: np.ndarray, is_rough: bool, notes: list[str]
) -> Clock:
    lost = np.where(is_break, np.rint(seconds * sfreq) - 1, 0)
    if is_rough or lost[lost > 0].sum() > len(seconds):
        lost[:] = 0
    joins = np.flatnonzero(is_break & (lost <= 0)) + 1
    skipped = np.maximum(lost, 0).astype(int)
    if skipped.any():
        notes.append(
            tr("Its times skip {count:,} samples, which are left as gaps.", count=skipped.sum())
        )
    if len(joins):
        notes.append(pause_note(len(joins)))
    return Clock(sfreq, np.concatenate([[0], np.cumsum(1 + skipped)]), joins, notes)


def _rate_needed(cause: str) -> RateNeeded:
    return RateNeeded(cause, tr("Give the sampling rate (--sfreq)."))
