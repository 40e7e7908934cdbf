"""Commands as markers on an LSL stream."""

import time

from ...base.text import tr
from ...sources.lsl_outlet import marker_outlet
from ..address import Address
from ..messages import Message
from .base import Transport

DEFAULT_LSL_NAME = "premotor-robot"


class LslMarkers(Transport):
    title = tr("LSL markers (one-way)")

    def __init__(self, address: Address) -> None:
        self._outlet = marker_outlet(address.target or DEFAULT_LSL_NAME)
        self.is_heard = False

    def send(self, message: Message) -> None:
        if message.type != "heartbeat":
            self._outlet.push_sample(["/".join(filter(None, [message.type, message.action]))])

    def receive(self, timeout: float) -> bytes:
        self.is_heard = bool(self._outlet.have_consumers())
        return super().receive(timeout)

    def close(self) -> None:
        time.sleep(0.1 if self.is_heard else 0)  # liblsl drops what is still on its way.
        self._outlet = None
