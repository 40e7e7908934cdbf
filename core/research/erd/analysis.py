"""An ERD/ERS analysis: its request, its steps, and its result for one person or a group."""

import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path

import mne
import numpy as np
from matplotlib.figure import Figure

from ...base.arrays import Indices
from ...base.disk import write_atomically
from ...base.errors import PremotorError, about
from ...base.progress import Progress, portion, portions
from ...base.text import listed, tr
from ...files.tables import write_table
from ..loaded_study import LoadedStudy
from ..recordings import MOVEMENT_S, Span, Study, StudyRun, time_axis, trials_of
from ..scalp import shown_channels
from ..trial_review import ArtefactCheck, Trial, TrialReview
from ..view import FigureFormat, View, look_up, mne_info
from .figures import MapPanels, paint_table
from .maps import BySecond, ErdMap, TrialMap, trial_map
from .power import TrialPower, common_rate, signal_needed, trial_power
from .settings import ErdSettings, topoplot_band, topoplot_time

_VIEWS = ("maps", "courses", "table", "significant")
_VALUE_SUFFIXES = (".csv", ".npz")
_HEADINGS = (
    *("condition", "channel", "band", "start_s", "stop_s"),
    *("percent", "low_95", "high_95", "significant_percent"),
)
_CUED_MOVEMENT_S = 4.0  # An attempt follows its cue, and is kept up.


@dataclass(frozen=True)
class ErdRequest:
    study: Study
    settings: ErdSettings
    view: str = "maps"
    """Or "courses", "table" or "significant"."""
    by: str | None = None
    """What is kept apart: "class" or "file"."""
    channels: tuple[str, ...] = ()
    band: Span | None = None
    time: Span | None = None


@dataclass(frozen=True, eq=False)
class ErdResult:
    """The result of `erd`, or the maps of a cohort."""

    maps: Mapping[str, ErdMap] = field(repr=False)
    """By condition. Trials that are not kept apart are under "all"."""
    settings: ErdSettings
    cued: bool
    simulated: bool
    warnings: tuple[str, ...] = ()
    trials: tuple[Trial, ...] = field(default=(), repr=False)

    def to_mne(self, condition: str | None = None) -> mne.time_frequency.AverageTFRArray:
        """The change as a share of the baseline, as MNE's baseline mode "percent" gives it."""
        each = look_up(self.maps, condition, tr("condition"))
        return mne.time_frequency.AverageTFRArray(
            mne_info(each.channels, each.times),
            each.percent.astype(float) / 100,
            each.times,
            each.freqs,
            nave=each.n_trials,
            comment=condition or next(iter(self.maps)),
            method="morlet",
        )

    def plot(
        self,
        view: str = "maps",
        *,
        channels: str | Sequence[str] = (),
        band: Span | None = None,
        time: Span | None = None,
        limits: Span | None = None,
        size: Span = FigureFormat.size,
    ) -> Figure:
        """Draw "maps", "courses", "table" or "significant"; `size` is in inches.

        `channels` are names or "all". `band` (Hz) and `time` (s) are those of the topoplot, and
        `limits` the ends of the colour scale in per cent.
        """
        names = listed(channels) if isinstance(channels, str) else channels
        return self.view(view, names, band, time).plot(size, limits)

    def save_values(self, path: str | Path) -> None:
        """Every cell's change and p, as a .csv table or as the arrays of a .npz file."""
        path = require_values_name(Path(path))
        if path.suffix.lower() == ".csv":
            headings = "condition", "channel", "hz", "time_s", "percent", "p", "correction"
            write_table(path, headings, self._cells())
            return
        content, first = io.BytesIO(), next(iter(self.maps.values()))
        np.savez_compressed(
            content,
            conditions=list(self.maps),
            channels=first.channels,
            freqs=first.freqs,
            times=first.times,
            percent=[each.percent for each in self.maps.values()],
            p=[each.p_values for each in self.maps.values()],
            correction=first.correction,
        )
        write_atomically(path, content.getvalue())

    def panels(self, channels: Sequence[str], band: Span | None, time: Span | None) -> MapPanels:
        return MapPanels(
            self.maps,
            shown_channels(next(iter(self.maps.values())).channels, channels),
            topoplot_band(self.settings, band),
            topoplot_time(self.settings, time, self.cued),
            time_axis(self.cued),
        )

    def view(
        self, kind: str, channels: Sequence[str], band: Span | None, time: Span | None
    ) -> View:
        """As `plot` draws it, with the table by second."""
        if kind not in _VIEWS:
            raise PremotorError(
                tr("There is no view “{name}”.", name=kind),
                tr("Use one of: {names}.", names=", ".join(_VIEWS)),
            )
        panels = self.panels(channels, band, time)
        summaries = {
            name: {
                "bands": self._tables[name],
                "n_trials": each.n_trials,
                "reference": each.reference,
                "laterality": each.laterality(panels.band, panels.time),
                "significant_share": float(each.significant.mean()),
                "correction": each.correction,
            }
            for name, each in self.maps.items()
        }
        rows = [
            [name, channel, band_name, *second.values()]
            for name, table in self._tables.items()
            for channel, bands in table.items()
            for band_name, seconds in bands.items()
            for second in seconds
        ]
        column = "significant_percent" if kind == "significant" else "percent"
        lines = panels.courses() if kind == "courses" else None
        drawn = panels if kind == "maps" else lines
        paint = drawn.paint if drawn else partial(paint_table, panels, self._tables, column)
        caption, summary = self._caption(kind), {"conditions": summaries}
        return View(caption, paint, _HEADINGS, rows, summary, self.warnings, drawn, self.simulated)

    @cached_property
    def _tables(self) -> dict[str, BySecond]:
        return {name: each.by_second(self.settings.span) for name, each in self.maps.items()}

    def _caption(self, kind: str) -> str:
        significant = tr("Significant ERD/ERS, with other cells as 0,")
        return tr(
            "{what} against {base[0]:g} to {base[1]:g} s; reference: {reference}. "
            "Offline, uses future samples.",
            what=significant if kind == "significant" else "ERD/ERS",
            reference=next(iter(self.maps.values())).reference,
            base=self.settings.baseline,
        )

    def _cells(self) -> Iterator[tuple[object, ...]]:
        for name, each in self.maps.items():
            times = each.times.round(6).tolist()
            for n, m in np.ndindex(each.percent.shape[:2]):
                percents, p_values = each.percent[n, m].tolist(), each.p_values[n, m].tolist()
                for time, percent, p in zip(times, percents, p_values, strict=True):
                    cell = each.channels[n], float(each.freqs[m]), time
                    yield name, *cell, round(percent, 4), float(f"{p:.6g}"), each.correction


