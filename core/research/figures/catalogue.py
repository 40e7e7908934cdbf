"""The plots that can be asked for, with the options that each takes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ...base.errors import PremotorError
from ...base.progress import Progress, portion
from ...base.text import tr
from ..loaded_study import LoadedStudy
from ..recordings import StudyRun
from ..trial_review import POTENTIALS_CHECK, TrialReview, decoding_check
from ..view import View
from . import eyes, potentials, rhythms
from .request import PlotRequest

_OF_RHYTHMS = ("channels", "rest")


@dataclass(frozen=True)
class Plot:
    """One view of `premotor plot`."""

    title: str
    make: Callable[[PlotRequest, list[StudyRun], Progress], View]
    options: tuple[str, ...]
    """Those of "by", "channels", "rest" and "eyes" that it takes; it refuses the others."""
    has_colour_scale: bool = True
    shows_rhythms: bool = False
    """If so, its trials are reviewed as for a decoder, and else as for slow potentials."""
    shows_eyes: bool = False
    """If so, it needs every trial's recording as it is, with no eye correction."""


PLOTS = {
    "potentials": Plot(tr("Slow potentials"), potentials.grand_averages, ("by", "channels"), False),
    "lew-potentials": Plot(
        tr("Slow potentials, after Lew"), potentials.lew_averages, ("by", "channels", "eyes"), False
    ),
    "trials": Plot(tr("Single trials"), potentials.single_trials, ("by", "channels")),
    "spectra": Plot(
        tr("Spectra before movement"), rhythms.spectra, _OF_RHYTHMS, False, shows_rhythms=True
    ),
    "r2": Plot(tr("r² map"), rhythms.r_squared_map, _OF_RHYTHMS, shows_rhythms=True),
    "patterns": Plot(tr("CSP patterns"), rhythms.csp_patterns, _OF_RHYTHMS, shows_rhythms=True),
    "cva": Plot(tr("CVA discriminant power"), potentials.cva_power, ("by",)),
    "lew-cva": Plot(tr("CVA power, after Lew"), potentials.lew_cva_power, ("by", "rest", "eyes")),
    "eog": Plot(tr("EOG coefficients"), eyes.eog_coefficients, ("eyes",), shows_eyes=True),
}


def plot_study(
    request: PlotRequest, loaded: LoadedStudy, progress: Progress
) -> tuple[View, TrialReview]:
    """Review the trials, and draw those that are used."""
    plot = PLOTS[request.view]
    check = decoding_check(loaded.study.cued) if plot.shows_rhythms else POTENTIALS_CHECK
    reviewed = loaded.review(check, portion(progress, 0, 0.3))
    if plot.shows_eyes:  # It reads whole recordings, and no trials.
        reviewed = replace(reviewed, notes=[])
    view = plot_view(request, reviewed.runs, portion(progress, 0.3, 1))
    notes = [*loaded.warnings, *reviewed.notes, *view.notes]
    return replace(view, notes=notes, is_simulated=loaded.is_simulated), reviewed


def plot_view(request: PlotRequest, runs: list[StudyRun], progress: Progress) -> View:
    """The view of these runs. An option that it would ignore is refused."""
    view, has_rest = request.view, request.study.rest is not None
    given = {"by": request.by, "channels": request.channels, "rest": has_rest, "eyes": request.eyes}
    for flag, value in given.items():
        if value and flag not in PLOTS[view].options:
            takers = ", ".join(name for name, plot in PLOTS.items() if flag in plot.options)
            raise PremotorError(
                tr("--{flag} has no effect on the view “{view}”.", flag=flag, view=view),
                tr("Leave out --{flag}, or choose one of: {names}.", flag=flag, names=takers),
            )
    return PLOTS[view].make(request, runs, progress)
