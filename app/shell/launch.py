"""Starting the workstation."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QEvent, QObject, Qt, QTimer, QtMsgType, QUrl, qInstallMessageHandler
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QApplication, QMessageBox

from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ...core.clinic.clinic import Clinic
from ...core.sources.lsl_discovery import search_network
from ...widgets.signals import signal as qt_signal
from ...widgets.theme import apply_theme
from .log import LOGGER, explain, log_path, responding_to_failures
from .process import TERMINATION_SIGNALS
from .qt_check import cannot_open_window
from .window import MainWindow
from .workstation import Workstation


def run_workstation(
    home: Path | None = None, on_open: Callable[[MainWindow], object] = lambda _: None
) -> int:
    """`on_open` is called from the event loop, once the window has been drawn."""
    application = _start_qt()
    with _shown_if_fatal(), closing(Clinic(home)) as clinic:
        apply_theme(clinic.database.setting("theme", "system"))
        search_network(clinic.database.setting("search_network", False))
        window = MainWindow(Workstation(clinic))
        for each in TERMINATION_SIGNALS:
            signal.signal(each, lambda *_: application.exit())

        def opened() -> None:
            LOGGER.info("The workstation opened")
            window.station.warm_up.start()
            on_open(window)

        with stopping_on_failure(window):
            _FirstPaint(window, opened)
            window.show()
            try:
                return application.exec()
            finally:
                window.station.shut_down()
                window.station.warm_up.abandon()
                LOGGER.info("The workstation closed")


@contextmanager
def stopping_on_failure(window: MainWindow) -> Iterator[None]:
    """Within the block, an unexpected exception in any thread disarms, and says so."""
    notice = _FailureNotice(window)
    with responding_to_failures(notice.failed.emit):
        yield


class _FailureNotice(QObject):
    failed = qt_signal(object)
    """Carries an exception to the GUI thread."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__()
        self._window = window
        self.failed.connect(self._stop_and_tell)

    def _stop_and_tell(self, error: BaseException) -> None:
        banner, activity = self._window.banner, self._window.station.activity
        try:
            if activity:
                activity.emergency_stop(tr("Premotor met an error."))
        except Exception:  # Raising here would only call this again.
            LOGGER.warning("Stopping failed", exc_info=True)
        actions = [] if isinstance(error, PremotorError) else [(tr("Show the log"), _show_log)]
        banner.say(explain(error), "danger", *actions, (tr("Close"), banner.hide))


class _FirstPaint(QObject):
    def __init__(self, window: Any, then: Callable[[], None]) -> None:
        # Any, because PyQt's stubs accept neither a parent nor a filter of another class.
        super().__init__(window)
        self._then = then
        window.installEventFilter(self)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event.type() == QEvent.Type.Paint:
            watched.removeEventFilter(self)
            QTimer.singleShot(0, self._then)
        return False


def _show_log() -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(log_path().parent)))


def _start_qt() -> QApplication:
    def explain_instead_of_aborting(kind: QtMsgType, _: object, message: str | None) -> None:
        if kind == QtMsgType.QtFatalMsg:
            error = cannot_open_window((message or "").split(".")[0])
            print(f"premotor: {error.cause}\n{error.remedy}", file=sys.stderr, flush=True)
            os._exit(2)

    qInstallMessageHandler(explain_instead_of_aborting)
    application = QApplication(sys.argv[:1])
    qInstallMessageHandler(None)
    application.setApplicationName("Premotor")
    application.setDesktopFileName("premotor")
    return application


@contextmanager
def _shown_if_fatal() -> Iterator[None]:
    """Started from an icon, Premotor has no terminal in which to say why it ends."""
    try:
        yield
    except Exception as error:
        apply_theme("system")
        is_foreseen = isinstance(error, PremotorError)
        text = "\n\n".join(error.args) if is_foreseen else explain(error)
        notice = QMessageBox(QMessageBox.Icon.Warning, "Premotor", text)
        notice.setTextFormat(Qt.TextFormat.PlainText)
        notice.exec()
        raise
