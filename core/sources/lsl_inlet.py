"""One LSL inlet, which never blocks for long and never reconnects in silence."""

import time
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.errors import PremotorError
from ..base.text import tr
from ..signals.streams import SIMULATED_TAG, column_type
from .base import changed_source
from .lsl_discovery import StreamListing, find_again, lsl

_CONNECT_TIMEOUT_S = 5.0
_MAX_PULL = 1024
# liblsl's default of 360 s would let an unread inlet grow to hundreds of megabytes.
_BUFFER_S = 30


class Inlet:
    def __init__(self, stream: StreamListing) -> None:
        pylsl = lsl()
        self.stream, self.is_lost = stream, False
        self._nothing = np.zeros((0, stream.n_channels), np.float32), np.zeros(0)
        # Clock offsets are removed, but not jitter: smoothing the stamps would hide real gaps.
        self._inlet = pylsl.StreamInlet(
            stream.handle,
            _BUFFER_S,
            recover=False,
            processing_flags=pylsl.proc_clocksync,
            as_numpy=True,
        )
        try:
            info = self._inlet.info(_CONNECT_TIMEOUT_S)
            self._inlet.time_correction(_CONNECT_TIMEOUT_S)
            self._inlet.open_stream(_CONNECT_TIMEOUT_S)
        except RuntimeError as error:
            raise PremotorError(
                tr("The stream “{name}” does not answer.", name=stream.name),
                tr("Restart its LSL program, then connect again."),
            ) from error
        self.columns = _describe_columns(info)
        self.labels = [label for label, _, _ in self.columns]
        self.is_simulated = info.desc().child_value(SIMULATED_TAG) == "true"

    def pull(self, timeout: float) -> tuple[Any, Floats]:
        if self.is_lost:
            time.sleep(timeout)
            return self._nothing
        try:
            data, stamps = self._inlet.pull_chunk(timeout, _MAX_PULL, min_samples=1)
        except RuntimeError:  # pylsl's LostError and TimeoutError
            self.is_lost = True
            return self._nothing
        return data, stamps

    def reopened(self) -> "Inlet":
        """A new inlet on this stream or, if its program was restarted, on its successor."""
        inlet = Inlet(find_again(self.stream))
        if (inlet.columns, inlet.is_simulated) != (self.columns, self.is_simulated):
            inlet.close()
            raise changed_source(self.stream.name)
        return inlet

    def close(self) -> None:
        self.is_lost = True
        self._inlet.close_stream()


def _describe_columns(info: Any) -> list[tuple[str, str, str]]:
    """Label, type and unit of each channel; "" for what the stream leaves out."""
    columns = []
    node = info.desc().child("channels").child("channel")
    while not node.empty():
        label = node.child_value("label") or node.child_value("name")
        columns.append(
            (label, column_type(node.child_value("type"), info.type()), node.child_value("unit"))
        )
        node = node.next_sibling("channel")
    if len(columns) != info.channel_count():
        return [("", column_type("", info.type()), "")] * int(info.channel_count())
    return columns
