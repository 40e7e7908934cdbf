"""Channels' names, roles and units, a file's or an amplifier's, for the user to correct."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QAbstractItemView, QTableWidgetItem, QWidget

from ....core.base.errors import PremotorError
from ....core.base.text import tr
from ....core.signals.channels import (
    VOLTAGE_TYPES,
    Channel,
    names_of,
    require_distinct,
    standard_name,
)
from ....core.signals.electrodes import cap_layouts
from ....core.signals.impostors import listing, strangers_among
from ....core.signals.units import MICROVOLTS_PER
from ....core.sources.base import SourceInfo
from ....widgets.controls import Choice, Table, column, form, label, row
from .dialog import Dialog

_NAME, _ROLE, _UNIT = 1, 2, 3


class ChannelTable(QWidget):
    """`fixed` holds the read-only columns by heading: one to stand first, and any to stand last.

    A cap layout names the `on_cap` rows in their order.
    """

    def __init__(
        self,
        fixed: dict[str, Sequence[str]],
        channels: Sequence[Channel],
        units: Sequence[str],
        on_cap: Sequence[int],
    ) -> None:
        super().__init__()
        self._on_cap = on_cap
        roles = [
            ("EEG", "eeg"),
            ("EMG", "emg"),
            ("EOG", "eog"),
            (tr("Trigger"), "stim"),
            (tr("Other"), "misc"),
        ]
        voltages = [(unit.replace("u", "µ"), unit) for unit in MICROVOLTS_PER]
        caps = [(name, names) for name, names in cap_layouts().items() if len(names) <= len(on_cap)]
        self.cap = Choice([(tr("As listed below"), None), *caps])
        self.unit_for_all = Choice([(tr("As listed below"), None), *voltages])
        self.cap.on_change(self._assign_cap)
        self.unit_for_all.on_change(self._assign_unit)
        self.roles = [Choice(roles, channel.type) for channel in channels]
        self.units = [Choice([(tr("Not stated"), ""), *voltages], unit) for unit in units]
        for unit in self.units:
            unit.setMinimumContentsLength(len(unit.itemText(0)))
        first, *last = fixed
        headings = first, tr("Name (type to change)"), tr("Role"), tr("Unit"), *last
        self.table = table = Table(*headings, wide=_NAME)
        table.setEditTriggers(QAbstractItemView.EditTrigger.AllEditTriggers)
        table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectItems)
        table.setRowCount(len(channels))
        table.verticalHeader().setDefaultSectionSize(38)
        for n, channel in enumerate(channels):
            table.setItem(n, _NAME, QTableWidgetItem(channel.name))
            table.setCellWidget(n, _ROLE, self.roles[n])
            table.setCellWidget(n, _UNIT, self.units[n])
            for heading, texts in fixed.items():
                item = QTableWidgetItem(texts[n])
                item.setFlags(Qt.ItemFlag.ItemIsEnabled)
                table.setItem(n, headings.index(heading), item)
        for_all = row(
            (form((tr("Cap layout"), self.cap)), 1),
            (form((tr("Unit of all"), self.unit_for_all)), 1),
        )
        self.setLayout(column(for_all, (table, 1)))

    def values(self) -> tuple[tuple[Channel, ...], tuple[str, ...]]:
        """The channels and their units, after checking them."""
        names = [standard_name(self.table.item(n, _NAME).text()) for n in range(len(self.roles))]
        require_distinct([name.casefold() for name in names])
        channels = tuple(map(Channel, names, (role.value for role in self.roles)))
        units = tuple(unit.value for unit in self.units)
        for channel, unit in zip(channels, units, strict=True):
            if channel.type in VOLTAGE_TYPES and not unit:
                raise PremotorError(
                    tr("{name} has no unit.", name=channel.name),
                    tr("Choose one under “Unit of all”."),
                )
        return channels, units

    def _assign_cap(self) -> None:
        for n, name in zip(self._on_cap, self.cap.value or (), strict=False):
            self.table.item(n, _NAME).setText(name)
            self.roles[n].choose("eeg")

    def _assign_unit(self) -> None:
        for role, unit in zip(self.roles, self.units, strict=True):
            if role.value in VOLTAGE_TYPES:
                unit.choose(self.unit_for_all.value)


class ChannelsDialog(Dialog):
    """Asks what an amplifier's channels are."""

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
