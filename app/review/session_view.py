"""One stored therapy session: its figures, its timeline, its log and its raw signal."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QScrollBar, QTabWidget, QWidget

from ...core.base.text import tr
from ...core.clinic.wording import clock_text
from ...core.detection.holds import Hold
from ...core.online.session_log import Entry, Kind
from ...core.reports.results import Models, cautions, figures
from ...core.reports.session import SessionReview, describe
from ...core.signals.recording import Event
from ...core.therapy.record import Record, unplanned_stops
from ...widgets.charts import Timeline
from ...widgets.controls import Table, column, label, panel
from ...widgets.scope import SignalView

_LEAD_IN_S = 5
_MARKED_KINDS = (
    *(Kind.TRIGGER, Kind.ASSIST, Kind.ONSET, Kind.ROBOT_MOVE),
    *(Kind.ARM, Kind.DISARM, Kind.PROMPT),
)


class SessionView(QTabWidget):
    def __init__(self) -> None:
        super().__init__()
        self.review: SessionReview | None = None
        self._logged: list[Entry] = []
        self.figures = Table("", tr("Delivered"), tr("Expected"), wide=1)
        self.figures.verticalHeader().setDefaultSectionSize(23)
        self.remark = label(role="muted", wrap=True)
        self.timeline = Timeline()
        self.log = Table(tr("Time"), tr("What happened (double-click to see the signal)"))
        self.signal = SignalView()
        self.position = QScrollBar(Qt.Orientation.Horizontal)
        self.position.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.position.setAccessibleName(tr("Position in the recording"))
        self._browser: QWidget = panel(column((self.signal, 1), self.position, spacing=2))
        self.addTab(
            panel(column(self.figures, self.remark, (self.timeline, 1), spacing=6)), tr("Summary")
        )
        self.addTab(self.log, tr("Log"))
        self.addTab(self._browser, tr("Signal"))
        self.signal.needs_signal.connect(self._show_signal)
        self.position.valueChanged.connect(self._show_signal)
        self.log.cellActivated.connect(self._jump)

    def show_session(
        self, record: Record, models: Models, review: SessionReview | None, replay: str
    ) -> None:
        """`review` is None if the recording cannot be read. `replay` is what its replay showed."""
        self.review = None
        self.position.setValue(0)
        self.review, log, erd = review, record.log, review.erd_percent if review else None
        rows = figures([record], models)
        rows.append(
            (tr("Mu and beta power (ERD)"), tr("unknown") if erd is None else f"{erd:+.0f} %", "")
        )
        self.figures.set_rows(rows)
        self.figures.fit_rows()
        remarks = [*cautions([record]), replay]
        if n_stops := len(unplanned_stops(log.entries)):
            remarks.append(tr("Stops: {count}; see the log.", count=n_stops))
        if why := record.stored.withdrawn:
            remarks.insert(0, tr("Withdrawn: {why}.", why=why.rstrip(".")))
        self.remark.setText(" ".join(remarks))
        self.timeline.set_prompted(record.plan.mode.is_prompted)
        self.timeline.show_session(
            log.times, log.evidence, log.entries, (0, record.duration_s or 1)
        )
        stops = {entry.text for entry in log.entries if entry.kind == Kind.DISARM}
        told = (e for e in log.entries if e.held != Hold.DISARMED or e.kind == Kind.ASSIST)
        once = (e for e in told if not (e.kind == Kind.FAULT and e.text in stops))
        self._logged = sorted(filter(describe, once), key=lambda entry: entry.time)
        self.log.set_rows(
            [[clock_text(entry.time), describe(entry) or ""] for entry in self._logged]
        )
        self.setTabEnabled(self.indexOf(self._browser), review is not None)
        if review:
            self.signal.set_channels(review.recording.channels, review.recording.sfreq)
            self._show_signal()

    def _jump(self, place: int) -> None:
        self.position.setValue(round(self._logged[place].time - self.signal.seconds.value / 2))
        if self.review:
            self.setCurrentWidget(self._browser)

    def _show_signal(self) -> None:
        if self.review is None:
            return
        recording, length = self.review.recording, self.signal.seconds.value
        self.position.setRange(0, max(0, int(recording.duration) + 1 - length))
        self.position.setPageStep(length)
        start_s = self.position.value()
        lead_in, start = (
            max(0, round(time * recording.sfreq)) for time in (start_s - _LEAD_IN_S, start_s)
        )
        cues = [event for event in recording.events if not event.label.startswith("movement/")]
        logged = [Event(e.time, describe(e) or "") for e in self._logged if e.kind in _MARKED_KINDS]
        shown = [Event(t - start_s, name) for t, name in logged + cues if 0 <= t - start_s < length]
        self.signal.restart(start_s, recording.data[lead_in:start])
        self.signal.feed(recording.data[start : start + round(length * recording.sfreq)], shown)
