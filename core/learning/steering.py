"""Keeping false starts at the prescribed share during a session.

It reads only the times at which the patient was not trying, so that missed attempts can never
make the robot easier to start. The limits are guesses, tried on one person's later days.
"""

import numpy as np

from ..base.arrays import Floats
from ..decoders.base import DECISION_RATE
from ..decoders.model import Model

# The false starts beyond the budget that are put down to chance, and what each further one adds:
# to a prompted threshold, in its own units, and to a self-paced one, as a share of it.
_PROMPTED, _SELF_PACED = (1.0, 0.7), (2.0, 0.06)
_MOST_EXCESS = 10.0
# In no-movement prompts: what the rest check is worth, which has no sign to attend to, and how far
# back the level looks.
_CHECK_COUNTS_AS, _MEMORY = 1, 8
# From one rest to the next, in standard deviations of the scores.
_USUAL_CHANGE = 0.6


class Steering:
    """The level of rest, and a factor for the threshold that is never below 1.

    A refit gets a new one, since its thresholds already allow for the false starts so far.
    """

    def __init__(self, model: Model, level: float = 0.0) -> None:
        self.level = level
        self._by_chance, step = _PROMPTED if model.prompted else _SELF_PACED
        self._step = step / model.threshold if model.prompted else step
        self._usual = model.prompting.rest_mean if model.prompting else 0.0
        self._excess, self._weight = 0.0, _MEMORY

    @property
    def factor(self) -> float:
        """In whole per cent, since each change is logged."""
        return round(1 + self._step * max(0.0, self._excess - self._by_chance), 2)

    def start_from(self, level: float) -> None:
        """A rest check has measured the level. The false starts so far still count."""
        self.level, self._weight = level, _CHECK_COUNTS_AS

    def count(self, n_false: int, allowed: float) -> None:
        """False starts, and how many the budget allowed meanwhile."""
        self._excess = min(_MOST_EXCESS, max(0.0, self._excess + n_false - allowed))

    def add_rest(self, scores: Floats, is_answered: bool, share: float) -> None:
        """A no-movement prompt: its scores, NaN where held, and the share that may be answered."""
        self.count(is_answered, share)
        if np.isfinite(scores).sum() >= DECISION_RATE:
            self._weight = min(_MEMORY, self._weight + 1)
            # One rest in which the patient stirred says little of the others.
            change = np.nanmean(scores) - self._usual - self.level
            self.level += float(np.clip(change, -_USUAL_CHANGE, _USUAL_CHANGE)) / self._weight
