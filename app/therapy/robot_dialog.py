"""Choosing the link to the robot, and testing it without a movement."""

from collections.abc import Callable
from contextlib import suppress
from urllib.parse import quote, urlencode

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFormLayout, QLineEdit, QWidget
from serial.tools.list_ports import comports

from ...core.base.errors import PremotorError
from ...core.base.progress import Progress
from ...core.base.text import tr
from ...core.robots.address import (
    DEFAULT_ONE_WAY_MOVE_S,
    LOOPBACK,
    MAX_ONE_WAY_MOVE_S,
    SIMULATED_URL,
)
from ...core.robots.link import RobotLink
from ...core.robots.messages import DEFAULT_PORT
from ...core.robots.registry import TRANSPORTS, parse_address, transport_class
from ...core.robots.transports.lsl_markers import DEFAULT_LSL_NAME
from ...core.robots.transports.serial_presets import PRESETS
from ...core.robots.transports.serial_settings import MAX_BAUD, MIN_BAUD, filled_in, with_preset
from ...widgets.controls import (
    STRETCH,
    Choice,
    button,
    form,
    label,
    panel,
    require_in_range,
    row,
    seconds,
    whole_number,
)
from ..shell.parts.dialog import Dialog
from ..shell.tasks import TaskBar

_SOCKETS = ("tcp", "udp")
_USUAL_PULSE_MS = 10


