"""What a cohort can measure of each person. A measure's repr states its settings."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ...base.errors import PremotorError
from ...base.progress import silent
from ...calibration.fitting import DEFAULT_FALSE_BUDGET, DEFAULT_METHOD, calibrate
from ...calibration.replay import replay
from ...decoders.model import Model
from ...decoders.registry import Method, make_decoder
from ...decoders.selection import ChannelChoice
from ...protocols.onsets import OnsetSpecs, specs_for
from ...signals.recording import Recording
from ..erd.analysis import reviewed_power
from ..erd.maps import MeanPower, mean_power
from ..erd.settings import ErdSettings
from ..evaluation.analysis import EvaluationRequest, evaluations
from ..evaluation.method_comparison import model_figures, score_figures
from ..evaluation.metrics import Figures
from ..loaded_study import LoadedStudy
from ..recordings import Span
from ..trial_review import decoding_check


@dataclass(frozen=True)
class Measurement:
    """What a measure finds in one person, or in one of their visits."""

    measures: Figures
    warnings: tuple[str, ...] = ()
    means: dict[str, MeanPower] = field(default_factory=dict)
    """By condition, for the group's maps."""


@dataclass(frozen=True)
class ErdMeasure:
    """Per cent by condition, channel and band within `time`, and the laterality index."""

    settings: ErdSettings
    time: Span
    by: str | None

    def of(self, loaded: LoadedStudy) -> Measurement:
        power, rows, reviewed = reviewed_power(loaded, self.settings, self.by, silent)
        means = {name: mean_power(power, some) for name, some in rows.items()}
        measures: Figures = {}
        for name, each in means.items():
            prefix = f"{name} " if self.by else ""
            for band, hz in each.bands.items():
                percent = each.average(hz, self.time)
                measures |= {f"{prefix}{channel} {band}": v for channel, v in percent.items()}
                measures[f"{prefix}laterality {band}"] = each.laterality(hz, self.time)
        return Measurement(measures, tuple(reviewed.notes), means)


@dataclass(frozen=True)
class EvaluationMeasure:
    """Every metric of each method's evaluation, with its chance level."""

    request: EvaluationRequest

    def __post_init__(self) -> None:
        for method in self.request.methods:  # A wrong name is refused once, and not for everyone.
            make_decoder(method, self.request.select)

    def of(self, loaded: LoadedStudy) -> Measurement:
        reviewed = loaded.review(decoding_check(loaded.study.cued), silent)
        results = evaluations(replace(self.request, study=loaded.study), reviewed.runs, silent)
        measures: Figures = {}
        notes = list(reviewed.notes)
        for method, by_kind in results.items():
            for kind, result in by_kind.items():
                prefix = f"{method} " * (len(results) > 1) + "offline " * (kind == "offline")
                notes += result.notes
                for key, metric in result.metrics.items():
                    measures[prefix + key] = metric.value
                    if metric.chance is not None:
                        measures[f"{prefix}{key} by chance"] = metric.chance
        return Measurement(measures, tuple(notes))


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

    def of(self, loaded: LoadedStudy) -> Measurement:
        """With the onsets and rests of the study."""
        study = loaded.study
        own = replace(self, onsets=study.onsets, rest=study.rest, cued=study.cued)
        return Measurement(own([run.recording for run in loaded.runs]))

    def __call__(self, recordings: Sequence[Recording]) -> Figures:
        onsets, rests = (specs_for(spec, len(recordings)) for spec in (self.onsets, self.rest))

        def model_of_first(n: int) -> Model:
            own = replace(self, onsets=onsets[:n], rest=None if self.rest is None else rests[:n])
            return calibrate(recordings[:n], **vars(own))

        figures = model_figures(model_of_first(len(recordings)))
        if len(recordings) == 1:
            return figures
        with suppress(PremotorError):  # The earlier runs alone may hold too few trials.
            earlier = model_of_first(len(recordings) - 1)
            last = replay(earlier, recordings[-1], onsets[-1], cued=self.cued, rest=rests[-1])
            assert last.scores
            figures |= score_figures(earlier.scores, "earlier_runs_")
            figures |= score_figures(last.scores, "last_run_")
            figures["last_run_held_share"] = last.held_share
        return figures


Measure = ErdMeasure | EvaluationMeasure | CalibrationMeasure
