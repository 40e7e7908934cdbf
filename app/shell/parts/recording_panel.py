"""Running a schedule of cues while recording, and watching the signal meanwhile."""

from collections.abc import Callable
from contextlib import ExitStack

import numpy as np
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QColor, QHideEvent, QPainter, QPaintEvent, QPolygonF, QShowEvent
from PyQt6.QtWidgets import QWidget

from ....core.base.arrays import Floats
from ....core.base.errors import PremotorError
from ....core.base.text import tr
from ....core.clinic.calibrations import StoredRecording
from ....core.clinic.wording import clock_text
from ....core.dsp.quality import Quality
from ....core.online.answering import Answering
from ....core.online.cued_recording import CuedRecording, require_room
from ....core.online.onset_watch import BUTTON_MARKER, OnsetKind, OnsetSource, OnsetWatch
from ....core.protocols.schedule import Schedule
from ....core.signals.channels import columns_of, names_of
from ....core.signals.cues import Cue, CueKind
from ....core.therapy.encouragement import Encouragement, Score
from ....widgets.controls import STRETCH, button, column, label, row
from ....widgets.patient.screen import Scene
from ....widgets.signals import signal, timer
from ....widgets.theme import colors
from ....widgets.topoplot import quality_summary
from ..tasks import TaskBar
from ..workstation import Workstation
from .patient_display import PatientDisplay, ScreenDialog

_TICK_MS = 10
_FRAME_MS, _QUALITY_FRAMES = 200, 5
_SHOWN_S, _BIN_S = 10.0, 0.05
_LEAST_TOP = 6.0  # Times the resting level, so that rest alone does not fill the picture.


class RecordingPanel(QWidget):
    """The workstation's activity while it records. `start` must call `record`."""

    cue_changed = signal()
    ended = signal(object, object)
    """With the recording, and the fault that ended it, if one did."""

    def __init__(self, station: Workstation, tasks: TaskBar, start: Callable[[], None]) -> None:
        super().__init__()
        self._station, self._tasks, self._start = station, tasks, start
        self.recording: CuedRecording | None = None
        self._stored: StoredRecording | None = None
        self._uses_key = False
        self._encouragement = Encouragement(Score())
        self.display = PatientDisplay()
        self.monitor = RecordingMonitor(station)
        self.start_button = button(tr("Start recording"), self._try_to_start, "primary")
        self.pause_button = button(tr("Pause"), self._toggle_pause)
        self.finish_button = button(tr("Finish now"), self.finish)
        buttons = row(self.start_button, self.pause_button, self.finish_button, STRETCH)
        self.setLayout(column((self.display, 1), self.monitor, buttons, spacing=4))
        self._timer = timer(self, self._tick)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self.display.clicked.connect(self.press_onset_button)
        self.display.stop_pressed.connect(self.emergency_stop)
        self._on_strip = {
            each: button("", each.click, "strip") for each in (self.start_button, self.pause_button)
        }
        for each in self._on_strip.values():
            self.display.full.commands.addWidget(each)
        self.display.stop_pressed.connect(station.press_stop)  # It may be opened during therapy.
        self.screen_button = button(
            tr("Settings…"), lambda: ScreenDialog(self, station, self._arm).open(), "link"
        )
        self.display.extras.addWidget(self.screen_button)
        self._arm = "right"
        station.screen_changed.connect(self._show_settings)
        tasks.busy_changed.connect(self._enable)
        self._enable()

    def prepare(self, arm: str) -> None:
        self._arm = arm
        self._show_settings()

    def record(
        self,
        stored: StoredRecording,
        schedule: Schedule,
        onsets: OnsetSource,
        minutes: float,
        lesson: CueKind | None = None,
        answering: Answering | None = None,
    ) -> None:
        """`lesson` is the cue to move, if the cues are first to be demonstrated."""
        station, acquisition = self._station, self._station.require_signal()
        station.require_idle()
        require_room(station.clinic.database.folder, acquisition.info, minutes)

        def begin(watch: OnsetWatch) -> None:
            with ExitStack() as on_failure:
                on_failure.callback(watch.close)
                station.require_idle()
                self.recording = CuedRecording(acquisition, schedule, watch, stored.path, answering)
                on_failure.pop_all()
            self._stored, self._uses_key = stored, onsets.kind == OnsetKind.BUTTON
            self._encouragement = Encouragement(Score())
            station.set_activity(self)
            self._timer.start(_TICK_MS)
            self.display.begin()
            if lesson:  # As a pause, so that none of it is learnt from.
                self._toggle_pause()
                self.display.demonstrate(lesson, True, acquisition.source.speed, self._toggle_pause)
            self._enable()

        self.display.load_sounds()
        # Connecting to a serial button or a robot can take seconds.
        self._tasks.run(
            tr("Starting"), lambda _: OnsetWatch(acquisition, onsets), begin, OnsetWatch.close
        )

    def status(self) -> tuple[str, str]:
        seconds = clock_text(self.recording.recorder.seconds)
        is_paused = self.recording.schedule.is_paused
        return (tr("● {time}, cues paused") if is_paused else "● {time}").format(time=seconds), ""

    def emergency_stop(self, reason: str = "") -> None:
        self.display.uncover_controls()
        if self.display.is_demonstrating:
            self.display.skip_demonstration()
            self._show(Cue(CueKind.PAUSE))
            self._enable()
        elif self.recording and not self.recording.schedule.is_paused:
            self._toggle_pause()

    def armed_scene(self) -> None:
        """A recording arms no robot."""

    def press_onset_button(self) -> bool:
        if self.recording and self._uses_key:
            self.recording.acquisition.mark(BUTTON_MARKER)
        return self._uses_key

    def finish(self) -> None:
        recording, self.recording = self.recording, None
        if recording is None:
            return
        self._timer.stop()
        fault = recording.fault
        recording.finish()
        self.display.end()
        self._station.set_activity(None)
        self._enable()
        failure: PremotorError | None = fault or recording.recorder.fault
        self.ended.emit(self._stored, failure)

    def _try_to_start(self) -> None:
        with self._tasks.banner.catching(about=lambda: self._station.acquisition):
            self._start()

    def _tick(self) -> None:
        if self.recording.fault or self.recording.schedule.is_finished:
            self.finish()
        elif cue := self.recording.tick():
            self._show(cue)

    def _show(self, cue: Cue) -> None:
        move_s = self._reward(cue)
        self.display.show_scene(Scene(cue, is_answered=move_s > 0))
        self.recording.stamp(cue)
        if move_s:
            source = self.recording.acquisition.source
            self.display.begin_movement(move_s / source.speed)
            source.move_arm(move_s)
        self.cue_changed.emit()

    def _reward(self, cue: Cue) -> float:
        """Adds to the patient's task as therapy does, and gives the time that the arm takes."""
        answering = self.recording.answering
        if not (answering and answering.is_answering and cue.kind == CueKind.REST):
            return 0.0
        schedule = answering.schedule
        n_left = schedule.protocol.n_movements - schedule.n_good
        if answering.move_s:
            self._encouragement.add_move(n_left)
        elif cue.outcome == "missed":
            self._encouragement.add_effort(n_left)
        if answering.ended_early or not n_left:
            self._encouragement.end_set()
        self.display.show_score(self._encouragement.score)
        return answering.move_s

    def _toggle_pause(self) -> None:
        schedule = self.recording.schedule
        self.display.skip_demonstration()
        if schedule.is_paused:
            schedule.resume()
        else:
            self._show(schedule.pause())
        self._enable()

    def _enable(self) -> None:
        is_recording = self.recording is not None
        self.start_button.setEnabled(not is_recording and not self._tasks.is_busy)
        for each in (self.pause_button, self.finish_button):
            each.setEnabled(is_recording)
        is_paused = is_recording and self.recording.schedule.is_paused
        go_on = tr("Skip the demonstration") if self.display.is_demonstrating else tr("Resume")
        self.pause_button.setText(go_on if is_paused else tr("Pause"))
        self.screen_button.setEnabled(not is_recording)
        state = tr("Showing the cues") if self.display.is_demonstrating else tr("Recording")
        self.display.show_strip(state if is_recording else "")
        for each, twin in self._on_strip.items():
            twin.setText(each.text())
            twin.setVisible(each.isEnabled())

    def _show_settings(self) -> None:
        self.display.set_up(self._station.screen_settings(), self._arm)


