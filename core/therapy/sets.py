"""Sets of repetitions, with a break between them in which the robot is disarmed."""

from ..base.text import tr
from ..online.session import Session
from ..online.stops import Cause, Stop
from .plan import TherapyPlan


class Sets:
    def __init__(self, session: Session, plan: TherapyPlan) -> None:
        self._session, self._goal, self._break_s = session, plan.goal, plan.break_s
        self.size, self.n_sets, self.number = plan.set_size, plan.sets, plan.first_set
        self.is_on_break = False
        self._break_ends = 0.0
        self._judged_at: float | None = None
        self.has_ended = self._stays_paused = False

    @property
    def break_left_s(self) -> float:
        return max(0.0, self._break_ends - self._session.now())

    @property
    def is_judging(self) -> bool:
        """Whether it is waiting to see if the set's last move counts."""
        return self._judged_at is not None

    @property
    def is_paused_by_hand(self) -> bool:
        return self._stays_paused if self.is_judging else self._session.interlock.is_paused

    def toggle_pause(self) -> None:
        """The therapist's button, which cannot lift the pause at a set's end."""
        if self.is_judging:
            self._stays_paused = not self._stays_paused
        else:
            self._session.interlock.set_paused(not self._session.interlock.is_paused)

    def left_after(self, repetitions: int) -> int:
        """In the present set."""
        return min(self._goal, self.number * self.size) - repetitions

    def follow(self, repetitions: int, has_moved: bool, verdict_s: float) -> None:
        """A set's last move pauses at once. If it is soon found false, the set goes on."""
        session, interlock = self._session, self._session.interlock
        if interlock.is_armed:
            self.is_on_break = False
            if self.has_ended:
                self._add_set()
        is_full = self.left_after(repetitions) <= 0
        if has_moved and is_full and not self.has_ended:
            self._stays_paused, self._judged_at = interlock.is_paused, session.now() + verdict_s
        if self._judged_at is None:
            return
        interlock.set_paused(True)  # Again and again: arming anew would lift it.
        if session.now() < self._judged_at or session.is_robot_moving:
            return
        self._judged_at = None
        if not is_full:
            interlock.set_paused(self._stays_paused)
        elif self.number < self.n_sets:
            self.take_break()
            self.number += 1
            session.log.note("set", value=self.number)
        else:
            self._disarm(goal_reached())
            self.has_ended = True

    def take_break(self) -> None:
        self._disarm(break_began())
        self.is_on_break, self._break_ends = True, self._session.now() + self._break_s

    def _add_set(self) -> None:
        """Arming after the goal gives one more set, and never moves without end."""
        self.has_ended, self._goal = False, self._goal + self.size
        self.number = self.n_sets = self.n_sets + 1
        self._session.log.note("set", value=self.number)

    def _disarm(self, reason: str) -> None:
        """A STOP or a fault that came first stays the reason on the panel."""
        self._session.interlock.trip(Stop(Cause.PLANNED, reason))


def goal_reached() -> str:
    return tr("The goal is reached.")


def break_began() -> str:
    return tr("A break began.")
