"""How old a sample may be and still move the robot, and what that asks of an amplifier."""

from dataclasses import dataclass

from ..base.text import tr
from ..sources.base import Timing

SELF_PACED_AGE_S = 0.3
"""A hit comes at most 0.5 s after the onset, and the detector itself needs some of that."""
PROMPTED_AGE_S = 1.0
"""The patient keeps trying for seconds, so a later move still meets the attempt."""
_GAP_AFTER_GAP = 5
_NOTICEABLE_AGE_S = 0.1
_RATE_WITHIN, _ARRIVAL_NOISE_S = 0.01, 0.05


def max_age_s(is_prompted: bool) -> float:
    return PROMPTED_AGE_S if is_prompted else SELF_PACED_AGE_S


@dataclass(frozen=True)
class TimingAdvice:
    figures: str
    remedy: str
    """Empty if all is well."""
    is_serious: bool
    """Whether triggers will be lost, in at least one mode."""


def advise(timing: Timing, stated_sfreq: float) -> TimingAdvice:
    figures = tr(
        "Chunks of {chunk:.0f} ms  ·  Delay {delay:.0f} ms  ·  Measured rate {rate:.1f} Hz",
        chunk=1000 * timing.chunk_s,
        delay=1000 * timing.delay_s,
        rate=timing.sfreq,
    )
    if timing.n_gaps:
        figures += "  ·  " + tr("Gaps in the last minute: {count}", count=timing.n_gaps)
    if timing.n_bridged:
        figures += "  ·  " + tr("Samples bridged in the last minute: {n}", n=timing.n_bridged)
    problems, age_s = _problems(timing, stated_sfreq), timing.chunk_s + timing.delay_s
    remarks = []
    if _NOTICEABLE_AGE_S < age_s <= SELF_PACED_AGE_S:
        remarks.append(
            tr(
                "The robot will start up to {ms:.0f} ms late. A smaller chunk in the amplifier's "
                "program shortens that.",
                ms=1000 * age_s,
            )
        )
    if timing.has_own_clock:
        remarks.append(own_clock_warning())
    return TimingAdvice(figures, " ".join(problems or remarks), bool(problems))


def own_clock_warning() -> str:
    return tr(
        "The stream's timestamps come from a clock of its own, so a steady delay in the "
        "amplifier's program cannot be seen."
    )


def steady_delay_fault(delay_s: float) -> str:
    return tr(
        "By its timestamps, all of the signal is {seconds:.1f} s old when it arrives. "
        "Restart the amplifier's program, and check its clock and buffer settings.",
        seconds=delay_s,
    )


def _problems(timing: Timing, stated_sfreq: float) -> list[str]:
    problems, age_s = [], timing.chunk_s + timing.delay_s
    doubt = _ARRIVAL_NOISE_S / timing.measured_s
    # A loss lowers the count too. Only gap after gap can be the work of a wrong rate.
    is_counted = not 0 < timing.n_gaps < _GAP_AFTER_GAP
    if is_counted and abs(timing.sfreq / stated_sfreq - 1) > _RATE_WITHIN + doubt:
        problems.append(
            tr(
                "The stream says {stated:g} Hz, but sends {rate:.0f} samples a second. "
                "Set the true rate in the amplifier's program.",
                stated=stated_sfreq,
                rate=timing.sfreq,
            )
        )
    if age_s > SELF_PACED_AGE_S:
        problems.append(
            tr(
                "Samples are up to {seconds:.1f} s old on arrival: too late for any therapy.",
                seconds=age_s,
            )
            if age_s > PROMPTED_AGE_S
            else tr(
                "Samples are up to {seconds:.1f} s old on arrival. Prompted attempts will work, "
                "but self-paced starts will often be held back.",
                seconds=age_s,
            )
        )
        problems.append(
            tr(
                "Choose a smaller chunk or block in the amplifier's program. With a USB dongle, "
                "set its latency timer to 1 ms."
            )
            if timing.chunk_s >= timing.delay_s
            else tr("Restart the amplifier's program, and use a cable rather than Wi-Fi.")
        )
    if timing.n_gaps:
        problems.append(
            tr(
                "Samples have been lost, which would stop the robot. Bring the receiver closer, "
                "charge the amplifier, and close other programs."
            )
        )
    return problems
