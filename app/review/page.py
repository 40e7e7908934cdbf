"""The Review page: a patient's sessions, their reports, and progress across days."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QTabWidget, QWidget

from ...core.clinic.review import SessionReview, annotated, load_session, replays_alike
from ...core.clinic.sessions import StoredSession, Summary
from ...core.errors import PremotorError
from ...core.progress import Progress, portions
from ...core.text import tr
from ...widgets.controls import Table, button, card, column, label, panel, row
from ...widgets.notices import Placeholder
from ..shell import words
from ..shell.parts.dialog import ask_to_save
from ..shell.parts.empty_states import ask_for_patient
from ..shell.parts.export_dialog import ExportDialog
from ..shell.tasks import TaskBar
from ..shell.workstation import Workstation
from .progress_view import ProgressView
from .session_view import SessionView


class ReviewPage(QWidget):
    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
        self._sessions: list[StoredSession] = []
        self.tasks = TaskBar()
        self.list = Table(tr("Session"), tr("Reps"), "")
        self.list.setAccessibleName(tr("Sessions"))
        self.view, self.progress = SessionView(), ProgressView()
        self.pdf_button = button(tr("PDF report…"), self._export_pdf, "primary")
        self.csv_button = button(tr("CSV…"), self._export_csv)
        self.eeg_button = button(tr("EEG…"), self._export_eeg)
        sessions = card(
            "", (self.list, 1), row(self.pdf_button, self.csv_button, self.eeg_button, spacing=6)
        )
        sessions.setFixedWidth(410)
        self._shown = Placeholder(card("", self.view))
        self._by_session = Placeholder(panel(row(sessions, (self._shown, 1))))
        self.tabs = QTabWidget()
        self.tabs.addTab(self._by_session, tr("Sessions"))
        self.tabs.addTab(card("", self.progress), tr("Progress"))
        self.body = Placeholder(self.tabs)
        self.setLayout(column(label(tr("Review"), "title"), self.tasks, (self.body, 1), spacing=2))
        self.list.itemSelectionChanged.connect(self._open_selected)
        station.patient_changed.connect(self.tasks.cancel)
        station.store_changed.connect(self._refresh_if_shown)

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
                tr("Reading the sessions"), lambda p: _summarise(unread, p), self._list_and_open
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
        sessions = station.clinic.sessions.of(patient)
        self.progress.show_progress(sessions, station.clinic.patients.fma_scores(patient))
        self._sessions = sessions[::-1]
        self.list.set_rows([_listed(session) for session in self._sessions])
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
        session, calibrations = (
            self._sessions[self.list.currentRow()],
            self._station.clinic.calibrations,
        )
        self._show_session(None)

        def work(progress: Progress) -> tuple[SessionReview, bool]:
            review = load_session(session, progress)
            return review, replays_alike(review, calibrations.model(session.calibration))

        self.tasks.run(tr("Opening the session"), work, self._show_session)

    def _show_session(self, loaded: tuple[SessionReview, bool] | None) -> None:
        for each in (self.pdf_button, self.csv_button, self.eeg_button):
            each.setEnabled(loaded is not None)
        if loaded:
            self.view.show_session(*loaded)
            self._shown.show_content()
        else:
            self._shown.show_empty(tr("Choose a session"))

    def _export_pdf(self) -> None:
        from ...core.clinic.report import write_pdf

        patient = self._station.patient
        assert patient
        self._export(".pdf", lambda review, path: write_pdf(review, patient, path))

    def _export_csv(self) -> None:
        from ...core.clinic.report import write_csv

        self._export(".csv", write_csv)

    def _export_eeg(self) -> None:
        review = self.view.review
        assert review
        ExportDialog(self, self.tasks, [lambda _: annotated(review)]).open()

    def _export(self, suffix: str, write: Callable[[SessionReview, Path], None]) -> None:
        review = self.view.review
        assert review
        code = "".join(c if c.isalnum() else "-" for c in self._station.patient.code)
        started = words.when(review.stored.created).replace(" ", "-").replace(":", "")
        if path := ask_to_save(self, tr("Save the report"), f"{code}-{started}{suffix}"):
            saved = tr("Saved as {path}.", path=path)
            self.tasks.run(
                tr("Writing"),
                lambda _: write(review, path),
                lambda _: self.tasks.banner.say(saved, "good"),
            )


def _listed(session: StoredSession) -> list[str]:
    summary = session.summary
    if summary is None:
        return [words.when(session.created), "?", ""]
    kind = tr("simulated") if summary.simulated else tr("practice") if summary.practice else ""
    kinds = filter(None, [tr("prompted") if summary.prompted else "", kind])
    return [words.when(session.created), str(summary.tally.repetitions), ", ".join(kinds)]


def _summarise(
    sessions: list[StoredSession], progress: Progress
) -> list[tuple[StoredSession, Summary]]:
    summaries = []
    for session, part in portions(progress, sessions):
        # A damaged session must not hide the others. Opening it shows its error.
        with suppress(PremotorError):
            summaries.append((session, load_session(session, part).summary))
    return summaries
