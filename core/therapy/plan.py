"""The settings of one session, as its log keeps them."""

import json
import math
from dataclasses import asdict, dataclass
from enum import StrEnum

from ..base.records import from_json
from ..base.text import tr
from ..clinic.prescriptions import ceiling_for
from ..clinic.wording import visit_text
from ..online.interlock import DEFAULT_MAX_PER_MINUTE
from ..online.onset_watch import OnsetKind
from ..robots.address import SIMULATED_URL


class Mode(StrEnum):
    """Who picks the moment of an attempt."""

    FREE = "free"
    """The patient, with no cues."""
    CUED = "cued"
    """The patient, some time after a cue."""
    PROMPTED = "prompted"
    EXTERNAL = "external"
    """Another program, whose markers are the prompts."""

    @property
    def is_prompted(self) -> bool:
        return self in (Mode.PROMPTED, Mode.EXTERNAL)


class Signal(StrEnum):
    """Where the EEG comes from."""

    LIVE = "live"
    SIMULATED = "simulated"
    PLAYED = "played"


class Standing(StrEnum):
    """What a session counts as. Sessions of different standing are never added up."""

    THERAPY = "therapy"
    PRACTICE = "practice"
    """With no robot."""
    SIMULATED = "simulated"
    """With a simulated robot, or a signal that is simulated or played."""

    @property
    def words(self) -> str:
        return {
            Standing.THERAPY: tr("Therapy"),
            Standing.PRACTICE: tr("Practice"),
            Standing.SIMULATED: tr("Simulated"),
        }[self]

    def place_text(self, number: int, planned: int | None) -> str:
        """Such as "Therapy visit 3 of 18". Only therapy counts towards the planned visits."""
        return f"{self.words} {visit_text(number, planned if self == Standing.THERAPY else None)}"


@dataclass(frozen=True)
class Plan:
    """What a prescription means for one calibration and one signal."""

    arm: str = ""
    robot_url: str = ""
    mode: Mode = Mode.FREE
    signal: Signal = Signal.LIVE
    sets: int = 1
    set_size: int = 30
    break_s: float = 60.0
    catch_trials: bool = False
    onset_kind: OnsetKind = OnsetKind.NONE
    onset_detail: str = ""
    emg_gate: str = ""
    """The channel that must confirm each trigger, if any."""
    max_per_minute: int = DEFAULT_MAX_PER_MINUTE
    window_s: float = 0.0
    """How long a prompt lasts."""
    prompt_markers: str = ""
    """The labels of another program's prompts, with commas between."""
    is_robot_simulated: bool = False
    """Whether a robot at an ordinary address has said so."""
    first_set: int = 1
    done_before: int = 0
    """These two say how far the visit had come when the session began."""

    @staticmethod
    def from_json(text: str) -> "Plan":
        """Raises ValueError if it is damaged."""
        values = {"goal": 30, "sets": 1, "done_before": 0} | json.loads(text)
        values["window_s"] = values.get("window_s") or 0.0
        if "mode" not in values:  # Before log version 3, "prompted" meant cued.
            prompted = Mode.EXTERNAL if values.get("prompt_markers") else Mode.PROMPTED
            self_paced = Mode.CUED if values.get("prompted") else Mode.FREE
            values["mode"] = prompted if values["window_s"] else self_paced
            values["set_size"] = size = math.ceil(values["goal"] / values["sets"])
            values["first_set"] = min(values["sets"], values["done_before"] // size + 1)
        return from_json(Plan, values)

    def to_json(self) -> str:
        """With what follows from it, for those who read the log without Premotor."""
        derived = {
            "window_s": self.window_s or None,
            "prompted": self.mode.is_prompted,
            "goal": self.goal,
            "set_ceiling": self.set_ceiling,
            "standing": self.standing,
        }
        return json.dumps(asdict(self) | derived)

    @property
    def goal(self) -> int:
        return self.sets * self.set_size

    @property
    def set_ceiling(self) -> int:
        return ceiling_for(self.set_size)

    @property
    def has_onsets(self) -> bool:
        """Whether starts are judged against the onsets of the patient's own movements."""
        return self.onset_kind != OnsetKind.NONE and not self.mode.is_prompted

    @property
    def standing(self) -> Standing:
        if not self.robot_url:
            return Standing.PRACTICE
        return Standing.SIMULATED if self.marks else Standing.THERAPY

    @property
    def marks(self) -> list[str]:
        """In words, all that keeps it from being therapy."""
        found = {
            tr("no robot"): not self.robot_url,
            tr("simulated robot"): self.is_robot_simulated or SIMULATED_URL in self.robot_url,
            tr("simulated signal"): self.signal == Signal.SIMULATED,
            tr("played signal"): self.signal == Signal.PLAYED,
        }
        return [mark for mark, applies in found.items() if applies]
