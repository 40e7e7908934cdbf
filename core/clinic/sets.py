"""Sets of repetitions, with a break between them in which the robot is disarmed."""

import math

from ..online.session import Session
from ..text import tr


class Sets:
    """`done_before` are the visit's repetitions from earlier sessions."""

    def __init__(
        self, session: Session, goal: int, n_sets: int, break_s: float, done_before: int
    ) -> None:
        self._session, self._goal, self._break_s = session, goal, break_s
        self.size = math.ceil(goal / n_sets)
        self.n_sets = n_sets
        self.number = min(n_sets, done_before // self.size + 1)
        self.is_on_break = False
        self._break_ends = 0.0
        self._judged_at: float | None = None
        self.has_ended = False

    @property
    def break_left_s(self) -> float:
        return max(0.0, self._break_ends - self._session.now())

    @property
    def is_judging(self) -> bool:
        """Whether it is waiting to see if the set's last move counts."""
        return self._judged_at is not None

    def left_after(self, repetitions: int) -> int:
        """In the present set."""
        return min(self._goal, self.number * self.size) - repetitions

    def follow(self, repetitions: int, has_moved: bool, verdict_s: float) -> None:
        """A set's last move pauses at once. If it is soon found false, the set goes on."""
        session, interlock = self._session, self._session.interlock
        is_full = self.left_after(repetitions) <= 0
        if interlock.is_armed:
            self.is_on_break = False
        if has_moved and is_full and not self.has_ended:
            interlock.set_paused(True)
            self._judged_at = session.now() + verdict_s
        is_moving = session.robot is not None and session.robot.is_moving
        if self._judged_at is None or session.now() < self._judged_at or is_moving:
            return
        self._judged_at = None
        if not is_full:
            interlock.set_paused(False)
        elif self.number < self.n_sets:
            self.take_break()
            self.number += 1
            session.log.note("set", value=self.number)
        else:
            self.has_ended = True

    def take_break(self) -> None:
        session = self._session
        session.interlock.trip(break_began())
        session.interlock.forget_reason()
        self.is_on_break, self._break_ends = True, session.now() + self._break_s


def break_began() -> str:
    return tr("A break began.")
