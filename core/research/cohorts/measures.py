"""What a cohort can measure of each person. A measure's repr states its settings."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ...base.errors import PremotorError
from ...base.progress import silent
from ...calibration.fitting import DEFAULT_FALSE_BUDGET, DEFAULT_METHOD, calibrate
from ...calibration.replay import replay
from ...decoders.model import Model
from ...decoders.registry import Method, make_decoder
from ...decoders.selection import ChannelChoice
from ...protocols.onsets import OnsetSpec, OnsetSpecs, specs_for
from ...signals.recording import Recording
from ..erd.maps import MeanPower, bands_within, laterality_of, mean_power, time_average
from ..erd.settings import ErdSettings
from ..evaluation.analysis import EvaluationRequest, evaluations
from ..evaluation.method_comparison import Figures, model_figures, score_figures
from ..loaded_study import Material
from ..recordings import Span, Study
from ..trial_review import evaluation_screen


@dataclass(frozen=True)
class Measured:
    measures: dict[str, float | None]
    warnings: tuple[str, ...] = ()
    means: dict[str, MeanPower] = field(default_factory=dict)
    """By condition, for the group's maps."""


Measure = Callable[[Study, Material], Measured]


@dataclass(frozen=True)
class ErdMeasure:
    """Per cent by condition, channel and band within `time`, and the laterality index."""

    settings: ErdSettings
    time: Span
    by: str | None

    def __call__(self, study: Study, material: Material) -> Measured:
        reviewed = material.reviewed_for_erd(self.settings, study.cleaning, silent)
        power = material.power(self.settings, study.cleaning.correct_eyes, silent)
        rows = material.rows_by_condition(power, reviewed, self.by)
        means = {name: mean_power(power, some) for name, some in rows.items()}
        measures: dict[str, float | None] = {}
        for name, each in means.items():
            prefix = f"{name} " if self.by else ""
            for band, hz in bands_within(each.freqs).items():
                percent = time_average(each.channels, each.times, each.course(hz), self.time)
                measures |= {f"{prefix}{channel} {band}": v for channel, v in percent.items()}
                measures[f"{prefix}laterality {band}"] = laterality_of(percent)
        return Measured(measures, tuple(reviewed.notes), means)


@dataclass(frozen=True)
class EvaluationMeasure:
    request: EvaluationRequest

    def __post_init__(self) -> None:
        for method in self.request.methods:  # A wrong name is refused once, and not for everyone.
            make_decoder(method, self.request.select)

    def __call__(self, study: Study, material: Material) -> Measured:
        reviewed = material.reviewed(evaluation_screen(study.cued), study.cleaning, silent)
        results = evaluations(replace(self.request, study=study), reviewed.runs, silent)
        measures: dict[str, float | None] = {}
        notes = list(reviewed.notes)
        for method, by_kind in results.items():
            for kind, result in by_kind.items():
                prefix = f"{method} " * (len(results) > 1) + "offline " * (kind == "offline")
                notes += result.notes
                for key, metric in result.metrics.items():
                    measures[prefix + key] = metric.value
                    if metric.chance is not None:
                        measures[f"{prefix}{key} by chance"] = metric.chance
        return Measured(measures, tuple(notes))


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
            figures |= score_figures(earlier.scores, "earlier_runs_") | score_figures(
                last.scores, "last_run_"
            )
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


@dataclass(frozen=True)
class DetectionMeasure:
    """A calibration's figures, with the onsets and rests of the study."""

    calibration: CalibrationMeasure

    def __call__(self, study: Study, material: Material) -> Measured:
        own = replace(self.calibration, onsets=study.onsets, rest=study.rest, cued=study.cued)
        return Measured(own([run.recording for run in material.runs]))
