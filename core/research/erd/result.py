"""The result of an ERD/ERS analysis, of one person or of a group, and its views."""

import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path

import mne
import numpy as np
from matplotlib.figure import Figure

from ...base.disk import write_atomically
from ...base.errors import PremotorError
from ...base.text import listed, tr
from ...files.tables import write_table
from ..recordings import Span, time_axis
from ..scalp import shown_channels
from ..trial_review import Trial
from ..view import FigureFormat, View, chosen, info_for
from .figures import MapPanels, course_panels, paint_maps, paint_table
from .maps import BySecond, ErdMap
from .settings import ErdSettings, shown_band, shown_time

ERD_VIEWS = ("maps", "courses", "table", "significant")
VALUE_SUFFIXES = (".csv", ".npz")
_HEADINGS = ("start_s", "stop_s", "percent", "low_95", "high_95", "significant_percent")


@dataclass(frozen=True, eq=False)
class ErdResult:
    maps: Mapping[str, ErdMap] = field(repr=False)
    """By condition. Trials that are not kept apart are under "all"."""
    settings: ErdSettings
    cued: bool
    simulated: bool
    warnings: tuple[str, ...] = ()
    trials: tuple[Trial, ...] = field(default=(), repr=False)

    def to_mne(self, condition: str | None = None) -> mne.time_frequency.AverageTFRArray:
        """The change as a share of the baseline, as MNE's baseline mode "percent" gives it."""
        each = chosen(self.maps, condition, tr("condition"))
        return mne.time_frequency.AverageTFRArray(
            info_for(each.channels, each.times),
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
        return self.view(view, names, band, time).plot(FigureFormat(size, limits=limits))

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
            shown_band(self.settings, band),
            shown_time(self.settings, time, self.cued),
            time_axis(self.cued),
        )

    def view(
        self, kind: str, channels: Sequence[str], band: Span | None, time: Span | None
    ) -> View:
        if kind not in ERD_VIEWS:
            raise PremotorError(
                tr("There is no view “{name}”.", name=kind),
                tr("Use one of: {names}.", names=", ".join(ERD_VIEWS)),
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
        lines = course_panels(panels) if kind == "courses" else None
        column = "significant_percent" if kind == "significant" else "percent"
        table = partial(paint_table, panels, self._tables, column)
        return View(
            self._caption(kind),
            lines.paint if lines else partial(paint_maps, panels) if kind == "maps" else table,
            ["condition", "channel", "band", *_HEADINGS],
            rows,
            {"conditions": summaries},
            self.warnings,
            panels if kind == "maps" else lines,
            self.simulated,
        )

    @cached_property
    def _tables(self) -> dict[str, BySecond]:
        return {name: each.by_second(self.settings.span) for name, each in self.maps.items()}

    def _caption(self, kind: str) -> str:
        first = next(iter(self.maps.values()))
        what = (
            tr("Significant ERD/ERS, with other cells as 0,")
            if kind == "significant"
            else "ERD/ERS"
        )
        return tr(
            "{what} against {first:g} to {last:g} s; reference: {reference}. "
            "Offline, uses future samples.",
            what=what,
            reference=first.reference,
            first=self.settings.baseline[0],
            last=self.settings.baseline[1],
        )

    def _cells(self) -> Iterator[tuple[object, ...]]:
        for name, each in self.maps.items():
            times = each.times.round(6).tolist()
            for n, m in np.ndindex(each.percent.shape[:2]):
                row = zip(
                    times, each.percent[n, m].tolist(), each.p_values[n, m].tolist(), strict=True
                )
                for time, percent, p in row:
                    cell = each.channels[n], float(each.freqs[m]), time
                    yield name, *cell, round(percent, 4), float(f"{p:.6g}"), each.correction


def require_values_name(path: Path) -> Path:
    if path.suffix.lower() not in VALUE_SUFFIXES:
        raise PremotorError(
            tr("The values cannot be saved as {path}.", path=path),
            tr("End the name in .csv or .npz."),
        )
    return path
