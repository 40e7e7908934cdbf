"""The views of slow potentials, spectra and discriminant features."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

from ..base.errors import PremotorError, about
from ..base.progress import Progress, portions
from ..base.text import tr
from ..calibration.averages import Averaging, GrandAverage, grand_average
from ..calibration.dataset import Run
from ..calibration.eyes import screen_eyes
from ..calibration.preparation import survey_power
from ..decoders.band_filter import MIN_AVERAGED
from ..decoders.methods.slow_potentials import ScpLda
from ..decoders.selection import ChannelChoice, candidate_channels, channel_power
from ..files.reader import load
from ..protocols.onsets import CUE_LAG_S
from ..signals.recording import Recording
from .emg_onset import emg_onset
from .figures import potentials, rhythms
from .figures.eyes import eog_view
from .figures.scalp import shown_channels
from .papers import lew
from .papers.task import Task
from .study import MOVEMENT_S, Study, StudyRun, condition_names, conditions, eeg_of
from .view import View
from .windows import FilteredStudy, holds_previous

_LEWS_BASELINE_S = (-2.25, -2.0)


@dataclass(frozen=True)
class PlotRequest:
    study: Study
    view: str = "potentials"
    """A key of PLOTS."""
    by: str | None = None
    channels: tuple[str, ...] = ()
    eyes: Path | None = None
    """A block of eye movements, for Lew's screening of channels."""


@dataclass(frozen=True)
class Plot:
    title: str
    make: Callable[[PlotRequest, list[StudyRun], Progress], View]
    options: tuple[str, ...]
    """Those of "by", "channels", "rest" and "eyes" that it takes; it refuses the others."""
    has_colour_scale: bool = True
    shows_eyes: bool = False
    """If so, it needs every trial's recording as it is, with no eye correction."""


def plot_view(request: PlotRequest, runs: list[StudyRun], progress: Progress) -> View:
    require_effect(request)
    return PLOTS[request.view].make(request, runs, progress)


def require_effect(request: PlotRequest) -> None:
    """Refuse an option that this view would ignore."""
    if request.view not in PLOTS:
        raise PremotorError(
            tr("There is no view “{name}”.", name=request.view),
            tr("Choose one of: {names}.", names=", ".join(PLOTS)),
        )
    given = {
        "by": bool(request.by),
        "channels": bool(request.channels),
        "rest": request.study.rest is not None,
        "eyes": request.eyes is not None,
    }
    for option, is_given in given.items():
        takers = [name for name, plot in PLOTS.items() if option in plot.options]
        if is_given and request.view not in takers:
            raise PremotorError(
                tr(
                    "--{option} has no effect on the view “{view}”.",
                    option=option,
                    view=request.view,
                ),
                tr(
                    "Leave out --{option}, or choose one of: {names}.",
                    option=option,
                    names=", ".join(takers),
                ),
            )


def _potentials(
    request: PlotRequest, runs: list[StudyRun], progress: Progress, how: Averaging | None = None
) -> View:
    how, shown = how or Averaging(), shown_channels(eeg_of(runs), request.channels)
    averages, axis = _averages(request, runs, shown, how, progress), request.study.axis
    view = potentials.potentials_view(averages, how, shown, axis, emg_onset(runs))
    return replace(view, notes=_baseline_warnings(runs, how))


def _lews_potentials(request: PlotRequest, runs: list[StudyRun], progress: Progress) -> View:
    decoder, choice = ScpLda(), _screened(request)
    channels = candidate_channels(eeg_of(runs), choice, decoder)
    reference = tuple(channels) if len(channels) >= MIN_AVERAGED else ()
    how = Averaging(decoder.bands_hz[0], decoder.filter_order, _LEWS_BASELINE_S, reference)
    return _with_screening(_potentials(request, runs, progress, how), request, choice)


def _trials(request: PlotRequest, runs: list[StudyRun], progress: Progress) -> View:
    how, shown = Averaging(), shown_channels(eeg_of(runs), request.channels)
    if not request.channels:
        shown = ["Cz"] if "Cz" in shown else shown[:1]
    averages = _averages(request, runs, shown, how, progress)
    view = potentials.trials_view(averages, how, shown, request.study.axis)
    return replace(view, notes=_baseline_warnings(runs, how))


def _spectra(request: PlotRequest, runs: list[StudyRun], progress: Progress) -> View:
    shown = shown_channels(eeg_of(runs), request.channels)
    tabled = shown if request.channels else eeg_of(runs)
    return rhythms.spectra_view(runs, shown, tabled, request.study.cued)


def _r_squared(request: PlotRequest, runs: list[StudyRun], progress: Progress) -> View:
    shown = shown_channels(eeg_of(runs), request.channels or ("all",))
    return rhythms.r_squared_view(runs, shown, request.study.cued)


def _patterns(request: PlotRequest, runs: list[StudyRun], progress: Progress) -> View:
    wanted = shown_channels(eeg_of(runs), request.channels) if request.channels else []
    return rhythms.patterns_view(runs, wanted, request.study.cued)


