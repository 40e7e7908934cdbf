"""A ROS 2 node that only pretends to move: the robot's side of ros2_adapter.py; see docs/ros2.md.

    python examples/ros2_robot.py [--ros-args ...]

Replace the three methods of Device with your device's calls. None of them may wait.
"""

import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any

TIMEOUT_S = 0.5
Message = dict[str, Any]


class Device:
    ends_at = 0.0

    def start(self, action: str) -> None:
        print("start", action, flush=True)
        self.ends_at = time.monotonic() + 2

    def stop(self, reason: str) -> None:
        print("stop:", reason, flush=True)
        self.ends_at = 0.0

    def is_moving(self) -> bool:
        return time.monotonic() < self.ends_at


class Robot:
    """Checks every rule again, since the adapter may die and ROS may delay a message."""

    def __init__(self, device: Device, publish: Callable[[Message], None]) -> None:
        self._device, self._publish = device, publish
        self._node = uuid.uuid4().hex[:8]
        self._session: str | None = None
        self._last_seq = 0
        self._last_heard = -float("inf")
        self._moving_seq: int | None = None

    def step(self, command: Message | None, now: float) -> None:
        """Call this often, also when no command has come."""
        is_expired = now - self._last_heard > TIMEOUT_S
        if self._moving_seq is not None and (is_expired or not self._device.is_moving()):
            if is_expired:
                self._device.stop("heartbeats ceased")
            self._report("done", self._moving_seq)
            self._moving_seq = None
        if command:
            self._obey(command, now, is_expired)

    def _obey(self, command: Message, now: float, is_expired: bool) -> None:
        if command["type"] == "stop":  # Whoever sends it, and whatever its seq.
            self._device.stop("commanded")
            self._moving_seq = None
        if "seq" not in command:  # The adapter's own stop.
            return
        seq = command["seq"]
        if is_expired and command["session"] != self._session:
            self._session, self._last_seq = command["session"], 0
        if command["session"] != self._session or seq <= self._last_seq:
            return
        self._last_seq, self._last_heard = seq, now
        if command["type"] != "move":
            self._report("ack", seq, clock=now)
        elif command["node"] != self._node:  # We hear the adapter, but it has not yet heard us.
            self._report("refused", seq, reason="meant for another node")
        elif self._device.is_moving():
            self._report("refused", seq, reason="busy")
        elif is_expired or not 0 <= now - command["clock"] <= TIMEOUT_S:
            self._report("refused", seq, reason="stale")
        else:
            self._device.start(command["action"])
            self._moving_seq = seq
            self._report("ack", seq, clock=now)
            self._report("onset", seq)  # A real robot waits until its sensors show movement.

    def _report(self, kind: str, seq: int, **fields: object) -> None:
        sender = {"session": self._session, "node": self._node}
        self._publish({"type": kind, "seq": seq, **sender, **fields})


def main() -> None:
    from ros2_topics import COMMAND, STATUS, Topics  # Here, so that the rest runs without ROS.

    ros, device = Topics("pretend_robot", publishes=STATUS, hears=COMMAND), Device()
    robot = Robot(device, ros.publish)
    print("ready", flush=True)
    try:
        while True:
            command = ros.receive(0.01)
            robot.step(command, time.monotonic())
    finally:
        device.stop("the node is ending")


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        main()
