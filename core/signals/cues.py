"""What a patient can be asked to do."""

from dataclasses import dataclass
from enum import StrEnum

from .recording import Recording

PROMPT, NO_MOVEMENT = "prompt", "no-movement"
"""Markers that any program may send, for a prompt and for a no-movement prompt."""


class CueKind(StrEnum):
    RELAX = "relax"
    MOVE = "move"
    """Move when ready, after a wait of the patient's own choosing."""
    MOVE_NOW = "move-now"
    """A prompt: try to move now, and keep trying."""
    HOLD = "hold"
    """A no-movement trial."""
    REST = "rest"
    PAUSE = "pause"
    BLINK = "blink"
    LOOK = "look"
    FREE = "free"
    """No more cues: move whenever you like."""


@dataclass(frozen=True)
class Cue:
    kind: CueKind
    movement: str = ""
    wait_s: tuple[float, float] = (0.0, 0.0)
    """The shortest and longest wait before a self-paced movement."""
    gaze: tuple[float, float] = (0.0, 0.0)
    """Where to look: right and up, each from -1 to 1."""
    target: str = ""
    """An arrow to show: up, down, left or right."""
    outcome: str = ""
    """With REST, how the trial went: good, early or missed."""

    @property
    def label(self) -> str:
        """Its marker in the recording, such as "cue/move/reach"."""
        return "/".join(filter(None, ["cue", self.kind, self.movement]))

    @staticmethod
    def from_label(label: str) -> "Cue | None":
        prefix, _, rest = label.partition("/")
        kind, _, movement = rest.partition("/")
        is_cue = prefix == "cue" and kind in list(CueKind)
        return Cue(CueKind(kind), movement) if is_cue else None


def cue_spans(recording: Recording) -> list[tuple[Cue, float, float]]:
    """Each cue, with the times at which it appeared and gave way to the next."""
    cues = [(cue, time) for time, label in recording.events if (cue := Cue.from_label(label))]
    ends = [time for _, time in cues[1:]] + [recording.duration]
    return [(cue, start, end) for (cue, start), end in zip(cues, ends, strict=False)]
