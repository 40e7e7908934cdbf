"""Several methods through the same calibration: what each would have done at the robot."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ...base.errors import PremotorError, about
from ...base.progress import Progress, portions, silent
from ...base.text import tr
from ...calibration import score_words, verdict
from ...calibration.fitting import (
    DEFAULT_FALSE_BUDGET,
    as_recordings,
    calibrate,
    decoder_for_prompts,
)
from ...calibration.scoring import N_PERMUTATIONS, SIGNIFICANCE
from ...decoders.model import Model
from ...decoders.registry import Method, make_decoder
from ...decoders.scores import PromptScores, Scores
from ...decoders.selection import ChannelChoice
from ...files.reader import RecordingSource, as_recording
from ...protocols.onsets import CUE_LAG_S, OnsetSpecs
from ..recordings import time_axis
from ..view import Style, View
from .metrics import Figures

# With more, even the least p that the chance test can give would not be enough.
_MOST_METHODS = round(SIGNIFICANCE * (N_PERMUTATIONS + 1))
_SELF_PACED_KEYS = "hit_rate", "early_rate", "false_per_min", "median_latency_s"
_PROMPTED_KEYS = "answer_rate", "rest_rate", "median_answer_s"
_FURTHER_COLOURS = ("#c2185b", "#444444", "#8a8a00")


@dataclass(frozen=True, eq=False, repr=False)
class MethodComparison:
    """The result of `compare`. It prints as a table."""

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
        paint = partial(_paint_methods, self.models)
        is_simulated = self._first.provenance.simulated
        return View("", paint, (), (), is_simulated=is_simulated).plot(size)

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


def model_figures(model: Model) -> Figures:
    """A calibration's figures, by the keys that `CalibrationMeasure` describes."""
    scores = model.scores
    figures: Figures = {"usable": float(model.usable), **score_figures(scores)}
    if isinstance(scores, PromptScores):
        figures |= {"n_prompts": scores.n_prompts, "chance_answer_rate": scores.chance.answer_rate}
    else:
        figures |= {"n_movements": scores.n_movements, "chance_hit_rate": scores.chance.hit_rate}
    figures |= {"held_share": model.held_share, "n_rejected": model.provenance.n_rejected}
    for name, point in model.named_points.items():
        if name != model.point_name:
            figures |= score_figures(point.scores, f"{name}_")
    for control in model.controls:
        figures |= score_figures(control.scores, f"{control.site}_")
    return figures


def score_figures(scores: Scores | PromptScores, prefix: str = "") -> Figures:
    keys = _PROMPTED_KEYS if isinstance(scores, PromptScores) else _SELF_PACED_KEYS
    return {prefix + key: getattr(scores, key) for key in keys}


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
    by_chance = f"{chance:.0%} ({score_words.p_text(scores.chance.p_value)})"
    usable = tr("yes") if model.usable else tr("no: {why}", why=model.refusal)
    return [name, caught, false, seconds, by_chance, f"{model.held_share or 0:.0%}", usable]


def _figure(value: float | None, interval: tuple[float, float] | None, style: str) -> str:
    if value is None:
        return "–"
    bounds = f" [{interval[0]:{style}}, {interval[1]:{style}}]".replace("%", "") if interval else ""
    return f"{value:{style}}{bounds}"


def _paint_methods(models: Mapping[str, Model], figure: Figure, style: Style) -> None:
    trade_off, course = figure.subplots(1, 2, sharey=True, gridspec_kw={"wspace": 0.06})
    style = replace(style, series=style.series + _FURTHER_COLOURS)
    first = next(iter(models.values()))
    lag_s = CUE_LAG_S if first.provenance.cue_locked else 0.0
    times, handles, labels = np.array(first.point.curve.times) + lag_s, [], []
    for n, (name, model) in enumerate(models.items()):
        _paint_points(trade_off, model, style, n)
        handles += course.plot(times, model.point.curve.detected, **style.line(n))
        labels.append(name if model.usable else tr("{name} (not usable)", name=name))
    upper = np.max([model.point.curve.chance_upper for model in models.values()], axis=0)
    band = course.fill_between(times, 0, upper, color=style.muted, alpha=0.15, linewidth=0)
    if first.prompted:
        trade_off.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        trade_off.set(xlabel=tr("Rests with a move"), ylabel=tr("Prompts answered"))
        course.set(xlabel=tr("Time from the prompt (s)"), title=tr("Answered by each time"))
    else:
        trade_off.set(xlabel=tr("False moves a minute"), ylabel=tr("Movements caught"))
        since = time_axis(first.provenance.cue_locked)
        course.set(xlabel=since, title=tr("Started by each time, late ones too"))
    trade_off.set(
        ylim=(-0.02, 1.02), title=tr("At each budget, with 95 % intervals at the one in use")
    )
    trade_off.yaxis.set_major_formatter(PercentFormatter(1))
    trade_off.set_xlim(left=-0.02 * trade_off.get_xlim()[1])
    course.set_xlim(times[0], times[-1])
    for axes in (trade_off, course):
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(
        [*handles, band],
        [*labels, tr("Rests, upper bound") if first.prompted else tr("Chance, upper bound")],
        loc="outside right upper",
        frameon=False,
    )


def _paint_points(axes: Axes, model: Model, style: Style, number: int) -> None:
    line = style.line(number)
    false, caught = zip(*(_place(point.scores)[:, 0] for point in model.points), strict=True)
    axes.plot(false, caught, marker=".", markersize=4, linewidth=1, **line)
    (x, *across), (y, *upward) = _place(model.scores)
    axes.plot(across, [y, y], [x, x], upward, color=line["color"], linewidth=0.8, alpha=0.5)
    axes.plot(x, y, "o", color=line["color"])


def _place(scores: Scores | PromptScores) -> np.ndarray:
    """The false moves and what is caught, each followed by its interval."""
    if isinstance(scores, Scores):
        false = scores.false_per_min, *scores.false_per_min_interval
        return np.array([false, (scores.hit_rate, *scores.hit_rate_interval)])
    false = scores.rest_rate or 0.0, *(scores.rest_rate_interval or (0.0, 1.0))
    return np.array([false, (scores.answer_rate, *scores.answer_rate_interval)])
