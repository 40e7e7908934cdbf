"""Saying what an amplifier's channels are."""

from collections.abc import Callable
from dataclasses import replace

from PyQt6.QtWidgets import QWidget

from ....core.base.text import tr
from ....core.signals.channels import names_of
from ....core.signals.impostors import listing, strangers_among
from ....core.sources.base import SourceInfo
from ....widgets.controls import label
from .channel_table import ChannelTable
from .dialog import Dialog


class ChannelsDialog(Dialog):
    def __init__(
        self,
        parent: QWidget,
        stated: SourceInfo,
        present: SourceInfo,
        on_done: Callable[[SourceInfo], None],
    ) -> None:
        super().__init__(parent, tr("Channels and units"), tr("Use and remember"))
        self._stated, self._on_done = stated, on_done
        main = stated.channels[: len(stated.channels) - stated.n_side_channels]
        has_eeg = bool(names_of(main, "eeg"))
        self.channels = ChannelTable(
            {tr("From the amplifier"): [channel.name for channel in stated.channels]},
            present.channels,
            present.units,
            [n for n, channel in enumerate(main) if channel.type == "eeg" or not has_eeg],
        )
        advice = tr(
            "Premotor never guesses which electrode is which, or the unit. Look them up in the "
            "amplifier's program; your answers are remembered for this amplifier."
        )
        if strangers := strangers_among(names_of(present.channels, "eeg")):
            question = tr("Are these really EEG: {names}?", names=listing(strangers))
            advice += f"\n{question}"
        self.lay_out(label(advice, "muted", wrap=True), (self.channels, 1))
        self.resize(660, 600)

    def apply(self) -> None:
        channels, units = self.channels.values()
        self._on_done(replace(self._stated, channels=channels, units=units))
