"""The robot protocol's messages: one JSON object a line. docs/robot-protocol.md defines them."""

import json
from dataclasses import dataclass

from ..base.records import from_json

PROTOCOL_VERSION = 1
DEFAULT_PORT = 5757
MAX_LINE_BYTES = 1024
HEARTBEAT_S = 0.1
TIMEOUT_S = 0.5
"""Either side gives the other up after this long without a word or an acknowledgement."""


@dataclass(frozen=True)
class Message:
    type: str
    seq: int | None = None
    session: str | None = None
    action: str | None = None
    clock: float | None = None
    """The robot's own time. A move echoes the latest, so that the robot can tell it is fresh."""
    reason: str | None = None
    simulated: bool | None = None

    def encode(self) -> bytes:
        fields = {key: value for key, value in vars(self).items() if value is not None}
        return json.dumps({"v": PROTOCOL_VERSION, **fields}).encode() + b"\n"


class LineDecoder:
    """Cuts bytes into messages. Raises ValueError on anything that is not this protocol."""

    def __init__(self) -> None:
        self._partial = b""

    def feed(self, received: bytes) -> list[Message]:
        *lines, self._partial = (self._partial + received).split(b"\n")
        if any(len(line) > MAX_LINE_BYTES for line in (*lines, self._partial)):
            raise ValueError(f"a line of over {MAX_LINE_BYTES} bytes")
        return [_decode(line) for line in lines if line.strip()]


def _decode(line: bytes) -> Message:
    try:
        fields = json.loads(line)
    except RecursionError:
        raise ValueError("nested too deeply") from None
    message = from_json(Message, fields)
    if fields.get("v") != PROTOCOL_VERSION:
        raise ValueError(f"version {fields.get('v')!r:.20}, not {PROTOCOL_VERSION}")
    return message
