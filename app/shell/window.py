"""The main window: side navigation, one page at a time, the status strip, and its keys."""

import time
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QCoreApplication, QEvent, QObject, QSize, Qt
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent, QKeySequence, QShortcut
from PyQt6.QtWidgets import (
    QApplication,
    QFrame,
    QLineEdit,
    QMainWindow,
    QPlainTextEdit,
    QStackedWidget,
)

from ...core.base.text import tr
from ...core.clinic.calibrations import CalibrationRun
from ...core.clinic.wording import when_text
from ...widgets.controls import STRETCH, StopButton, button, column, label, panel, row
from ...widgets.labels import CodeLabel
from ...widgets.notices import Banner, Overlay, holder
from ...widgets.signals import timer
from ...widgets.theme import icon
from .parts.dialog import Confirmation
from .settings_dialog import SettingsDialog
from .stop_reach import StopReach
from .tasks import TaskBar
from .workstation import Workstation

# Qt offers one key press to several objects in turn.
_SAME_PRESS_S = 0.05


class MainWindow(QMainWindow):
    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self.station = station
        self._pages: dict[str, Any] = {}
        self._offered: CalibrationRun | None = None
        self.setWindowTitle("Premotor")
        self.setWindowIcon(icon("premotor"))
        self._stack, self.banner, self.strip = QStackedWidget(), Banner(), StatusStrip(station)
        self._loading = label(tr("Loading…"), "muted", centred=True)
        self._stack.addWidget(self._loading)
        titles = {
            "patients": tr("Patients"),
            "signal": tr("Signal"),
            "calibrate": tr("Calibrate"),
            "therapy": tr("Therapy"),
            "review": tr("Review"),
            "research": tr("Research"),
        }
        self.navigation = {
            name: button(f" {title}", partial(self._go_to, name), "nav")
            for name, title in titles.items()
        }
        for number, (name, each) in enumerate(self.navigation.items(), start=1):
            each.setCheckable(True)
            each.setToolTip(f"Ctrl+{number}")
            shortcut = QShortcut(QKeySequence(f"Ctrl+{number}"), self)
            shortcut.activated.connect(partial(self._go_to, name))
        self.settings_button = button(
            f" {tr('Settings')}", lambda: SettingsDialog(self, station).open(), "nav"
        )
        self._show_icons()
        name_plate = label("Premotor", "title")
        name_plate.setContentsMargins(10, 4, 0, 12)
        notice = label(tr("Research software, not a certified medical device."), "small", wrap=True)
        notice.setContentsMargins(10, 6, 0, 2)
        entries = *self.navigation.values(), STRETCH, self.settings_button
        side = panel(column(name_plate, *entries, notice, spacing=2), "side", 8)
        side.setFixedWidth(160)
        content = panel(column((self._stack, 1)), margin=12)
        self.setCentralWidget(
            panel(column((row(side, (content, 1), spacing=0), 1), self.strip, spacing=0))
        )
        # Over the status strip, where it moves no control and leaves the robot and STOP in sight.
        Overlay(self.strip, holder(self.banner), grows_up=True, up_to=self.strip.robot)
        self.resize(QSize(1366, 740).boundedTo(self.screen().availableSize()))
        self.setAcceptDrops(True)
        self.stop_reach = StopReach(self, station, self.strip.stop_button)
        self._keys = ActivityKeys(station)
        station.page_requested.connect(self._go_to)
        station.activity_changed.connect(self._withdraw_offer)
        station.store_changed.connect(self._withdraw_offer)
        station.patient_changed.connect(self._withdraw_offer)
        self.show_page("patients")
        self._offer_to_resume()

    def page(self, name: str) -> Any:
        """Pages are built on first use, so that the window opens quickly."""
        if name not in self._pages:
            self.station.warm_up.wait()
            module = import_module(f"..{name}.page", __package__)
            self._pages[name] = getattr(module, f"{name.capitalize()}Page")(self.station)
            self._stack.addWidget(self._pages[name])
        return self._pages[name]

    def show_page(self, name: str) -> None:
        self._stack.setCurrentWidget(self.page(name))
        self._mark_page(name)

    def _go_to(self, name: str) -> None:
        """Just after launch a page may have to wait for its libraries; the window does not."""
        if name not in self._pages and self.station.warm_up.is_running:
            self._stack.setCurrentWidget(self._loading)
            self._mark_page(name)
            self.station.warm_up.then(partial(self.show_page, name))
        else:
            self.station.warm_up.forget()
            self.show_page(name)

    def _mark_page(self, name: str) -> None:
        for each_name, each in self.navigation.items():
            each.setChecked(each_name == name)

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if _dropped_paths(event) and not self.station.activity:
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        """The page's own way to open files takes them; where it has none, Research does."""
        self.station.warm_up.wait()
        from .parts.file_opener import FileOpener

        def on_page() -> FileOpener | None:
            openers = self._stack.currentWidget().findChildren(FileOpener)
            return next((each for each in openers if each.parentWidget().isVisible()), None)

        if on_page() is None:
            self.show_page("research")
        on_page().open(_dropped_paths(event))

    def changeEvent(self, event: QEvent | None) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.StyleChange and self.centralWidget():
            self._show_icons()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if activity := self.station.activity:
            activity.emergency_stop(tr("The window was about to close."))
            event.ignore()
            kept = tr("The recording or session will end. Everything recorded so far is kept.")
            Confirmation(
                self, tr("Close Premotor?"), kept, tr("End and close"), self._end_and_close
            ).open()
            return
        for tasks in self.findChildren(TaskBar):
            tasks.cancel()
        self.station.shut_down()

    def _end_and_close(self) -> None:
        self.station.shut_down()
        self.close()

    def _show_icons(self) -> None:
        for name, each in {**self.navigation, "settings": self.settings_button}.items():
            each.setIcon(icon(name))
            each.setIconSize(QSize(20, 20))

    def _offer_to_resume(self) -> None:
        clinic = self.station.clinic
        run = self._offered = next(iter(clinic.calibration_runs.unfinished()), None)
        if run is None:
            return
        patient = clinic.patients.get(run.patient_key)

        def resume() -> None:
            self.station.select_patient(patient)
            self.banner.hide()
            self.page("calibrate").resume(run)
            self.show_page("calibrate")

        offer = tr(
            "The calibration of {code} from {when} was not finished. What was recorded is safe.",
            code=patient.code,
            when=when_text(run.created),
        )
        accept = tr("Resume it"), partial(self.station.warm_up.then, resume)
        self.banner.say(
            offer, "info", accept, (tr("Not now"), self.banner.hide), about=lambda: self._offered
        )

    def _withdraw_offer(self) -> None:
        station, run = self.station, self._offered
        if run and (
            station.activity
            or (station.patient and station.patient.key != run.patient_key)
            or run not in station.clinic.calibration_runs.unfinished()
        ):
            self._offered = None


