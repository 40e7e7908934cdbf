"""The cues of therapy, and what each of them holds back."""

import math
import random
from collections.abc import Sequence

from ..detection.holds import Hold
from ..online.session_log import Entry, Kind
from ..protocols.attempts import CUE_LINGERS_S
from ..protocols.schedule import Schedule, Steps
from ..signals.cues import Cue, CueKind
from .plan import Mode, Plan

LEAD_IN_S = 2.0
"""The robot must not surprise the patient at the very moment that it is armed or resumed."""
_TRIALS_A_ROUND = 5
_RELAX_S, _WAIT_S, _ATTEMPT_S, _CATCH_S, _REST_S = (2.0, 3.5), (2.0, 6.0), 10.0, 6.0, 2.0
_AFTER_REPETITION_S = 2.5
# As in the calibration. The rhythms need this long to come back after an attempt.
_BEFORE_PROMPT_S, _AFTER_PROMPT_S = (1.5, 2.5), 3.0
# A late sample and the EMG gate can each bring a trigger a second after its window.
_AFTER_WINDOW_S = 2.0
_ATTEMPTS = (CueKind.MOVE, CueKind.MOVE_NOW, CueKind.FREE)


class Cues:
    """Says what the patient is to see now. Its owner tells it the time."""

    def __init__(self, plan: Plan, movements: Sequence[str]) -> None:
        self.cue = Cue(CueKind.RELAX)
        self.hold: Hold | None = Hold.REST
        """What keeps a trigger from the robot during this cue."""
        self._plan, self._movements = plan, movements
        self._trials = _Trials(plan, movements)
        self._ready_at = math.inf

    def begin(self, now: float) -> None:
        """The robot has been armed or resumed."""
        self._ready_at = now + LEAD_IN_S
        self._trials.pause()
        self._trials.resume()
        self._trials.advance(now)
        self.cue, self.hold = Cue(CueKind.RELAX), Hold.LEAD_IN

    def wait(self, kind: CueKind) -> None:
        """The robot is not to move, and the trial under way is dropped."""
        self.cue, self.hold = Cue(kind), Hold.REST

    def answer(self, now: float) -> None:
        """The robot has started."""
        self._trials.answer(now)

    def follow(self, now: float, entries: Sequence[Entry], may_go_on: bool) -> None:
        """Unless it `may_go_on`, the present cue stays, as it must while the robot moves."""
        if self._plan.mode == Mode.EXTERNAL:
            self._mirror(now, entries)
        elif now >= self._ready_at:
            if self._plan.mode == Mode.FREE:
                self.cue = Cue(CueKind.FREE)
            elif may_go_on:
                self.cue = self._trials.advance(now) or self.cue
            rest = Hold.CATCH if self.cue.kind == CueKind.HOLD else Hold.REST
            self.hold = None if self.cue.kind in _ATTEMPTS else rest

    def _mirror(self, now: float, entries: Sequence[Entry]) -> None:
        """Another program's prompt that began before the lead-in was over starts nothing."""
        asked = (e for e in reversed(entries) if e.kind in (Kind.PROMPT, Kind.NO_MOVEMENT))
        last, window_s = next(asked, None), self._plan.window_s
        cue, hold = Cue(CueKind.RELAX), Hold.LEAD_IN if now < self._ready_at else None
        if last and now < last.time + window_s + _AFTER_WINDOW_S:
            if last.kind == Kind.NO_MOVEMENT:
                prompt, hold = Cue(CueKind.HOLD), Hold.CATCH
            elif last.time < self._ready_at:
                prompt, hold = cue, Hold.LEAD_IN
            else:
                prompt = Cue(CueKind.MOVE_NOW, last.text if last.text in self._movements else "")
            cue = prompt if now < last.time + window_s else cue
        self.cue, self.hold = cue, hold


class _Trials(Schedule):
    """Relax, try, rest, without end. With catch trials, one in five asks to keep still."""

    def __init__(self, plan: Plan, movements: Sequence[str]) -> None:
        super().__init__()
        self._plan, self._movements, self._chance = plan, movements, random.Random()

    def answer(self, now: float) -> None:
        if self.cue.kind in _ATTEMPTS:
            self._cue_ends = now + _AFTER_REPETITION_S

    def _remaining_steps(self) -> Steps:
        chance, window_s = self._chance, self._plan.window_s
        while True:
            catch = chance.randrange(1, _TRIALS_A_ROUND) if self._plan.catch_trials else None
            for trial in range(_TRIALS_A_ROUND):
                movement, still = chance.choice(self._movements), Cue(CueKind.HOLD)
                if self._plan.mode.is_prompted:
                    yield Cue(CueKind.RELAX), chance.uniform(*_BEFORE_PROMPT_S)
                    cue = still if trial == catch else Cue(CueKind.MOVE_NOW, movement)
                    yield cue, window_s + CUE_LINGERS_S
                    yield Cue(CueKind.REST), _AFTER_PROMPT_S
                else:
                    yield Cue(CueKind.RELAX), chance.uniform(*_RELAX_S)
                    move = Cue(CueKind.MOVE, movement, _WAIT_S), _ATTEMPT_S
                    yield (still, _CATCH_S) if trial == catch else move
                    yield Cue(CueKind.REST), _REST_S
