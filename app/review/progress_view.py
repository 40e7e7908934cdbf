"""A patient's progress across days."""

from collections.abc import Callable, Sequence
from datetime import date, datetime, time

from PyQt6.QtWidgets import QGridLayout, QWidget

from ...core.clinic.patients import FMA_MAX
from ...core.clinic.sessions import StoredSession, Summary
from ...core.text import tr
from ...widgets.controls import STRETCH, Choice, column, label, panel
from ...widgets.therapy_charts import ProgressPlot


def _hit_percent(summary: Summary) -> float | None:
    return None if summary.tally.hit_rate is None else 100 * summary.tally.hit_rate


class ProgressView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.measures: list[tuple[ProgressPlot, Callable[[Summary], float | None], bool]] = [
            (ProgressPlot(tr("Repetitions")), lambda summary: summary.tally.repetitions, False),
            (ProgressPlot(tr("Hit rate (%)"), (0, 100)), _hit_percent, True),
            (
                ProgressPlot(tr("Latency (s)"), (-1, 0.5)),
                lambda summary: summary.tally.median_latency_s,
                True,
            ),
            (ProgressPlot(tr("ERD (% of rest)")), lambda summary: summary.erd_percent, True),
        ]
        self.fma = ProgressPlot(tr("FMA-UE (points)"), (0, FMA_MAX))
        self.mode = Choice([(tr("Self-paced sessions"), False), (tr("Prompted sessions"), True)])
        self.mode.setAccessibleName(tr("Mode of the sessions shown"))
        self.mode.on_change(self._draw)
        self._summaries: list[tuple[datetime, Summary]] = []
        self._span = datetime.now(), datetime.now()
        legend = tr(
            "Each mark is a session. All but the repetitions are shown for one mode at a time. "
            "Hits and latency need an onset signal, or count from the prompt. ERD is the change "
            "of mu and beta power opposite the arm: lower is stronger."
        )
        grid = QGridLayout(self)
        cells: list[QWidget] = [
            *(plot for plot, _, _ in self.measures),
            self.fma,
            panel(column(self.mode, label(legend, "muted", wrap=True), STRETCH)),
        ]
        for n, cell in enumerate(cells):
            grid.addWidget(cell, n // 3, n % 3)
            grid.setColumnStretch(n % 3, 1)

    def show_progress(
        self, sessions: Sequence[StoredSession], fma: Sequence[tuple[date, int]]
    ) -> None:
        self._summaries = summaries = [
            (datetime.fromisoformat(s.created), s.summary)
            for s in sessions
            if s.summary and s.summary.tally.active_minutes
        ]
        scores = [(datetime.combine(day, time(12)).astimezone(), score, True) for day, score in fma]
        days = [day for day, _ in summaries] + [day for day, _, _ in scores] or [datetime.now()]
        self._span = min(days), max(days)
        self.fma.show_days(scores, self._span)
        self.mode.choose(bool(summaries) and summaries[-1][1].prompted)
        self._draw()

    def _draw(self) -> None:
        """A change of mode must not look like recovery."""
        for plot, measure, is_by_mode in self.measures:
            points = [
                (day, measure(summary), not (summary.practice or summary.simulated))
                for day, summary in self._summaries
                if not is_by_mode or summary.prompted == self.mode.value
            ]
            plot.show_days(points, self._span)
