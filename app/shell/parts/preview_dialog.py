"""Checking how a file was read, and answering what it leaves open."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QAbstractItemView, QDoubleSpinBox, QTabWidget, QWidget

from ....core.base.errors import PremotorError
from ....core.base.text import tr
from ....core.files.limits import MAX_SFREQ
from ....core.files.options import Corrections, RateNeeded, ReadOptions, StreamNeeded
from ....core.files.reader import Preview
from ....widgets.controls import Choice, DecimalBox, Table, column, form, label, panel
from ....widgets.notices import Banner
from .channel_table import ChannelTable
from .dialog import Dialog

_MOST_LABELS = _MOST_SPANS = 300
_NEW_LABEL = 2


class PreviewDialog(Dialog):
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
