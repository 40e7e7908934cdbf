"""The views of slow potentials: grand averages, single trials, and CVA discriminant power."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ...base.errors import PremotorError, about
from ...base.progress import Progress, portions
from ...base.text import tr
from ...calibration.averages import Averaging, GrandAverage, grand_average
from ...calibration.dataset import Run
from ...calibration.eyes import screen_eyes
from ...calibration.preparation import survey_power
from ...decoders.band_filter import MIN_AVERAGED
from ...decoders.methods.slow_potentials import ScpLda
from ...decoders.selection import ChannelChoice, candidate_channels, channel_power
from ...protocols.onsets import CUE_LAG_S
from ...signals.recording import Event
from ..evaluation.cross_validation import DecodingTask
from ..evaluation.papers import lew
from ..evaluation.windows import FilteredRuns, holds_previous
from ..recordings import MOVEMENT_S, Span, StudyRun, conditions, eeg_of, emg_onset, trials_of
from ..scalp import Line, LinePanels, scalp_axes, shown_channels, topoplot
from ..view import Style, View
from .request import PlotRequest

_LEWS_BASELINE_S = (-2.25, -2.0)


def grand_averages(
    request: PlotRequest, runs: list[StudyRun], progress: Progress, how: Averaging | None = None
) -> View:
    """The grand average of each condition, with its interval and the EMG's onset."""
    how, shown = how or Averaging(), shown_channels(eeg_of(runs), request.channels)
    averages, notes = _by_condition(runs, request.by, shown, how, progress)
    lag = emg_onset(runs)
    lines = [
        Line(
            tr("{name}, {count} trials", name=name, count=each.n_trials),
            each.times,
            each.mean,
            {channel: mean - each.margin[channel] for channel, mean in each.mean.items()},
            {channel: mean + each.margin[channel] for channel, mean in each.mean.items()},
        )
        for name, each in averages.items()
    ]
    marks = {} if lag is None else {tr("EMG onset, {lag:+.2f} s", lag=lag): lag}
    panels = LinePanels(shown, request.study.axis, tr("Potential (µV)"), lines, marks=marks)
    rows = [
        [name, channel, *map(float, point)]
        for name, average in averages.items()
        for channel in shown
        for point in zip(average.times, average.mean[channel], average.margin[channel], strict=True)
    ]
    headings = ["condition", "channel", "time_s", "mean_uv", "margin_95_uv"]
    caption = _caption(tr("Grand average with its 95 % interval"), how)
    summary = {"emg_onset_s": lag, **_counts(averages)}
    return View(caption, panels.paint, headings, rows, summary, notes, panels)


def lew_averages(request: PlotRequest, runs: list[StudyRun], progress: Progress) -> View:
    """With Lew's band, baseline and common average."""
    decoder, (choice, notes) = ScpLda(), _screened(request)
    channels = candidate_channels(eeg_of(runs), choice, decoder)
    reference = tuple(channels) if len(channels) >= MIN_AVERAGED else ()
    how = Averaging(decoder.bands_hz[0], decoder.filter_order, _LEWS_BASELINE_S, reference)
    view = grand_averages(request, runs, progress, how)
    return replace(view, notes=[*view.notes, *notes])


def single_trials(request: PlotRequest, runs: list[StudyRun], progress: Progress) -> View:
    """An image with a row for each trial, at Cz unless channels are named."""
    how, shown = Averaging(), shown_channels(eeg_of(runs), request.channels)
    if not request.channels:
        shown = ["Cz"] if "Cz" in shown else shown[:1]
    averages, notes = _by_condition(runs, request.by, shown, how, progress)
    limit = max(
        float(np.percentile(np.abs(list(each.trials.values())), 98)) for each in averages.values()
    )

    def paint(figure: Figure, style: Style) -> None:
        widths = [9 / len(averages)] * len(averages) + [1.5]
        *parts, side = figure.subfigures(1, len(widths), squeeze=False, width_ratios=widths)[0]
        for (name, each), part in zip(averages.items(), parts, strict=True):
            if len(averages) > 1:
                part.suptitle(name)
            for channel, axes in scalp_axes(part, shown, request.study.axis, tr("Trial")).items():
                image = _paint_trials(axes, each, channel, style.limits or (-limit, limit))
        bar = side.add_subplot(side.add_gridspec(3, height_ratios=(1, 3, 1))[1], box_aspect=20)
        side.colorbar(image, cax=bar, label=tr("Potential (µV)"))

    rows = [
        [name, n, time, value, channel]
        for name, each in averages.items()
        for channel in shown
        for n, trial in enumerate(each.trials[channel].tolist(), start=1)
        for time, value in zip(each.times.tolist(), trial, strict=True)
    ]
    what = tr("Single trials at {channel}", channel=shown[0])
    caption = _caption(what if len(shown) == 1 else tr("Single trials"), how)
    headings = ["condition", "trial", "time_s", "uv", "channel"]
    return View(caption, paint, headings, rows, _counts(averages), notes)


def _paint_trials(axes: Axes, each: GrandAverage, channel: str, limits: Span) -> Any:
    axes.axvline(0, color="black", linewidth=0.8)
    if axes.yaxis.get_visible():
        axes.locator_params("y", integer=True)
    extent = each.times[0], each.times[-1], each.n_trials + 0.5, 0.5
    trials, scale = each.trials[channel], Normalize(*limits)
    return axes.imshow(
        trials, "RdBu_r", scale, aspect="auto", extent=extent, interpolation="nearest"
    )


