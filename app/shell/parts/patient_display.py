"""The patient's screen: in full on either monitor, mirrored in the page, and its settings."""

from collections.abc import Callable
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QGuiApplication, QKeySequence, QScreen, QShortcut
from PyQt6.QtWidgets import QCheckBox, QWidget

from ....core.base.text import tr
from ....core.clinic.screen_settings import ScreenSettings, choices
from ....core.signals.cues import Cue, CueKind
from ....core.therapy.encouragement import Score
from ....widgets.controls import (
    STRETCH,
    Choice,
    StopButton,
    button,
    column,
    form,
    label,
    panel,
    row,
)
from ....widgets.patient.screen import PatientScreen, Scene
from ....widgets.patient.signs import MOVED, CueSounds
from ....widgets.signals import signal, timer
from ..workstation import Workstation
from .dialog import Dialog

_DEMONSTRATED_MOVE_S = 2.4
_PREVIEWED_MOVE_S = 2.4


class FullScreen(QWidget):
    """On the therapist's own monitor it has a strip with STOP, since it covers the window."""

    def __init__(self, display: "PatientDisplay") -> None:
        parent: Any = display  # PyQt's stubs accept no parent of another class.
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle(tr("Premotor: patient's screen"))
        self.picture, self.state = PatientScreen(), label()
        self.picture.setCursor(Qt.CursorShape.BlankCursor)
        self.commands = row()
        """For the display's owner to put buttons in."""
        self.leave_button = button(tr("Leave full screen"), self.hide, "strip")
        self.stop_button = StopButton(tr("STOP (Esc)"), display.stop_pressed.emit, "strip-stop")
        self.state.setMinimumWidth(60)
        controls = row((self.state, 1), self.commands, self.leave_button, self.stop_button)
        self.strip = panel(controls, "dark-strip", 5)
        self.stop_button.setMinimumSize(150, 32)
        self.setLayout(column((self.picture, 1), self.strip, spacing=0))
        QShortcut(QKeySequence(Qt.Key.Key_Escape), self).activated.connect(display.uncover_controls)


class PatientDisplay(QWidget):
    """Keeps the full screen and its mirror alike, plays the sounds, and demonstrates the cues."""

    clicked = signal()
    stop_pressed = signal()

    def __init__(self) -> None:
        super().__init__()
        self.mirror, self.full = PatientScreen(), FullScreen(self)
        self._screens = self.mirror, self.full.picture  # The patient's is last, nearest the stamp.
        self.sound = QCheckBox(tr("Sound"))
        self.full_button = button(tr("Full screen"), self.open_full, "link")
        self._sounds: CueSounds | None = None
        self._lesson: list[tuple[Scene, float]] = []
        self._after_lesson: Callable[[], None] = lambda: None
        self._lesson_timer = timer(self, self._teach)
        self._lesson_timer.setSingleShot(True)
        self.extras = row(spacing=2)
        """For its owner's own links."""
        below = row(self.sound, STRETCH, self.extras, self.full_button, spacing=2)
        self.setLayout(column((self.mirror, 1), below, spacing=2))
        for screen in self._screens:
            screen.clicked.connect(self.clicked)
        application: Any = QGuiApplication.instance()
        # Qt would move the patient's screen to a monitor that is left, perhaps over STOP.
        application.screenRemoved.connect(self.full.hide)

    @property
    def scene(self) -> Scene:
        return self.mirror.scene

    @property
    def covers_controls(self) -> bool:
        return self.full.isVisible() and self.full.screen() == self.screen()

    @property
    def shows_stop(self) -> bool:
        """Whether the strip's STOP is in sight, whatever has become of the window behind it."""
        return self.full.stop_button.isVisible() and self.full.windowHandle().isExposed()

    @property
    def is_demonstrating(self) -> bool:
        return self._lesson_timer.isActive()

    def load_sounds(self) -> None:
        """Opening the sound system takes a moment, so it is done before anything is timed."""
        self._sounds = self._sounds or CueSounds()

    def set_up(self, settings: ScreenSettings, arm: str) -> None:
        self.sound.setChecked(settings.sound)
        for screen in self._screens:
            screen.settings, screen.arm = settings, arm
            screen.update()

    def begin(self) -> None:
        if self._other_monitor():
            self.open_full()

    def end(self) -> None:
        self.skip_demonstration()
        self.show_score(None)
        for screen in self._screens:
            screen.show_scene(Scene())
        self.full.hide()

    def open_full(self) -> None:
        other = self._other_monitor()
        self.full.strip.setVisible(other is None)
        self.full.setGeometry((other or self.screen()).geometry())
        self.full.showFullScreen()

    def uncover_controls(self) -> None:
        if self.covers_controls:
            self.full.hide()

    def show_strip(self, state: str) -> None:
        """Call this often: either window may have been moved to the other's monitor."""
        self.full.state.setText(state)
        if self.covers_controls:
            self.full.strip.show()

    def show_scene(self, scene: Scene) -> None:
        before = self.scene
        if scene.is_answered and not before.is_answered:
            self._play(MOVED)
        elif (scene.sign, scene.cue.kind) != (before.sign, before.cue.kind):
            self._play(scene.sign)
        for screen in self._screens:
            screen.show_scene(scene)

    def show_score(self, score: Score | None) -> None:
        for screen in self._screens:
            if screen.score != score:
                screen.score = score
                screen.update()

    def show_gauge(self, share: float) -> None:
        for screen in self._screens:
            screen.show_gauge(share)

    def begin_movement(self, seconds: float, detected: str = "") -> None:
        for screen in self._screens:
            screen.begin_movement(seconds, detected)

    def end_movement(self) -> None:
        for screen in self._screens:
            screen.end_movement()

    def demonstrate(
        self, go: CueKind, with_hold: bool, speed: float, then: Callable[[], None]
    ) -> None:
        """Each sign in its turn, with the arm doing what the patient is to do."""
        still, rest = (Scene(Cue(CueKind.RELAX)), 2.5), (Scene(Cue(CueKind.REST)), 2.5)
        waiting = Scene(Cue(go)), 1.2 if go == CueKind.MOVE_NOW else 3.0
        steps = [still, waiting, (Scene(Cue(go), is_answered=True), _DEMONSTRATED_MOVE_S), rest]
        steps += [still, (Scene(Cue(CueKind.HOLD)), 3.0), rest] if with_hold else []
        self._lesson, self._after_lesson = [(s, seconds / speed) for s, seconds in steps], then
        self._teach()

    def skip_demonstration(self) -> None:
        self._lesson_timer.stop()
        self._lesson = []

    def _teach(self) -> None:
        if not self._lesson:
            self._after_lesson()
            return
        scene, seconds = self._lesson.pop(0)
        self.show_scene(scene)
        if scene.is_answered:
            self.begin_movement(seconds)
        self._lesson_timer.start(round(1000 * seconds))

    def _play(self, name: str) -> None:
        if self._sounds and self.sound.isChecked():
            self._sounds.play(name)

    def _other_monitor(self) -> QScreen | None:
        return next((each for each in QGuiApplication.screens() if each != self.screen()), None)


class ScreenDialog(Dialog):
    """The settings of the patient's screen, beside a preview of it."""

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
