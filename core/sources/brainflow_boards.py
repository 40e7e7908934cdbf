"""Naming a BrainFlow board, as in brainflow://cyton?serial_port=COM3, and loading the library."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from ..base.errors import PremotorError, how_to_get
from ..base.text import tr

BOARD_SCHEME = "brainflow://"
SYNTHETIC = "synthetic"
SETTINGS = ("serial_port", "mac_address", "serial_number", "ip_address", "ip_port", "file")
_SPELLINGS = {
    "cyton": "OpenBCI Cyton",
    "ganglion": "OpenBCI Ganglion",
    "unicorn": "g.tec Unicorn",
    "bled": "(BLED112 dongle)",
    "wifi": "(Wi-Fi)",
    "native": "(Bluetooth)",
    "ant": "ANT",
    "ee": "EE",
    "eeg": "EEG",
}
_NO_AMPLIFIERS = ("NO_BOARD", "STREAMING_BOARD", "PLAYBACK_FILE_BOARD")


@cache
def board_shim() -> Any:
    """BrainFlow's module, with its console log off."""
    try:
        from brainflow import board_shim as module

        # It asks for its library beside a module, which Python 3.11 allows only of a package.
        module.files = lambda _: resources.files("brainflow")
        module.BoardShim.disable_board_logger()
    except (ImportError, OSError) as error:
        raise PremotorError(
            tr("BrainFlow could not be loaded ({reason}).", reason=error), how_to_get("brainflow")
        ) from error
    return module


@cache
def board_ids() -> dict[str, int]:
    """The boards that measure EEG, by BrainFlow's own names without "_BOARD"."""
    shim = board_shim()
    return {
        board.name.lower().replace("_board", ""): int(board)
        for board in shim.BoardIds
        if board.name not in _NO_AMPLIFIERS
        and shim.BoardShim.get_board_descr(board).get("eeg_channels")
    }


@dataclass(frozen=True)
class Board:
    name: str
    settings: Mapping[str, str] = field(default_factory=dict)
    """With a `file`, BrainFlow plays that recording of this board instead of opening one."""

    @property
    def url(self) -> str:
        return f"{BOARD_SCHEME}{self.name}?{urlencode(self.settings)}".removesuffix("?")

    @property
    def title(self) -> str:
        words = (_SPELLINGS.get(word, word.title()) for word in self.name.split("_"))
        return " ".join(words).replace("Freeeeg", "FreeEEG")

    @property
    def needs_port(self) -> bool:
        """Known of the common boards. Any other says so itself, less clearly."""
        is_wired = self.name.startswith(("freeeeg", "ironbci", "neuropawn")) or "bled" in self.name
        return is_wired or self.name in ("cyton", "cyton_daisy", "ganglion")

    @staticmethod
    def from_url(url: str) -> "Board":
        parts = urlsplit(url)
        return Board(parts.netloc.lower(), dict(parse_qsl(parts.query)))

    def require_known(self) -> None:
        if self.name not in board_ids():
            raise PremotorError(
                tr("BrainFlow has no EEG board named “{name}”.", name=self.name),
                tr("Choose one of: {names}.", names=", ".join(sorted(board_ids()))),
            )
        for key, value in self.settings.items():
            if key not in SETTINGS or (key == "ip_port" and not value.isdecimal()):
                raise PremotorError(
                    tr("A board cannot be given “{key}={value}”.", key=key, value=value),
                    tr("Its settings are {names}; a port is a number.", names=", ".join(SETTINGS)),
                )
        if self.needs_port and not {"serial_port", "file"} & self.settings.keys():
            raise PremotorError(
                tr("The {board} needs a serial port.", board=self.title),
                tr("Plug in its dongle or cable, and give that port."),
            )
