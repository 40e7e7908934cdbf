"""A patient's visits with their dose, and the trace of changes to the record."""

from PyQt6.QtWidgets import QHeaderView, QWidget

from ...core.base.text import tr
from ...core.clinic.visits import StoredVisit
from ...core.clinic.wording import arm_text, when_text
from ...core.reports.course import Course, VisitTotals, visit_headings
from ...widgets.controls import STRETCH, Table, button, card, column, label, row
from ..shell.parts.visit_dialog import VisitDialog
from ..shell.workstation import Workstation
from .exports import Exports


class VisitsView(QWidget):
    def __init__(self, station: Workstation, exports: Exports) -> None:
        super().__init__()
        self._station = station
        self._listed: list[VisitTotals] = []
        self.dose = label(wrap=True)
        self.table = Table(*visit_headings(), tr("Adverse events"))
        self.table.setAccessibleName(tr("Visits"))
        self.changes = Table(tr("When"), tr("By"), tr("Change"))
        self.changes.setWordWrap(True)
        self.changes.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.report_button = button(
            tr("Visit report…"), lambda: exports.visit(self._selected.visit.key), "primary"
        )
        self.edit_button = button(tr("Edit the notes…"), self._edit)
        self.course_button = button(tr("Course report…"), exports.course)
        self.csv_button = button(tr("All patients as CSV…"), exports.all_patients)
        actions = row(
            self.report_button, self.edit_button, STRETCH, self.course_button, self.csv_button
        )
        self.setLayout(
            column(
                (card("", self.dose, (self.table, 1), actions), 2),
                (card(tr("Changes to the prescription and the record"), (self.changes, 1)), 1),
            )
        )

    @property
    def _selected(self) -> VisitTotals:
        return self._listed[self.table.currentRow()]

    def show_course(self, course: Course) -> None:
        self._listed = [part for visit in course.visits[::-1] for part in visit.parts]
        doses = (
            f"{standing.words}, {arm_text(arm)}: {said}"
            for arm in course.arms
            for standing, said in course.doses(arm).items()
        )
        self.dose.setText("\n".join([course.patient.code, *doses]))
        self.table.set_rows(
            [[*each.cells(), " ".join(each.visit.adverse_events.split())] for each in self._listed]
        )
        self.table.setCurrentCell(0, 0)
        for each in (self.report_button, self.edit_button):
            each.setEnabled(bool(self._listed))
        changes = course.changes[::-1]
        self.changes.set_rows([[when_text(c.created), c.author, c.text] for c in changes])

    def _edit(self) -> None:
        def keep(visit: StoredVisit, initials: str) -> None:
            self._station.clinic.visits.save(visit, initials)
            self._station.store_changed.emit()

        title = tr("Notes of visit {number}", number=self._selected.number)
        VisitDialog(self, title, self._selected.visit, keep, is_correction=True).open()
