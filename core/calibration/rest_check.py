"""Whether today's signal at rest fits a calibration, and the correction if it nearly does."""

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats
from ..base.text import tr
from ..decoders.base import DECISION_RATE
from ..decoders.model import Model, Prompting
from ..detection.trigger import evidence_spread
from ..dsp.quality import Quality

REST_S = 25.0
# So short a rest gives the spread only to within about a fifth.
_TOLERATED_RATIO = 1.2
_MANY_TRIGGERS = 3
_ADAPTABLE_RATIOS = (0.35, 2.2)
_ADAPTABLE_LEVEL = 2.5
_LEAST_TOLERATED_LEVEL = 0.2


@dataclass(frozen=True)
class RestCheck:
    fits: bool
    threshold_factor: float
    """Never below 1: a quiet rest does not make the robot easier to start."""
    message: str
    is_doubtful: bool = False
    rest_level: float = 0.0
    """For a prompted model, the score that is to count as rest today."""
    is_swapped: bool = False
    """Two leads seem to be in each other's place, which hands must mend and no refit."""


def check_rest(
    model: Model,
    evidence: Floats,
    quality: dict[str, Quality],
    n_movements: int = 0,
    n_triggers: int = 0,
) -> RestCheck:
    """`evidence` is from the rest, and is the scores if the model is prompted.

    `quality` is that of the model's inputs.
    """
    dead = [name for name, found in quality.items() if found.is_dead]
    if dead:
        advice = tr("{names} gives no signal. Fix it, then check again.", names=", ".join(dead))
        return RestCheck(False, 1.0, advice)
    # Another program's prompts may take up much of a prompted model's check.
    expected = max(len(evidence), (1 / 3 if model.prompting else 1) * REST_S * DECISION_RATE)
    if np.isfinite(evidence).sum() < 0.75 * expected:
        advice = tr("The signal had gaps or artefacts. Put that right, then repeat the rest check.")
        return RestCheck(False, 1.0, advice)
    ratio = evidence_spread(evidence) / model.idle_spread
    if not _ADAPTABLE_RATIOS[0] <= ratio <= _ADAPTABLE_RATIOS[1]:
        advice = tr(
            "At rest, today's signal varies {ratio:.1f} times as much as in the calibration. "
            "Check the electrodes and check again; if it stays so, top up or calibrate anew.",
            ratio=ratio,
        )
        return RestCheck(False, 1.0, advice)
    if model.prompting:
        return _check_level(model.prompting, float(np.nanmean(evidence)), n_movements)
    factor = max(1.0, ratio / _TOLERATED_RATIO)
    finding = tr("Today's signal fits the calibration.")
    if factor > 1:
        finding = tr(
            "Today's signal is noisier, so the threshold is {rise:.0%} higher.", rise=factor - 1
        )
    doubt = ""
    if n_movements:
        doubt = _moved()
    elif n_triggers >= _MANY_TRIGGERS:
        doubt = tr(
            "But {count} triggers came at rest: consider less sensitivity.", count=n_triggers
        )
    return RestCheck(True, factor, f"{finding} {doubt}".strip(), bool(doubt))


def with_likeness(rest: RestCheck, warnings: list[str]) -> RestCheck:
    """Add the day's warnings, which never refuse."""
    if warnings:
        return replace(rest, message=" ".join([rest.message, *warnings]), is_doubtful=True)
    return rest


def _check_level(prompting: Prompting, level: float, n_movements: int) -> RestCheck:
    """A prompted score is a power, so another day's gain or cap shifts rest and attempt alike.

    One rest differs from the next anyway, and only what lies beyond that is corrected.
    """
    if abs(level) > _ADAPTABLE_LEVEL:
        advice = tr(
            "At rest, today's rhythms are far from those of the calibration. "
            "Check the electrodes and check again; if it stays so, top up or calibrate anew."
        )
        return RestCheck(False, 1.0, advice)
    tolerated = max(prompting.rest_variation / 2, _LEAST_TOLERATED_LEVEL)
    beyond = level - float(np.clip(level, -tolerated, tolerated))
    finding = tr("Today's signal fits the calibration.")
    if beyond:
        finding = tr("Today's rhythms at rest differ a little, and the detector allows for it.")
    doubt = _moved() if n_movements else ""
    return RestCheck(True, 1.0, f"{finding} {doubt}".strip(), bool(doubt), beyond)


def _moved() -> str:
    return tr("But the patient moved during the check: better repeat it.")
