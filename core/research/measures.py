"""What a cohort can measure of each person. A measure's repr states its settings."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from ..base.progress import silent
from ..decoders.registry import make_decoder
from .calibration_measure import CalibrationMeasure
from .erd_maps import MeanPower, bands_within, laterality_of, mean_power, time_average
from .erd_settings import ErdSettings
from .evaluating import EvaluationRequest, evaluations
from .material import Material
from .screens import evaluation_screen
from .study import Span, Study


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
class DetectionMeasure:
    """A calibration's figures, with the onsets and rests of the study."""

    calibration: CalibrationMeasure

    def __call__(self, study: Study, material: Material) -> Measured:
        own = replace(self.calibration, onsets=study.onsets, rest=study.rest, cued=study.cued)
        return Measured(own([run.recording for run in material.runs]))