def _cva(request: PlotRequest, runs: list[StudyRun], progress: Progress) -> View:
    lag = CUE_LAG_S if request.study.cued else 0.0

    def delayed(run: Run) -> Run:
        return replace(run, onsets=[o._replace(time=o.time + lag, label="") for o in run.onsets])

    powers = {
        name: survey_power(list(map(delayed, some)), (), None, part)
        for (name, some), part in portions(progress, list(conditions(runs, request.by).items()))
    }
    caption = tr("Which channels' slow potentials tell movement from rest. Causal.")
    return potentials.power_view(powers, caption)


def _lews_cva(request: PlotRequest, runs: list[StudyRun], progress: Progress) -> View:
    decoder, choice, cued = ScpLda(), _screened(request), request.study.cued
    channels, powers, notes = candidate_channels(eeg_of(runs), choice, decoder), {}, []
    for (name, some), part in portions(progress, list(_groups(runs, request.by).items())):
        part(0.0, tr("Filtering"))
        with about(name) if request.by else nullcontext():
            task = Task(FilteredStudy.of(some, decoder, channels, True), choice, cued, True)
            windows = lew.class_windows(task)
            power = channel_power(decoder, windows.examples(len(task.study.movements)))
        powers[name] = dict(zip(channels, power.tolist(), strict=True))
        notes += [f"{name}: {n}" if request.by else n for n in task.study.warnings(windows)]
    caption = tr(
        "Discriminant power after Lew: 0.1–1 Hz, common average, {span[0]:g} to {span[1]:g} s "
        "against rest. Offline, uses future samples.",
        span=task.active(lew.ACTIVE_S),
    )
    view = potentials.power_view(powers, caption, decoder.default_n_channels)
    return _with_screening(replace(view, notes=notes), request, choice)


def _eog(request: PlotRequest, runs: list[StudyRun], progress: Progress) -> View:
    recordings = [_eye_block(request)] if request.eyes else [run.recording for run in runs]
    try:
        return eog_view(screen_eyes(*recordings))
    except PremotorError as error:
        remedy = tr("Give a recording of blinks and glances, with EOG or Fp1 and Fp2 (--eyes).")
        raise PremotorError(error.cause, remedy) from None


PLOTS = {
    "potentials": Plot(tr("Slow potentials"), _potentials, ("by", "channels"), False),
    "lew-potentials": Plot(
        tr("Slow potentials, after Lew"), _lews_potentials, ("by", "channels", "eyes"), False
    ),
    "trials": Plot(tr("Single trials"), _trials, ("by", "channels")),
    "spectra": Plot(tr("Spectra before movement"), _spectra, ("channels", "rest"), False),
    "r2": Plot(tr("r² map"), _r_squared, ("channels", "rest")),
    "patterns": Plot(tr("CSP patterns"), _patterns, ("channels", "rest")),
    "cva": Plot(tr("CVA discriminant power"), _cva, ("by",)),
    "lew-cva": Plot(tr("CVA power, after Lew"), _lews_cva, ("by", "rest", "eyes")),
    "eog": Plot(tr("EOG coefficients"), _eog, ("eyes",), shows_eyes=True),
}


def _groups(runs: list[StudyRun], by: str | None) -> dict[str, list[StudyRun]]:
    """The `conditions`, with their trials' rests."""
    groups: dict[str, list[StudyRun]] = {name: [] for name in conditions(runs, by)}
    names = iter(condition_names(runs, by))
    for run in runs:
        named = [(next(names), trial) for trial in run.trials]
        for name, group in groups.items():
            if trials := [trial for own, trial in named if own == name]:
                group.append(replace(run, trials=trials))
    return {name: group for name, group in groups.items() if group}


def _eye_block(request: PlotRequest) -> Recording:
    assert request.eyes
    return load(request.eyes, request.study.reading).recording


def _screened(request: PlotRequest) -> ChannelChoice:
    spoiled = screen_eyes(_eye_block(request)).contaminated if request.eyes else ()
    return ChannelChoice(exclude=spoiled)


def _with_screening(view: View, request: PlotRequest, choice: ChannelChoice) -> View:
    if not request.eyes:
        return view
    names = ", ".join(choice.exclude) or tr("none")
    note = tr("Channels that the eyes spoil, left out of the common average: {names}.", names=names)
    return replace(view, notes=[*view.notes, note])


def _averages(
    request: PlotRequest,
    runs: list[StudyRun],
    channels: list[str],
    how: Averaging,
    progress: Progress,
) -> dict[str, GrandAverage]:
    averages = {}
    for (name, some), part in portions(progress, list(conditions(runs, request.by).items())):
        averages[name] = grand_average(some, channels, part, how)
        if not averages[name].mean:
            raise PremotorError(
                tr("“{name}” has fewer than two whole trials.", name=name),
                tr("Add recordings, or pool the conditions."),
            )
    return averages


def _baseline_warnings(runs: list[StudyRun], how: Averaging) -> list[str]:
    trials = [trial for run in runs for trial in run.trials]
    count = sum(t.onset + how.baseline_s[0] < t.previous + MOVEMENT_S for t in trials)
    return [holds_previous(tr("baseline"), count, len(trials))] if count else []