def _counts(averages: Mapping[str, GrandAverage]) -> dict[str, object]:
    return {"n_trials": {name: each.n_trials for name, each in averages.items()}}


def _by_condition(
    runs: list[StudyRun], by: str | None, channels: list[str], how: Averaging, progress: Progress
) -> tuple[dict[str, GrandAverage], list[str]]:
    """The average of each condition, and any warning about the baseline."""
    averages, trials = {}, trials_of(runs)
    for (name, some), part in portions(progress, list(conditions(runs, by).items())):
        averages[name] = grand_average([run.as_run() for run in some], channels, part, how)
        if not averages[name].mean:
            raise PremotorError(
                tr("“{name}” has fewer than two whole trials.", name=name),
                tr("Add recordings, or pool the conditions."),
            )
    count = sum(t.onset + how.baseline_s[0] < t.previous + MOVEMENT_S for t in trials)
    return averages, [holds_previous(tr("baseline"), count, len(trials))] if count else []


def _caption(what: str, how: Averaging) -> str:
    if how.reference:
        what += tr(", against the average of {count} channels", count=len(how.reference))
    return tr(
        "{what}, {band[0]:g}–{band[1]:g} Hz, baseline {base[0]:g} to {base[1]:g} s. "
        "Offline, uses future samples.",
        what=what,
        band=how.band_hz,
        base=how.baseline_s,
    )


def cva_power(request: PlotRequest, runs: list[StudyRun], progress: Progress) -> View:
    """Each channel's discriminant power, as a calibration's survey finds it."""
    lag = CUE_LAG_S if request.study.cued else 0.0

    def delayed(run: StudyRun) -> Run:
        return Run(run.recording, [Event(trial.onset + lag, "") for trial in run.trials])

    powers = {
        name: survey_power(list(map(delayed, some)), (), None, part)
        for (name, some), part in portions(progress, list(conditions(runs, request.by).items()))
    }
    caption = tr("Which channels' slow potentials tell movement from rest. Causal.")
    return _power_view(powers, caption)


def lew_cva_power(request: PlotRequest, runs: list[StudyRun], progress: Progress) -> View:
    """Each channel's discriminant power in Lew's windows, with the best ones marked."""
    decoder, (choice, screening) = ScpLda(), _screened(request)
    channels, powers, notes = candidate_channels(eeg_of(runs), choice, decoder), {}, []
    groups = [(n, some) for n, some in conditions(runs, request.by).items() if trials_of(some)]
    for (name, some), part in portions(progress, groups):
        part(0.0, tr("Filtering"))
        with about(name) if request.by else nullcontext():
            study = FilteredRuns.of([run for run in some if run.trials], decoder, channels, True)
            task = DecodingTask(study, choice, request.study.cued, True)
            windows = lew.class_windows(task)
            power = channel_power(decoder, windows.examples(len(study.movements)))
        powers[name] = dict(zip(channels, power.tolist(), strict=True))
        notes += [f"{name}: {n}" if request.by else n for n in study.warnings(windows)]
    caption = tr(
        "Discriminant power after Lew: 0.1–1 Hz, common average, {span[0]:g} to {span[1]:g} s "
        "against rest. Offline, uses future samples.",
        span=task.active(lew.ACTIVE_S),
    )
    view = _power_view(powers, caption, decoder.default_n_channels)
    return replace(view, notes=notes + screening)


def _screened(request: PlotRequest) -> tuple[ChannelChoice, list[str]]:
    """The channels that Lew's screening of any eye block leaves, and a note that says so."""
    if not request.eyes:
        return ChannelChoice(), []
    spoiled = screen_eyes(request.eye_block()).contaminated
    names = ", ".join(spoiled) or tr("none")
    note = tr("Channels that the eyes spoil, left out of the common average: {names}.", names=names)
    return ChannelChoice(exclude=spoiled), [note]


def _power_view(powers: Mapping[str, Mapping[str, float]], caption: str, n_best: int = 0) -> View:
    best = {
        name: sorted(power, key=lambda channel: -power[channel])[:n_best]
        for name, power in powers.items()
    }

    def paint(figure: Figure, style: Style) -> None:
        n_columns = min(3, len(powers))
        n_rows, panels = -(-len(powers) // n_columns), []
        limits = style.limits or (0, max(max(power.values()) for power in powers.values()))
        for n, (name, power) in enumerate(powers.items(), start=1):
            panels.append(figure.add_subplot(n_rows, n_columns, n))
            image = topoplot(panels[-1], power, limits, style, True, best[name], "viridis")
            dark = tr("\ndark: the best {count}", count=len(best[name])) if n_best else ""
            panels[-1].set_title(name + dark)
        if image:
            label = tr("Discriminant power (CVA, %)")
            figure.colorbar(image, ax=panels, shrink=0.6, label=label)

    rows = [[name, *item] for name, power in powers.items() for item in power.items()]
    summary = {"best": best} if n_best else {}
    return View(caption, paint, ["condition", "channel", "percent"], rows, summary)
