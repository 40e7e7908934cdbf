"""Saving reports and tables, each in a task."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

from PyQt6.QtWidgets import QWidget

from ...core.base.text import tr
from ...core.reports.course import Course, write_visits_table
from ...core.reports.course_report import course_report
from ...core.reports.session import write_log_table
from ...core.reports.visit_report import visit_report
from ...core.therapy.record import Record
from ..shell.parts.dialog import ask_to_save
from ..shell.tasks import TaskBar
from ..shell.workstation import Workstation


class Exports:
    def __init__(self, parent: QWidget, station: Workstation, tasks: TaskBar) -> None:
        self._parent, self._station, self._tasks = parent, station, tasks

    def visit(self, visit_key: str) -> None:
        course = self._course()
        totals = next(each for each in course.visits if each.visit.key == visit_key)

        def write(path: Path) -> None:
            visit_report(course, totals).save(path)

        self._save(f"{self._code()}-visit-{totals.number}.pdf", write)

    def course(self) -> None:
        course = self._course()
        self._save(f"{self._code()}-course.pdf", lambda path: course_report(course).save(path))

    def log(self, record: Record) -> None:
        started = record.stored.created[:16].replace("T", "-").replace(":", "")
        self._save(f"{self._code()}-{started}.csv", lambda path: write_log_table(record, path))

    def all_patients(self) -> None:
        clinic = self._station.clinic
        patients = clinic.patients.search(with_archived=True)
        courses = [Course.of(clinic, patient) for patient in patients]
        self._save(f"visits-{date.today()}.csv", lambda path: write_visits_table(courses, path))

    def _course(self) -> Course:
        assert self._station.patient
        return Course.of(self._station.clinic, self._station.patient)

    def _code(self) -> str:
        return "".join(c if c.isalnum() else "-" for c in self._station.patient.code)

    def _save(self, name: str, write: Callable[[Path], None]) -> None:
        if path := ask_to_save(self._parent, tr("Save the report"), name):
            saved = tr("Saved as {path}.", path=path)
            self._tasks.run(
                tr("Writing"),
                lambda _: write(path),
                lambda _: self._tasks.banner.say(saved, "good"),
            )
