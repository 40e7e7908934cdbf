"""The live scope with quality, spectrum and band power. It draws from GUI timers only."""

from PyQt6.QtGui import QHideEvent, QShowEvent
from PyQt6.QtWidgets import QTabWidget, QWidget

from ....core.base.text import tr
from ....core.dsp.quality import WINDOW_S, assess, band_power, power_spectrum
from ....core.online.acquisition import Acquisition
from ....core.online.ring import Cursor, Overrun
from ....core.online.timing_advice import TimingAdvice, advise
from ....core.signals.channels import columns_of, names_of
from ....core.signals.impostors import judge_eeg, listing
from ....core.signals.recording import Event
from ....core.signals.units import implausible_size
from ....core.sources.base import SourceChanged
from ....widgets.charts import SpectrumPlot
from ....widgets.controls import Choice, button, card, column, label, panel, row
from ....widgets.notices import Banner, MessageSlot, Placeholder
from ....widgets.scope import SignalView
from ....widgets.signals import timer
from ....widgets.topoplot import QualityView, Topoplot
from ..workstation import Workstation
from .source_picker import SourcePicker

FRAME_MS = 33
_ANALYSIS_MS = 700
_JUDGED_SAMPLES = 512
_LEAD_IN_S = 5.0


class LiveSignal(QWidget):
    def __init__(self, station: Workstation, advice_without_source: str) -> None:
        super().__init__()
        self._station, self._advice = station, advice_without_source
        self._cursor: Cursor | None = None
        self._lead_in_s = 0.0
        self.picker = SourcePicker(station)
        self.warning = Banner()
        self.timing = label(role="muted", wrap=True)
        self._timing_advice: TimingAdvice | None = None
        self.pause_button = button(tr("Freeze"), self._refill)
        self.pause_button.setCheckable(True)
        self.view = SignalView(self.pause_button)
        self.quality, self.spectrum = QualityView(), SpectrumPlot()
        self.band_map = Topoplot(tr("Amplitude (µV RMS)"))
        bands = (
            (tr("Alpha and mu"), 8, 13),
            (tr("Beta"), 14, 30),
            (tr("Theta"), 4, 7),
            (tr("Delta"), 1, 3),
        )
        self.band = Choice((f"{name}, {low}–{high} Hz", (low, high)) for name, low, high in bands)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.quality, tr("Quality"))
        rhythms = column((self.spectrum, 2), self.band, (self.band_map, 3), spacing=4)
        self.tabs.addTab(panel(rhythms), tr("Spectrum"))
        self.body = Placeholder(
            panel(row((card("", (self.view, 1)), 7), (card("", (self.tabs, 1)), 3)))
        )
        messages = MessageSlot(self.timing, self.picker.tasks, self.warning)
        self.setLayout(column(self.picker, messages, (self.body, 1), spacing=4))
        self._frames, self._analyses = timer(self, self._draw), timer(self, self._analyse)
        self.view.needs_signal.connect(self._unfreeze)
        self.tabs.currentChanged.connect(self._analyse)
        self.band.on_change(self._analyse)
        station.source_changed.connect(self._show_source)
        self._show_source()

    def showEvent(self, event: QShowEvent | None) -> None:
        self._refill()
        self._analyse()
        self._frames.start(FRAME_MS)
        self._analyses.start(_ANALYSIS_MS)

    def hideEvent(self, event: QHideEvent | None) -> None:
        self._frames.stop()
        self._analyses.stop()

    def _show_source(self) -> None:
        acquisition = self._station.acquisition
        self.warning.hide()
        self.timing.hide()
        self._cursor = None
        if acquisition is None:
            self.body.show_empty(tr("No signal yet"), self._advice)
            return
        self.body.show_content()
        self.quality.set_quality({})
        self.view.set_channels(acquisition.info.channels, acquisition.info.sfreq)
        self._unfreeze()

    def _unfreeze(self) -> None:
        self.pause_button.setChecked(False)
        self._refill()

    def _refill(self) -> None:
        """Start the sweep anew, from the signal that is still in memory."""
        acquisition = self._station.acquisition
        if acquisition is None or self.pause_button.isChecked():
            return
        length = self.view.seconds.value
        self._cursor = acquisition.ring.cursor(back_s=length + _LEAD_IN_S)
        block = self._cursor.read()
        n_lead_in = max(0, len(block.data) - round(length * acquisition.info.sfreq))
        self._lead_in_s = n_lead_in / acquisition.info.sfreq
        self.view.restart(lead_in=block.data[:n_lead_in])
        self.view.feed(block.data[n_lead_in:], self._on_sweep(block.events))

    def _on_sweep(self, events: list[Event]) -> list[Event]:
        return [Event(time - self._lead_in_s, label) for time, label in events]

    def _draw(self) -> None:
        if self._cursor is None or self.pause_button.isChecked():
            return
        try:
            block = self._cursor.read()
        except Overrun:  # Only the picture fell behind; the recording has a cursor of its own.
            self._refill()
            return
        self.view.feed(block.data, self._on_sweep(block.events))

    def _analyse(self) -> None:
        acquisition = self._station.acquisition
        if acquisition is None:
            return
        self._show_timing(acquisition)
        if problem := acquisition.problem:
            again = [(tr("Connect again"), self.picker.reconnect)]
            is_sought = not (acquisition.fault or isinstance(problem, SourceChanged))
            self.warning.say(
                str(problem), "danger", *([] if is_sought or self._station.activity else again)
            )
            self.quality.set_quality({})
            self.quality.summary.setText(tr("No signal"))
            return
        info = acquisition.info
        names = names_of(info.channels, "eeg")
        eeg = acquisition.ring.latest(WINDOW_S, columns_of(info.channels, names))[1]
        if len(eeg) < info.sfreq or not names:
            return
        impostors = judge_eeg(names, [eeg[-_JUDGED_SAMPLES:]]).impostors
        self._warn(acquisition, implausible_size(eeg), impostors)
        if self.tabs.currentWidget() is self.quality:
            self.quality.set_quality(dict(zip(names, assess(eeg, info.sfreq), strict=True)))
            return
        hz, power = power_spectrum(eeg, info.sfreq)
        self.spectrum.show_spectrum(hz, power)
        amplitudes = band_power(hz, power, self.band.value) ** 0.5
        self.band_map.set_values(dict(zip(names, amplitudes.tolist(), strict=True)))

    def _show_timing(self, acquisition: Acquisition) -> None:
        timing = None if acquisition.problem else acquisition.source.timing()
        self._timing_advice = advice = advise(timing, acquisition.info.sfreq) if timing else None
        remark = advice.remedy if advice and not advice.is_serious else ""
        self.timing.setText(f"{advice.figures}\n{remark}".strip() if advice else "")
        self.timing.setVisible(advice is not None)

    def _warn(
        self, acquisition: Acquisition, implausible: float | None, impostors: list[str]
    ) -> None:
        troubles = [stream.warning for stream in acquisition.lost_streams]
        if self._timing_advice and self._timing_advice.is_serious:
            troubles.append(f"{self._timing_advice.remedy}\n{self._timing_advice.figures}")
        edit = self.picker.edit_channels
        if implausible is not None:
            question = tr(
                "The EEG measures about {size:.2g} µV, which is not plausible. Is the unit right?",
                size=implausible,
            )
            self.warning.say(question, "warning", (tr("Check the unit…"), edit))
        elif impostors and not troubles:
            question = tr(
                "These channels do not behave as EEG does: {names}. Is their role right?",
                names=listing(impostors),
            )
            self.warning.say(question, "warning", (tr("Check the roles…"), edit))
        else:
            self.warning.say(" ".join(troubles), "warning")
