"""The Signal page."""

from PyQt6.QtWidgets import QWidget

from ...core.base.text import tr
from ...widgets.controls import column, label
from ..shell.parts.live_signal import LiveSignal
from ..shell.workstation import Workstation


class SignalPage(QWidget):
    def __init__(self, station: Workstation) -> None:
        super().__init__()
        advice = tr(
            "Start the amplifier's LSL program, choose it above and press Connect. "
            "To try Premotor without one, connect the simulated patient."
        )
        self.signal = LiveSignal(station, advice)
        self.setLayout(column(label(tr("Signal"), "title"), (self.signal, 1)))
