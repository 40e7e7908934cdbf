"""Which cue comes next. Time is the EEG's own, so a schedule runs at any speed."""

import math
import random
from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Generator, Sequence
from dataclasses import replace

from ..signals.cues import Cue, CueKind
from ..signals.recording import Event
from .attempts import CUE_LINGERS_S
from .protocol import ARROWS, LEAD_IN_S, Protocol

Steps = Generator[tuple[Cue, float], None, None]
"""Yields each cue with its length in seconds."""

_HOLD = None
# An EMG onset is known only once the contraction has lasted a while.
_REPORT_DELAY_S = 1.0


class Schedule(ABC):
    def __init__(self) -> None:
        self.cue = Cue(CueKind.PAUSE)
        self.is_finished = False
        self._steps: Steps | None = None
        self._cue_began = self._cue_ends = -math.inf

    @abstractmethod
    def _remaining_steps(self) -> Steps: ...

    @property
    def is_paused(self) -> bool:
        return self._cue_ends == math.inf

    def advance(self, now: float, onsets: Sequence[Event] = ()) -> Cue | None:
        """The cue to show from now on, if it has changed."""
        if self.is_finished or now < self._cue_ends:
            return None
        self._steps = self._steps or self._remaining_steps()
        step = next(self._steps, None)
        self.is_finished = step is None
        self.cue, seconds = step or (Cue(CueKind.PAUSE), 0.0)
        self._cue_began, self._cue_ends = now, now + seconds
        return self.cue

    def pause(self) -> Cue:
        """The trial under way is dropped, and comes again after `resume`."""
        self._steps, self._cue_ends, self.cue = None, math.inf, Cue(CueKind.PAUSE)
        return self.cue

    def resume(self) -> None:
        self._cue_ends = -math.inf


class EyeSchedule(Schedule):
    """Follow a dot to each side twice, then blink eight times: half a minute."""

    _SIDES = ((-1.0, 0.0), (1.0, 0.0), (0.0, 1.0), (0.0, -1.0))

    def _remaining_steps(self) -> Steps:
        yield Cue(CueKind.LOOK), 3.0
        for gaze in self._SIDES * 2:
            yield Cue(CueKind.LOOK, gaze=gaze), 1.2
            yield Cue(CueKind.LOOK), 0.8
        for _ in range(8):
            yield Cue(CueKind.BLINK), 0.8
            yield Cue(CueKind.LOOK), 0.6


class TrialSchedule(Schedule):
    """Balanced, shuffled blocks. A trial that starts early, late or not at all comes again.

    `done` counts, by movement, the good trials of an interrupted calibration. With `cue_locked`
    there is no onset signal, and the patient attempts the movement at once.
    """

    def __init__(
        self, protocol: Protocol, done: Counter[str], *, cue_locked: bool, names_from_onsets: bool
    ) -> None:
        super().__init__()
        self.protocol = protocol
        self.n_good = done.total()
        self.n_repeated = 0
        self._cue_locked = cue_locked
        self._patient_chooses = protocol.patient_chooses and names_from_onsets
        self._random = random.Random()
        self._blocks = self._plan(done.copy())
        self._arrows: list[str] = []
        self._onset: float | None = None

    @property
    def block(self) -> int:
        return min(self.protocol.blocks, self.protocol.blocks - len(self._blocks) + 1)

    @property
    def is_in_break(self) -> bool:
        """Between two blocks."""
        return self.cue.kind == CueKind.PAUSE and not (self.is_paused or self.is_finished)

    def drop_remaining(self) -> bool:
        """End with the present cue. Returns whether any trial was still to come."""
        is_early = any(self._blocks)
        self._blocks.clear()
        self._steps = None
        return is_early

    def advance(self, now: float, onsets: Sequence[Event] = ()) -> Cue | None:
        since_cue = [onset.time for onset in onsets if onset.time >= self._cue_began]
        if self.cue.kind == CueKind.MOVE and self._onset is None and since_cue:
            self._onset = since_cue[0] - self._cue_began
            if self.protocol.cue_s is None:
                self._cue_ends = since_cue[0] + self.protocol.after_onset_s
        return super().advance(now)

    def _plan(self, done: Counter[str]) -> deque[deque[str | None]]:
        protocol = self.protocol
        kinds = ("",) if self._patient_chooses else protocol.movements
        if self._patient_chooses:
            done = Counter({"": done.total()})
        blocks: deque[deque[str | None]] = deque()
        for _ in range(protocol.blocks):
            block = Counter({kind: protocol.trials_per_block // len(kinds) for kind in kinds})
            block, done = block - done, done - block
            n_holds = round(protocol.holds_per_block * block.total() / protocol.trials_per_block)
            trials = [*block.elements(), *[_HOLD] * n_holds]
            if trials:
                blocks.append(deque(self._random.sample(trials, len(trials))))
        return blocks

    def _remaining_steps(self) -> Steps:
        while self._blocks:
            block = self._blocks[0]
            if block:
                yield Cue(CueKind.RELAX), LEAD_IN_S
            while block:
                yield from self._trial(block)
            self._blocks.popleft()
            if self._blocks:
                yield Cue(CueKind.PAUSE), self.protocol.break_s

    def _trial(self, block: deque[str | None]) -> Steps:
        protocol, movement = self.protocol, block[0]
        attempt_s = protocol.window_s + CUE_LINGERS_S
        is_unwaited = self._cue_locked and not protocol.attempt_s
        unforeseen_wait = self._random.uniform(*protocol.wait_s) / 2 if is_unwaited else 0
        yield Cue(CueKind.RELAX), self._random.uniform(*protocol.relax_s) + unforeseen_wait
        self._onset = None
        if movement is None:
            held_s = protocol.cue_s or sum(protocol.wait_s) / 2 + 1
            yield Cue(CueKind.HOLD), attempt_s if self._cue_locked else held_s
            block.popleft()
            yield Cue(CueKind.REST), protocol.rest_s
            return
        cue = Cue(CueKind.MOVE, movement, protocol.wait_s, target=self._arrow(movement))
        if self._cue_locked:
            yield replace(cue, kind=CueKind.MOVE_NOW), attempt_s
        else:
            yield cue, protocol.cue_s or protocol.wait_s[1] + _REPORT_DELAY_S
        block.popleft()
        outcome = "good" if self._cue_locked else self._outcome()
        if outcome == "good":
            self.n_good += 1
        elif self.n_repeated < protocol.n_movements:  # A patient who cannot is not kept for ever.
            self.n_repeated += 1
            block.append(movement)
        yield Cue(CueKind.REST, outcome=outcome), protocol.rest_s

    def _outcome(self) -> str:
        shortest, longest = self.protocol.wait_s
        if self._onset is None or self._onset > longest:
            return "missed"
        return "early" if self._onset < shortest else "good"

    def _arrow(self, movement: str) -> str:
        targets = self.protocol.targets
        if not targets:
            return movement if movement in ARROWS else ""
        self._arrows = self._arrows or self._random.sample(targets, len(targets))
        return self._arrows.pop()
