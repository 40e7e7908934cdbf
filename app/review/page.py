"""The Review page: a patient's visits and sessions, their reports, and progress across days."""

from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QTabWidget, QWidget

from ...core.base.progress import Progress
from ...core.base.text import tr
from ...core.clinic.sessions import StoredSession, Summary
from ...core.decoders.model import Model
from ...core.reports.course import Course
from ...core.reports.review import SessionReview, annotated, load_session, replays_alike, summarise
from ...widgets.controls import Table, button, card, column, label, panel, row
from ...widgets.message_slot import MessageSlot
from ...widgets.notices import Placeholder
from ..shell import words
from ..shell.parts.empty_states import ask_for_patient
from ..shell.parts.export_dialog import ExportDialog
from ..shell.tasks import TaskBar
from ..shell.workstation import Workstation
from .exports import Exports
from .progress_view import ProgressView
from .session_view import SessionView
from .visits_view import VisitsView
from .withdraw_dialog import WithdrawDialog


class ReviewPage(QWidget):
    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
        self._sessions: list[StoredSession] = []
        self.tasks = TaskBar()
        self.list = Table(tr("Visit"), tr("Session"), tr("Arm"), tr("Reps"), "")
        self.list.setAccessibleName(tr("Sessions"))
        self.view, self.progress = SessionView(), ProgressView()
        self._exports = Exports(self, station, self.tasks)
        self.visits = VisitsView(station, self._exports)
        self.pdf_button = button(
            tr("Visit report…"), lambda: self._exports.visit(self._selected.visit), "primary"
        )
        self.csv_button = button(tr("CSV…"), lambda: self._exports.log(self._review))
        self.eeg_button = button(tr("EEG…"), self._export_eeg)
        self.withdraw_button = button(
            "", lambda: WithdrawDialog(self, station, self._selected).open(), "link"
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
        station.patient_changed.connect(self.tasks.cancel)
        station.store_changed.connect(self._refresh_if_shown)

    @property
    def _selected(self) -> StoredSession:
        return self._sessions[self.list.currentRow()]

    @property
    def _review(self) -> SessionReview:
        assert self.view.review
        return self.view.review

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
        self.body.show_content()
        self._show_session(None)
        unread = [session for session in station.clinic.sessions.of(patient) if not session.summary]
        self._list_sessions([])
        if unread:
            self.tasks.run(
                tr("Reading the sessions"), lambda p: summarise(unread, p), self._list_and_open
            )
        else:
            self._list_and_open([])

    def _list_and_open(self, summaries: list[tuple[StoredSession, Summary]]) -> None:
        self._list_sessions(summaries)
        self.list.setCurrentCell(0, 0)

    def _list_sessions(self, summaries: list[tuple[StoredSession, Summary]]) -> None:
        station, patient = self._station, self._station.patient
        assert patient
        for session, summary in summaries:
            station.clinic.sessions.keep_summary(session, summary)
        course = Course.of(station.clinic, patient)
        self.visits.show_course(course)
        self.progress.show_progress(course)
        sessions = station.clinic.sessions.of(patient, with_withdrawn=True)
        self._sessions, numbers = (
            sessions[::-1],
            {v.visit.key: str(v.number) for v in course.visits},
        )
        self.list.set_rows(
            [["–" if s.withdrawn else numbers[s.visit], *_listed(s)] for s in self._sessions]
        )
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
        session, calibrations = self._selected, self._station.clinic.calibrations
        self._show_session(None)

        def work(progress: Progress) -> tuple[SessionReview, Model, bool]:
            review, model = load_session(session, progress), calibrations.model(session.calibration)
            return review, model, replays_alike(review, model)

        self.tasks.run(tr("Opening the session"), work, self._show_session)

    def _show_session(self, loaded: tuple[SessionReview, Model, bool] | None) -> None:
        is_chosen = 0 <= self.list.currentRow() < len(self._sessions)
        is_withdrawn = is_chosen and bool(self._selected.withdrawn)
        self.withdraw_button.setEnabled(is_chosen)
        self.withdraw_button.setText(
            tr("Reinstate this session…") if is_withdrawn else tr("Wrong patient? Withdraw…")
        )
        for each in (self.csv_button, self.eeg_button):
            each.setEnabled(loaded is not None)
        self.pdf_button.setEnabled(loaded is not None and not is_withdrawn)
        if loaded:
            self.view.show_session(*loaded)
            self._shown.show_content()
        else:
            self._shown.show_empty(tr("Choose a session"))

    def _export_eeg(self) -> None:
        review = self._review
        ExportDialog(self, self.tasks, [lambda _: annotated(review)]).open()


def _listed(session: StoredSession) -> list[str]:
    summary = session.summary
    which = [words.when(session.created), words.side(session.calibration.arm)]
    if session.withdrawn:
        return [*which, "–", tr("withdrawn")]
    if summary is None:
        return [*which, "?", ""]
    kind = tr("simulated") if summary.simulated else tr("practice") if summary.practice else ""
    return [*which, str(summary.tally.repetitions), kind]
