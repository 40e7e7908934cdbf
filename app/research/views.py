"""From a parsed command to its view. The Research page and the command line both come here."""

from argparse import Namespace
from collections.abc import Callable, Hashable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ...core.analysis.averages import GrandAverage, grand_average
from ...core.analysis.dataset import Run
from ...core.analysis.survey import survey_power
from ...core.decoders.registry import make_decoder
from ...core.dsp.emg_rules import papers_rule_warning
from ...core.errors import PremotorError, about
from ...core.files.channels import names_of
from ...core.progress import Progress, portion, portions
from ...core.protocols.onsets import CUE_LAG_S, find_onsets
from ...core.research.erd_maps import (
    BANDS,
    PRESETS,
    ErdMap,
    ErdSettings,
    erd_map,
    expected_erd_time,
)
from ...core.research.figures import potentials, rhythms
from ...core.research.figures.erd import ErdDisplay, erd_view
from ...core.research.figures.evaluation import evaluation_view
from ...core.research.figures.scalp import shown_channels
from ...core.research.procedures import evaluate
from ...core.research.study import (
    Span,
    Study,
    StudyRun,
    conditions,
    eeg_of,
    load_study,
    onset_statistics,
)
from ...core.research.view import View
from ...core.text import tr
from ..cli.options import channel_choice, eye_block, listed
from ..cli.reading import read_options, runs_of

Result = TypeVar("Result")
_EMG_NEAR_S = 1.0


def study_of(arguments: Namespace) -> Study:
    files, rest = tuple(runs_of(getattr(arguments, "file", []))), getattr(arguments, "rest", None)
    return Study(files, arguments.onsets, rest, arguments.cued, read_options(arguments))


def erd_settings(arguments: Namespace) -> ErdSettings:
    preset = PRESETS[arguments.preset or ("cued" if arguments.cued else "gudino")]
    given = {
        name: tuple(span)
        for name in ("baseline", "span", "freqs")
        if (span := getattr(arguments, name))
    }
    spans: dict[str, Any] = given
    return replace(
        preset,
        **spans,
        reference=arguments.reference,
        resamples=arguments.resamples,
        correction=arguments.correct,
    )


def chosen_time(arguments: Namespace, settings: ErdSettings) -> Span:
    """As given, or the time at which ERD is expected, as far as the span reaches."""
    first, last = arguments.time or expected_erd_time(arguments.cued)
    return _overlap((first, last), settings.span) or (
        (first, last) if arguments.time else settings.span
    )


def _overlap(a: Sequence[float], b: Span) -> Span | None:
    first, last = max(a[0], b[0]), min(a[1], b[1])
    return (first, last) if first < last else None


class ViewMaker:
    """Remembers the last recordings and maps, so that a change of display is quick."""

    def __init__(self) -> None:
        self._remembered: dict[str, tuple[Hashable, Any]] = {}

    def make(self, arguments: Namespace, progress: Progress) -> View:
        study = study_of(arguments)
        runs = self._recall(
            "runs", (study, study.stamps()), lambda: load_study(study, portion(progress, 0, 0.1))
        )
        maker = {"erd": self._erd, "evaluate": _evaluation, "plot": _plot}[arguments.command]
        view = maker(arguments, runs, portion(progress, 0.1, 1))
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

    def _erd(self, arguments: Namespace, runs: list[StudyRun], progress: Progress) -> View:
        settings, channels = erd_settings(arguments), eeg_of(runs)
        shown = shown_channels(channels, listed(arguments.channels))
        groups = list(conditions(runs, arguments.by).items())

        def map_each() -> dict[str, ErdMap]:
            maps = {}
            for (name, some), part in portions(progress, groups):
                with about(name) if arguments.by else nullcontext():
                    maps[name] = erd_map(some, channels, settings, part)
            return maps

        maps = self._recall("maps", (study_of(arguments), settings, arguments.by), map_each)
        band = _overlap(arguments.band or BANDS["alpha"], settings.freqs) or tuple(
            arguments.band or settings.freqs
        )
        time = chosen_time(arguments, settings)
        display = ErdDisplay(maps, settings, shown, (band[0], band[1]), time, _axis(arguments))
        return erd_view(arguments.view, display)


def _axis(arguments: Namespace) -> str:
    return tr("Time from the cue (s)") if arguments.cued else tr("Time from movement onset (s)")


def _evaluation(arguments: Namespace, runs: list[StudyRun], progress: Progress) -> View:
    decoder, choice = (
        make_decoder(arguments.method, arguments.select),
        channel_choice(arguments, eye_block(arguments)),
    )
    kinds = ["causal", "offline"] if arguments.offline else ["causal"]
    results = {
        kind: evaluate(runs, decoder, choice, arguments.cued, kind == "offline", part)
        for kind, part in portions(progress, kinds)
    }
    return evaluation_view(arguments.method, results, onset_statistics(runs))


def _plot(arguments: Namespace, runs: list[StudyRun], progress: Progress) -> View:
    kind, cued, groups = arguments.view, arguments.cued, conditions(runs, arguments.by)
    shown = shown_channels(eeg_of(runs), listed(arguments.channels))
    if arguments.by and kind in ("spectra", "r2", "patterns"):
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
            _averages(groups, [channel], progress), channel, _axis(arguments)
        )
    return potentials.potentials_view(
        _averages(groups, shown, progress), shown, _emg_lags(runs), _axis(arguments)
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
