"""An amplifier read through BrainFlow, and named as in brainflow://cyton?serial_port=COM3."""

import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

import numpy as np

from ..base.errors import PremotorError, how_to_get
from ..base.text import tr
from ..signals.channels import describe_channels
from .base import Chunk, SourceEnded, SourceInfo
from .timing import Amplifier, StreamClock

_POLL_S = 0.002  # BrainFlow has no call that waits for samples.
_BUFFER_S = 30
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


class BrainFlowSource(Amplifier):
    """Connects on creation, which can take seconds: do it off the GUI thread."""

    has_markers = False

    def __init__(self, board: Board) -> None:
        board.require_known()
        shim, board_id = board_shim(), board_ids()[board.name]
        layout = shim.BoardShim.get_board_descr(board_id)
        self._board, self._rows = board, layout["eeg_channels"]
        self._stamp_row, sfreq = layout["timestamp_channel"], float(layout["sampling_rate"])
        self.is_recording = "file" in board.settings
        self.address = board.url
        self.can_reopen = not self.is_recording
        # On a board with free sockets, BrainFlow's names are only a suggestion of where to plug in.
        names = layout.get("eeg_names", "").split(",")
        is_named = len(names) == len(self._rows) and not board.name.startswith("cyton")
        labels = names if is_named else [""] * len(self._rows)
        self.info = SourceInfo(
            f"{board.title} (BrainFlow)",
            sfreq,
            describe_channels(labels, ["eeg"] * len(labels)),
            ("uV",) * len(labels),
            simulated=board.name == SYNTHETIC,
        )
        if "package_num_channel" in layout:
            self._rows, labels = [*self._rows, layout["package_num_channel"]], [*labels, "counter"]
        self._clock = StreamClock(sfreq, labels)
        parameters = shim.BrainFlowInputParams()
        for key, value in board.settings.items():
            setattr(parameters, key, int(value) if key == "ip_port" else value)
        if self.is_recording:
            parameters.master_board, board_id = board_id, shim.BoardIds.PLAYBACK_FILE_BOARD
        self._shim, self._is_open = shim.BoardShim(board_id, parameters), False
        try:
            self._shim.prepare_session()
            self._is_open = True
            self._shim.start_stream(round(_BUFFER_S * sfreq))
        except shim.BrainFlowError as error:
            self.close()
            raise PremotorError(
                tr("{name} could not be opened ({reason}).", name=self.info.name, reason=error),
                tr(
                    "Switch it on, check its port or address, and close other programs that use it."
                ),
            ) from error
        # BrainFlow stamps by the time of day, which may be set while we run; this clock cannot be.
        self._epoch = time.time() - time.perf_counter()

    def now(self) -> float:
        return self._epoch + time.perf_counter() - self._clock.offset

    def read(self, timeout: float) -> Chunk:
        deadline = time.monotonic() + timeout
        try:
            while not self._shim.get_board_data_count() and time.monotonic() < deadline:
                time.sleep(_POLL_S)
            rows = self._shim.get_board_data()
        except board_shim().BrainFlowError as error:
            raise SourceEnded(
                tr("{name} has stopped ({reason}).", name=self.info.name, reason=error),
                tr("Check the amplifier, then connect again."),
            ) from error
        data = rows[self._rows].T.astype(np.float32)
        new = self._clock.push(data, rows[self._stamp_row], self._epoch + time.perf_counter())
        return Chunk(new.data[:, : len(self.info.channels)], new.stamps, gaps=new.gaps)

    def reopen(self) -> "BrainFlowSource":
        return BrainFlowSource(self._board)

    def close(self) -> None:
        was_open, self._is_open = self._is_open, False
        if was_open:
            with suppress(board_shim().BrainFlowError):  # The device may be gone.
                self._shim.release_session()
