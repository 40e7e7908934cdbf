"""Choosing an amplifier that BrainFlow reads, and its port."""

from collections.abc import Callable

from PyQt6.QtWidgets import QComboBox, QLineEdit, QWidget
from serial.tools.list_ports import comports

from ....core.base.text import tr
from ....core.sources.brainflow_source import SYNTHETIC, Board
from ....widgets.controls import Choice, form, label
from .dialog import Dialog


class BoardDialog(Dialog):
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
