"""A short sound for each sign."""

from typing import Any

from PyQt6.QtCore import QUrl
from PyQt6.QtWidgets import QApplication

from ...resources import RESOURCES
from .signs import Sign

MOVED = "moved"
SOUNDS = (*(sign.value for sign in Sign if sign != Sign.LOOK), MOVED)


class CueSounds:
    """Where Qt finds no sound output, the prompts get the system's beep."""

    def __init__(self) -> None:
        self._effects: dict[str, Any] = {}
        try:
            from PyQt6.QtMultimedia import QMediaDevices, QSoundEffect
        except ImportError:
            return
        for name in SOUNDS if QMediaDevices.audioOutputs() else ():
            self._effects[name] = QSoundEffect()
            path = RESOURCES / "sounds" / f"{name}.wav"
            self._effects[name].setSource(QUrl.fromLocalFile(str(path)))

    def play(self, name: str) -> None:
        if name in self._effects:
            self._effects[name].play()
        elif name in (Sign.GO, Sign.HOLD):  # Both, or only real prompts would sound.
            QApplication.beep()
