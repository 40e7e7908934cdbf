"""A result's figure, table and trials, with its caption, its warnings and its command."""

from collections.abc import Sequence
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QLineEdit, QTabWidget, QWidget

from ...core.base.text import cell_text, tr
from ...core.research.analyser import Answer
from ...core.research.recordings import Cleaning, Span
from ...core.research.trial_review import TrialReview, tally
from ...core.research.view import View
from ...widgets.controls import Table, button, column, label, panel, row, scrolled
from ...widgets.figure_view import FigureView
from ...widgets.notices import Banner
from .trials import TrialsView

_MOST_ROWS_SHOWN = 1000
_MOST_NOTES_UNDER_FIGURE = 2
_TAB_BAR_PX, _NOTICE_PX = 38, 440


class ResultTabs(QWidget):
    def __init__(self, export_buttons: Sequence[QWidget]) -> None:
        super().__init__()
        self._untabled: View | None = None
        self.figure, self.table, self.trials = FigureView(), Table(""), TrialsView()
        self.notes, self.all_notes = Banner(), label(wrap=True)
        self.all_notes.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.all_notes.setMargin(8)
        self.tabs = QTabWidget()
        for page in (self.figure, self.table, self.trials, scrolled(self.all_notes)):
            self.tabs.addTab(page, tr("Figure"))
        self._exports = panel(row(label(tr("Export"), "muted"), *export_buttons, spacing=4))
        self.tabs.setCornerWidget(self._exports)
        self.tabs.currentChanged.connect(self._fill_table)
        self.caption = label(role="muted", wrap=True)
        self.caption.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.command = QLineEdit()
        self.command.setReadOnly(True)
        self.command.setAccessibleName(tr("Command"))
        copy = button(tr("Copy"), lambda: QGuiApplication.clipboard().setText(self.command.text()))
        command = row(label(tr("Command"), "muted"), (self.command, 1), copy)
        self.setLayout(column((self.tabs, 1), self.caption, self.notes, command, spacing=4))
        self.outdated = Banner()
        self.outdated.say(tr("This is the result of earlier settings. Press Show."), "warning")
        tabs: Any = self.tabs  # PyQt's stubs accept no parent of another class.
        self.outdated.setParent(tabs)  # It floats, so that the figure does not jump.
        self.outdated.setGeometry(0, _TAB_BAR_PX, _NOTICE_PX, _TAB_BAR_PX)
        self.outdated.hide()

    def show_answer(self, answer: Answer, cleaning: Cleaning, limits: Span | None) -> None:
        view = self._untabled = answer.view
        self._allow_views(True)
        self.figure.show_view(view, limits)
        self.caption.setText(view.caption)
        is_cut = len(view.rows) > _MOST_ROWS_SHOWN
        self.tabs.setTabText(1, tr("Table (its start)") if is_cut else tr("Table"))
        self._show_trials(answer.reviewed, cleaning)
        counts = tally(answer.reviewed.trials)  # The tab's title gives them.
        self._show_notes([note for note in view.notes if note != counts])
        self._fill_table()

    def show_trials_only(self, reviewed: TrialReview, cleaning: Cleaning) -> None:
        """There is no result, but other verdicts may give one."""
        self._allow_views(False)
        self.caption.clear()
        self.command.clear()
        self._show_notes([])
        self._show_trials(reviewed, cleaning)
        self.tabs.setCurrentWidget(self.trials)

    def show_command(self, command: str) -> None:
        self.command.setText(command)
        self.command.setCursorPosition(0)

    def forget(self) -> None:
        self._untabled = None
        self.trials.forget()
        self._allow_views(True)
        self.tabs.setCurrentWidget(self.figure)

    def _allow_views(self, is_allowed: bool) -> None:
        for n in (0, 1):
            self.tabs.setTabEnabled(n, is_allowed)
        self._exports.setEnabled(is_allowed)

    def _show_trials(self, reviewed: TrialReview, cleaning: Cleaning) -> None:
        n_used, n_all = sum(not trial.left_out for trial in reviewed.trials), len(reviewed.trials)
        self.tabs.setTabText(2, tr("Trials ({used} of {all})", used=n_used, all=n_all))
        self.trials.show_trials(reviewed, cleaning.keep, bool(cleaning.keep or cleaning.drop))

    def _show_notes(self, notes: Sequence[str]) -> None:
        """Many would leave the figure no room, so they get a tab."""
        are_many = len(notes) > _MOST_NOTES_UNDER_FIGURE
        self.all_notes.setText("\n\n".join(notes))
        self.tabs.setTabText(3, tr("Notes ({count})", count=len(notes)))
        self.tabs.setTabVisible(3, are_many)
        if are_many:
            self.notes.say(
                notes[0], "info", (tr("All notes"), lambda: self.tabs.setCurrentIndex(3))
            )
        else:
            self.notes.say(" ".join(notes))

    def _fill_table(self) -> None:
        """Only once it is looked at, as it takes longer than the figure."""
        if self._untabled and self.tabs.currentWidget() is self.table:
            view, self._untabled = self._untabled, None
            self.table.set_rows([])
            self.table.set_headings(view.headings)
            self.table.set_rows([list(map(cell_text, r)) for r in view.rows[:_MOST_ROWS_SHOWN]])
