"""The prompts of a recording, and the rests that they are held against."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ..base.errors import PremotorError
from ..base.text import tr
from ..signals.cues import NO_MOVEMENT, PROMPT, Cue, CueKind
from ..signals.recording import Event, Recording
from .onsets import OnsetSpec, find_onsets, is_by_label
from .protocol import ATTEMPT_LIMITS_S

WINDOW_S = 4.0
MIN_RESTS = 5
CUE_LINGERS_S = 0.2
"""A prompt stays so much longer than its window, whose last decisions are still on their way."""
# Markers are seldom evenly spaced to the sample.
_OVERLAP_S = 0.15


@dataclass(frozen=True)
class Attempts:
    prompts: list[Event]
    """Each is labelled with the movement that it asks for."""
    whole_prompts: list[Event]
    """Those whose window the recording's end does not cut short. Only they are scored."""
    rests: list[float]
    kind_of_rest: str
    """As `Prompting.rests`."""
    labels: frozenset[str] = frozenset()
    rest_labels: frozenset[str] = frozenset()


def require_window(window_s: float) -> float:
    low, high = ATTEMPT_LIMITS_S
    if not low <= window_s <= high:
        raise PremotorError(
            tr("A window of {seconds:g} s is not possible.", seconds=window_s),
            tr(
                "Give from {low:g} to {high:g} s: as long as each attempt lasts.",
                low=low,
                high=high,
            ),
        )
    return float(window_s)


def find_attempts(
    recording: Recording, prompts: OnsetSpec, rest: OnsetSpec | None, window_s: float
) -> Attempts:
    """Without `rest`, the rests are the no-movement prompts, or else the time between."""
    found = find_onsets(recording, prompts)
    times = [event.time for event in found]
    own = [event for event in recording.events if is_no_movement(event.label)]
    given = find_onsets(recording, own if rest is None else rest)
    rests = _clear_of(times, [event.time for event in given], window_s)
    kind = "no-movement" if all(is_no_movement(event.label) for event in given) else "events"
    if rest is None and not rests:
        rests, kind = rests_between(times, window_s), "between"
    asked = [Event(time, movement_of(label)) for time, label in found]
    return Attempts(
        asked,
        [each for each in asked if is_whole(each.time, recording.duration, window_s)],
        rests,
        kind,
        frozenset(event.label for event in found if is_by_label(prompts)),
        frozenset(event.label for event in given if rest is None or is_by_label(rest)),
    )


def is_whole(start: float, end: float, window_s: float) -> bool:
    return end - start >= window_s - _OVERLAP_S


def rests_between(prompts: Sequence[float], window_s: float) -> list[float]:
    """The window that ends at each prompt, where the attempt before it leaves room."""
    pairs = pairwise([-window_s, *prompts])
    return [b - window_s for a, b in pairs if b - a >= 2 * window_s - _OVERLAP_S and b >= window_s]


def is_no_movement(label: str) -> bool:
    return label in (NO_MOVEMENT, Cue(CueKind.HOLD).label)


def is_prompt(label: str, labels: Sequence[str]) -> bool:
    """Whether a marker asks for an attempt: one of these labels, or one of Premotor's own."""
    cue = Cue.from_label(label)
    return label in (*labels, PROMPT) or (cue is not None and cue.kind == CueKind.MOVE_NOW)


def movement_of(label: str) -> str:
    cue = Cue.from_label(label)
    return cue.movement if cue and cue.movement else label


def _clear_of(prompts: Sequence[float], rests: Sequence[float], window_s: float) -> list[float]:
    apart = window_s - _OVERLAP_S
    return [rest for rest in rests if all(abs(rest - prompt) >= apart for prompt in prompts)]
