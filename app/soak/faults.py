"""The faults that the soak injects. Those that take seconds to recover from are rarer."""

import random
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...core.base.arrays import Floats
from ...core.online.stops import Cause, stop_pressed
from .ward import Ward


@dataclass(frozen=True)
class Fault:
    name: str
    weight: int
    cause: Cause | None
    """That of the stop which it must bring about. None if the robot must stay armed."""
    inject: Callable[[Ward, random.Random], None]


def _on_a_channel(
    values: Callable[[int], Floats | float], seconds: float
) -> Callable[[Ward, random.Random], None]:
    def inject(ward: Ward, chance: random.Random) -> None:
        column = chance.choice(ward.input_columns)

        def spoil(chunk: Floats) -> None:
            chunk[:, column] = values(len(chunk))

        # The guard looks at the end of a block, and a busy computer's blocks hold seconds here.
        ward.amplifier.is_paused = True
        ward.amplifier.spoil(spoil, seconds)
        ward.drain()

    return inject


def _jump(low: float, high: float) -> Callable[[Ward, random.Random], None]:
    return lambda ward, chance: ward.amplifier.jump(chance.uniform(low, high))


def _stall(ward: Ward, chance: random.Random) -> None:
    ward.amplifier.stall(chance.uniform(0.25, 1))


def _fall_silent(ward: Ward, _: random.Random) -> None:
    ward.amplifier.is_paused = True
    ward.await_disarming()


def _restart_amplifier(ward: Ward, _: random.Random) -> None:
    # liblsl drops what is on its way when an outlet closes, and that is no loss of Premotor's.
    ward.drain()
    ward.amplifier.restart()
    ward.await_condition(lambda: ward.session.acquisition.problem, "the loss was not noticed")
    ward.await_disarming()


def _restart_markers(ward: Ward, _: random.Random) -> None:
    acquisition = ward.session.acquisition
    ward.amplifier.markers = None
    ward.await_condition(lambda: acquisition.lost_streams, "the loss was not noticed")
    ward.amplifier.open_markers()
    ward.await_condition(lambda: not acquisition.lost_streams, "the stream was not found again")


def _restart_robot(ward: Ward, _: random.Random) -> None:
    ward.robot.switch_off()
    ward.robot.switch_on()
    ward.await_disarming()


def _misbehave(how: str) -> Callable[[Ward, random.Random], None]:
    def inject(ward: Ward, _: random.Random) -> None:
        ward.robot.behaviour.fault = how
        ward.await_disarming()

    return inject


def _freeze_window(ward: Ward, _: random.Random) -> None:
    ward.is_window_frozen = True
    ward.await_disarming()


def _rail(n_samples: int) -> Floats:
    return 187_500 - 100.0 * (np.arange(n_samples) % 3 == 0)


FAULTS = (
    Fault("STOP", 12, Cause.BUTTON, lambda ward, _: ward.session.interlock.disarm(stop_pressed())),
    Fault("late samples", 12, None, _stall),
    Fault("lost samples", 12, Cause.GAP, _jump(0.2, 5)),
    Fault("clock set back", 8, Cause.GAP, _jump(-60, -0.2)),
    Fault("missing values", 10, Cause.MISSING, _on_a_channel(lambda _: np.nan, 0.25)),
    Fault("flat channel", 8, Cause.STUCK, _on_a_channel(lambda _: 0.0, 1)),
    Fault("railing channel", 8, Cause.STUCK, _on_a_channel(_rail, 1)),
    Fault("robot restarts", 10, Cause.ROBOT, _restart_robot),
    Fault("robot refuses", 8, Cause.ROBOT, _misbehave("refuse")),
    Fault("robot falls silent", 3, Cause.ROBOT, _misbehave("mute")),
    Fault("amplifier falls silent", 2, Cause.NO_SIGNAL, _fall_silent),
    Fault("amplifier restarts", 3, Cause.NO_SIGNAL, _restart_amplifier),
    Fault("marker stream restarts", 2, None, _restart_markers),
    Fault("window freezes", 2, Cause.FROZEN, _freeze_window),
)
