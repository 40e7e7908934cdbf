"""Keeping false starts at the prescribed share during a session.

It reads only the times at which the patient was not trying, so that missed attempts can never
make the robot easier to start. The limits are guesses, tried on one person's later days.
"""

import math

import numpy as np

from ..base.arrays import Floats
from ..decoders.base import DECISION_RATE

# For prompts and for self-paced movements: the false starts beyond the budget that are put down
# to chance, and the threshold's rise, as a logarithm, for each one more.
_PROMPTED, _SELF_PACED = (1.0, 0.25), (2.0, 0.06)
_MOST_RISE = math.log(3)
# In no-movement prompts: what the rest check is worth, and how far back the level looks.
_CHECK_COUNTS_AS, _MEMORY = 2, 8


class Steering:
    """The level of rest, and a factor for the threshold that is never below 1."""

    def __init__(self, is_prompted: bool) -> None:
        self.level = 0.0
        self._by_chance, self._step = _PROMPTED if is_prompted else _SELF_PACED
        self._excess, self._weight = 0.0, _CHECK_COUNTS_AS

    @property
    def factor(self) -> float:
        """In whole per cent, since each change is logged."""
        return round(math.exp(self._step * max(0.0, self._excess - self._by_chance)), 2)

    def start_from(self, level: float) -> None:
        """The level has been measured anew. The false starts so far still count."""
        self.level, self._weight = level, _CHECK_COUNTS_AS

    def start_anew(self, level: float) -> None:
        """A refit has taken over, whose thresholds already allow for the false starts so far."""
        self.level, self._weight, self._excess = level, _MEMORY, 0.0

    def count(self, n_false: int, allowed: float) -> None:
        """False starts, and how many the budget allowed meanwhile."""
        most = self._by_chance + _MOST_RISE / self._step
        self._excess = min(most, max(0.0, self._excess + n_false - allowed))

    def add_rest(self, scores: Floats, is_answered: bool, share: float) -> None:
        """A no-movement prompt: its scores, NaN where held, and the share that may be answered."""
        self.count(is_answered, share)
        if np.isfinite(scores).sum() >= DECISION_RATE:
            self._weight = min(_MEMORY, self._weight + 1)
            self.level += (float(np.nanmean(scores)) - self.level) / self._weight
