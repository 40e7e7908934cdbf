"""An amplifier that is read through BrainFlow, with no other program."""

import time
from contextlib import suppress

import numpy as np

from ..base.errors import PremotorError
from ..base.text import tr
from ..signals.channels import describe_channels
from .base import Chunk, SourceEnded, SourceInfo
from .brainflow_boards import SYNTHETIC, Board, board_ids, board_shim
from .timing import Amplifier, StreamClock

_POLL_S = 0.002  # BrainFlow has no call that waits for samples.
_BUFFER_S = 30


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
