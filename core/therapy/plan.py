"""The settings of one session, as its log keeps them."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ..base.records import from_json
from ..online.interlock import DEFAULT_MAX_PER_MINUTE
from ..online.onset_watch import OnsetKind
from ..online.session_log import Entry
from .dose import Attempt, Tally, movement_attempts, prompt_attempts, prompt_tally, tally


@dataclass(frozen=True)
class TherapyPlan:
    """With no `robot_url` it is practice."""

    arm: str = ""
    robot_url: str = ""
    goal: int = 30
    prompted: bool = False
    """Whether cues are given. With a self-paced model, the patient then picks the moment."""
    catch_trials: bool = False
    onset_kind: str = field(default=OnsetKind.NONE.value)
    onset_detail: str = ""
    emg_gate: str = ""
    max_per_minute: int = DEFAULT_MAX_PER_MINUTE
    window_s: float | None = None
    """Set by Therapy from a model of prompted attempts; None with a self-paced one."""
    prompt_markers: str = ""
    """If another program gives those prompts, the labels of its markers, with commas between."""
    sets: int = 1
    break_s: float = 60.0
    done_before: int = 0
    """The repetitions of the visit's earlier sessions, which count towards the goal."""

    @staticmethod
    def logged_in(entries: Sequence[Entry]) -> "TherapyPlan":
        planned = next((entry.text for entry in entries if entry.kind == "plan"), "{}")
        return from_json(TherapyPlan, json.loads(planned))

    @property
    def set_size(self) -> int:
        return math.ceil(self.goal / self.sets)

    @property
    def first_set(self) -> int:
        """The number of the set in which this session begins."""
        return min(self.sets, self.done_before // self.set_size + 1)

    def resumed_after(self, done: int) -> "TherapyPlan":
        """Once the goal is reached, a further session is one extra set."""
        if done < self.goal:
            return replace(self, done_before=done)
        n_sets = done // self.set_size + 1
        return replace(self, done_before=done, sets=n_sets, goal=n_sets * self.set_size)

    def attempts(
        self, entries: Sequence[Entry], until: float, is_live: bool = False
    ) -> list[Attempt]:
        """None can be known of self-paced movements with no onset signal."""
        if self.window_s:
            return prompt_attempts(entries, self.window_s, until)
        return movement_attempts(entries, until, is_live) if self.has_onsets else []

    def tally(self, entries: Sequence[Entry], until: float, is_live: bool = False) -> Tally:
        if self.window_s:
            return prompt_tally(entries, self.window_s, until)
        return tally(entries, self.has_onsets, until, is_live)

    @property
    def has_onsets(self) -> bool:
        return self.onset_kind != OnsetKind.NONE
