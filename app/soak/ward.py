"""One recorded session on the soak's equipment, and the person who attends it."""

import math
import time
import uuid
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np

from ... import core
from ...core.base.errors import PremotorError
from ...core.online.acquisition import Acquisition
from ...core.online.session import Session, SessionOptions
from ...core.robots.link import RobotLink
from ...core.signals.channels import columns_of
from ...core.sources.base import Source
from ...core.sources.lsl_discovery import find_stream
from ...core.sources.lsl_outlet import marker_stream_name
from ...core.sources.lsl_source import LslSource
from ..bench.live import hurry
from .equipment import Amplifier, Robot

PATIENCE_S = STOP_PATIENCE_S = 20.0
STAYED_ARMED = "the robot stayed armed"
_AHEAD_S = 15.0
"""Of signal. The inlet holds 30 s, which at the soak's speed is over in a second."""


class Stuck(Exception):
    """What should have happened did not, within the patience."""


class Ward:
    """Its detector fires ten times a second of signal, so that every disarmed moment is tried."""

    def __init__(self, cleanup: ExitStack, path: Path) -> None:
        recording = core.simulate(trials=20, effect=3, n_channels=13, sfreq=128)
        model, name = core.calibrate(recording, "onset"), f"soak-{uuid.uuid4().hex[:8]}"
        self.input_columns = columns_of(recording.channels, model.inputs)
        self.is_window_frozen = False
        self._samples_file, self._n_received = path.with_suffix(".eeg"), 0.0
        self.amplifier, self.robot = Amplifier(recording, name), Robot()
        cleanup.callback(self.amplifier.stop)
        cleanup.callback(self.robot.switch_off)
        markers = find_stream(marker_stream_name(name), PATIENCE_S, markers=True)
        self._source: Source = LslSource(find_stream(name, PATIENCE_S), [markers])
        acquisition = Acquisition(self._source, reconnect_s=math.inf)
        cleanup.callback(acquisition.stop)
        link = RobotLink(self.robot.url)
        self.session = Session(acquisition, model, link, SessionOptions(record_to=path))
        cleanup.callback(self.session.close)
        hurry(self.session)
        acquisition.start()
        self.amplifier.start()

    def await_condition(
        self, condition: Callable[[], object], failure: str, patience_s: float = PATIENCE_S
    ) -> None:
        deadline = time.monotonic() + patience_s
        while not condition():
            if time.monotonic() > deadline:
                fault = self.session.watchdog.find_fault()
                raise Stuck(f"{failure} ({fault.text if fault else 'no fault'})")
            if not self.is_window_frozen:
                self.session.show_presence()
            self._pace_amplifier()
            time.sleep(0.002)

    def await_disarming(self) -> None:
        interlock = self.session.interlock
        self.await_condition(lambda: not interlock.is_armed, STAYED_ARMED, STOP_PATIENCE_S)

    def await_signal(self, seconds: float) -> None:
        """Wait until the guards have seen the planned faults, and this much signal after them."""
        self.await_condition(lambda: self.amplifier.is_sound, "the amplifier did not go on")
        ring, cursor = self.session.acquisition.ring, self.session.decoding.cursor
        until = self.amplifier.n_sent + seconds * ring.sfreq
        self.await_condition(lambda: self._n_received >= until, "the signal did not arrive")
        self._await_decoding(ring.n_written)
        self._await_decoding(cursor.sample + 1)  # Only the next block shows that one is done with.

    def drain(self) -> None:
        """Pause the amplifier, and wait until the decoder has all that was sent."""
        amplifier = self.amplifier
        amplifier.is_paused = True
        self.await_condition(lambda: amplifier.is_sound, "the amplifier did not go on")
        paused_at = time.monotonic()
        self.await_condition(
            lambda: amplifier.last_step > paused_at and self._n_received == amplifier.n_sent,
            "the signal did not arrive",
        )
        self._await_decoding(self.session.acquisition.ring.n_written)

    def put_right(self) -> None:
        self.amplifier.is_paused = self.is_window_frozen = False
        self.robot.behaviour.fault = ""

    def arm_and_await_a_move(self) -> None:
        events, interlock = self.robot.events, self.session.interlock
        first = len(events)

        def has_moved() -> bool:
            nonlocal first
            if not interlock.is_armed and not self.session.watchdog.find_fault():
                self._await_stop()
                events.append("arm")
                first = len(events)
                with suppress(PremotorError):
                    interlock.arm()
            return interlock.is_armed and "move" in events[first:]

        self.await_condition(has_moved, "the robot did not move again")

    def _await_decoding(self, n_samples: int) -> None:
        cursor = self.session.decoding.cursor
        self.await_condition(lambda: cursor.sample >= n_samples, "the session did not go on")

    def _pace_amplifier(self) -> None:
        """Keep it near the slowest reader, so that a busy computer loses no sample."""
        acquisition, cursor = self.session.acquisition, self.session.decoding.cursor
        ring, n_channels = acquisition.ring, len(acquisition.info.channels)
        tally = ring.latest(_AHEAD_S, [n_channels - 1])[1]
        self._n_received = np.nanmax(np.append(tally + 1.0, self._n_received))
        n_recorded = self._samples_file.stat().st_size // (4 * n_channels)
        backlog = ring.n_written - min(n_recorded, cursor.sample)
        if not acquisition.problem:
            self._source = acquisition.source
        # An outlet takes a closed inlet for a listener, until it has sent it something.
        is_sought = acquisition.problem and acquisition.source is self._source
        ahead = 0 if is_sought else _AHEAD_S * ring.sfreq - backlog
        self.amplifier.limit = self._n_received + ahead

    def _await_stop(self) -> None:
        """A stop that is still on its way would otherwise seem to follow the arming."""
        self.session.interlock.supervise()  # Waits for a thread that is in the midst of disarming.
        link = self.session.robot
        assert link
        self.await_condition(lambda: link.fault or not link.awaits_answer, "stop was not answered")
