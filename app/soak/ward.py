"""One recorded session on the soak's equipment, and the person who attends it."""

import math
import time
import uuid
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from ... import core
from ...core.base.errors import PremotorError
from ...core.online.acquisition import Acquisition
from ...core.online.session import Session, SessionOptions
from ...core.robots.link import RobotLink
from ...core.signals.channels import columns_of
from ...core.sources.lsl_discovery import find_stream
from ...core.sources.lsl_outlet import marker_stream_name
from ...core.sources.lsl_source import LslSource
from ..bench.live import hurry
from .equipment import Amplifier, Robot

PATIENCE_S = 20.0


class Stuck(Exception):
    """What should have happened did not, within the patience."""


class Ward:
    """Its detector fires ten times a second of signal, so that every disarmed moment is tried."""

    def __init__(self, cleanup: ExitStack, path: Path) -> None:
        recording = core.simulate(trials=20, effect=3, n_channels=13, sfreq=128)
        model, name = core.calibrate(recording, "onset"), f"soak-{uuid.uuid4().hex[:8]}"
        self.input_columns = columns_of(recording.channels, model.inputs)
        self.is_window_frozen = False
        self.amplifier, self.robot = Amplifier(recording, name), Robot()
        cleanup.callback(self.amplifier.stop)
        cleanup.callback(self.robot.switch_off)
        markers = find_stream(marker_stream_name(name), PATIENCE_S, markers=True)
        source = LslSource(find_stream(name, PATIENCE_S), [markers])
        acquisition = Acquisition(source, reconnect_s=math.inf)
        cleanup.callback(acquisition.stop)
        link = RobotLink(self.robot.url)
        self.session = Session(acquisition, model, link, SessionOptions(record_to=path))
        cleanup.callback(self.session.close)
        hurry(self.session)
        acquisition.start()
        self.amplifier.start()

    def await_condition(self, condition: Callable[[], object], failure: str) -> None:
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            if time.monotonic() > deadline:
                raise Stuck(f"{failure} ({self.session.watchdog.find_fault() or 'no fault'})")
            if not self.is_window_frozen:
                self.session.show_presence()
            time.sleep(0.002)

    def drain(self) -> None:
        """Pause the amplifier, and wait until nothing more arrives."""
        self.amplifier.is_paused = True
        paused_at, acquisition = time.monotonic(), self.session.acquisition
        self.await_condition(
            lambda: time.monotonic() - max(paused_at, acquisition.last_arrival) > 0.3,
            "samples kept coming",
        )

    def put_right(self) -> None:
        self.amplifier.is_paused = self.is_window_frozen = False
        self.robot.behaviour.fault = ""

    def arm_and_await_a_move(self) -> int:
        """Returns how often it had to be armed."""
        events, interlock, n_armed = self.robot.events, self.session.interlock, 0
        first = len(events)

        def has_moved() -> bool:
            nonlocal n_armed, first
            if not interlock.is_armed and not self.session.watchdog.find_fault():
                self._await_stop()
                events.append("arm")
                first = len(events)
                with suppress(PremotorError):
                    interlock.arm()
                    n_armed += 1
            return interlock.is_armed and "move" in events[first:]

        self.await_condition(has_moved, "the robot did not move again")
        return n_armed

    def _await_stop(self) -> None:
        """A stop that is still on its way would otherwise seem to follow the arming."""
        link = self.session.robot
        assert link
        self.await_condition(lambda: link.fault or not link.awaits_answer, "stop was not answered")