def analyse_erd(
    request: ErdRequest, loaded: LoadedStudy, progress: Progress
) -> tuple[ErdResult, TrialReview]:
    """The tested map of each condition."""
    study, settings = loaded.study, request.settings
    tested_from = 0.4 if settings.correction == "cluster" else 0.9
    power, rows, reviewed = reviewed_power(
        loaded, settings, request.by, portion(progress, 0, tested_from)
    )

    def map_each() -> dict[str, TrialMap]:
        parts = portions(portion(progress, tested_from, 1), list(rows))
        return {name: trial_map(power, rows[name], settings, part) for name, part in parts}

    used = [(name, some.tolist()) for name, some in rows.items()]
    maps = loaded.cache.get("maps", (settings, study.cleaning.correct_eyes, used), map_each)
    warnings, trials = (*loaded.warnings, *reviewed.notes), tuple(reviewed.trials)
    if not next(iter(maps.values())).bands:
        warnings += (tr("The frequencies hold neither all of alpha nor all of beta."),)
    return ErdResult(maps, settings, study.cued, loaded.is_simulated, warnings, trials), reviewed


def reviewed_power(
    loaded: LoadedStudy, settings: ErdSettings, by: str | None, progress: Progress
) -> tuple[TrialPower, dict[str, Indices], TrialReview]:
    """The power of all trials, the rows of it that each condition uses, and the review."""
    settings.require_possible(common_rate(loaded.runs))
    check = ArtefactCheck(settings.window, whole=signal_needed(settings))
    reviewed = loaded.review(check, portion(progress, 0, 1 / 3))
    reviewed.notes.extend(_baseline_notes(reviewed.runs, settings, loaded.study.cued))
    key = settings.baseline, settings.span, settings.freqs, settings.reference
    compute = partial(
        trial_power, reviewed.all_runs, loaded.channels, settings, portion(progress, 1 / 3, 1)
    )
    power = loaded.cache.get("power", (key, loaded.study.cleaning.correct_eyes), compute)
    rows: dict[str, Indices] = {}
    for name, trials in reviewed.by_condition(by).items():
        used = [trial.number for trial in trials if not trial.left_out]
        rows[name] = np.flatnonzero(np.isin(power.numbers, used))
        with about(name) if by else nullcontext():
            reviewed.require_enough(len(rows[name]), trials)
    return power, rows, reviewed


def _baseline_notes(runs: list[StudyRun], settings: ErdSettings, cued: bool) -> list[str]:
    lasts, trials = _CUED_MOVEMENT_S if cued else MOVEMENT_S, trials_of(runs)
    count = sum(trial.previous + lasts > trial.onset + settings.baseline[0] for trial in trials)
    words = tr(
        "In {count} of {all} trials the baseline may hold the previous movement, which began "
        "less than {seconds:g} s before it. A later baseline avoids this (--baseline).",
        count=count,
        all=len(trials),
        seconds=lasts,
    )
    return [words] if count else []


def require_values_name(path: Path) -> Path:
    if path.suffix.lower() not in _VALUE_SUFFIXES:
        raise PremotorError(
            tr("The values cannot be saved as {path}.", path=path),
            tr("End the name in .csv or .npz."),
        )
    return path