class RobotDialog(Dialog):
    """The fields write the address, which can also be typed.

    Each field changes only its own option, so options that have no field are kept.
    """

    def __init__(self, parent: QWidget, url: str, on_done: Callable[[str], None]) -> None:
        super().__init__(parent, tr("Robot link"), tr("Use this robot"))
        self._on_done = on_done
        self._options_by_kind: dict[str, dict[str, str]] = {}
        self._options_by_preset: dict[str, dict[str, str]] = {}
        self._is_filling = False
        self.kind = Choice([(transport_class(s).title, s) for s in TRANSPORTS])
        self.host, self.port = QLineEdit(LOOPBACK), whole_number(1, 65535, DEFAULT_PORT)
        self.stream = QLineEdit(DEFAULT_LSL_NAME)
        self._make_serial_fields()
        self.url = QLineEdit(url or SIMULATED_URL)
        self.tasks = TaskBar()
        self.test_button = button(tr("Test the link"), self._test)
        self._form = form(
            (tr("Link"), self.kind),
            (tr("Computer"), self.host),
            (tr("Port"), self.port),
            (tr("Device"), self.preset),
            ("", self.advice),
            (tr("Serial port"), self._device_row),
            (tr("For each movement"), self.is_pulse),
            ("", self.caution),
            (tr("A pulse lasts"), self.pulse_ms),
            (tr("A movement lasts"), self.move_s),
            (tr("Baud rate"), self.baud),
            (tr("Bytes to move (hex)"), self.move_bytes),
            (tr("Bytes to rest (hex)"), self.stop_bytes),
            (tr("Stream name"), self.stream),
            (tr("Address"), self.url),
        )
        self._form.setVerticalSpacing(5)
        self.lay_out(self._form, row(self.test_button, STRETCH), self.tasks, STRETCH)
        self.resize(640, 400)
        self._read_url()
        self.url.setCursorPosition(0)
        self._connect_fields()

    def apply(self) -> None:
        self._require_whole(self.url.text())
        self._on_done(self.url.text().strip())

    @staticmethod
    def _require_whole(url: str) -> None:
        if url.strip().partition("?")[0] == "serial://":
            raise PremotorError(
                tr("No serial port is chosen."), tr("Plug the device in, and choose its port.")
            )
        parse_address(url)

    def _make_serial_fields(self) -> None:
        devices = [
            (each.title if each.is_tried else tr("{device} (untried)", device=each.title), name)
            for name, each in PRESETS.items()
        ]
        self.preset = Choice([(tr("Another device"), ""), *devices])
        self.advice = label(role="muted", wrap=True)
        self.device = Choice()
        self.device.setEditable(True)
        self.device.setCompleter(None)  # It would turn a typed COM1 into COM10.
        self.device.setAccessibleName(tr("Serial port"))
        self.search_button = button(tr("Look again"), self._list_ports)
        self._device_row = panel(row((self.device, 1), self.search_button))
        self._list_ports()
        self.is_pulse = Choice(
            [
                (tr("Send a short pulse; the device then moves by itself"), True),
                (tr("Stay on until the movement ends"), False),
            ]
        )
        self.caution = label(wrap=True)
        self.pulse_ms = whole_number(1, 1000 * MAX_ONE_WAY_MOVE_S, _USUAL_PULSE_MS, tr(" ms"))
        self.move_s = seconds(DEFAULT_ONE_WAY_MOVE_S, MAX_ONE_WAY_MOVE_S)
        self.move_s.setMinimum(0.01)
        self.baud = whole_number(MIN_BAUD, MAX_BAUD, MIN_BAUD)
        self.move_bytes, self.stop_bytes = QLineEdit(), QLineEdit()

    def _connect_fields(self) -> None:
        def on_edit(action: Callable[[], object]) -> Callable[..., None]:
            def edited(*_: object) -> None:
                if not self._is_filling:
                    with self.tasks.banner.catching():  # A number may be half typed.
                        action()
                        self._write_url()

            return edited

        def sets(name: str, value: Callable[[], str]) -> Callable[..., None]:
            return on_edit(lambda: self._options.update({name: value()}))

        def pulse_s() -> str:
            return f"{self.pulse_ms.value() / 1000:g}" if self.is_pulse.value else "0"

        self.url.textEdited.connect(lambda: self._read_url())
        self.tasks.busy_changed.connect(self._grow_to_fit)
        self.kind.on_change(on_edit(self._fill_serial_fields))
        self.preset.on_change(on_edit(self._change_preset))
        for changed in (
            self.host.textChanged,
            self.port.valueChanged,
            self.stream.textChanged,
            self.device.editTextChanged,
        ):
            changed.connect(on_edit(lambda: None))
        self.is_pulse.on_change(sets("pulse", pulse_s))
        self.pulse_ms.valueChanged.connect(sets("pulse", pulse_s))
        self.move_s.valueChanged.connect(sets("seconds", lambda: f"{self.move_s.value():g}"))
        self.baud.valueChanged.connect(sets("baud", lambda: str(self.baud.value())))
        self.move_bytes.textChanged.connect(sets("move", self.move_bytes.text))
        self.stop_bytes.textChanged.connect(sets("stop", self.stop_bytes.text))

    @property
    def _family(self) -> str:
        """TCP and UDP share their fields and options."""
        return "tcp" if self.kind.value in _SOCKETS else self.kind.value

    @property
    def _options(self) -> dict[str, str]:
        return self._options_by_kind.setdefault(self._family, {})

    def _list_ports(self) -> None:
        """None is chosen for the user: the wrong port could start another device."""
        typed, ports = self.device.currentText(), sorted(comports())
        was_filling, self._is_filling = self._is_filling, True
        self.device.clear()
        for n, port in enumerate(ports):
            self.device.addItem(port.device)
            self.device.setItemData(n, port.description, Qt.ItemDataRole.ToolTipRole)
        self.device.setCurrentIndex(self.device.findText(typed))
        self.device.setEditText(typed)
        self._is_filling = was_filling
        self.device.lineEdit().setPlaceholderText(
            tr("Choose a port") if ports else tr("None found. Is the device plugged in?")
        )

    def _change_preset(self) -> None:
        """Going back to a device brings back all that was set for it."""
        present, name = self._options, self.preset.value
        self._options_by_preset[present.get("preset", "")] = present
        self._options_by_kind["serial"] = self._options_by_preset.get(
            name, with_preset(present, name)
        )
        self._fill_serial_fields()

    def _fill_serial_fields(self) -> None:
        options = filled_in(self._options_by_kind.get("serial", {}))
        was_filling, self._is_filling = self._is_filling, True
        self.preset.choose(options.get("preset", ""))
        pulse_s = float(options["pulse"])
        self.is_pulse.choose(pulse_s > 0)
        self.pulse_ms.setValue(round(1000 * pulse_s) or _USUAL_PULSE_MS)
        self.move_s.setValue(float(options.get("seconds", DEFAULT_ONE_WAY_MOVE_S)))
        self.baud.setValue(int(options["baud"]))
        self.move_bytes.setText(options["move"])
        self.stop_bytes.setText(options["stop"])
        self._is_filling = was_filling

    def _show_fields(self, are_true: bool = True) -> None:
        """Fields are hidden while they do not tell what the address says."""
        options = filled_in(self._options_by_kind.get("serial", {}))
        serial: list[QWidget] = [self.preset, self.advice, self._device_row, self.baud]
        if options["oneway"] != "0":
            serial += [self.is_pulse, self.caution, self.move_s, self.move_bytes, self.stop_bytes]
            serial += [self.pulse_ms] if self.is_pulse.value else []
        fields: dict[str, list[QWidget]] = {
            "tcp": [self.host, self.port],
            "serial": serial,
            "lsl": [self.stream],
        }
        shown = [self.kind, self.url, *(fields.get(self._family, []) if are_true else [])]
        preset = PRESETS.get(options.get("preset", ""))
        self.is_pulse.setEnabled(preset is None or preset.can_stay_on)
        self.advice.setText(_advice(options))
        self.caution.setText(
            "! " + tr("STOP cannot end a movement that a pulse has started.")
            if self.is_pulse.value
            else "! " + tr("It stays on if Premotor crashes, so set a time limit on the device.")
        )
        for n in range(self._form.rowCount()):
            field = self._form.itemAt(n, QFormLayout.ItemRole.FieldRole).widget()
            self._form.setRowVisible(n, field in shown)
        self._grow_to_fit()

    def _grow_to_fit(self) -> None:
        """Qt does not make room for wrapped text by itself."""
        self.layout().activate()
        needed = self.layout().totalHeightForWidth(self.width())
        self.resize(self.width(), max(self.height(), needed))

    def _read_url(self) -> None:
        self._is_filling, is_valid = True, False
        self.kind.choose(self.url.text().partition(":")[0].strip())
        with suppress(PremotorError):  # It may be half typed. Accepting it will say what is wrong.
            address, is_valid = parse_address(self.url.text()), True
            self.kind.choose(address.scheme)
            self._options_by_kind[self._family] = dict(address.options)
            self._options_by_preset.clear()
            if address.scheme in _SOCKETS:
                host, port = address.host_and_port()
                self.host.setText(host)
                self.port.setValue(port or DEFAULT_PORT)
            elif address.scheme == "serial":
                self.device.setEditText(address.target)
            elif address.scheme == "lsl":
                self.stream.setText(address.target or DEFAULT_LSL_NAME)
        self._fill_serial_fields()
        self._is_filling = False
        self._show_fields(is_valid)

    def _write_url(self) -> None:
        host = self.host.text().strip("[] ")
        target = {
            "tcp": f"{f'[{host}]' if ':' in host else host}:{self.port.value()}",
            "serial": quote(self.device.currentText().strip()),
            "lsl": quote(self.stream.text()),
        }.get(self._family, "")
        query = f"?{urlencode(self._options)}" if self._options else ""
        self.url.setText(f"{self.kind.value}://{target}{query}")
        self.url.setCursorPosition(0)
        self.tasks.banner.hide()  # It told of another address.
        self._show_fields()

    def _test(self) -> None:
        url = self.url.text()

        def work(progress: Progress) -> float | None:
            self._require_whole(url)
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

        with self.tasks.banner.catching():
            require_in_range(self)
            self.tasks.run(tr("Testing"), work, report)


def _advice(options: dict[str, str]) -> str:
    sentences = []
    if preset := PRESETS.get(options.get("preset", "")):
        if not preset.is_tried:
            sentences.append(tr("Untried with real hardware: check it first without a patient."))
        sentences.append(preset.advice)
    if options["oneway"] == "0":
        sentences.append(tr("It confirms each command, and stops by itself if Premotor fails."))
    elif not preset:
        sentences.append(tr("Take the baud rate and the bytes from the device's manual."))
    return " ".join(sentences)
