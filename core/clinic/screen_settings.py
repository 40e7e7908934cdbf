"""How the patient's screen is set for one person. Calibration and therapy both follow it."""

import json
from dataclasses import asdict, dataclass

from ..base.records import from_json
from ..base.text import tr
from .database import Store
from .patients import Changes


@dataclass(frozen=True)
class ScreenSettings:
    side: str = "centre"
    size: str = "standard"
    high_contrast: bool = False
    sound: bool = True
    words: bool = True
    language: str = "en"
    movement: str = "reach"
    """What the arm on the screen does, unless the detected movement names another."""
    task: str = "picture"
    gauge: bool = False
    publishes: bool = False
    """Whether a session's state goes out on LSL, for a screen of the lab's own."""


def choices() -> dict[str, dict[str, str]]:
    """For each setting that is not a switch, its values with their words."""
    return {
        "side": {
            "centre": tr("In the centre"),
            "right": tr("Shifted to the right"),
            "left": tr("Shifted to the left"),
        },
        "size": {"standard": tr("Standard"), "large": tr("Large"), "small": tr("Small")},
        "language": {
            "en": tr("English"),
            "es": tr("Spanish (model-translated)"),
            "fr": tr("French (model-translated)"),
            "de": tr("German (model-translated)"),
            "id": tr("Indonesian (model-translated)"),
        },
        "movement": {"reach": tr("Reach"), "grasp": tr("Grasp"), "wrist": tr("Wrist extension")},
        "task": {
            "picture": tr("Uncover a picture"),
            "shelf": tr("Fill a shelf"),
            "garden": tr("Grow a garden"),
        },
    }


def screen_text(settings: ScreenSettings) -> str:
    """The movement and the task, and whatever else is not as usual."""
    usual, words = ScreenSettings(), choices()
    said = [words[name][getattr(settings, name)] for name in ("movement", "task")]
    said += [
        words[name][getattr(settings, name)]
        for name in ("side", "size", "language")
        if getattr(settings, name) != getattr(usual, name)
    ]
    switches = {
        tr("High contrast"): settings.high_contrast,
        tr("No sound"): not settings.sound,
        tr("No words"): not settings.words,
        tr("Gauge"): settings.gauge,
        tr("Published on LSL"): settings.publishes,
    }
    return "; ".join(said + [text for text, is_on in switches.items() if is_on])


class Screens(Store):
    def of(self, patient_key: str) -> ScreenSettings:
        rows = self._database.rows("SELECT settings FROM screens WHERE patient = ?", patient_key)
        return from_json(ScreenSettings, json.loads(rows[0][0])) if rows else ScreenSettings()

    def save(self, patient_key: str, settings: ScreenSettings, initials: str) -> None:
        if settings != (before := self.of(patient_key)):
            said = tr(
                "Patient's screen: {old} → {new}",
                old=screen_text(before),
                new=screen_text(settings),
            )
            Changes(self._database).add(patient_key, initials, said)
            statement = "INSERT OR REPLACE INTO screens VALUES (?, ?)"
            self._database.change(statement, patient_key, json.dumps(asdict(settings)))
