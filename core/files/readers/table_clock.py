"""The sampling rate and the breaks that a table's column of times shows."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Indices
from ...errors import PremotorError
from ...signals.gaps import judge_recorded
from ...text import tr
from ..limits import MAX_SFREQ
from ..options import RateNeeded
from ..time_units import SECONDS_PER
from .stored import pause_note

_LOWEST_SFREQ = 20.0
_SFREQ_IF_MILLISECONDS = (100.0, 5000.0)
_RATE_TOLERANCE = 0.01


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


def clock_of(times: Floats, unit: str, sfreq: float | None, is_rough: bool) -> Clock:
    """`is_rough` times are those of arrival: they show long breaks, and not the rate."""
    if np.isnan(times).any() and sfreq is None:
        row = int(np.isnan(times).argmax()) + 1
        raise _rate_needed(tr("Its sample number {row} has no time.", row=row))
    if len(times) < 2 or np.isnan(times).any() or unit not in ("", *SECONDS_PER):
        return steady_clock(len(times), sfreq)
    steps = np.diff(times)
    usual = steps[(steps >= 0) & (steps <= 4 * np.quantile(np.abs(steps), 0.95, method="lower"))]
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
    seconds = steps * SECONDS_PER[unit]
    step = float(usual.mean()) * SECONDS_PER[unit]
    jitter = 4 * float(np.quantile(np.abs(seconds - step), 0.9, method="lower"))
    tolerance = max(0.6 * step, jitter)
    if (seconds == 0).any():  # Rounded coarsely, or stamped in bursts.
        tolerance = max(tolerance, 4 * float(np.median(seconds[seconds > 0])))
    is_break = np.abs(seconds - step) > tolerance
    if is_rough or is_break.any():
        judged, n_stalls = judge_recorded(times * SECONDS_PER[unit], sfreq)
        # Only times of arrival ever catch up.
        if is_rough or n_stalls:
            is_break = np.isin(np.arange(1, len(times)), judged.gaps)
    measured = _measured_rate(seconds[~is_break])
    if sfreq and not is_rough and abs(measured / sfreq - 1) > _RATE_TOLERANCE:
        raise PremotorError(
            tr("Its times give {measured:g} Hz, not {given:g} Hz.", measured=measured, given=sfreq),
            tr("Leave out the rate or, if the times are wrong, remove their column."),
        )
    return _with_breaks(sfreq or measured, seconds, is_break, is_rough, notes)


def _unit_for(step: float, sfreq: float | None) -> str:
    if sfreq:
        return min(("s", "ms", "us"), key=lambda u: abs(np.log(step * SECONDS_PER[u] * sfreq)))
    if _LOWEST_SFREQ <= 1 / step <= MAX_SFREQ:
        return "s"
    if _SFREQ_IF_MILLISECONDS[0] <= 1000 / step <= _SFREQ_IF_MILLISECONDS[1]:
        return "ms"
    raise _rate_needed(tr("Its times rise by {step:g}, in no known unit.", step=step))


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
