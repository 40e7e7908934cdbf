"""Setting the patient's screen, beside a preview of it."""

from typing import Any

from PyQt6.QtWidgets import QCheckBox, QWidget

from ....core.base.text import tr
from ....core.clinic.screen_settings import ScreenSettings, choices
from ....core.signals.cues import Cue, CueKind
from ....core.therapy.encouragement import Score
from ....widgets.controls import STRETCH, Choice, column, form, label, row
from ....widgets.patient.screen import PatientScreen, Scene
from ..workstation import Workstation
from .dialog import Dialog

_PREVIEWED_MOVE_S = 2.4


class ScreenDialog(Dialog):
    def __init__(self, parent: QWidget, station: Workstation, arm: str, initials: str = "") -> None:
        assert station.patient
        super().__init__(parent, tr("The screen for {code}", code=station.patient.code), tr("Save"))
        self._station, self._patient, self._initials = station, station.patient, initials
        saved = station.clinic.screens.of(self._patient.key)
        self.choices = {
            name: Choice(((text, value) for value, text in words.items()), getattr(saved, name))
            for name, words in choices().items()
        }
        self.switches = {
            "high_contrast": QCheckBox(tr("High contrast")),
            "sound": QCheckBox(tr("Sound")),
            "words": QCheckBox(tr("Words")),
            "gauge": QCheckBox(tr("A gauge of the evidence, with prompts")),
            "publishes": QCheckBox(tr("Publish on LSL, for a game of your own")),
        }
        captions = {
            "side": tr("Position"),
            "size": tr("Size"),
            "language": tr("Language"),
            "movement": tr("Movement"),
            "task": tr("Task"),
        }
        self.prompt, self.reward = PatientScreen(), PatientScreen()
        self.prompt.show_scene(Scene(Cue(CueKind.MOVE_NOW)))
        self.reward.score = Score(14, 0.6)
        self.reward.show_scene(Scene(Cue(CueKind.REST)))
        for preview in (self.prompt, self.reward):
            preview.arm = arm
            preview.setFixedSize(352, 198)
        fields = form(*((captions[name], field) for name, field in self.choices.items()))
        hint = label(
            tr("With neglect or a field loss, shift it to the side that is seen."), "muted", True
        )
        controls = column(hint, fields, *self.switches.values(), STRETCH)
        self.lay_out(row((controls, 1), column(self.prompt, self.reward)))
        self.resize(760, 500)
        for name, switch in self.switches.items():
            switch.setChecked(getattr(saved, name))
            switch.toggled.connect(self._preview)
        for choice in self.choices.values():
            choice.on_change(self._preview)
        self.choices["movement"].on_change(lambda: self.reward.begin_movement(_PREVIEWED_MOVE_S))
        self._preview()

    def apply(self) -> None:
        self._station.clinic.screens.save(self._patient.key, self._settings(), self._initials)
        self._station.screen_changed.emit()

    def _settings(self) -> ScreenSettings:
        values: dict[str, Any] = {name: choice.value for name, choice in self.choices.items()}
        values |= {name: switch.isChecked() for name, switch in self.switches.items()}
        return ScreenSettings(**values)

    def _preview(self) -> None:
        for preview in (self.prompt, self.reward):
            preview.settings = self._settings()
            preview.update()
        self.prompt.show_gauge(0.6)
