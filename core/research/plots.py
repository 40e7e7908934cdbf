"""The views of slow potentials, spectra and discriminant features."""

from dataclasses import dataclass, replace

import numpy as np

from ..analysis.averages import GrandAverage, grand_average
from ..analysis.dataset import Run
from ..analysis.survey import survey_power
from ..errors import PremotorError
from ..progress import Progress
from ..protocols.onsets import CUE_LAG_S, find_onsets
from ..signals.channels import names_of
from ..text import tr
from .figures import potentials, rhythms
from .figures.scalp import shown_channels
from .study import Study, StudyRun, conditions, eeg_of
from .view import View

_EMG_NEAR_S = 1.0


@dataclass(frozen=True)
class PlotRequest:
    study: Study
    view: str = "potentials"
    """Or "trials", "spectra", "r2", "patterns" or "cva"."""
    by: str | None = None
    channels: tuple[str, ...] = ()


def plot_view(request: PlotRequest, runs: list[StudyRun], progress: Progress) -> View:
    kind, cued, groups = request.view, request.study.cued, conditions(runs, request.by)
    shown = shown_channels(eeg_of(runs), request.channels)
    if request.by and kind in ("spectra", "r2", "patterns"):
        raise PremotorError(
            tr("This view pools the files, and shows the classes itself."), tr("Leave out --by.")
        )
    if kind == "spectra":
        return rhythms.spectra_view(runs, shown, cued)
    if kind in ("r2", "patterns"):
        return (rhythms.r_squared_view if kind == "r2" else rhythms.patterns_view)(runs, cued)
    if kind == "cva":
        lag = CUE_LAG_S if cued else 0.0
        return potentials.power_view(
            {
                name: survey_power(_delayed(some, lag), (), None, progress)
                for name, some in groups.items()
            }
        )
    if kind == "trials":
        channel = "Cz" if "Cz" in shown else shown[0]
        return potentials.trials_view(
            _averages(groups, [channel], progress), channel, request.study.axis
        )
    return potentials.potentials_view(
        _averages(groups, shown, progress), shown, _emg_lags(runs), request.study.axis
    )


def _delayed(runs: list[Run], seconds: float) -> list[Run]:
    return [
        replace(run, onsets=[o._replace(time=o.time + seconds, label="") for o in run.onsets])
        for run in runs
    ]


def _averages(
    groups: dict[str, list[Run]], channels: list[str], progress: Progress
) -> dict[str, GrandAverage]:
    averages = {name: grand_average(some, channels, progress) for name, some in groups.items()}
    for name, average in averages.items():
        if not average.mean:
            raise PremotorError(
                tr("“{name}” has fewer than two whole trials.", name=name),
                tr("Add recordings, or pool the conditions."),
            )
    return averages


def _emg_lags(runs: list[StudyRun]) -> list[float]:
    lags: list[float] = []
    for run in runs:
        for channel in names_of(run.recording.channels, "emg")[:1]:
            bursts = np.array(
                [onset.time for onset in find_onsets(run.recording, f"emg:{channel}")]
            )
            offsets = bursts[:, None] - [trial.onset for trial in run.trials]
            lags += offsets[np.abs(offsets) < _EMG_NEAR_S].tolist()
    return lags
