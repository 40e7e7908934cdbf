"""A person's detection figures, as a cohort measures them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from ..base.errors import PremotorError
from ..calibration.fitting import DEFAULT_FALSE_BUDGET, DEFAULT_METHOD, calibrate
from ..calibration.replay import replay
from ..decoders.model import Model
from ..decoders.registry import Method
from ..decoders.scores import PromptScores, Scores
from ..decoders.selection import ChannelChoice
from ..protocols.onsets import OnsetSpec, OnsetSpecs, specs_for
from ..signals.recording import Recording

Figures = dict[str, float | None]
_SELF_PACED_KEYS = "hit_rate", "early_rate", "false_per_min", "median_latency_s"
_PROMPTED_KEYS = "answer_rate", "rest_rate", "median_answer_s"


@dataclass(frozen=True)
class CalibrationMeasure:
    """The settings are those of `calibrate`, and the keys those of `calibrate --json`.

    Keys with no prefix are of the operating point in use. The prefix of the others is the other
    operating point (`earliest_`), a control site (`eyes_`), or `chance_`. With several recordings,
    `earlier_runs_` is what a model of all but the last promises, and `last_run_` what it then does.
    """

    onsets: OnsetSpecs
    rest: OnsetSpecs | None = None
    prompted: bool = False
    cued: bool = False
    window: float | None = None
    method: Method = DEFAULT_METHOD
    select: str | None = None
    false_budget: float = DEFAULT_FALSE_BUDGET
    channels: ChannelChoice | None = None

    def __call__(self, recordings: Sequence[Recording]) -> Figures:
        onsets, rests = (specs_for(spec, len(recordings)) for spec in (self.onsets, self.rest))
        figures = model_figures(self._calibrate(recordings, onsets, rests))
        if len(recordings) == 1:
            return figures
        with suppress(PremotorError):  # The earlier runs alone may hold too few trials.
            earlier = self._calibrate(recordings[:-1], onsets[:-1], rests[:-1])
            last = replay(earlier, recordings[-1], onsets[-1], cued=self.cued, rest=rests[-1])
            assert last.scores
            figures |= _rates(earlier.scores, "earlier_runs_") | _rates(last.scores, "last_run_")
            figures["last_run_held_share"] = last.held_share
        return figures

    def _calibrate(
        self, recordings: Sequence[Recording], onsets: list[OnsetSpec], rests: list[OnsetSpec]
    ) -> Model:
        return calibrate(
            recordings,
            onsets,
            rest=None if self.rest is None else rests,
            prompted=self.prompted,
            cued=self.cued,
            window=self.window,
            method=self.method,
            select=self.select,
            false_budget=self.false_budget,
            channels=self.channels,
        )


def model_figures(model: Model) -> Figures:
    scores = model.scores
    figures: Figures = {"usable": float(model.usable), **_rates(scores)}
    if isinstance(scores, PromptScores):
        figures |= {"n_prompts": scores.n_prompts, "chance_answer_rate": scores.chance.answer_rate}
    else:
        figures |= {"n_movements": scores.n_movements, "chance_hit_rate": scores.chance.hit_rate}
    figures |= {"held_share": model.held_share, "n_rejected": model.provenance.n_rejected}
    for name, point in model.named_points.items():
        if name != model.point_name:
            figures |= _rates(point.scores, f"{name}_")
    for control in model.controls:
        figures |= _rates(control.scores, f"{control.site}_")
    return figures


def _rates(scores: Scores | PromptScores, prefix: str = "") -> Figures:
    keys = _PROMPTED_KEYS if isinstance(scores, PromptScores) else _SELF_PACED_KEYS
    return {prefix + key: getattr(scores, key) for key in keys}
