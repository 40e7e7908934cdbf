"""The patient's own score, which never falls. The therapist's count is another matter."""

from dataclasses import dataclass, replace

_EFFORT = 0.3


@dataclass(frozen=True)
class Score:
    count: int = 0
    """The visit's moves so far."""
    built: float = 0.0
    """How much of this set's task is done, from 0 to 1."""
    n_finished: int = 0
    """The sets of the whole course that came before it. Each has a task of its own."""


class Encouragement:
    """Every move adds to the task, and so does an attempt that the detector missed.

    What is added is a share of what is left. So the task is not whole before the set ends, even
    though a start that proves false makes the set longer.
    """

    def __init__(self, start: Score) -> None:
        self.score = start

    def add_move(self, n_left: int) -> None:
        """`n_left` repetitions remain in the set after this one."""
        self.score = replace(self._built(1 / (max(0, n_left) + 1.5)), count=self.score.count + 1)

    def add_effort(self, n_left: int) -> None:
        self.score = self._built(_EFFORT / (max(0, n_left) + 1))

    def end_set(self) -> None:
        self.score = replace(self.score, built=1.0)

    def begin_set(self) -> None:
        self.score = replace(self.score, built=0.0, n_finished=self.score.n_finished + 1)

    def _built(self, share_of_rest: float) -> Score:
        built = self.score.built
        return replace(self.score, built=built + (1 - built) * share_of_rest)
