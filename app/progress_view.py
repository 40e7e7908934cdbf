"""A patient's progress across days."""

from collections.abc import Callable, Sequence
from datetime import date, datetime, time

from PyQt6.QtWidgets import QGridLayout, QWidget

from ..core.clinic.patients import FMA_MAX
from ..core.clinic.sessions import StoredSession, Summary
from ..core.text import tr
from ..widgets.controls import label
from ..widgets.therapy_charts import ProgressPlot


def _hit_percent(summary: Summary) -> float | None:
    return None if summary.tally.hit_rate is None else 100 * summary.tally.hit_rate


class ProgressView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.measures: list[tuple[ProgressPlot, Callable[[Summary], float | None]]] = [
            (ProgressPlot(tr("Repetitions")), lambda summary: summary.tally.repetitions),
            (ProgressPlot(tr("Hit rate (%)"), (0, 100)), _hit_percent),
            (
                ProgressPlot(tr("Latency (s)"), (-1, 0.5)),
                lambda summary: summary.tally.median_latency_s,
            ),
            (ProgressPlot(tr("ERD (% of rest)")), lambda summary: summary.erd_percent),
        ]
        self.fma = ProgressPlot(tr("FMA-UE (points)"), (0, FMA_MAX))
        legend = tr(
            "Each mark is a session. Hit rate and latency need an onset signal; with prompts, they "
            "are the share answered and the time from the prompt. ERD is the change of mu and "
            "beta power opposite the arm: lower is stronger."
        )
        grid = QGridLayout(self)
        cells: list[QWidget] = [
            *(plot for plot, _ in self.measures),
            self.fma,
            label(legend, "muted", wrap=True),
        ]
        for n, cell in enumerate(cells):
            grid.addWidget(cell, n // 3, n % 3)
            grid.setColumnStretch(n % 3, 1)

    def show_progress(
        self, sessions: Sequence[StoredSession], fma: Sequence[tuple[date, int]]
    ) -> None:
        summaries = [
            (datetime.fromisoformat(s.created), s.summary)
            for s in sessions
            if s.summary and s.summary.tally.active_minutes
        ]
        scores = [(datetime.combine(day, time(12)).astimezone(), score, True) for day, score in fma]
        days = [day for day, _ in summaries] + [day for day, _, _ in scores] or [datetime.now()]
        span = min(days), max(days)
        for plot, measure in self.measures:
            plot.show_days(
                [(day, measure(s), not (s.practice or s.simulated)) for day, s in summaries], span
            )
        self.fma.show_days(scores, span)
