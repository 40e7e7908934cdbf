"""Choosing how Premotor learns that the patient has begun to move."""

from collections.abc import Sequence

from PyQt6.QtWidgets import QComboBox, QWidget
from serial.tools.list_ports import comports

from ....core.base.text import tr
from ....core.clinic.wording import onset_text
from ....core.online.onset_watch import OnsetKind, OnsetSource
from ....core.protocols.onsets import ONSET
from ....core.robots.address import LOOPBACK
from ....core.robots.messages import DEFAULT_PORT
from ....core.signals.channels import names_of
from ....widgets.controls import Choice, column, label, row
from ..workstation import Workstation


class OnsetPicker(QWidget):
    def __init__(
        self, station: Workstation, without: Sequence[OnsetKind], about_none: str = ""
    ) -> None:
        super().__init__()
        self._station = station
        self._advice = {
            OnsetKind.EMG: tr(
                "The most exact. Name the channel on this arm, if there are several."
            ),
            OnsetKind.BUTTON: tr(
                "The patient presses Space, or clicks on their screen, as the movement begins."
            ),
            OnsetKind.LINE: tr("Name the amplifier's channel that the button is wired to."),
            OnsetKind.MARKER: tr(
                "Give its label; several, with commas, for several kinds of movement."
            ),
            OnsetKind.SERIAL: tr("Any byte on this port, at 115200 baud, is an onset."),
            OnsetKind.ROBOT: tr(
                "The robot at this address reports each movement. It is never told to move."
            ),
            OnsetKind.NONE: about_none,
        }
        self.kind = Choice((onset_text(kind), kind) for kind in self._advice if kind not in without)
        self.kind.setAccessibleName(tr("Onset signal"))
        self.detail = QComboBox()
        self.detail.setEditable(True)
        self.detail.setAccessibleName(tr("Channel, marker, port or address"))
        self.detail.lineEdit().setPlaceholderText(tr("Its name"))
        self._about = label(role="muted", wrap=True)
        self.setLayout(column(row((self.kind, 3), (self.detail, 2)), self._about, spacing=4))
        self.kind.on_change(self._suggest)
        station.source_changed.connect(self._suggest_keeping_text)
        self._suggest()

    @property
    def value(self) -> OnsetSource:
        return OnsetSource(self.kind.value, self.detail.currentText().strip())

    def choose(self, source: OnsetSource) -> None:
        self.kind.choose(source.kind)
        self.detail.setCurrentText(source.detail)

    def _suggest_keeping_text(self) -> None:
        text = self.detail.currentText()
        self._suggest()
        if text or self.kind.value == OnsetKind.EMG:  # Connecting must change no prescription.
            self.detail.setCurrentText(text)

    def _suggest(self) -> None:
        kind, acquisition = self.kind.value, self._station.acquisition
        channels = acquisition.info.channels if acquisition else ()
        ports = comports() if kind == OnsetKind.SERIAL else []
        suggestions = {
            OnsetKind.EMG: names_of(channels, "emg"),
            OnsetKind.LINE: names_of(channels, "stim") + names_of(channels, "misc"),
            OnsetKind.MARKER: [ONSET],
            OnsetKind.SERIAL: [port.device for port in ports],
            OnsetKind.ROBOT: [f"tcp://{LOOPBACK}:{DEFAULT_PORT}"],
        }
        self.detail.clear()
        self.detail.addItems(suggestions.get(kind, []))
        if kind == OnsetKind.EMG and self.detail.count() > 1:  # The first may be the other arm's.
            self.detail.setCurrentIndex(-1)
        self.detail.setVisible(kind in suggestions)
        self._about.setText(self._advice[kind])
