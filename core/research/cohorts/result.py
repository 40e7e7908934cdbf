"""What a cohort gives: each person's measures, the group's statistics, and its maps."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import mne
from matplotlib.figure import Figure

from ...base.errors import PremotorError
from ...base.text import tr
from ...files.tables import write_table
from ..erd.result import ErdResult
from ..recordings import Span
from ..view import FigureFormat, View, chosen
from .group_statistics import Statistic, paint_people, paired_names, usual_measures
from .participant import PersonResult

_HEADINGS = ("measure", "n", "mean", "median", "low_95", "high_95")


@dataclass(frozen=True, eq=False)
class CohortResult:
    people: tuple[PersonResult, ...] = field(repr=False)
    group: Mapping[str, Statistic] = field(repr=False)
    erd: ErdResult | None = field(repr=False)
    """Maps tested over people, with any contrast. None for other analyses, or too few people."""
    pooled: ErdResult | None = field(repr=False)
    """Maps tested over all people's trials."""
    warnings: tuple[str, ...]
    n_resumed: int
    contrast: tuple[str, str] | None
    is_corrected: bool
    """Whether the group's p are adjusted for the false discovery rate."""

    @property
    def simulated(self) -> bool:
        return any(person.simulated for person in self.people)

    def to_mne(self, condition: str | None = None) -> mne.time_frequency.AverageTFRArray:
        """The group's map, as `ErdResult.to_mne` gives it."""
        if self.erd is None:
            raise PremotorError(
                tr("This result has no group map."),
                tr("Run the analysis “erd” on three or more people."),
            )
        return self.erd.to_mne(condition)

    def plot(self, measures: Sequence[str] = (), *, size: Span = FigureFormat.size) -> Figure:
        """Each person's value and the mean's interval, for these measures or the main ones."""
        return self.view([measures] if isinstance(measures, str) else measures).plot(
            FigureFormat(size)
        )

    def view(self, measures: Sequence[str] = ()) -> View:
        pairs = paired_names(self.group, self.contrast) if self.contrast else {}
        names = measures or usual_measures(self.group, pairs)
        shown = {name: chosen(self.group, name, tr("measure")) for name in names}
        values = [person.measures for person in self.people]
        rows: list[list[Any]] = [[key, *astuple(each)] for key, each in self.group.items()]
        return View(
            tr("Each person, and the mean with its 95 % interval."),
            partial(paint_people, shown, pairs, values),
            [*_HEADINGS, "wilcoxon_p_fdr" if self.is_corrected else "wilcoxon_p"],
            rows,
            is_simulated=self.simulated,
        )

    def tables(self) -> dict[str, tuple[Sequence[str], Sequence[Sequence[object]]]]:
        """Headings and rows, by the name of their file."""
        by_person = [
            [
                each.person,
                *map(each.measures.get, self.group),
                each.simulated,
                " ".join(each.problems),
                " ".join(each.warnings),
            ]
            for each in self.people
        ]
        views = {"group.csv": self.view()}
        for name, result in (("group", self.erd), ("pooled", self.pooled)):
            if result:
                views[f"{name}-seconds.csv"] = result.view("table", (), None, None)
        headings = ["person", *self.group, "simulated", "problems", "warnings"]
        return {"people.csv": (headings, by_person)} | {
            name: (view.headings, view.rows) for name, view in views.items()
        }

    def save_tables(self, folder: str | Path) -> None:
        for name, (headings, rows) in self.tables().items():
            write_table(Path(folder, name), headings, rows)
