"""The faults that the soak injects. Those that take seconds to recover from are rarer."""

import random
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...core.base.arrays import Floats
from ...core.online.stops import stop_pressed
from .ward import Ward


@dataclass(frozen=True)
class Fault:
    name: str
    weight: int
    inject: Callable[[Ward, random.Random], None]
    disarms: bool = True


def _on_a_channel(
    values: Callable[[int], Floats | float], seconds: float
) -> Callable[[Ward, random.Random], None]:
    def inject(ward: Ward, chance: random.Random) -> None:
        column = chance.choice(ward.input_columns)

        def spoil(chunk: Floats) -> None:
            chunk[:, column] = values(len(chunk))

        ward.amplifier.spoil(spoil, seconds)

    return inject


def _jump(low: float, high: float) -> Callable[[Ward, random.Random], None]:
    return lambda ward, chance: ward.amplifier.jump(chance.uniform(low, high))


def _fall_silent(ward: Ward, _: random.Random) -> None:
    ward.amplifier.is_paused = True


def _restart_amplifier(ward: Ward, _: random.Random) -> None:
    # liblsl drops what is on its way when an outlet closes, and that is no loss of Premotor's.
    ward.drain()
    ward.amplifier.restart()
    ward.await_condition(lambda: ward.session.acquisition.problem, "the loss was not noticed")


def _restart_markers(ward: Ward, _: random.Random) -> None:
    acquisition = ward.session.acquisition
    ward.amplifier.restart_markers()
    ward.await_condition(lambda: acquisition.lost_streams, "the loss was not noticed")
    ward.await_condition(lambda: not acquisition.lost_streams, "the stream was not found again")


def _restart_robot(ward: Ward, _: random.Random) -> None:
    ward.robot.switch_off()
    ward.robot.switch_on()


def _misbehave(how: str) -> Callable[[Ward, random.Random], None]:
    return lambda ward, _: setattr(ward.robot.behaviour, "fault", how)


def _freeze_window(ward: Ward, _: random.Random) -> None:
    ward.is_window_frozen = True


FAULTS = (
    Fault("STOP", 12, lambda ward, _: ward.session.interlock.disarm(stop_pressed())),
    Fault(
        "late samples",
        12,
        lambda ward, chance: ward.amplifier.stall(chance.uniform(0.25, 1)),
        False,
    ),
    Fault("lost samples", 12, _jump(0.2, 5)),
    Fault("clock set back", 8, _jump(-60, -0.2)),
    Fault("missing values", 10, _on_a_channel(lambda _: np.nan, 0.25)),
    Fault("flat channel", 8, _on_a_channel(lambda _: 0.0, 1)),
    Fault(
        "railing channel", 8, _on_a_channel(lambda n: 187_500 - 100.0 * (np.arange(n) % 3 == 0), 1)
    ),
    Fault("robot restarts", 10, _restart_robot),
    Fault("robot refuses", 8, _misbehave("refuse")),
    Fault("robot falls silent", 3, _misbehave("mute")),
    Fault("amplifier falls silent", 2, _fall_silent),
    Fault("amplifier restarts", 3, _restart_amplifier),
    Fault("marker stream restarts", 2, _restart_markers, False),
    Fault("window freezes", 2, _freeze_window),
)
