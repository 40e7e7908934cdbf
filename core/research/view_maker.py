"""From a request to its view."""

from collections.abc import Callable, Hashable
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ..analysis.averages import GrandAverage, grand_average
from ..analysis.dataset import Run
from ..analysis.survey import survey_power
from ..decoders.registry import make_decoder
from ..dsp.emg_rules import papers_rule_warning
from ..errors import PremotorError, about
from ..progress import Progress, portion, portions
from ..protocols.onsets import CUE_LAG_S, find_onsets
from ..signals.channels import names_of
from ..text import tr
from .erd_maps import ErdMap, erd_map
from .figures import potentials, rhythms
from .figures.erd import ErdDisplay, erd_view
from .figures.evaluation import evaluation_view
from .figures.scalp import shown_channels
from .procedures import evaluate
from .requests import ErdRequest, EvaluationRequest, PlotRequest, Request
from .study import StudyRun, conditions, eeg_of, load_study, onset_statistics
from .view import View

Result = TypeVar("Result")
_EMG_NEAR_S = 1.0


class ViewMaker:
    """Remembers the last recordings and maps, so that a change of display is quick."""

    def __init__(self) -> None:
        self._remembered: dict[str, tuple[Hashable, Any]] = {}

    def make(self, request: Request, progress: Progress) -> View:
        study = request.study
        runs = self._recall(
            "runs", (study, study.stamps()), lambda: load_study(study, portion(progress, 0, 0.1))
        )
        progress = portion(progress, 0.1, 1)
        match request:
            case ErdRequest():
                view = self._erd(request, runs, progress)
            case PlotRequest():
                view = _plot(request, runs, progress)
            case EvaluationRequest():
                view = _evaluation(request, runs, progress)
        is_simulated = any(run.recording.simulated for run in runs)
        warnings = dict.fromkeys(warning for run in runs for warning in run.recording.warnings)
        if study.onsets.startswith("emg-"):
            warnings[papers_rule_warning()] = None
        return replace(
            view,
            caption=view.caption + (" " + tr("Simulated data.") if is_simulated else ""),
            summary=view.summary
            | {"simulated": is_simulated, "warnings": [*warnings, *view.notes]},
            notes=[*warnings, *view.notes],
        )

    def _recall(self, name: str, key: Hashable, compute: Callable[[], Result]) -> Result:
        last = self._remembered.get(name)
        if last is None or last[0] != key:
            last = key, compute()
            self._remembered = {name: last} if name == "runs" else self._remembered | {name: last}
        return last[1]

    def _erd(self, request: ErdRequest, runs: list[StudyRun], progress: Progress) -> View:
        settings, channels = request.settings, eeg_of(runs)
        shown = shown_channels(channels, request.channels)
        groups = list(conditions(runs, request.by).items())

        def map_each() -> dict[str, ErdMap]:
            maps = {}
            for (name, some), part in portions(progress, groups):
                with about(name) if request.by else nullcontext():
                    maps[name] = erd_map(some, channels, settings, part)
            return maps

        maps = self._recall("maps", (request.study, settings, request.by), map_each)
        band, time = request.shown_band(), request.shown_time()
        display = ErdDisplay(maps, settings, shown, band, time, _axis(request))
        return erd_view(request.view, display)


def _axis(request: Request) -> str:
    return tr("Time from the cue (s)") if request.study.cued else tr("Time from movement onset (s)")


def _evaluation(request: EvaluationRequest, runs: list[StudyRun], progress: Progress) -> View:
    decoder, choice = (make_decoder(request.method, request.select), request.choice)
    kinds = ["causal", "offline"] if request.offline else ["causal"]
    results = {
        kind: evaluate(runs, decoder, choice, request.study.cued, kind == "offline", part)
        for kind, part in portions(progress, kinds)
    }
    return evaluation_view(request.method, results, onset_statistics(runs))


def _plot(request: PlotRequest, runs: list[StudyRun], progress: Progress) -> View:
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
            _averages(groups, [channel], progress), channel, _axis(request)
        )
    return potentials.potentials_view(
        _averages(groups, shown, progress), shown, _emg_lags(runs), _axis(request)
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