def interruption(fault: PremotorError) -> str:
    return tr("The recording stopped, and what was recorded is kept. {fault}", fault=fault)


class RecordingMonitor(QWidget):
    """The electrodes and the muscle, so that trouble shows in time."""

    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station, self._n_frames = station, 0
        self.quality, self.muscle = label(wrap=True), label(role="muted")
        self.envelope = _Envelope()
        self.setLayout(row((self.quality, 1), self.muscle, (self.envelope, 1)))
        self.setFixedHeight(38)
        self._timer = timer(self, self._refresh)

    def showEvent(self, event: QShowEvent | None) -> None:
        self._timer.start(_FRAME_MS)

    def hideEvent(self, event: QHideEvent | None) -> None:
        self._timer.stop()

    def _refresh(self) -> None:
        live = self._station.live
        emg = names_of(live.info.channels, "emg")[:1] if live else []
        self.muscle.setText(tr("Muscle ({name})", name=emg[0]) if emg else "")
        self.envelope.levels = np.zeros(0)
        if live and emg:
            trace = live.ring.latest(_SHOWN_S, columns_of(live.info.channels, emg))[1][:, 0]
            size = max(2, round(_BIN_S * live.info.sfreq))
            bins = trace[len(trace) % size :].reshape(-1, size)
            self.envelope.levels = np.nan_to_num(bins.std(axis=1))
        self.envelope.update()
        if self._n_frames % _QUALITY_FRAMES == 0:
            found = self._station.electrode_quality()
            bad = [
                f"{n} ({q.title_and_advice[0].lower()})"
                for n, q in found.items()
                if q != Quality.GOOD
            ]
            trouble = tr("! Check {names}", names=", ".join(bad[:4]) + ", …" * (len(bad) > 4))
            self.quality.setText(trouble if bad else quality_summary(found) if live else "")
        self._n_frames += 1


class _Envelope(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.levels: Floats = np.zeros(0)
        self.setMinimumSize(120, 34)
        self.setAccessibleName(tr("Muscle activity"))

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if not self.levels.any():
            return
        top = max(self.levels.max(), _LEAST_TOP * float(np.median(self.levels)))
        xs = self.width() * (1 - np.arange(len(self.levels))[::-1] * _BIN_S / _SHOWN_S)
        ys = (self.height() - 2) * (1 - self.levels / top) + 1
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(colors().accent))
            painter.drawPolyline(QPolygonF(list(map(QPointF, xs.tolist(), ys.tolist()))))
