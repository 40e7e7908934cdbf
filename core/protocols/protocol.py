"""A calibration protocol, as data that users can edit."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass

from ...resources import RESOURCES
from ..base.errors import PremotorError
from ..base.records import from_json
from ..base.text import tr

FORMAT_VERSION = 2
ARROWS = ("up", "down", "left", "right")
ATTEMPT_LIMITS_S = (2.0, 10.0)
_USUAL_ATTEMPT_S = 3.0
LEAD_IN_S = 6.0
"""Quiet before each block, while the filters settle."""


@dataclass(frozen=True)
class Protocol:
    """A trial is: relax, a cue to move (or to hold still), then rest."""

    name: str
    description: str
    movements: tuple[str, ...]
    blocks: int
    trials_per_block: int
    holds_per_block: int
    relax_s: tuple[float, float]
    wait_s: tuple[float, float]
    """A movement counts if it begins this long after its cue."""
    rest_s: float
    break_s: float
    after_onset_s: float = 2.0
    cue_s: float | None = None
    """If set, the cue stays this long, and does not end `after_onset_s` after the movement."""
    targets: tuple[str, ...] = ()
    patient_chooses: bool = False
    """Which movement to make, provided that the onset markers tell them apart."""
    attempt_s: float | None = None
    """If set, each cue is a prompt to try at once and for this long, and there is no wait."""

    def __post_init__(self) -> None:
        if remedy := next(self._remedies(), ""):
            raise PremotorError(tr("This protocol cannot be run."), remedy)

    def _remedies(self) -> Iterator[str]:
        if not self.name.strip():
            yield tr("Give it a name.")
        kinds = self.movements
        if not (kinds and all(kinds) and len({*kinds}) == len(kinds)):
            yield tr("Name at least one movement, and each only once.")
        if not (1 <= self.blocks <= 20 and 1 <= self.trials_per_block <= 200):
            yield tr("Use 1 to 20 blocks of 1 to 200 movements.")
        if not 0 <= self.holds_per_block <= 200:
            yield tr("Use 0 to 200 no-movement trials a block.")
        if self.trials_per_block % max(1, len(kinds)):
            yield tr("Choose a number of movements a block that the kinds can share equally.")
        times = (*self.relax_s, *self.wait_s, self.rest_s, self.break_s, self.after_onset_s)
        if not all(0 <= time <= 600 for time in times):
            yield tr("Keep all times from 0 to 600 s.")
        if not (self.relax_s[0] <= self.relax_s[1] and self.wait_s[0] < self.wait_s[1]):
            yield tr("Make each shortest time shorter than the longest.")
        if not (self.cue_s is None or self.cue_s >= self.wait_s[1] + 1):
            yield tr("Let the cue stay at least 1 s beyond the longest wait.")
        shortest, longest = ATTEMPT_LIMITS_S
        if not (self.attempt_s is None or shortest <= self.attempt_s <= longest):
            yield tr("Let each attempt last from 2 to 10 s.")
        if not {*self.targets} <= {*ARROWS}:
            yield tr("Targets are up, down, left or right.")

    @property
    def n_movements(self) -> int:
        return self.blocks * self.trials_per_block

    @property
    def window_s(self) -> float:
        """How long an attempt lasts if this is run with no onset signal."""
        return self.attempt_s or _USUAL_ATTEMPT_S

    @property
    def minutes(self) -> float:
        """The expected length, without repeated trials."""
        cue = self.attempt_s or self.cue_s or sum(self.wait_s) / 2 + self.after_onset_s
        trial = sum(self.relax_s) / 2 + cue + self.rest_s
        n_trials = self.blocks * (self.trials_per_block + self.holds_per_block)
        return (self.blocks * LEAD_IN_S + n_trials * trial + (self.blocks - 1) * self.break_s) / 60

    def to_json(self) -> str:
        return json.dumps({"version": FORMAT_VERSION, **asdict(self)}, indent=2, ensure_ascii=False)

    @staticmethod
    def from_json(text: str) -> "Protocol":
        try:
            values = json.loads(text)
            if values["version"] > FORMAT_VERSION:
                raise ValueError(tr("it is from a newer Premotor"))
            return from_json(Protocol, values)
        except (ValueError, KeyError, TypeError) as error:
            raise PremotorError(
                tr("The protocol could not be read ({reason}).", reason=error),
                tr("Correct it, or start again from a preset."),
            ) from error


def presets() -> list[Protocol]:
    files = sorted((RESOURCES / "protocols").glob("*.json"))
    return [Protocol.from_json(file.read_text(encoding="utf-8")) for file in files]
