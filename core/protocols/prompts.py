"""The cues of therapy."""

import random
from collections.abc import Sequence

from ..signals.cues import Cue, CueKind
from ..signals.recording import Event
from .attempts import CUE_LINGERS_S
from .schedule import Schedule, Steps

_TRIALS_A_SET = 5
_RELAX_S = (2.0, 3.5)
_WAIT_S = (2.0, 6.0)
_ATTEMPT_S = 10.0
_CATCH_S = 6.0
_AFTER_REPETITION_S = 2.5
_REST_S = 2.0
# As in the calibration. The rhythms need this long to come back after an attempt.
_BEFORE_PROMPT_S, _AFTER_PROMPT_S = (1.5, 2.5), 3.0


class CueSchedule(Schedule):
    """Relax, move when ready, rest. With `catch_trials`, one trial in five asks to keep still.

    `advance` is given the repetitions, each of which ends its cue.
    """

    def __init__(self, movements: Sequence[str], catch_trials: bool) -> None:
        super().__init__()
        self._movements, self._catch_trials = list(movements), catch_trials
        self._random = random.Random()

    def advance(self, now: float, onsets: Sequence[Event] = ()) -> Cue | None:
        if onsets and self.cue.kind in (CueKind.MOVE, CueKind.MOVE_NOW):
            self._cue_ends = now + _AFTER_REPETITION_S
        return super().advance(now)

    def _remaining_steps(self) -> Steps:
        while True:
            catch = self._random.randrange(1, _TRIALS_A_SET) if self._catch_trials else None
            for trial in range(_TRIALS_A_SET):
                yield from self._trial(trial == catch, self._random.choice(self._movements))

    def _trial(self, is_catch: bool, movement: str) -> Steps:
        yield Cue(CueKind.RELAX), self._random.uniform(*_RELAX_S)
        if is_catch:
            yield Cue(CueKind.HOLD), _CATCH_S
        else:
            yield Cue(CueKind.MOVE, movement, _WAIT_S), _ATTEMPT_S
        yield Cue(CueKind.REST), _REST_S


class PromptSchedule(CueSchedule):
    """Relax, try now and keep trying, rest. The patient goes on trying while the robot moves."""

    def __init__(self, movements: Sequence[str], catch_trials: bool, window_s: float) -> None:
        super().__init__(movements, catch_trials)
        self._window_s = window_s

    def _trial(self, is_catch: bool, movement: str) -> Steps:
        yield Cue(CueKind.RELAX), self._random.uniform(*_BEFORE_PROMPT_S)
        cue = Cue(CueKind.HOLD) if is_catch else Cue(CueKind.MOVE_NOW, movement)
        yield cue, self._window_s + CUE_LINGERS_S
        yield Cue(CueKind.REST), _AFTER_PROMPT_S
