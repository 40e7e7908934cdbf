"""Opening recordings in the window: chosen, dropped or recent, and always with a preview."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QAbstractItemView,
    QDoubleSpinBox,
    QFileDialog,
    QMenu,
    QTabWidget,
    QWidget,
)

from ....core.base.errors import PremotorError
from ....core.base.progress import Progress
from ....core.base.text import tr
from ....core.files.formats import PATTERNS
from ....core.files.limits import MAX_SFREQ
from ....core.files.options import Corrections, RateNeeded, ReadOptions, StreamNeeded
from ....core.files.reader import Preview, load
from ....core.files.readers.bids import choose_among, recordings_in
from ....core.signals.recording import Recording
from ....widgets.controls import Choice, DecimalBox, Table, button, column, form, label, panel, row
from ....widgets.notices import Banner
from ..tasks import TaskBar
from ..workstation import Workstation
from .channel_table import ChannelTable
from .dialog import Dialog, ask_for_folder, file_kinds

_MOST_LABELS = _MOST_SPANS = 300
_NEW_LABEL = 2


@dataclass(frozen=True)
class Opened:
    """The files as the user confirmed them. Only the first has been read."""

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
        kinds = file_kinds(tr("EEG recordings"), *PATTERNS)
        arguments = self, tr("Open a recording"), folder, kinds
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


class PreviewDialog(Dialog):
    """Shows how a file was read, for the user to correct."""

    def __init__(
        self,
        parent: QWidget,
        paths: list[Path],
        preview: Preview,
        on_done: Callable[[Corrections], None],
    ) -> None:
        super().__init__(parent, tr("Check the recording"), tr("Open"))
        self._preview, self._on_done = preview, on_done
        recording = preview.recording
        sizes = [
            "" if size is None or not unit else f"{size:,.1f}" if size >= 1 else f"{size:.2g}"
            for size, unit in zip(preview.spreads, preview.units, strict=True)
        ]
        names = [channel.name for channel in recording.channels]
        fixed: dict[str, Sequence[str]] = {tr("In the file"): names, tr("Size (µV)"): sizes}
        if recording.bad_channels:
            fixed[tr("Marked")] = [tr("Bad") * (name in recording.bad_channels) for name in names]
        self.channels = ChannelTable(
            fixed,
            recording.channels,
            preview.units,
            [n for n, channel in enumerate(recording.channels) if channel.type == "eeg"],
        )
        counts = recording.event_counts()
        self._labels = list(counts)[:_MOST_LABELS]
        self.events = Table(
            tr("In the file"), tr("Count"), tr("Label (type to change, or empty to drop)")
        )
        self.events.setEditTriggers(QAbstractItemView.EditTrigger.AllEditTriggers)
        self.events.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectItems)
        self.events.horizontalHeader().setMaximumSectionSize(400)
        self.events.set_rows([[name, str(counts[name]), name] for name in self._labels])
        for n in range(len(self._labels)):
            for place in range(_NEW_LABEL):
                self.events.item(n, place).setFlags(Qt.ItemFlag.ItemIsEnabled)
        self.tabs = QTabWidget()
        self.tabs.addTab(
            panel(column(self.channels), margin=6),
            tr("Channels ({count})", count=len(recording.channels)),
        )
        self.tabs.addTab(self.events, tr("Events ({count})", count=sum(counts.values())))
        if spans := recording.bad_spans:
            self.spans = Table(tr("From (s)"), tr("To (s)"), tr("Length (s)"))
            self.spans.set_rows(
                [[f"{t:.2f}" for t in (a, b, b - a)] for a, b in spans[:_MOST_SPANS]]
            )
            self.tabs.addTab(self.spans, tr("Bad stretches ({count})", count=len(spans)))
        self.warnings = Banner()
        self.warnings.say("\n".join(recording.warnings), "warning")
        about = tr(
            "{name}: {length} at {sfreq:g} Hz. EEG usually has a size of 5 to 100 µV, "
            "or more where it drifts.",
            name=paths[0].name,
            length=_duration_text(recording.duration),
            sfreq=recording.sfreq,
        )
        if len(paths) > 1:
            about += " " + tr("Corrections apply to all {count} files.", count=len(paths))
        self.lay_out(label(about, "muted", wrap=True), self.warnings, (self.tabs, 1))
        self.resize(760, 640)

    def apply(self) -> None:
        preview = self._preview
        channels, units = self.channels.values()
        rows = list(zip(preview.recording.channels, channels, preview.units, units, strict=True))
        labels = (self.events.item(n, _NEW_LABEL).text().strip() for n in range(len(self._labels)))
        corrections = Corrections(
            {old.name: new.name for old, new, _, _ in rows if new.name != old.name},
            {old.name: new.type for old, new, _, _ in rows if new != old},
            {old.name: unit for old, _, stated, unit in rows if unit not in (stated, "")},
            {old: new for old, new in zip(self._labels, labels, strict=True) if new != old.strip()},
        )
        self._on_done(corrections)


class QuestionDialog(Dialog):
    """Asks for the one thing without which a file cannot be read at all."""

    def __init__(
        self,
        parent: QWidget,
        need: RateNeeded | StreamNeeded,
        options: ReadOptions,
        on_done: Callable[[ReadOptions], None],
    ) -> None:
        super().__init__(parent, tr("About this recording"), tr("Continue"))
        self._options, self._on_done = options, on_done
        self.field: Choice | QDoubleSpinBox
        if isinstance(need, StreamNeeded):
            caption, self.field = tr("EEG stream"), Choice((name, name) for name in need.choices)
        else:
            caption, self.field = tr("Sampling rate"), DecimalBox()
            self.field.setRange(0, MAX_SFREQ)
            self.field.setSuffix(" Hz")
            self.field.selectAll()  # Or 160, typed before the 0, would be 1600.
        self.lay_out(label(need.cause, wrap=True), form((caption, self.field)))

    def apply(self) -> None:
        if isinstance(self.field, Choice):
            self._on_done(replace(self._options, stream=self.field.value))
        elif self.field.value():
            self._on_done(replace(self._options, sfreq=self.field.value()))
        else:
            raise PremotorError(
                tr("The rate is still 0."), tr("Look it up in the program that made the recording.")
            )


def _duration_text(seconds: float) -> str:
    if seconds < 60:
        return tr("{seconds:.1f} seconds", seconds=seconds)
    return tr("{minutes:.1f} minutes", minutes=seconds / 60)
