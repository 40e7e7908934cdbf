"""Several methods through the same calibration: what each would have done at the robot."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from matplotlib.figure import Figure

from ..base.errors import PremotorError, about
from ..base.progress import Progress, portions, silent
from ..base.text import tr
from ..calibration import score_words, verdict
from ..calibration.fitting import (
    DEFAULT_FALSE_BUDGET,
    as_recordings,
    calibrate,
    decoder_for_prompts,
)
from ..calibration.scoring import N_PERMUTATIONS, SIGNIFICANCE
from ..decoders.model import Model
from ..decoders.registry import Method, make_decoder
from ..decoders.scores import PromptScores
from ..decoders.selection import ChannelChoice
from ..files.reader import RecordingSource, as_recording
from ..protocols.onsets import OnsetSpecs
from .calibration_measure import Figures, model_figures
from .figures.methods import paint_methods
from .view import FigureFormat, View

# With more, even the least p that the chance test can give would not be enough.
_MOST_METHODS = round(SIGNIFICANCE * (N_PERMUTATIONS + 1))


@dataclass(frozen=True, eq=False, repr=False)
class MethodComparison:
    models: Mapping[str, Model]

    @property
    def figures(self) -> dict[str, Figures]:
        """Each method's figures, by the keys of `calibrate --json`. A DataFrame takes them."""
        return {name: model_figures(model) for name, model in self.models.items()}

    @property
    def warnings(self) -> list[str]:
        """Those that not all the methods share begin with the method's name."""
        each = {name: verdict.figure_cautions(model) for name, model in self.models.items()}
        first, *_ = each.values()
        shared = [text for text in first if all(text in texts for texts in each.values())]
        own = [f"{name}: {t}" for name, texts in each.items() for t in texts if t not in shared]
        return shared + own

    def plot(self, *, size: tuple[float, float] = (10.0, 4.0)) -> Figure:
        """What is caught against false moves, and how soon. `size` is in inches."""
        paint = partial(paint_methods, self.models)
        is_simulated = self._first.provenance.simulated
        return View("", paint, (), (), is_simulated=is_simulated).plot(FigureFormat(size))

    def __repr__(self) -> str:
        table = [self._headings(), *(_row(name, model) for name, model in self.models.items())]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        terms = tr(
            "Cross-validated and causal, after every hold, with 95 % intervals. To beat chance, "
            "p must be {limit:.2g} or less.",
            limit=SIGNIFICANCE / len(self.models),
        )
        return "\n".join([*lines, "", terms, *self.warnings])

    @property
    def _first(self) -> Model:
        return next(iter(self.models.values()))

    def _headings(self) -> list[str]:
        prompted = self._first.prompted
        seconds = tr("Answer (s)") if prompted else tr("Latency (s)")
        brief = score_words.brief_headings(prompted)
        return [tr("Method"), *brief, seconds, tr("Chance"), tr("Held"), tr("Usable")]


def compare(
    recordings: "RecordingSource | Sequence[RecordingSource]",
    onsets: OnsetSpecs,
    methods: Mapping[str, Method],
    *,
    false_budget: float = DEFAULT_FALSE_BUDGET,
    channels: ChannelChoice | None = None,
    cued: bool = False,
    prompted: bool = False,
    rest: OnsetSpecs | None = None,
    window: float | None = None,
    eyes: "RecordingSource | None" = None,
    progress: Progress = silent,
) -> MethodComparison:
    """Calibrate with each method on the same trials and folds, and set the results side by side.

    `methods` maps a name of your choice to a built-in method's name, an `OwnClassifier` or a
    scikit-learn pipeline. The other arguments are those of `calibrate`. Since the best will be
    picked, each method must beat chance with p ≤ 0.01 divided by their number.
    """
    if not isinstance(methods, Mapping) or not 0 < len(methods) <= _MOST_METHODS:
        raise PremotorError(
            tr("From 1 to {most} methods are needed, each under a name.", most=_MOST_METHODS),
            tr("Give a dict, such as methods=dict(auto='auto', mine=pipeline)."),
        )
    for name, method in methods.items():  # A slip in the last must not cost the others' minutes.
        with about(str(name)):
            (decoder_for_prompts if prompted else make_decoder)(method)
    given, block = as_recordings(recordings), None if eyes is None else as_recording(eyes)
    models = {}
    for (name, method), part in portions(progress, list(methods.items())):
        with about(str(name)):
            model = calibrate(
                given,
                onsets,
                method=method,
                false_budget=false_budget,
                channels=channels,
                cued=cued,
                prompted=prompted,
                rest=rest,
                window=window,
                eyes=block,
                progress=part,
            )
        if model.usable and model.scores.chance.p_value > SIGNIFICANCE / len(methods):
            model = replace(model, usable=False, refusal="chance")
        models[str(name)] = model
    return MethodComparison(models)


def _row(name: str, model: Model) -> list[str]:
    scores = model.scores
    if isinstance(scores, PromptScores):
        caught = _figure(scores.answer_rate, scores.answer_rate_interval, ".0%")
        false = _figure(scores.rest_rate, scores.rest_rate_interval, ".0%")
        seconds, chance = _figure(scores.median_answer_s, None, ".1f"), scores.chance.answer_rate
    else:
        caught = _figure(scores.hit_rate, scores.hit_rate_interval, ".0%")
        false = _figure(scores.false_per_min, scores.false_per_min_interval, ".1f")
        seconds, chance = _figure(scores.median_latency_s, None, "+.2f"), scores.chance.hit_rate
    return [
        name,
        caught,
        false,
        seconds,
        f"{chance:.0%} ({score_words.p_text(scores.chance.p_value)})",
        f"{model.held_share or 0:.0%}",
        tr("yes") if model.usable else tr("no: {why}", why=model.refusal),
    ]


def _figure(value: float | None, interval: tuple[float, float] | None, style: str) -> str:
    if value is None:
        return "–"
    bounds = f" [{interval[0]:{style}}, {interval[1]:{style}}]".replace("%", "") if interval else ""
    return f"{value:{style}}{bounds}"
