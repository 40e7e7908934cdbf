"""Step 2: is every electrode good?"""

from ...core.base.text import tr
from ...widgets.controls import column
from ..shell.parts.live_signal import LiveSignal
from .step import Step


class SignalCheckStep(Step):
    title = tr("Signal")
    instruction = tr("Make every electrode good, above all those in the middle of the head.")

    def build(self) -> None:
        advice = tr(
            "Choose the amplifier above and press Connect. To calibrate from a recording that "
            "you already have, just press Next."
        )
        self.signal = LiveSignal(self.station, advice)
        self.setLayout(column(self.signal))

    def leave(self) -> None:
        if live := self.station.live:
            self.draft.require_run().onsets.resolved(live.info.channels)
