"""Choosing and connecting the signal's source."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLineEdit, QWidget
from serial.tools.list_ports import comports

from ....core.base.errors import PremotorError
from ....core.base.progress import Progress
from ....core.base.text import tr
from ....core.online.acquisition import channels_without_unit
from ....core.signals.channels import names_of
from ....core.signals.electrodes import placed
from ....core.signals.impostors import strangers_among
from ....core.sources.base import Source, SourceInfo
from ....core.sources.brainflow_source import SYNTHETIC, Board, BrainFlowSource, board_ids
from ....core.sources.lsl_discovery import StreamListing, find_stream, list_streams
from ....core.sources.lsl_source import LslSource
from ....core.sources.player import FilePlayer
from ....core.sources.simulated import SimulatedPatient
from ....widgets.controls import Choice, button, column, form, label, row
from ..tasks import TaskBar
from ..workstation import Workstation
from .channel_table import ChannelsDialog
from .dialog import Dialog
from .file_opener import FileOpener, Opened

_PRESENT, _FILE, _BOARD = "present", "file", "board"
_LAST_BOARD = "brainflow_board"
_FIND_AGAIN_S = 3.0


class SourcePicker(QWidget):
    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
        self._streams: list[StreamListing] = []
        self._last_picked: object = None
        self.source = Choice(name=tr("Source"))
        self.tasks = TaskBar()
        self.connect_button = button(tr("Connect"), self.connect_chosen, "primary")
        self.search_button = button(tr("Search again"), self.search)
        self.channels_button = button(tr("Channels…"), self.edit_channels)
        self.disconnect_button = button(tr("Disconnect"), station.disconnect_source)
        self.opener = FileOpener(tr("Open a recording…"), station, self.tasks, self._play)
        self.companions: dict[QCheckBox, StreamListing] = {}
        self._companion_grid = QGridLayout()
        choosing = (self.source, 1), self.connect_button, self.opener, self.search_button
        controls = row(*choosing, self.channels_button, self.disconnect_button)
        self.setLayout(column(controls, self._companion_grid, spacing=3))
        self.source.on_change(self._offer_companions)
        station.source_changed.connect(self._show_present)
        for changed in (station.source_changed, station.activity_changed, self.tasks.busy_changed):
            changed.connect(self._enable)
        self._list([])

    def showEvent(self, event: QShowEvent | None) -> None:
        if not (self._station.acquisition or self.tasks.is_busy or event.spontaneous()):
            self.search()

    def search(self) -> None:
        self.tasks.run(tr("Looking for amplifiers"), lambda _: list_streams(), self._show_found)

    def connect_chosen(self) -> None:
        chosen, speed = self.source.value, self._station.speed
        if chosen == _PRESENT:
            self.reconnect()
            return
        self._last_picked = chosen
        if isinstance(chosen, StreamListing):
            others = [stream for box, stream in self.companions.items() if box.isChecked()]
            self._open(partial(_connect, chosen, others), partial(_find_again, chosen, others))
        elif chosen == _BOARD:
            self.tasks.run(
                tr("Loading BrainFlow"), lambda _: list(board_ids()), self._ask_for_board
            )
        else:
            self._open(lambda _: SimulatedPatient(profile=chosen, speed=speed))

    def _ask_for_board(self, names: list[str]) -> None:
        database = self._station.clinic.database

        def connect(board: Board) -> None:
            database.set_setting(_LAST_BOARD, board.url)
            self._station.disconnect_source()  # It may be this very board, which opens only once.
            self._open(lambda _: BrainFlowSource(board))

        last = Board.from_url(database.setting(_LAST_BOARD, Board("cyton").url))
        BoardDialog(self, names, last, connect).open()

    def _play(self, opened: Opened) -> None:
        self._last_picked = _FILE
        # The preview has already asked about names and units.
        make = partial(FilePlayer, opened.first, opened.paths[0].name, self._station.speed)
        self._station.use_source(make(), None, lambda _: make())

    def reconnect(self) -> None:
        if reopen := self._station.reopen_source:
            if self._station.acquisition and self._station.acquisition.source.can_reopen:
                self._station.disconnect_source()  # A device can be opened only once.
            self._open(reopen)

    def edit_channels(self) -> None:
        acquisition = self._station.acquisition
        if acquisition is None:
            return

        def remember_and_reconnect(info: SourceInfo) -> None:
            self._station.clinic.amplifiers.remember(acquisition.source.info, info)
            self.reconnect()

        ChannelsDialog(
            self, acquisition.source.info, acquisition.info, remember_and_reconnect
        ).open()

    def _open(
        self, make: Callable[[Progress], Source], again: Callable[[Progress], Source] | None = None
    ) -> None:
        station = self._station

        def opened(source: Source) -> None:
            def remember_and_use(info: SourceInfo) -> None:
                station.clinic.amplifiers.remember(source.info, info)
                station.use_source(source, info, again or make)

            known = station.clinic.amplifiers.recall(source.info)
            if known or is_self_explanatory(source.info):
                station.use_source(source, known or source.info, again or make)
                return
            dialog = ChannelsDialog(self, source.info, source.info, remember_and_use)
            dialog.rejected.connect(source.close)
            dialog.open()

        self.tasks.run(tr("Connecting"), make, opened, lambda source: source.close())

    def _show_found(self, streams: list[StreamListing]) -> None:
        self._list(streams)
        if all(stream.is_markers for stream in streams):
            self.tasks.banner.say(
                tr("No amplifier was found. Start its LSL program, then press Search again.")
            )

    def _show_present(self) -> None:
        """The list names the source in use, whichever page connected it."""
        self.tasks.banner.hide()
        self._list(self._streams)
        self.source.choose(_PRESENT if self._station.acquisition else self._last_picked)

    def _list(self, streams: list[StreamListing]) -> None:
        self._streams = streams
        signals = sorted(
            (s for s in streams if not s.is_markers), key=lambda s: s.type.lower() != "eeg"
        )
        options: list[tuple[str, object]] = []
        if acquisition := self._station.acquisition:
            names = ", ".join([acquisition.info.name, *acquisition.source.companions])
            options.append((tr("In use: {name}", name=names), _PRESENT))
        options += [(_describe(stream), stream) for stream in signals]
        options += [
            (tr("Simulated patient"), "healthy"),
            (tr("Simulated patient after a stroke: weaker and later"), "stroke"),
            (tr("Simulated patient with no signal"), "no-signal"),
            (tr("An amplifier through BrainFlow (OpenBCI, Unicorn …)"), _BOARD),
            (tr("A recording, played as if live…"), _FILE),
        ]
        was_default = self.source.value == "healthy"
        self.source.set_options(options)
        if was_default:
            self.source.setCurrentIndex(0)
        self._offer_companions()

    def _offer_companions(self) -> None:
        for box in self.companions:
            box.deleteLater()
        self.companions = {}
        chosen = self.source.value
        self.opener.setVisible(chosen == _FILE)
        self.connect_button.setVisible(chosen != _FILE)
        for stream in self._streams if isinstance(chosen, StreamListing) else ():
            if stream != chosen and (stream.is_markers or stream.type.lower() != "eeg"):
                name = f"{stream.name} ({stream.type})".replace("&", "&&")
                box = QCheckBox(tr("Also {name}", name=name))
                box.setMinimumWidth(60)
                box.setChecked(stream.name.startswith(chosen.name))
                self._companion_grid.addWidget(box, *divmod(len(self.companions), 3))
                self.companions[box] = stream
        self._enable()

    def _enable(self) -> None:
        is_free, acquisition = self._station.activity is None, self._station.acquisition
        for control in (self.source, self.connect_button, self.opener, self.search_button):
            control.setEnabled(is_free)
        for each in (self.channels_button, self.disconnect_button):
            each.setEnabled(is_free and acquisition is not None)
        if self.source.value == _PRESENT and not self._station.reopen_source:
            self.connect_button.setEnabled(False)
        if acquisition and isinstance(acquisition.source, FilePlayer):
            self.channels_button.setEnabled(False)  # Its preview is the place for that.


class BoardDialog(Dialog):
    """Asks for an amplifier that BrainFlow reads, and its port."""

    def __init__(
        self, parent: QWidget, names: list[str], last: Board, on_done: Callable[[Board], None]
    ) -> None:
        super().__init__(parent, tr("Amplifier through BrainFlow"), tr("Connect"))
        self._on_done = on_done
        titles = {
            name: Board(name).title for name in sorted(names, key=lambda n: Board(n).title.lower())
        }
        titles[SYNTHETIC] = tr("Synthetic (simulated, for trying out)")
        self.board = Choice([(title, name) for name, title in titles.items()], last.name)
        self.port = QComboBox()
        self.port.setEditable(True)
        self.port.addItems(["", *(port.device for port in comports())])
        self.port.setCurrentText(last.settings.get("serial_port", ""))
        self.port.lineEdit().setPlaceholderText(tr("For a USB dongle or cable, such as COM3"))
        hints = {
            "mac_address": tr("Only to pick one of several Bluetooth devices"),
            "serial_number": tr("Only to pick one of several devices"),
            "ip_address": tr("For a Wi-Fi board"),
            "ip_port": tr("For a Wi-Fi board"),
        }
        self.fields = {key: QLineEdit(last.settings.get(key, "")) for key in hints}
        for key, hint in hints.items():
            self.fields[key].setPlaceholderText(hint)
        advice = tr(
            "Switch the amplifier on and close its own program. Fill in only what it needs; "
            "the choice is remembered. No real board has been tried with Premotor."
        )
        captions = tr("Bluetooth address"), tr("Serial number"), tr("IP address"), tr("IP port")
        rows = zip(captions, self.fields.values(), strict=True)
        self.lay_out(
            label(advice, "muted", wrap=True),
            form((tr("Amplifier"), self.board), (tr("Serial port"), self.port), *rows),
        )

    def apply(self) -> None:
        typed = {"serial_port": self.port.currentText()}
        typed |= {key: field.text() for key, field in self.fields.items()}
        board = Board(self.board.value, {k: v.strip() for k, v in typed.items() if v.strip()})
        board.require_known()
        self._on_done(board)


def is_self_explanatory(info: SourceInfo) -> bool:
    eeg = names_of(info.channels, "eeg")
    return bool(placed(eeg)) and not (strangers_among(eeg) or channels_without_unit(info))


def _describe(stream: StreamListing) -> str:
    name, count, sfreq = stream.name, stream.n_channels, stream.sfreq
    return tr("{name} (channels: {count}, {sfreq:g} Hz, LSL)", name=name, count=count, sfreq=sfreq)


def _connect(eeg: StreamListing, others: list[StreamListing], progress: Progress) -> Source:
    try:
        return LslSource(eeg, others)
    except PremotorError:  # Its program may have been restarted since the search.
        return _find_again(eeg, others, progress)


def _find_again(eeg: StreamListing, others: list[StreamListing], progress: Progress) -> Source:
    """A restarted outlet is a new stream, so it is looked up by name."""
    found = [find_stream(s.name, _FIND_AGAIN_S, markers=s.is_markers) for s in (eeg, *others)]
    return LslSource(found[0], found[1:])
