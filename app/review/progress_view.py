"""A patient's progress across days."""

from collections.abc import Callable
from datetime import date, datetime, time

from PyQt6.QtWidgets import QGridLayout, QWidget

from ...core.base.text import tr
from ...core.clinic.patients import SCALES, Scale
from ...core.reports.course import Course
from ...core.therapy.plan import Standing
from ...core.therapy.record import Record
from ...widgets.charts import ProgressPlot
from ...widgets.controls import STRETCH, Choice, column, label, panel


def _hit_percent(record: Record) -> float | None:
    return None if record.dose.hit_rate is None else 100 * record.dose.hit_rate


def _began(record: Record) -> datetime:
    return datetime.fromisoformat(record.stored.created)


def _noon(day: date) -> datetime:
    return datetime.combine(day, time(12)).astimezone()


class ProgressView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.measures: list[tuple[ProgressPlot, Callable[[Record], float | None], bool]] = [
            (ProgressPlot(tr("Repetitions")), lambda record: record.dose.repetitions, False),
            (ProgressPlot(tr("Hit rate (%)"), (0, 100)), _hit_percent, True),
            (
                ProgressPlot(tr("Delay (s)"), (-1, 0.5)),
                lambda record: record.dose.median_latency_s,
                True,
            ),
            (
                ProgressPlot(tr("ERD (% of rest)")),
                lambda record: self._erd[record.stored.key],
                True,
            ),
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
        self._records: list[Record] = []
        self._erd: dict[str, float | None] = {}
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

    def show_progress(self, course: Course, erd: dict[str, float | None]) -> None:
        """`erd` has each session's, by its key."""
        self._records = [r for r in course.records if r.dose.active_minutes or r.dose.moves]
        self._scores, self._erd = course.scores, erd
        rated = [_noon(day) for dated in course.scores.values() for day, _ in dated]
        days = [*map(_began, self._records), *rated] or [datetime.now()]
        self._span = min(days), max(days)
        treated = [arm for arm in course.arms if any(arm == r.plan.arm for r in self._records)]
        self.arm.choose((treated or course.arms)[0])
        self.arm.setEnabled(len(treated) > 1)
        self._choose_mode()

    def _choose_mode(self) -> None:
        modes = [r.plan.mode.is_prompted for r in self._records if r.plan.arm == self.arm.value]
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
                (_began(record), measure(record), record.plan.standing == Standing.THERAPY)
                for record in self._records
                if record.plan.arm == self.arm.value
                and (not is_by_mode or record.plan.mode.is_prompted == self.mode.value)
            ]
            plot.show_days(points, self._span)
