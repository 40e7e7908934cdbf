"""The world outside Premotor, in another process: an amplifier on LSL, and a robot on TCP."""

import gc
import multiprocessing
import socket
import threading
import time
import uuid
from array import array
from collections.abc import Iterator, MutableSequence, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import core
from ...core.base.arrays import Floats
from ...core.files.brainvision import write_recording
from ...core.files.reader import read_recording
from ...core.robots.address import LOOPBACK
from ...core.robots.messages import LineDecoder
from ...core.robots.simulated import RobotBehaviour
from ...core.sources.lsl_discovery import lsl
from ...core.sources.lsl_outlet import signal_outlet
from ...core.sources.player import FilePlayer
from ...core.sources.simulated import SimulatedPatient
from .figure import N_EEG, N_OTHER, SFREQ, Figure, Setting

CHUNK = 32
_LEAD_IN_SPEED = 15
COUNTER = "Counter"
"""The channel that carries each sample's number, so that a loss shows."""
_SIGNAL_S = 20
_EFFECT = 3


@dataclass(frozen=True)
class Log:
    """Times on the LSL clock, which all processes of a computer share."""

    pushed: Floats
    moved: Floats

    def delays(self, samples: Sequence[int], times: Sequence[float] | Floats) -> list[float]:
        """From the push of each sample's chunk to each time."""
        return (np.array(times) - self.pushed[np.array(samples, dtype=int) // CHUNK]).tolist()


class Rig:
    def __init__(self, stream: str, pipe: Any) -> None:
        self.stream, self._pipe = stream, pipe
        self.robot_port: int = pipe.recv()
        self.robot_url = f"tcp://{LOOPBACK}:{self.robot_port}"

    def play(self, seconds: float, lead_in_s: float = 0.0, speed: float = 1.0) -> None:
        """The lead-in comes first and fast, to settle the filters."""
        self._pipe.send((seconds, lead_in_s, speed))

    @property
    def is_playing(self) -> bool:
        return not self._pipe.poll()

    def log(self) -> Log:
        self._pipe.recv()
        self._pipe.send(None)
        return self._pipe.recv()


def prepare(setting: Setting) -> list[Figure]:
    """Write the simulated model and signal that the live measures share."""
    # A model is the same at any amplifier's rate, and a low one is quicker to simulate.
    calibration = core.simulate(trials=20, effect=_EFFECT, n_channels=N_EEG, sfreq=128)
    core.save_model(core.calibrate(calibration, "onset"), setting.model_path)
    patient = SimulatedPatient(effect=_EFFECT, n_channels=N_EEG, sfreq=SFREQ)
    signal = np.concatenate([patient.produce(round(SFREQ))[0] for _ in range(_SIGNAL_S)])
    n_spare = N_EEG + N_OTHER - signal.shape[1]
    spare = [core.Channel(f"Aux{n}", "misc") for n in range(1, n_spare)]
    channels = (*patient.info.channels, *spare, core.Channel(COUNTER, "misc"))
    filled = np.hstack([signal, signal[:, :n_spare]]).astype(np.float32)
    looping = np.concatenate([filled, filled[::-1]])  # Its end joins its start with no step.
    write_recording(core.Recording(SFREQ, channels, looping, simulated=True), setting.signal_path)
    return []


@contextmanager
def running_rig(setting: Setting) -> Iterator[Rig]:
    context, stream = multiprocessing.get_context("spawn"), f"bench-{uuid.uuid4().hex[:8]}"
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(setting, stream, theirs), daemon=True)
    process.start()
    theirs.close()
    try:
        yield Rig(stream, ours)
    finally:
        process.kill()
        process.join()


def _serve(setting: Setting, stream: str, pipe: Any) -> None:
    recording, clock = read_recording(setting.signal_path), lsl().local_clock
    outlet, signal = signal_outlet(FilePlayer(recording, stream).info), recording.data
    pushed, moved = array("d"), array("d")

    server = socket.create_server((LOOPBACK, 0))
    threading.Thread(target=_answer, args=(server, moved), daemon=True).start()
    gc.disable()  # Its pauses would be put down to Premotor.
    pipe.send(server.getsockname()[1])
    seconds, lead_in_s, speed = pipe.recv()
    start = clock()
    first_stamp = start + lead_in_s / _LEAD_IN_SPEED - lead_in_s
    for first in range(0, round((lead_in_s + seconds) * SFREQ), CHUNK):
        chunk = signal[first % len(signal) :][:CHUNK].copy()
        chunk[:, -1] = np.arange(first, first + CHUNK)
        at = (first + CHUNK) / SFREQ
        due = start + at / _LEAD_IN_SPEED if at < lead_in_s else first_stamp + at / speed
        time.sleep(max(0.0, due - clock()))
        pushed.append(clock())
        outlet.push_chunk(chunk, first_stamp + at)
    time.sleep(0.3)  # The last chunks are still on their way.
    pipe.send(None)
    pipe.recv()
    pipe.send(Log(np.array(pushed), np.array(moved)))
    pipe.recv()  # The stream and the robot live until the measure ends them.


def _answer(server: socket.socket, moved: MutableSequence[float]) -> None:
    """A robot whose movements take no time, and which notes when each reached its socket."""
    link, clock = server.accept()[0], lsl().local_clock
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    behaviour, decoder = RobotBehaviour(0.0, lambda *_: None), LineDecoder()
    with suppress(OSError):
        while received := link.recv(4096):
            now = clock()
            for message in decoder.feed(received):
                if message.type == "move":
                    moved.append(now)
                replies = behaviour.receive(message, now) + behaviour.tick(now)
                link.sendall(b"".join(reply.encode() for reply in replies))
