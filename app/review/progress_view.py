"""A patient's progress across days."""

from collections.abc import Callable
from datetime import date, datetime, time

from PyQt6.QtWidgets import QGridLayout, QWidget

from ...core.base.text import tr
from ...core.clinic.clinical_scores import SCALES, Scale
from ...core.clinic.sessions import Summary
from ...core.reports.course import Course
from ...widgets.controls import STRETCH, Choice, column, label, panel
from ...widgets.therapy_charts import ProgressPlot


def _hit_percent(summary: Summary) -> float | None:
    return None if summary.tally.hit_rate is None else 100 * summary.tally.hit_rate


def _noon(day: date) -> datetime:
    return datetime.combine(day, time(12)).astimezone()


class ProgressView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.measures: list[tuple[ProgressPlot, Callable[[Summary], float | None], bool]] = [
            (ProgressPlot(tr("Repetitions")), lambda summary: summary.tally.repetitions, False),
            (ProgressPlot(tr("Hit rate (%)"), (0, 100)), _hit_percent, True),
            (
                ProgressPlot(tr("Delay (s)"), (-1, 0.5)),
                lambda summary: summary.tally.median_latency_s,
                True,
            ),
            (ProgressPlot(tr("ERD (% of rest)")), lambda summary: summary.erd_percent, True),
        ]
        self.scores, self.scale = ProgressPlot(""), Choice((scale.title, scale) for scale in SCALES)
        self.scale.setAccessibleName(tr("Clinical scale shown"))
        self.scale.on_change(self._draw)
        self._scores: dict[Scale, list[tuple[date, float]]] = {}
        self.mode = Choice([(tr("Self-paced sessions"), False), (tr("Prompted sessions"), True)])
        self.mode.setAccessibleName(tr("Mode of the sessions shown"))
        self.mode.on_change(self._draw)
        self.arm = Choice([(tr("Left arm"), "left"), (tr("Right arm"), "right")])
        self.arm.setAccessibleName(tr("Arm of the sessions shown"))
        self.arm.on_change(self._choose_mode)
        self._summaries: list[tuple[datetime, str, Summary]] = []
        self._span = datetime.now(), datetime.now()
        legend = tr(
            "Each mark is a session. All but the repetitions are shown for one mode at a time. "
            "Hits and latency need an onset signal, or count from the prompt. ERD is the change "
            "of mu and beta power opposite the arm: lower is stronger."
        )
        choices = self.arm, self.mode, self.scale
        grid = QGridLayout(self)
        cells: list[QWidget] = [
            *(plot for plot, _, _ in self.measures),
            self.scores,
            panel(column(*choices, label(legend, "muted", wrap=True), STRETCH)),
        ]
        for n, cell in enumerate(cells):
            grid.addWidget(cell, n // 3, n % 3)
            grid.setColumnStretch(n % 3, 1)

    def show_progress(self, course: Course) -> None:
        sessions = [session for visit in course.visits for session in visit.sessions]
        self._summaries = summaries = [
            (datetime.fromisoformat(s.created), s.calibration.arm, s.summary)
            for s in sessions
            if s.summary and s.summary.tally.active_minutes
        ]
        self._scores = course.scores
        rated = [_noon(day) for dated in course.scores.values() for day, _ in dated]
        days = [day for day, _, _ in summaries] + rated or [datetime.now()]
        self._span = min(days), max(days)
        treated = [arm for arm in course.arms if any(arm == each for _, each, _ in summaries)]
        self.arm.choose((treated or course.arms)[0])
        self.arm.setEnabled(len(treated) > 1)
        self._choose_mode()

    def _choose_mode(self) -> None:
        modes = [summary.prompted for _, arm, summary in self._summaries if arm == self.arm.value]
        self.mode.choose(bool(modes) and modes[-1])
        self._draw()

    def _draw(self) -> None:
        """A change of arm or mode must not look like recovery."""
        scale = self.scale.value
        self.scores.set_titles(tr("Date"), scale.title)
        self.scores.limits = 0, scale.most
        rated = [(_noon(day), score, True) for day, score in self._scores.get(scale, [])]
        self.scores.show_days(rated, self._span)
        for plot, measure, is_by_mode in self.measures:
            points = [
                (day, measure(summary), not (summary.practice or summary.simulated))
                for day, arm, summary in self._summaries
                if arm == self.arm.value and (not is_by_mode or summary.prompted == self.mode.value)
            ]
            plot.show_days(points, self._span)
