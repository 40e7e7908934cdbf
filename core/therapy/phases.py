"""The phases of a visit, the commands that each allows, and the state that a window shows."""

from dataclasses import dataclass
from enum import StrEnum

from ..calibration.rest_check import RestCheck
from ..online.stops import Stop
from ..signals.cues import Cue
from .dose import Delivery


class Phase(StrEnum):
    """docs/safety.md has their diagram. The robot is armed in CUEING, MOVING and PAUSED alone."""

    CHECKING = "checking"
    READY = "ready"
    CUEING = "cueing"
    MOVING = "moving"
    PAUSED = "paused"
    BREAK = "break"
    STOPPED = "stopped"
    FINISHED = "finished"

    @property
    def is_armed(self) -> bool:
        return self in (Phase.CUEING, Phase.MOVING, Phase.PAUSED)


class Command(StrEnum):
    """What a person can ask for. STOP, a note and the session's end need no permission."""

    ARM = "arm"
    PAUSE = "pause"
    RESUME = "resume"
    ASSIST = "assist"
    MARK_FALSE = "mark-false"
    REST_CHECK = "rest-check"
    BREAK = "break"
    ACKNOWLEDGE = "acknowledge"
    CONFIRM = "confirm"
    ADD_SET = "add-set"


@dataclass(frozen=True)
class State:
    """A visit at one moment. A command is sent with the state in which the person gave it."""

    session: object
    """Stands for one patient, arm and plan, since a change of any begins another session."""
    n_stops: int
    phase: Phase
    allowed: frozenset[Command]
    delivery: Delivery
    cue: Cue
    stop: Stop | None
    """The last unplanned stop, until it has been dealt with."""
    fault: Stop | None
    """What keeps the robot from being armed now."""
    rest: RestCheck | None
    is_rest_news: bool
    """Whether the robot has not been armed since that verdict."""
    seconds_left: float
    """Of the rest check or the break."""
    n_notes: int
    unsaved_notes: tuple[str, ...]
    """Those that are not on the disk yet."""
