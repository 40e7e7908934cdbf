"""The Research page. Beside each view it shows the command that gives the same."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QWidget

from ...core.base.errors import PremotorError
from ...core.base.progress import Progress
from ...core.base.text import tr
from ...core.files.tables import write_table
from ...core.research.analyser import Analyser, Answer, Request
from ...core.research.erd.analysis import ErdRequest
from ...core.research.recordings import Cleaning, Study
from ...core.research.trial_review import TooFewTrials
from ...core.research.view import FigureFormat
from ...widgets.controls import STRETCH, button, card, column, label, panel, row, scrolled
from ...widgets.notices import MessageSlot, Placeholder
from ..shell.parts.dialog import ask_to_save
from ..shell.tasks import TaskBar
from ..shell.workstation import Workstation
from .command import command_line
from .figure_dialog import FigureDialog
from .options import OptionsForm
from .recordings import RecordingsForm
from .results import ResultTabs


class ResearchPage(QWidget):
    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station, self._analyser = station, Analyser()
        self._request: Request | None = None
        self.answer: Answer | None = None
        self._format, self._suffix = FigureFormat(), ".png"
        self._overruled: dict[str, dict[int, bool]] = {}
        """By the onsets, since with others the same numbers would mean other trials."""
        self._listed_onsets = ""
        self.tasks = TaskBar()
        self.recordings, self.options = RecordingsForm(station, self.tasks), OptionsForm()
        self.show_button = button(tr("Show"), self.show_view, "primary")
        settings = panel(column(self.recordings, self.options, STRETCH, spacing=12))
        settings.setContentsMargins(0, 0, 4, 0)
        side = card("", (scrolled(settings), 1), self.show_button)
        side.setFixedWidth(325)
        self.export_buttons = {
            "figure": button(tr("Figure…"), self._ask_for_format, "link"),
            "table": button(tr("Table…"), self._export_table, "link"),
            "values": button(tr("Values…"), self._export_values, "link"),
        }
        self.export_buttons["values"].setToolTip(tr("Every cell of every map, with its p."))
        self.results = ResultTabs(list(self.export_buttons.values()))
        self.body = Placeholder(card("", (self.results, 1)))
        heading = MessageSlot(label(tr("Research"), "title"), self.tasks)
        self.setLayout(column(heading, (row(side, (self.body, 1)), 1), spacing=2))
        self.recordings.changed.connect(self._forget_view)
        self.recordings.chosen.connect(self.show_view)
        self.recordings.cued.toggled.connect(self.options.set_cued)
        for choice in (self.options.view, self.options.by, self.options.correct):
            choice.on_change(self._show_if_quick)
        self.options.changed.connect(self._mark_if_outdated)
        self.tasks.busy_changed.connect(self._mark_if_outdated)
        for field in (self.recordings.onsets, self.recordings.rest, self.recordings.cues):
            field.currentTextChanged.connect(self._mark_if_outdated)
        for box in (self.options.reject, self.options.correct_eyes):
            box.toggled.connect(self._show_if_quick)
        self.results.figure.scalp.clicked.connect(self._centre_on)
        self.results.trials.overruled.connect(self._overrule)
        self.results.trials.reset.connect(self._undo_overruling)
        station.patient_changed.connect(self._clear)
        self._clear()

    def showEvent(self, event: QShowEvent | None) -> None:
        self.recordings.list_stored()

    def show_view(self) -> None:
        with self.tasks.banner.catching():
            self._station.require_idle()  # Drawing could hold the window up for a second.
            request, analyser = self.options.request(self._study()), self._analyser
            form = replace(self._format, limits=self.options.limits)

            def work(progress: Progress) -> Answer | TooFewTrials:
                try:
                    return analyser.answer(request, progress)
                except TooFewTrials as error:
                    return error

            self.tasks.run(tr("Reading"), work, partial(self._show, request, form))

    def _study(self) -> Study:
        study = self.recordings.study()
        overruled = self._overruled.get(str(study.onsets), {})
        keep, drop = (
            tuple(sorted(n for n, is_used in overruled.items() if is_used == wanted))
            for wanted in (True, False)
        )
        return replace(study, cleaning=Cleaning(keep=keep, drop=drop))

    def _show_if_quick(self) -> None:
        if self.recordings.files and self.options.is_quick:
            self.show_view()

    def _show(self, request: Request, form: FigureFormat, answer: Answer | TooFewTrials) -> None:
        cleaning, self._listed_onsets = request.study.cleaning, str(request.study.onsets)
        self.body.show_content()
        if isinstance(answer, TooFewTrials):
            assert answer.reviewed
            self.answer = None
            self.results.show_trials_only(answer.reviewed, cleaning)
            raise answer
        self._request, self._format, self.answer = request, form, answer
        self.export_buttons["values"].setVisible(answer.erd is not None)
        self.results.show_answer(answer, cleaning, form.limits)
        self._show_command()

    def _mark_if_outdated(self) -> None:
        is_current = self.answer is None or self.tasks.is_busy
        with suppress(PremotorError):
            asked = self.options.request(self._study()), self.options.limits
            is_current |= asked == (self._request, self._format.limits)
        self.results.outdated.setVisible(not is_current)

    def _show_command(self) -> None:
        assert self._request
        self.results.show_command(command_line(self._request, self._format, self._suffix))

    def _centre_on(self, time: float, hz: float) -> None:
        request, options = self._request, self.options
        if self.answer is None or not isinstance(request, ErdRequest):
            return
        with self.tasks.banner.catching():
            options.time.centre_on(time, request.settings.span)
            options.band.centre_on(hz, request.settings.freqs)
            request = replace(request, band=options.band.span, time=options.time.span)
            answer = self.answer.with_topoplot(request)
            self.results.figure.show_choice(answer.view)
            self._request, self.answer = request, answer
            self._show_command()
        self._mark_if_outdated()

    def _overrule(self, number: int, is_used: bool) -> None:
        self._overruled.setdefault(self._listed_onsets, {})[number] = is_used
        if self.options.is_quick:
            self.show_view()
        self._mark_if_outdated()

    def _undo_overruling(self) -> None:
        self._overruled = {}
        self.show_view()

    def _clear(self) -> None:
        self.tasks.cancel()
        self.tasks.banner.hide()
        self.recordings.clear()
        self.options.eye_block.set_path(None)

    def _forget_view(self) -> None:
        self.answer, self._analyser, self._overruled = None, Analyser(), {}
        self.results.forget()
        advice = tr("Choose a patient's recordings or any files on the left, then a view.")
        self.body.show_empty(tr("Nothing is on show"), advice)

    def _ask_for_format(self) -> None:
        FigureDialog(self, self._format, self._suffix, self._export_figure).open()

    def _export_figure(self, form: FigureFormat, suffix: str) -> None:
        assert self.answer
        self._format, self._suffix = form, suffix
        self._show_command()
        self._export(f"figure{suffix}", partial(self.answer.view.save, form=form))

    def _export_table(self) -> None:
        assert self.answer
        view = self.answer.view
        self._export("table.csv", lambda path: write_table(path, view.headings, view.rows))

    def _export_values(self) -> None:
        assert self.answer
        assert self.answer.erd
        self._export("values.csv", self.answer.erd.save_values)

    def _export(self, suggested: str, write: Callable[[Path], None]) -> None:
        if path := ask_to_save(self, tr("Export"), suggested):
            saved = tr("Saved as {path}.", path=path)
            self.tasks.run(
                tr("Writing"), lambda _: write(path), lambda _: self.tasks.banner.say(saved, "good")
            )
