"""The Review page: a patient's visits and sessions, their reports, and progress across days."""

from contextlib import suppress
from dataclasses import replace

from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QTabWidget, QWidget

from ...core.base.errors import PremotorError
from ...core.base.progress import Progress, portions
from ...core.base.text import tr
from ...core.clinic.wording import side_text, when_text
from ...core.decoders.model import Model
from ...core.reports.course import Course, repetitions_text
from ...core.reports.session import SessionReview, annotated, load_session, replays_alike
from ...core.therapy.plan import Standing
from ...core.therapy.record import Record, records_of
from ...widgets.controls import Table, button, card, column, label, panel, row
from ...widgets.notices import MessageSlot, Placeholder
from ..shell.parts.export_dialog import ExportDialog
from ..shell.tasks import TaskBar
from ..shell.workstation import Workstation, ask_for_patient
from .exports import Exports
from .progress_view import ProgressView
from .session_view import SessionView
from .visits_view import VisitsView
from .withdraw_dialog import WithdrawDialog

_Opened = tuple[Record, dict[str, Model], SessionReview | None, str]


class ReviewPage(QWidget):
    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
        self._records: list[Record] = []
        self.tasks = TaskBar()
        self.list = Table(tr("Visit"), tr("Session"), tr("Arm"), tr("Reps"), "")
        self.list.setAccessibleName(tr("Sessions"))
        self.view, self.progress = SessionView(), ProgressView()
        self._exports = Exports(self, station, self.tasks)
        self.visits = VisitsView(station, self._exports)
        self.pdf_button = button(
            tr("Visit report…"), lambda: self._exports.visit(self._selected.stored.visit), "primary"
        )
        self.csv_button = button(tr("CSV…"), lambda: self._exports.log(self._selected))
        self.eeg_button = button(tr("EEG…"), self._export_eeg)
        self.withdraw_button = button(
            "", lambda: WithdrawDialog(self, station, self._selected.stored).open(), "link"
        )
        exports = row(self.pdf_button, self.csv_button, self.eeg_button, spacing=6)
        sessions = card("", (self.list, 1), exports, self.withdraw_button)
        sessions.setFixedWidth(420)
        self._shown = Placeholder(card("", self.view))
        self._by_session = Placeholder(panel(row(sessions, (self._shown, 1))))
        self.tabs = QTabWidget()
        self.tabs.addTab(self._by_session, tr("Sessions"))
        self.tabs.addTab(self.visits, tr("Visits"))
        self.tabs.addTab(card("", self.progress), tr("Progress"))
        self.body = Placeholder(self.tabs)
        self.setLayout(
            column(MessageSlot(label(tr("Review"), "title"), self.tasks), (self.body, 1), spacing=2)
        )
        self.list.itemSelectionChanged.connect(self._open_selected)
        station.patient_changed.connect(self.tasks.clear)
        station.store_changed.connect(self._refresh_if_shown)

    @property
    def _selected(self) -> Record:
        return self._records[self.list.currentRow()]

    def showEvent(self, event: QShowEvent | None) -> None:
        if not event.spontaneous():
            self._refresh()

    def _refresh_if_shown(self) -> None:
        if self.isVisible():
            self._refresh()

    def _refresh(self) -> None:
        station, patient = self._station, self._station.patient
        if patient is None:
            ask_for_patient(self.body, station, tr("Sessions are kept for each patient."))
            return
        if station.activity:
            self.body.show_empty(
                tr("A recording or session is under way"),
                tr("Review is available once it has ended."),
            )
            return
        self._records = []
        self.list.set_rows([])
        self._show_session(None)
        self.body.show_empty(tr("Reading the sessions…"))  # The tabs may be another patient's.
        course = Course.of(station.clinic, patient)
        self.tasks.run(
            tr("Reading the sessions"),
            lambda progress: _read(course, progress),
            lambda erd: self._list_sessions(course, erd),
            again=self._refresh,
        )

    def _list_sessions(self, course: Course, erd: dict[str, float | None]) -> None:
        station, clinic = self._station, self._station.clinic
        counted = {record.stored.key: record for record in course.records}
        with suppress(PremotorError):  # If the disk is full, it is worked out again next time.
            for key, percent in erd.items():
                stored = counted[key].stored
                if percent != stored.summary.erd_percent:
                    clinic.sessions.keep(stored, replace(stored.summary, erd_percent=percent))
        self.body.show_content()
        self.visits.show_course(course)
        self.progress.show_progress(course, erd)
        sessions = records_of(clinic, course.patient.key, with_withdrawn=True)
        self._records = [counted.get(each.stored.key, each) for each in reversed(sessions)]
        numbers = {each.visit.key: str(each.number) for each in course.visits}
        self.list.set_rows([_listed(record, numbers) for record in self._records])
        self.list.setCurrentCell(0, 0)
        if sessions:
            self._by_session.show_content()
        else:
            therapy = tr("Go to therapy"), lambda: station.page_requested.emit("therapy")
            self._by_session.show_empty(
                tr("No sessions yet"),
                tr("Every therapy session is kept here, with its report."),
                therapy,
            )

    def _open_selected(self) -> None:
        if self.list.currentRow() < 0:
            return
        record = self._selected
        self._show_session(None)

        def work(progress: Progress) -> _Opened:
            models = record.models()
            try:
                review = load_session(record, progress)
            except PremotorError as error:  # The log still tells all but the signal.
                return record, models, None, "" if record.damage else error.cause
            replay = tr("✓ Replaying the recording gives the same triggers.")
            if not replays_alike(review, models):
                replay = tr("! Replaying the recording does not give the logged triggers.")
            return record, models, review, replay

        self.tasks.run(
            tr("Opening the session"), work, self._show_session, again=self._open_selected
        )

    def _show_session(self, loaded: _Opened | None) -> None:
        is_chosen = 0 <= self.list.currentRow() < len(self._records)
        is_withdrawn = is_chosen and bool(self._selected.stored.withdrawn)
        self.withdraw_button.setEnabled(is_chosen)
        self.withdraw_button.setText(
            tr("Reinstate this session…") if is_withdrawn else tr("Wrong patient? Withdraw…")
        )
        self.csv_button.setEnabled(is_chosen)
        self.eeg_button.setEnabled(bool(loaded and loaded[2]))
        self.pdf_button.setEnabled(is_chosen and not is_withdrawn)
        if loaded:
            self.view.show_session(*loaded)
            self._shown.show_content()
        else:
            self._shown.show_empty(tr("Choose a session"))

    def _export_eeg(self) -> None:
        review = self.view.review
        assert review
        ExportDialog(self, self.tasks, [lambda _: annotated(review)]).open()


def _read(course: Course, progress: Progress) -> dict[str, float | None]:
    """Read the logs, and return each session's ERD by its key."""
    erd = {r.stored.key: r.stored.summary.erd_percent for r in course.read(progress).records}
    unknown = [r for r in course.records if erd[r.stored.key] is None and r.dose.active_minutes]
    for record, part in portions(progress, unknown):
        with suppress(PremotorError):  # The list marks it as damaged, and opening it says why.
            erd[record.stored.key] = load_session(record, part).erd_percent
    return erd


def _listed(record: Record, numbers: dict[str, str]) -> list[str]:
    stored, standing = record.stored, record.plan.standing
    which = [when_text(stored.created), side_text(record.plan.arm)]
    if stored.withdrawn:
        return ["–", *which, "–", tr("withdrawn")]
    kind = "" if standing == Standing.THERAPY else standing.words.lower()
    kind = tr("damaged") if record.damage else kind
    return [numbers[stored.visit], *which, repetitions_text([record]), kind]
