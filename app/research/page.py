"""The Research page. Beside each view it shows the command that gives the same."""

from functools import partial
from pathlib import Path

from PyQt6.QtGui import QGuiApplication, QShowEvent
from PyQt6.QtWidgets import QLineEdit, QTabWidget, QWidget

from ...core.files.tables import write_table
from ...core.research.requests import Request
from ...core.research.view import View
from ...core.research.view_maker import ViewMaker
from ...core.text import tr
from ...widgets.controls import STRETCH, Table, button, card, column, label, panel, row, scrolled
from ...widgets.figure_view import FigureView
from ...widgets.message_slot import MessageSlot
from ...widgets.notices import Placeholder
from ..shell.parts.dialog import ask_to_save
from ..shell.tasks import TaskBar
from ..shell.words import cell_text
from ..shell.workstation import Workstation
from .command import command_line
from .options import OptionsForm
from .recordings import RecordingsForm

_MOST_ROWS_SHOWN = 1000


class ResearchPage(QWidget):
    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station, self._maker = station, ViewMaker()
        self.view: View | None = None
        self.tasks = TaskBar()
        self.recordings, self.options = RecordingsForm(station, self.tasks), OptionsForm()
        self.show_button = button(tr("Show"), self.show_view, "primary")
        settings = panel(column(self.recordings, self.options, STRETCH, spacing=12))
        settings.setContentsMargins(0, 0, 4, 0)
        side = card("", (scrolled(settings), 1), self.show_button)
        side.setFixedWidth(325)
        self.figure, self.table = FigureView(), Table("")
        self.tabs = QTabWidget()
        self.tabs.addTab(self.figure, tr("Figure"))
        self.tabs.addTab(self.table, tr("Table"))
        self.export_buttons = {
            suffix: button(f"{suffix[1:].upper()}…", partial(self._export, suffix), "link")
            for suffix in (".png", ".svg", ".csv")
        }
        self.tabs.setCornerWidget(
            panel(row(label(tr("Export"), "muted"), *self.export_buttons.values(), spacing=4))
        )
        self.command = QLineEdit()
        self.command.setReadOnly(True)
        copy = button(tr("Copy"), lambda: QGuiApplication.clipboard().setText(self.command.text()))
        self.command.setAccessibleName(tr("Command"))
        self.body = Placeholder(
            card("", (self.tabs, 1), row(label(tr("Command"), "muted"), (self.command, 1), copy))
        )
        heading = MessageSlot(label(tr("Research"), "title"), self.tasks)
        self.setLayout(column(heading, (row(side, (self.body, 1)), 1), spacing=2))
        self.recordings.changed.connect(self._forget_view)
        self.recordings.chosen.connect(self.show_view)
        self.recordings.cued.toggled.connect(
            lambda cued: self.options.preset.choose("cued" if cued else "gudino")
        )
        self.options.view.on_change(self._show_if_quick)
        self.figure.map_clicked.connect(self._centre_on)
        station.patient_changed.connect(self._clear)
        self._clear()

    def showEvent(self, event: QShowEvent | None) -> None:
        self.recordings.list_stored()

    def show_view(self) -> None:
        with self.tasks.banner.catching():
            self._station.require_idle()  # Drawing could hold the window up for a second.
            request, maker = self.options.request(self.recordings.study()), self._maker
            self.tasks.run(
                tr("Reading"), partial(maker.make, request), partial(self._show, request)
            )

    def _show_if_quick(self) -> None:
        if self.recordings.files and self.options.is_quick:
            self.show_view()

    def _show(self, request: Request, view: View) -> None:
        self.view = view
        self.command.setText(command_line(request))
        self.command.setCursorPosition(0)
        self.figure.show_view(view)
        self.table.set_headings(view.headings)
        self.table.set_rows([list(map(cell_text, cells)) for cells in view.rows[:_MOST_ROWS_SHOWN]])
        is_cut = len(view.rows) > _MOST_ROWS_SHOWN
        self.tabs.setTabText(1, tr("Table (its start; CSV has all)") if is_cut else tr("Table"))
        self.tasks.banner.say(" ".join(view.notes))
        self.body.show_content()

    def _centre_on(self, time: float, hz: float) -> None:
        self.options.time.centre_on(time)
        self.options.band.centre_on(hz)
        self.show_view()

    def _clear(self) -> None:
        self.tasks.cancel()
        self.tasks.banner.hide()
        self.recordings.clear()

    def _forget_view(self) -> None:
        self.view, self._maker = None, ViewMaker()
        advice = tr("Choose a patient's recordings or any files on the left, then a view.")
        self.body.show_empty(tr("Nothing is on show"), advice)

    def _export(self, suffix: str) -> None:
        view = self.view
        assert view

        def write(path: Path) -> None:
            if suffix == ".csv":
                write_table(path, view.headings, view.rows)
            else:
                view.save(path)

        if path := ask_to_save(self, tr("Export"), f"figure{suffix}"):
            saved = tr("Saved as {path}.", path=path)
            self.tasks.run(
                tr("Writing"), lambda _: write(path), lambda _: self.tasks.banner.say(saved, "good")
            )
