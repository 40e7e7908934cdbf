"""Opening recordings in the window: chosen, dropped or recent, and always with a preview."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QFileDialog, QMenu, QWidget

from ....core.base.progress import Progress
from ....core.base.text import tr
from ....core.files.formats import PATTERNS
from ....core.files.options import Corrections, RateNeeded, ReadOptions, StreamNeeded
from ....core.files.reader import Preview, load
from ....core.files.readers.bids import choose_among, recordings_in
from ....core.signals.recording import Recording
from ....widgets.controls import button, row
from ..tasks import TaskBar
from ..workstation import Workstation
from .dialog import ask_for_folder, file_kinds
from .preview_dialog import PreviewDialog, QuestionDialog


@dataclass(frozen=True)
class Opened:
    paths: list[Path]
    options: ReadOptions
    first: Recording


class FileOpener(QWidget):
    """A button for the file chooser, and beside it a menu of folders and recent files."""

    def __init__(
        self,
        text: str,
        station: Workstation,
        tasks: TaskBar,
        on_open: Callable[[Opened], object],
        accepts_several: bool = False,
    ) -> None:
        super().__init__()
        self._station, self._tasks = station, tasks
        self._on_open, self._accepts_several = on_open, accepts_several
        self.choose_button = button(text, self.choose)
        self.menu = QMenu(self)
        self.menu.aboutToShow.connect(self._fill_menu)
        self.menu_button = button(tr("More"), lambda: None)
        self.menu_button.setToolTip(
            tr("BIDS and EGI folders, and recent files. You can also drop files here.")
        )
        self.menu_button.setMenu(self.menu)
        self.setLayout(row((self.choose_button, 1), self.menu_button, spacing=4))

    def choose(self) -> None:
        recent = self._station.clinic.recent_files.all()
        folder = str(recent[0].parent) if recent else ""
        arguments = (
            self,
            tr("Open a recording"),
            folder,
            file_kinds(tr("EEG recordings"), *PATTERNS),
        )
        if self._accepts_several:
            names = QFileDialog.getOpenFileNames(*arguments)[0]
        else:
            names = [QFileDialog.getOpenFileName(*arguments)[0]]
        self.open([Path(name) for name in names if name])

    def open(self, paths: list[Path], options: ReadOptions | None = None) -> None:
        if not paths:
            return
        with self._tasks.banner.catching():
            self._station.require_idle()  # A dialog would cover the STOP button.
            runs = [run for path in paths for run in recordings_in(path)]
            if len(runs) > 1 and not self._accepts_several:
                raise choose_among(paths[0], runs, tr("One recording at a time is opened here."))
            self._preview(paths, runs, options or ReadOptions())

    def _preview(self, paths: list[Path], runs: list[Path], options: ReadOptions) -> None:
        def read(progress: Progress) -> Preview | RateNeeded | StreamNeeded:
            try:
                return load(runs[0], options, progress)
            except (RateNeeded, StreamNeeded) as need:
                return need

        def show(found: Preview | RateNeeded | StreamNeeded) -> None:
            self._station.require_idle()
            if isinstance(found, Preview):
                self._station.clinic.recent_files.add(paths)
                opened = Opened(runs, options, found.recording)
                PreviewDialog(self, runs, found, partial(self._correct, opened)).open()
            else:
                QuestionDialog(self, found, options, partial(self.open, paths)).open()

        self._tasks.run(tr("Reading"), read, show)

    def _correct(self, opened: Opened, corrections: Corrections) -> None:
        def read(progress: Progress) -> Opened:
            if corrections == Corrections():
                return opened
            options = replace(opened.options, corrections=corrections)
            return Opened(opened.paths, options, load(opened.paths[0], options, progress).recording)

        self._tasks.run(tr("Reading"), read, self._on_open)

    def _choose_folder(self) -> None:
        if folder := ask_for_folder(self, tr("A BIDS folder of one person, or an EGI .mff")):
            self.open([folder])

    def _fill_menu(self) -> None:
        self.menu.clear()
        self.menu.addAction(tr("A BIDS or EGI folder…"), self._choose_folder)
        recent = self._station.clinic.recent_files
        if paths := recent.all():
            self.menu.addSeparator()
            for path in paths:
                text = f"{path.name}  ({path.parent.name})".replace("&", "&&")
                self.menu.addAction(text, partial(self.open, [path]))
            self.menu.addSeparator()
            self.menu.addAction(tr("Clear this list"), recent.clear)
