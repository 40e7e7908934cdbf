"""Whether the detector is safe with today's signal at rest, and what it must allow for.

EEG does not tell whose it is. Only what the detector cannot be corrected for keeps the robot from
being armed; all else is a warning. The limits are guesses, tried on one person's later days.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from ..base.arrays import Floats
from ..base.text import tr
from ..decoders.base import DECISION_RATE
from ..decoders.model import Model, Prompting, Signature
from ..detection.trigger import evidence_spread
from ..dsp.quality import WINDOW_S, assess
from .signature import day_warnings, may_become_usual, signature_of
from .spans import Spans

REST_S = 25.0
_AFTER_ATTEMPT_S = 0.5
_LEAST_REST_S = 4.0
_MUCH_HELD = 0.25
_MANY_TRIGGERS = 3
# Of today's spread to the calibration's. So short a rest gives it only to within about a fifth.
_QUIET_RATIO, _TOLERATED_RATIO, _CORRECTABLE_RATIO = 0.35, 1.2, 3.0
# In standard deviations at rest. A third of the usual gain is about ten, and can be corrected.
_FAR_LEVEL, _CORRECTABLE_LEVEL, _LEAST_TOLERATED_LEVEL = 2.5, 20.0, 0.2


class Blocked(StrEnum):
    """What keeps the robot from being armed."""

    DEAD_ELECTRODE = "dead-electrode"
    NO_CLEAN_REST = "no-clean-rest"
    NOISE = "noise"
    REST_LEVEL = "rest-level"


@dataclass(frozen=True)
class Rest:
    """What was seen during the check."""

    samples: Floats
    """Of the model's inputs."""
    sfreq: float
    times: Floats
    values: Floats
    """The evidence, or a prompted model's scores; NaN where held."""
    prompts: Sequence[float] = ()
    """Another program may go on prompting, and an attempt is no rest."""
    n_movements: int = 0
    n_triggers: int = 0


@dataclass(frozen=True)
class RestCheck:
    """The verdict, and the corrections."""

    finding: str
    blocked: Blocked | None = None
    threshold_factor: float = 1.0
    """Never below 1: a quiet rest does not make the robot easier to start."""
    rest_level: float = 0.0
    """For a prompted model, how far today's rest lies above what its thresholds allow for."""
    doubts: tuple[str, ...] = ()
    """Of the patient, the cap or the leads. A person must confirm that all is right."""
    remarks: tuple[str, ...] = ()
    signature: Signature | None = field(default=None, repr=False)
    """Today's, if later days are to be compared with it."""

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.doubts, *self.remarks)

    @property
    def message(self) -> str:
        return " ".join(filter(None, (self.finding, *self.warnings)))


def check_rest(model: Model, rest: Rest, earlier: Sequence[Signature] = ()) -> RestCheck:
    """`earlier` are the signatures of this patient's earlier visits."""
    quality = assess(rest.samples[-round(WINDOW_S * rest.sfreq) :], rest.sfreq)
    if dead := [name for name, found in zip(model.inputs, quality, strict=True) if found.is_dead]:
        advice = tr("{names} gives no signal. Fix it, then check again.", names=", ".join(dead))
        return RestCheck(advice, Blocked.DEAD_ELECTRODE)
    is_clean, least = np.isfinite(rest.values), _LEAST_REST_S * DECISION_RATE
    if is_clean.sum() < least:
        advice = tr("The signal was all gaps or artefacts. Put that right, then check again.")
        return RestCheck(advice, Blocked.NO_CLEAN_REST)
    attempt_s = model.prompting.window_s + _AFTER_ATTEMPT_S if model.prompting else 0.0
    is_trying = Spans.around(np.array(rest.prompts), (0, attempt_s)).contain(rest.times)
    values, remarks = rest.values[is_clean & ~is_trying], _remarks(rest, model.prompted)
    ratio, level = 1.0, 0.0
    if len(values) < least:
        remarks.append(tr("Prompts left too little rest to measure its level."))
    else:
        ratio = evidence_spread(values) / model.idle_spread
        level = float(values.mean()) - model.prompting.rest_mean if model.prompting else 0.0
    today = signature_of([rest.samples], rest.sfreq)
    doubts = tuple(day_warnings(model, today, earlier))
    way_on = tr("Check the electrodes and check again; if it stays so, calibrate anew.")
    if ratio > _CORRECTABLE_RATIO:
        said = tr("At rest, today's signal varies {ratio:.1f} times as much as usual.", ratio=ratio)
        return RestCheck(f"{said} {way_on}", Blocked.NOISE, doubts=doubts)
    if abs(level) > _CORRECTABLE_LEVEL:
        said = tr("At rest, today's rhythms are too far from the usual ones to allow for.")
        return RestCheck(f"{said} {way_on}", Blocked.REST_LEVEL, doubts=doubts)
    if ratio < _QUIET_RATIO or abs(level) > _FAR_LEVEL:
        remarks.append(tr("The signal at rest is unusual, so fewer attempts may be detected."))
    factor, finding = max(1.0, ratio / _TOLERATED_RATIO), tr("The detector is ready for today.")
    if factor > 1:
        finding = tr(
            "Today's signal is noisier, so the threshold is {rise:.0%} higher.", rise=factor - 1
        )
    level = _corrected(model.prompting, level) if model.prompting else 0.0
    kept = today if may_become_usual(doubts) else None
    return RestCheck("" if doubts else finding, None, factor, level, doubts, tuple(remarks), kept)


def _remarks(rest: Rest, is_prompted: bool) -> list[str]:
    remarks = []
    if (held := float(np.isnan(rest.values).mean())) > _MUCH_HELD:
        remarks.append(tr("Gaps or artefacts took {share:.0%} of the rest.", share=held))
    if rest.n_movements:
        remarks.append(tr("The patient moved during the check: better repeat it."))
    elif rest.n_triggers >= _MANY_TRIGGERS and not is_prompted:
        said = tr("{count} triggers came at rest: consider less sensitivity.")
        remarks.append(said.format(count=rest.n_triggers))
    return remarks


def _corrected(prompting: Prompting, level: float) -> float:
    """A prompted score is a power, so another day's gain or cap shifts rest and attempt alike.

    A lower level makes the robot easier to start, and a rest with no sign to attend to is deeper
    than one with. So only what lies beyond the usual variation is taken for a lower level.
    """
    tolerated = max(prompting.rest_variation / 2, _LEAST_TOLERATED_LEVEL)
    return level if level > 0 else min(0.0, level + tolerated)
