"""The patient's screen: full size on a second monitor, and mirrored in the page."""

from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QGuiApplication, QKeySequence, QScreen, QShortcut
from PyQt6.QtWidgets import QCheckBox, QWidget

from ....core.signals.cues import Cue, CueKind
from ....core.text import tr
from ....widgets.controls import STRETCH, button, column, row
from ....widgets.cue_screen import CueScreen, CueSounds
from ....widgets.signals import signal


class PatientDisplay(QWidget):
    clicked = signal()

    def __init__(self) -> None:
        super().__init__()
        self.mirror, self.full = CueScreen(), CueScreen()
        self.full.setParent(self)  # type: ignore[call-overload]
        self.full.setWindowFlag(Qt.WindowType.Window)
        self.full.setWindowTitle(tr("Premotor: patient's screen"))
        self.full.setCursor(Qt.CursorShape.BlankCursor)
        QShortcut(QKeySequence(Qt.Key.Key_Escape), self.full).activated.connect(
            self.uncover_controls
        )
        self.sound = QCheckBox(tr("Sound"))
        self.sound.setChecked(True)
        self.full_button = button(tr("Full screen (Esc leaves)"), self.open_full, "link")
        self._sounds: CueSounds | None = None
        self.setLayout(
            column((self.mirror, 1), row(self.sound, STRETCH, self.full_button), spacing=2)
        )
        for screen in (self.mirror, self.full):
            screen.clicked.connect(self.clicked)
        application: Any = QGuiApplication.instance()
        # Qt would move the patient's screen to a monitor that is left, perhaps over STOP.
        application.screenRemoved.connect(self.full.hide)
        for changed in (application.screenAdded, application.screenRemoved):
            changed.connect(self._offer_full_screen)

    @property
    def covers_controls(self) -> bool:
        return self.full.isVisible() and self.full.screen() == self.screen()

    def load_sounds(self) -> None:
        """Opening the sound system takes a moment, so it is done before anything is timed."""
        self._sounds = self._sounds or CueSounds()

    def begin(self, arm: str | None = None) -> None:
        self.mirror.arm = self.full.arm = arm
        self._offer_full_screen()
        if self._other_monitor():
            self.open_full()

    def end(self) -> None:
        self.show_count("")
        self.show_cue(Cue(CueKind.PAUSE))
        self.full.hide()

    def open_full(self) -> None:
        self.full.setGeometry((self._other_monitor() or self.screen()).geometry())
        self.full.showFullScreen()

    def uncover_controls(self) -> None:
        if self.covers_controls:
            self.full.hide()

    def show_cue(self, cue: Cue) -> None:
        if self._sounds and self.sound.isChecked():
            self._sounds.play(cue)
        for screen in (self.mirror, self.full):  # The patient's comes last, nearest to the stamp.
            screen.show_cue(cue)

    def show_count(self, text: str) -> None:
        for screen in (self.mirror, self.full):
            screen.count = text
            screen.update()

    def animate_arm(self) -> None:
        for screen in (self.mirror, self.full):
            screen.animate_arm()

    def _offer_full_screen(self) -> None:
        """In therapy it may never cover the STOP button."""
        self.full_button.setVisible(self.full.arm is None or self._other_monitor() is not None)

    def _other_monitor(self) -> QScreen | None:
        return next(
            (screen for screen in QGuiApplication.screens() if screen != self.screen()), None
        )
