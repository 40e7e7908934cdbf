"""Choosing the link to the robot, and testing it without a movement."""

from collections.abc import Callable
from urllib.parse import quote

from PyQt6.QtCore import QSignalBlocker
from PyQt6.QtWidgets import QLineEdit, QWidget

from ...core.progress import Progress
from ...core.robots.address import LOOPBACK, SIMULATED_URL
from ...core.robots.link import RobotLink
from ...core.robots.messages import DEFAULT_PORT
from ...core.robots.registry import TRANSPORTS, parse_address, transport_class
from ...core.robots.transports.lsl_markers import DEFAULT_LSL_NAME
from ...core.robots.transports.serial_port import baud_of, codes_of
from ...core.text import tr
from ...widgets.controls import STRETCH, Choice, button, form, row, whole_number
from ..shell.parts.dialog import Dialog
from ..shell.tasks import TaskBar


class RobotDialog(Dialog):
    """The fields write the address, which can also be typed."""

    def __init__(self, parent: QWidget, url: str, on_done: Callable[[str], None]) -> None:
        super().__init__(parent, tr("Robot link"), tr("Use this robot"))
        self._on_done = on_done
        address = parse_address(url or SIMULATED_URL)
        self.kind = Choice([(transport_class(s).title, s) for s in TRANSPORTS], address.scheme)
        known = {address.scheme: address.target}
        is_socket = address.scheme in ("tcp", "udp")
        host, port = address.host_and_port() if is_socket else (LOOPBACK, DEFAULT_PORT)
        self.host, self.port = QLineEdit(host), whole_number(1, 65535, port or DEFAULT_PORT)
        self.device = QLineEdit(known.get("serial", ""))
        self.device.setPlaceholderText(tr("Such as COM3 or /dev/ttyUSB0"))
        self.baud = whole_number(300, 4_000_000, baud_of(address))
        self.move_bytes, self.stop_bytes = (
            QLineEdit(codes_of(address)[k].hex()) for k in ("move", "stop")
        )
        self.stream = QLineEdit(known.get("lsl") or DEFAULT_LSL_NAME)
        self.url = QLineEdit(url or SIMULATED_URL)
        self.tasks = TaskBar()
        self.test_button = button(tr("Test the link"), self._test)
        self._fields: dict[str, list[QLineEdit | QWidget]] = {
            "tcp": [self.host, self.port],
            "udp": [self.host, self.port],
            "serial": [self.device, self.baud, self.move_bytes, self.stop_bytes],
            "lsl": [self.stream],
        }
        self._form = form(
            (tr("Link"), self.kind),
            (tr("Computer"), self.host),
            (tr("Port"), self.port),
            (tr("Serial port"), self.device),
            (tr("Baud rate"), self.baud),
            (tr("Bytes to move (hex)"), self.move_bytes),
            (tr("Bytes to stop (hex)"), self.stop_bytes),
            (tr("Stream name"), self.stream),
            (tr("Address"), self.url),
        )
        self.lay_out(self._form, row(self.test_button, STRETCH), self.tasks, STRETCH)
        self.resize(560, 400)
        self._show_fields()
        self.kind.on_change(self._write_url)
        self.url.textEdited.connect(self._follow_typed_url)
        for text in (self.host, self.device, self.move_bytes, self.stop_bytes, self.stream):
            text.textChanged.connect(self._write_url)
        for number in (self.port, self.baud):
            number.valueChanged.connect(self._write_url)

    def apply(self) -> None:
        parse_address(self.url.text())
        self._on_done(self.url.text().strip())

    def _show_fields(self, shown: bool = True) -> None:
        for fields in self._fields.values():
            for field in fields:
                self._form.setRowVisible(
                    field, shown and field in self._fields.get(self.kind.value, [])
                )

    def _follow_typed_url(self, url: str) -> None:
        with QSignalBlocker(self.kind):
            self.kind.choose(url.partition(":")[0].strip())
        self._show_fields(shown=False)

    def _write_url(self) -> None:
        self._show_fields()
        codes = f"move={quote(self.move_bytes.text())}&stop={quote(self.stop_bytes.text())}"
        rest = {
            **dict.fromkeys(("tcp", "udp"), f"{self.host.text()}:{self.port.value()}"),
            "serial": f"{quote(self.device.text())}?baud={self.baud.value()}&{codes}",
            "lsl": quote(self.stream.text()),
        }.get(self.kind.value, "")
        self.url.setText(f"{self.kind.value}://{rest}")

    def _test(self) -> None:
        url = self.url.text()

        def work(progress: Progress) -> float | None:
            link = RobotLink(url)
            link.close()
            return link.round_trip_s

        def report(round_trip_s: float | None) -> None:
            if round_trip_s is None:
                opened = tr("The link opened. It is one-way, so commands cannot be confirmed.")
                self.tasks.banner.say(opened, "warning")
            else:
                answered = tr(
                    "The robot answered in {ms:.0f} ms. Nothing moved.", ms=1000 * round_trip_s
                )
                self.tasks.banner.say(answered, "good")

        self.tasks.run(tr("Testing"), work, report)
