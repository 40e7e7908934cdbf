"""The recorder thread: everything goes to disk as it arrives."""

import time
from pathlib import Path

from ..base.threads import Worker
from ..files.brainvision import BrainVisionWriter
from .acquisition import Acquisition
from .ring import Cursor

_WRITE_EVERY_S = 0.1
_SYNC_EVERY_S = 0.5


class Recorder(Worker):
    """Records from now on, or from where `cursor` stands."""

    def __init__(self, acquisition: Acquisition, path: Path, cursor: Cursor | None = None) -> None:
        super().__init__("recorder")
        info = acquisition.info
        self.cursor = cursor or acquisition.ring.cursor()
        self._writer = BrainVisionWriter(path, info.sfreq, info.channels, simulated=info.simulated)
        self._last_sync = time.monotonic()

    @property
    def seconds(self) -> float:
        return self._writer.n_samples / self.cursor.ring.sfreq

    def _step(self) -> None:
        self._stopping.wait(_WRITE_EVERY_S)
        block = self.cursor.read()
        self._writer.append(block.data, block.events)
        if time.monotonic() - self._last_sync > _SYNC_EVERY_S:
            self._writer.sync()
            self._last_sync = time.monotonic()
        if self.cursor.is_exhausted:
            self.stop()

    def _finish(self) -> None:
        try:
            if self.fault is None:
                # The last samples are kept even if their side channels have not come yet.
                self.cursor.with_side = False
                block = self.cursor.read()
                self._writer.append(block.data, block.events)
                self._writer.sync()
        finally:
            self._writer.close()
