"""The interface that all wires share."""

import time
from abc import ABC, abstractmethod
from typing import ClassVar

from ..address import Address
from ..messages import Message


class Transport(ABC):
    """Opens on creation. It never waits to send and never tries twice; failure is an OSError.

    Several threads call `send`, one at a time, and yet another calls `receive`.
    """

    title: ClassVar[str]
    """Its name in the robot dialog."""
    options: ClassVar[tuple[str, ...]] = ("seconds",)
    """The names that may follow the "?" of its URL."""
    is_two_way = False
    """Whether `receive` gives the robot's answers, as lines of the robot protocol."""
    is_heard = True
    """False while it is known that nothing listens."""

    @abstractmethod
    def __init__(self, address: Address) -> None: ...

    @classmethod
    def check(cls, address: Address) -> None:
        """Raise a ValueError that says what is wrong with the address. Opens nothing."""

    @property
    def is_busy(self) -> bool:
        """Whether the wire itself has yet to finish the last move."""
        return False

    @abstractmethod
    def send(self, message: Message) -> None:
        """`message.type` is "move", "stop", or ten times a second "heartbeat"."""

    def receive(self, timeout: float) -> bytes:
        """Called again and again from the link's own thread."""
        time.sleep(timeout)
        return b""

    def close(self) -> None:
        """Release the device."""
