"""Write the patient's sounds, and compile the catalogues of their words. Needs gettext's msgfmt.

.venv/bin/python packaging/make_patient_media.py
"""

import subprocess
import wave
from pathlib import Path

import numpy as np

RESOURCES = Path(__file__).parents[1] / "resources"
RATE = 22050
# Each sound's notes in Hz, the seconds of each, and its loudness. "go" and "hold" have the same two
# notes in opposite order, so that a no-movement prompt is just as loud and as long as a real one.
SOUNDS = {
    "go": ((523, 784), 0.13, 0.5),
    "hold": ((784, 523), 0.13, 0.5),
    "still": ((262,), 0.18, 0.15),
    "rest": ((392,), 0.35, 0.25),
    "pause": ((330, 330), 0.2, 0.25),
    "blink": ((660,), 0.09, 0.35),
    "moved": ((1047,), 0.4, 0.2),
    "set-done": ((392, 494, 587), 0.18, 0.35),
    "finished": ((392, 494, 587, 784, 784), 0.2, 0.35),
}


def note(hz: float, seconds: float) -> np.ndarray:
    time = np.arange(round(seconds * RATE)) / RATE
    envelope = np.minimum(1, time / 0.01) * np.cos(np.pi / 2 * time / seconds)
    return envelope * (np.sin(2 * np.pi * hz * time) + 0.2 * np.sin(4 * np.pi * hz * time)) / 1.2


def main() -> None:
    for name, (notes, seconds, loudness) in SOUNDS.items():
        samples = loudness * np.concatenate([note(hz, seconds) for hz in notes])
        with wave.open(str(RESOURCES / "sounds" / f"{name}.wav"), "wb") as file:
            file.setparams((1, 2, RATE, 0, "NONE", ""))
            file.writeframes((32767 * samples).astype("<i2").tobytes())
    for source in RESOURCES.glob("locale/*/LC_MESSAGES/*.po"):
        subprocess.run(["msgfmt", "-o", source.with_suffix(".mo"), source], check=True)


if __name__ == "__main__":
    main()
