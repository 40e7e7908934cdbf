"""The parts of a robot's URL, such as tcp://127.0.0.1:5757 or serial://COM3?move=01&stop=00."""

from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import urlsplit

from .messages import DEFAULT_PORT

LOOPBACK = "127.0.0.1"
SIMULATED_URL = "sim://"
DEFAULT_ONE_WAY_MOVE_S = 3
MAX_ONE_WAY_MOVE_S = 60


@dataclass(frozen=True)
class Address:
    scheme: str
    target: str
    """All between "://" and "?": a host and port, a serial port, or a stream's name."""
    options: Mapping[str, str]
    move_s: float
    """How long a movement is taken to last when the robot cannot say."""

    def host_and_port(self) -> tuple[str, int]:
        parts = urlsplit(f"//{self.target}")
        return parts.hostname or LOOPBACK, DEFAULT_PORT if parts.port is None else parts.port