class StatusStrip(QFrame):
    """Always shows patient, source, recording and robot."""

    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
        self.setProperty("role", "strip")
        self.setFixedHeight(34)
        fields = [CodeLabel(), label(), label(), label()]
        self.patient, self.source, self.recording, self.robot = fields
        self.stop_button = StopButton(tr("STOP"), station.press_stop, "strip-stop")
        names = (tr("Patient"), tr("Source"), tr("Recording"), tr("Robot"))
        cells = []
        for name, field, share in zip(names, fields, (5, 6, 4, 6), strict=True):
            field.setMinimumWidth(60)
            cells.append((row(label(name, "muted"), (field, 1), spacing=8), share))
        self.setLayout(row(*cells, self.stop_button, spacing=16))
        self.layout().setContentsMargins(14, 2, 10, 2)
        self._timer = timer(self, self._refresh)
        self._timer.start(200)
        for changed in (station.patient_changed, station.source_changed, station.activity_changed):
            changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        station = self._station
        patient, acquisition = station.patient, station.acquisition
        self.patient.setText(patient.code if patient else tr("None"))
        if acquisition is None:
            self.source.setText(tr("Not connected"))
        elif acquisition.problem:
            self.source.setText(tr("✕ Lost: {name}", name=acquisition.info.name))
        elif lost := acquisition.lost_streams:
            self.source.setText(tr("! Lost: {name}", name=", ".join(each.name for each in lost)))
        else:
            self.source.setText(f"● {acquisition.info.name}, {acquisition.info.sfreq:g} Hz")
        recording, robot = station.activity.status() if station.activity else ("", "")
        self.recording.setText(recording or tr("Off"))
        self.robot.setText(robot or tr("Not connected"))
        self.stop_button.setVisible(bool(robot))


class ActivityKeys(QObject):
    """Esc and the onset key, caught in every window and dialog while something is under way."""

    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
        self._last_stop = 0.0
        station.activity_changed.connect(self._listen)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        activity = self._station.activity
        if (
            not (activity and isinstance(event, QKeyEvent))
            or event.type() == QEvent.Type.KeyRelease
        ):
            return False
        if event.key() == Qt.Key.Key_Escape and time.monotonic() - self._last_stop > _SAME_PRESS_S:
            self._last_stop = time.monotonic()
            activity.emergency_stop()
        if event.key() != Qt.Key.Key_Space or event.type() != QEvent.Type.KeyPress:
            return False
        is_typing = isinstance(QApplication.focusWidget(), QLineEdit | QPlainTextEdit)
        return not is_typing and (event.isAutoRepeat() or activity.press_onset_button())

    def _listen(self) -> None:
        # A filter on the whole application sees every event, so it is there only when needed.
        application: Any = QCoreApplication.instance()
        if self._station.activity:
            application.installEventFilter(self)
        else:
            application.removeEventFilter(self)


def _dropped_paths(event: QDropEvent | None) -> list[Path]:
    return [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
