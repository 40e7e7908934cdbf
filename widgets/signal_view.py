"""The scope with its controls: gain, time base, filters, reference and channels."""

from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QMenu, QPushButton, QWidget, QWidgetAction

from ..core.base.arrays import Floats
from ..core.base.text import tr
from ..core.dsp.display import AVERAGE, DisplayFilter, DisplaySettings
from ..core.signals.channels import Channel, names_of
from ..core.signals.recording import Event
from .controls import Choice, TickList, button, column, label, panel, row, scrolled
from .scope import Scope
from .signals import signal


class SignalView(QWidget):
    """When `needs_signal` is emitted, the owner calls `restart` and feeds the signal again."""

    needs_signal = signal()

    def __init__(self, *extra_controls: QWidget) -> None:
        super().__init__()
        self.scope = Scope()
        self.gain = Choice(((f"{size} µV", size) for size in (20, 50, 100, 200, 500, 2000)), 100)
        self.seconds = Choice(((f"{length} s", length) for length in (2, 5, 10, 20, 30)), 10)
        bands = ((0.5, 40), (0.1, 4), (8, 30), (1, 100))
        filters = [(f"{low}–{high} Hz", (low, high)) for low, high in bands]
        self.band = Choice([*filters, (tr("Wide"), (0.05, None))])
        self.notch = Choice([("50 Hz", 50), ("60 Hz", 60), (tr("Off"), None)], 50)
        self.reference = Choice()
        self.channel_list = TickList()
        self._channels: Sequence[Channel] = ()
        self._sfreq = 1.0
        self._filter: DisplayFilter | None = None

        self.gain.on_change(lambda: self.scope.set_gain(self.gain.value))
        for choice in (self.seconds, self.band, self.notch, self.reference):
            choice.on_change(self.needs_signal.emit)
        self.channel_list.itemChanged.connect(self._show_ticked)
        captions = (tr("Gain"), tr("Time base"), tr("Display filter"), tr("Notch"), tr("Reference"))
        choices = (self.gain, self.seconds, self.band, self.notch, self.reference)
        controls = row(spacing=6)
        for caption, choice in zip(captions, choices, strict=True):
            choice.setAccessibleName(caption)
            choice.setMinimumContentsLength(3)
            width = 4 if choice in (self.band, self.reference) else 3
            controls.addLayout(column(label(caption, "small"), choice, spacing=1), width)
        for extra in (self._channel_picker(), *extra_controls):
            controls.addWidget(extra, alignment=Qt.AlignmentFlag.AlignBottom)
        self.setLayout(column(controls, (scrolled(self.scope), 1), spacing=4))

    def set_channels(self, channels: Sequence[Channel], sfreq: float) -> None:
        self._channels, self._sfreq = channels, sfreq
        electrodes = [(name, name) for name in names_of(channels, "eeg")]
        self.reference.set_options([(tr("Original"), None), (tr("Average"), AVERAGE), *electrodes])
        self.channel_list.clear()
        self.channel_list.set_rows(
            [(f"{c.name} ({c.type.upper()})", c.type != "misc") for c in channels]
        )
        self.restart()
        self._show_ticked()

    def restart(self, start_s: float = 0.0, lead_in: Floats | None = None) -> None:
        """Clear the scope. The `lead_in` samples only settle the filters."""
        low, high = self.band.value
        settings = DisplaySettings(low, high, self.notch.value, self.reference.value)
        self._filter = DisplayFilter(self._channels, self._sfreq, settings)
        if lead_in is not None:
            self._filter.push(lead_in)
        self.scope.reset(self._channels, self._sfreq, self.seconds.value, start_s)

    def feed(self, samples: Floats, events: Sequence[Event]) -> None:
        self.scope.append(self._filter.push(samples), events)

    def _channel_picker(self) -> QPushButton:
        listed = self.channel_list
        tick_all = button(tr("All"), lambda: listed.tick_only(range(listed.count())))
        tick_none = button(tr("None"), lambda: listed.tick_only([]))
        listed.setMinimumHeight(320)
        picker = QPushButton(tr("Show"))
        picker.setAccessibleName(tr("Channels to show"))
        menu = QMenu(picker)
        action = QWidgetAction(menu)
        action.setDefaultWidget(panel(column(row(tick_all, tick_none), listed), margin=8))
        menu.addAction(action)
        picker.setMenu(menu)
        return picker

    def _show_ticked(self) -> None:
        self.scope.show_channels(self.channel_list.ticked())
