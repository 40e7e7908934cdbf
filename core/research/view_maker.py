"""From a request to its view."""

from collections.abc import Callable, Hashable
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, TypeVar

from ..dsp.emg_rules import papers_rule_warning
from ..errors import about
from ..progress import Progress, portion, portions
from ..text import tr
from .erd_maps import ErdMap, erd_map
from .evaluating import EvaluationRequest, evaluated_view
from .figures.erd import ErdDisplay, erd_view
from .figures.scalp import shown_channels
from .plots import PlotRequest, plot_view
from .requests import ErdRequest, Request
from .study import StudyRun, conditions, eeg_of, load_study
from .view import View

Result = TypeVar("Result")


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
                view = plot_view(request, runs, progress)
            case EvaluationRequest():
                view = evaluated_view(request, runs, progress)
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
        display = ErdDisplay(maps, settings, shown, band, time, request.study.axis)
        return erd_view(request.view, display)
