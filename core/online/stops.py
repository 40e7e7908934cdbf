"""Why the robot is, or must stay, disarmed. Rules read the cause, and people read the text."""

from enum import StrEnum
from typing import NamedTuple

from ..base.text import tr


class Cause(StrEnum):
    """The kinds of stop, as the log names them."""

    BUTTON = "button"
    PLANNED = "planned"
    """A break, a rest check, the goal or the session's end."""
    RATE = "rate"
    CEILING = "ceiling"
    """These two are the safety limits: moves a minute, and moves a set or visit."""
    UNATTENDED = "unattended"
    """STOP was out of reach."""
    FROZEN = "frozen"
    ASLEEP = "asleep"
    NO_SIGNAL = "no-signal"
    LATE = "late"
    GAP = "gap"
    MISSING = "missing"
    STUCK = "stuck"
    """A channel is flat or off the scale."""
    STREAM = "stream"
    """A needed stream or device beside the EEG was lost."""
    ROBOT = "robot"
    THREAD = "thread"
    """A part of Premotor failed, as the recorder does on a full disk."""
    UNCHECKED = "unchecked"
    UNFIT = "unfit"
    """These two: a check of the signal has not ended, or has failed."""

    @property
    def is_safety_limit(self) -> bool:
        """Whether a person must acknowledge it before the robot is armed again."""
        return self in (Cause.RATE, Cause.CEILING)


class Stop(NamedTuple):
    """One reason to disarm."""

    cause: Cause
    text: str


def stop_pressed() -> Stop:
    """The stop that a person asks for."""
    return Stop(Cause.BUTTON, tr("STOP was pressed."))
