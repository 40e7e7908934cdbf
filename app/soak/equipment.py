"""An amplifier on a real LSL outlet and a robot on a real socket, which can be made to fail."""

import time
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from ...core.base.arrays import Floats
from ...core.base.threads import Worker
from ...core.robots.address import LOOPBACK
from ...core.robots.messages import Message
from ...core.robots.simulated import RobotBehaviour, SimulatedRobot
from ...core.signals.channels import Channel
from ...core.signals.recording import Recording
from ...core.sources.base import SourceInfo
from ...core.sources.lsl_discovery import lsl
from ...core.sources.lsl_outlet import marker_outlet, marker_stream_name, signal_outlet

COUNTER = "Tally"
"""The channel that numbers the samples sent, so that the recording can be checked.

Under the name of a sample counter, it would show that a jump of the stamps has lost nothing.
"""
SPEED = 30
CHUNK_S = 0.125
_MOVE_S = 0.01

Spoiler = Callable[[Floats], None]


class Amplifier(Worker):
    """Plays a loop at SPEED, while anyone listens. Each method takes effect at the next chunk."""

    def __init__(self, recording: Recording, name: str) -> None:
        super().__init__("soak amplifier")
        channels = (*recording.channels, Channel(COUNTER, "misc"))
        self._info = SourceInfo(name, recording.sfreq, channels, ("uV",) * len(channels), True)
        signal = np.asarray(recording.data)
        self._loop = np.concatenate([signal, signal[::-1]])  # Its end joins its start with no step.
        self._size = round(CHUNK_S * recording.sfreq)
        self.n_sent = 0
        self.limit = 0.0
        """It waits once it has sent this many samples."""
        self.is_paused = False
        """A pause begins once the planned faults have been sent."""
        self.open_markers()
        self._outlet: Any = signal_outlet(self._info)
        self._stamp, self._due = float(lsl().local_clock()), 0.0
        self._plan: deque[tuple[Spoiler | None, float]] = deque()

    @property
    def is_sound(self) -> bool:
        return not self._plan

    def spoil(self, spoiler: Spoiler, seconds: float) -> None:
        self._plan.extend([(spoiler, 0.0)] * round(seconds / CHUNK_S))

    def stall(self, seconds: float) -> None:
        """The chunks of this time all get the stamp of its end, as they would on arrival."""
        n_chunks = round(seconds / CHUNK_S)
        self._plan.extend([(None, n * CHUNK_S) for n in reversed(range(n_chunks))])

    def jump(self, seconds: float) -> None:
        """Lost samples, or a clock that is set anew."""

        def shift(_: Floats) -> None:
            self._stamp += seconds

        self.spoil(shift, CHUNK_S)

    def restart(self) -> None:
        self._outlet = None
        self._outlet = signal_outlet(self._info)

    def open_markers(self) -> None:
        self.markers = marker_outlet(marker_stream_name(self._info.name))

    def _step(self) -> None:
        now = time.perf_counter()
        self._due = max(self._due + CHUNK_S / SPEED, now)
        time.sleep(self._due - now)
        outlet = self._outlet
        is_held = (self.is_paused and not self._plan) or self.n_sent >= self.limit
        if is_held or outlet is None or not outlet.have_consumers():
            return
        numbers = self.n_sent + np.arange(self._size)
        chunk = np.column_stack([self._loop[numbers % len(self._loop)], numbers]).astype(np.float32)
        is_planned = bool(self._plan)
        spoiler, lateness = self._plan[0] if is_planned else (None, 0.0)
        if spoiler:
            spoiler(chunk[:, :-1])
        self._stamp += CHUNK_S
        outlet.push_chunk(chunk, self._stamp + lateness)
        self.n_sent += self._size
        if is_planned:
            self._plan.popleft()


class _FaultyBehaviour(RobotBehaviour):
    fault = ""

    def receive(self, message: Message, now: float) -> list[Message]:
        if self.fault == "mute" and message.type != "stop":
            return []
        if self.fault == "refuse" and message.type == "move":
            return [Message("refused", message.seq, reason="jammed")]
        return super().receive(message, now)


class Robot:
    """Keeps its own record of what it was told, by which the session is judged."""

    def __init__(self) -> None:
        self.events: list[str] = []
        """Each "move" and "stop" as it arrives, and "arm" as the soak adds it."""
        self.port = 0
        self.switch_on()

    @property
    def url(self) -> str:
        return f"tcp://{LOOPBACK}:{self.port}"

    def switch_on(self) -> None:
        self.behaviour = _FaultyBehaviour(_MOVE_S, self._note)
        self._server = SimulatedRobot("tcp", LOOPBACK, self.port)
        self._server.behaviour, self.port = self.behaviour, self._server.port
        self._server.start()

    def switch_off(self) -> None:
        self._server.stop()
        self.events.append("stop")

    def _note(self, event: str, detail: str) -> None:
        if detail != "heartbeats ceased":  # That ends one movement, and the session may be armed.
            self.events.append(event)
