"""The trials of one stretch of therapy, with all that the moving arm may have touched cut out.

A moved arm, the robot's or the drawn one, gives ERD by itself. It moves only after real prompts,
so a detector that learnt from that time would find a signal in anybody.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..base.arrays import Floats
from ..calibration.dataset import Run
from ..calibration.sequential import Answer
from ..calibration.spans import Spans
from ..files.reader import map_session
from ..signals.recording import Event, Recording

JUST_AFTER_S = 1e-4
"""The decision that started a move came before it."""
SAMPLE_S = 0.02
"""The detector moves a prompt to the nearest sample, so a window may end this much later."""
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Lesson:
    """Times are in seconds of its recording, and in order."""

    key: str
    recording: Recording | Path
    attempts: Sequence[Event]
    """The prompts, or the onsets of the patient's own movements."""
    rests: Sequence[float]
    """The no-movement prompts."""
    triggers: Sequence[float]
    """Those of the detector that was in force, whether or not they moved the arm."""
    moved: Spans
    """From just after each command to move, until the rhythms have come back."""
    attended: Spans
    """When the patient was following the cues."""
    window_s: float = 0.0
    """How long a prompt lasted; 0 if movements were self-paced."""

    @property
    def until_s(self) -> float:
        return float(self.attended.stops.max(initial=0))

    def after(self, time: float) -> "Lesson":
        """The part that was still to come at that time."""
        return replace(
            self,
            attempts=[each for each in self.attempts if each.time >= time],
            rests=[each for each in self.rests if each >= time],
            attended=self.attended.within(Spans.of([(time, np.inf)])),
        )

    def delays(self, starts: Sequence[float]) -> Floats:
        """From each prompt to its trigger; infinite if none came before the arm was moved."""
        triggers = np.array(self.triggers, float)
        own = np.append(triggers[~self.moved.contain(triggers)], np.inf)
        delays: Floats = own[own.searchsorted(starts)] - np.array(starts)
        return np.where(delays <= self.window_s + SAMPLE_S, delays, np.inf)

    def answers(self) -> list[Answer]:
        """In order of time."""
        trials = [*((time, True) for time, _ in self.attempts), *((t, False) for t in self.rests)]
        trials.sort()
        is_answered = np.isfinite(self.delays([time for time, _ in trials])).tolist()
        return [Answer(is_real, got) for (_, is_real), got in zip(trials, is_answered, strict=True)]

    def as_run(self) -> Run:
        """What may be learnt from."""
        clean = self.attended.without(self.moved)
        ignored = Spans.of([(-np.inf, np.inf)]).without(clean).pairs()
        return Run(
            map_session(self.recording) if isinstance(self.recording, Path) else self.recording,
            self.attempts,
            ignored,
            rests=self.rests,
            unlearnt=self._ends_of_rests(),
        )

    def _ends_of_rests(self) -> list[tuple[float, float]]:
        """Rests are cut as attempts are, or the time since the prompt would tell them apart.

        Each ends at its own trigger, and no later than an attempt did. The golden ratio spreads
        the attempts' lengths evenly over the rests.
        """
        if not (self.attempts and self.rests):
            return []
        prompts = np.array([time for time, _ in self.attempts])
        moves = np.append(self.moved.starts, np.inf)
        lengths = np.sort(moves[moves.searchsorted(prompts)] - prompts)
        shares = (0.5 + _GOLDEN * np.arange(len(self.rests))) % 1
        borrowed = lengths[(shares * len(lengths)).astype(int)]
        kept = np.minimum(borrowed, self.delays(self.rests) + JUST_AFTER_S)
        return [
            (rest + seconds, rest + self.window_s + JUST_AFTER_S)
            for rest, seconds in zip(self.rests, kept.tolist(), strict=True)
            if seconds < self.window_s
        ]


def count_attempts(lessons: Sequence[Lesson]) -> int:
    """In all of them."""
    return sum(len(each.attempts) for each in lessons)


def newest(lessons: Sequence[Lesson], n_attempts: int) -> list[Lesson]:
    """Whole lessons with trials, from the last backwards, until they hold so many attempts."""
    kept: list[Lesson] = []
    for lesson in reversed(lessons):
        if (lesson.attempts or lesson.rests) and count_attempts(kept) < n_attempts:
            kept.insert(0, lesson)
    return kept
