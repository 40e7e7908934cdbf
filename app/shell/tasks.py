"""Long work in a thread, with a progress bar and a Cancel button."""

import logging
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from PyQt6.QtWidgets import QProgressBar, QWidget

from ...core.base.errors import PremotorError
from ...core.base.progress import Progress
from ...core.base.text import tr
from ...widgets.controls import button, column, label, panel, row
from ...widgets.notices import Banner
from ...widgets.signals import signal, timer

Result = TypeVar("Result")
_log = logging.getLogger(__name__)


class _Cancelled(BaseException):
    """Not an Exception, so that no handler for bad files mistakes it for one."""


class _Task(threading.Thread):
    def __init__(
        self, work: Callable[[Progress], Any], step: str, discard: Callable[[Any], object] | None
    ) -> None:
        super().__init__(name="task", daemon=True)
        self.work, self.step, self.done = work, step, 0.0
        self.discard = discard
        self.is_cancelled = False
        self.result: Any = None
        self.error: BaseException | None = None

    def run(self) -> None:
        try:
            self.result = self.work(self._report)
        except _Cancelled:
            pass
        except BaseException as error:
            self.error = error
            if self.is_cancelled and not isinstance(error, PremotorError):
                _log.warning("A cancelled task failed", exc_info=error)  # Nobody else will see it.
        self._discard_if_cancelled()

    def cancel(self) -> None:
        self.is_cancelled = True
        self._discard_if_cancelled()

    def _discard_if_cancelled(self) -> None:
        if self.is_cancelled and self.discard and self.result is not None:
            self.discard(self.result)

    def _report(self, done: float, step: str) -> None:
        if self.is_cancelled:
            raise _Cancelled
        self.done, self.step = done, step


class TaskBar(QWidget):
    """Runs one task at a time, and shows its errors in `banner`. A new task cancels the last."""

    busy_changed = signal()

    def __init__(self) -> None:
        super().__init__()
        self.banner = Banner()
        self._step, self._bar = label(role="muted"), QProgressBar()
        self._bar.setTextVisible(False)
        self.cancel_button = button(tr("Cancel"), self._cancel_and_offer_again)
        self._progress = panel(row(self._step, (self._bar, 1), self.cancel_button))
        self._progress.hide()
        self.setLayout(column(self.banner, self._progress, spacing=4))
        self._task: _Task | None = None
        self._on_done: Callable[[Any], object] = lambda _: None
        self._again: Callable[[], object] | None = None
        self._timer = timer(self, self._poll)

    @property
    def is_busy(self) -> bool:
        return self._task is not None

    def run(
        self,
        step: str,
        work: Callable[[Progress], Result],
        on_done: Callable[[Result], object],
        discard: Callable[[Result], object] | None = None,
        again: Callable[[], object] | None = None,
    ) -> None:
        """`work` runs in a thread and must not touch widgets or the database; `on_done` may.

        If the task is cancelled, `discard` gets its result instead, to close what it opened.
        With `again`, Cancel offers "Try again". It must start afresh from the present state.
        """
        self.clear()
        self._task, self._on_done, self._again = _Task(work, step, discard), on_done, again
        self._step.setText(step)
        self._bar.setRange(0, 0)
        self._progress.show()
        self._task.start()
        self._timer.start(20)
        self.busy_changed.emit()

    def cancel(self) -> None:
        if self._task:
            self._task.cancel()
            self._end()
            self.busy_changed.emit()

    def clear(self) -> None:
        """Drop the task and the message, as when they concern the previous patient."""
        self.cancel()
        self.banner.hide()

    def _cancel_and_offer_again(self) -> None:
        offers = [(tr("Try again"), self._try_again)] if self._again else []
        self.cancel()
        self.banner.say(tr("Cancelled."), "info", *offers)

    def _try_again(self) -> None:
        assert self._again
        with self.banner.catching():
            self._again()

    def _end(self) -> None:
        self._task = None
        self._timer.stop()
        self._progress.hide()

    def _poll(self) -> None:
        task = self._task
        if task is None:
            return
        if task.is_alive():
            self._step.setText(task.step)
            self._bar.setRange(0, 1000 if task.done else 0)
            self._bar.setValue(round(1000 * task.done))
            return
        self._end()
        try:
            if task.error:
                raise task.error
            self._on_done(task.result)
        except PremotorError as error:
            self.banner.complain(error)
        finally:
            self.busy_changed.emit()
