import gettext
import re
import wave
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from premotor.core.clinic.screen_settings import ScreenSettings, choices
from premotor.core.signals.cues import Cue, CueKind
from premotor.core.therapy.encouragement import Score
from premotor.resources import RESOURCES
from premotor.widgets.patient import signs
from premotor.widgets.patient.screen import PatientScreen, Scene
from premotor.widgets.patient.signs import SOUNDS, Sign, words_of
from PyQt6.QtGui import QColor, QImage

CUES = [
    *map(Cue, CueKind),
    *(Cue(CueKind.REST, outcome=outcome) for outcome in ("good", "early", "missed")),
    *(Cue(CueKind.LOOK, gaze=(right, 0)) for right in (-1, 1)),
]
SCENES = [
    *map(Scene, CUES),
    Scene(milestone=Sign.SET_DONE),
    Scene(milestone=Sign.FINISHED),
    Scene(Cue(CueKind.MOVE_NOW), is_answered=True),
]
AWAITING = (CueKind.RELAX, CueKind.MOVE, CueKind.MOVE_NOW, CueKind.FREE, CueKind.HOLD)
SCORE = Score(114, 0.6, 7)


@pytest.fixture
def screen(qtbot):
    widget = PatientScreen()
    qtbot.addWidget(widget)
    widget.resize(480, 270)
    return widget


def picture(screen, scene=None):
    """As (rows, columns, RGB)."""
    if scene:
        screen.show_scene(scene)
    image = screen.grab().toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    pixels = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)
    return pixels.reshape(image.height(), -1, 4)[..., :3]


def luminance(rgb):
    """Relative, as sRGB defines it."""
    level = np.asarray(rgb) / 255
    linear = np.where(level <= 0.04045, level / 12.92, ((level + 0.055) / 1.055) ** 2.4)
    return linear @ (0.2126, 0.7152, 0.0722)


def sound(name):
    with wave.open(str(RESOURCES / "sounds" / f"{name}.wav")) as file:
        return np.frombuffer(file.readframes(file.getnframes()), "<i2").astype(float)


@pytest.mark.parametrize("language", [code for code in choices()["language"] if code != "en"])
def test_a_catalogue_loads_and_gives_all_the_words_three_at_a_time(language):
    folder = RESOURCES / "locale" / language / "LC_MESSAGES"
    source = (folder / "premotor.po").read_text(encoding="utf-8")
    written = dict(re.findall(r'msgctxt "patient"\nmsgid "(.+)"\nmsgstr "(.+)"', source))
    said = {
        words_of(sign, cue, "en"): words_of(sign, cue, language)
        for sign, cue in product(Sign, CUES)
    }
    assert said == written
    assert [text for text in (*said, *said.values()) if len(text.split()) > 3] == []
    assert len(set(said.values())) == len(said)
    compiled = gettext.translation("premotor", RESOURCES / "locale", [language])
    assert f"Last-Translator: {compiled.info()['last-translator']}" in source


@pytest.mark.parametrize("score", [None, SCORE], ids=["calibration", "therapy"])
def test_every_sign_looks_different_without_colour_or_words(screen, score):
    screen.settings, screen.score = ScreenSettings(words=False), score
    scenes = {scene.sign: scene for scene in reversed(SCENES) if score or not scene.milestone}
    scenes[Sign.GO] = Scene(Cue(CueKind.MOVE_NOW))
    assert len(scenes) == len(Sign) - (0 if score else 2)
    greys = {sign: luminance(picture(screen, scene)) for sign, scene in scenes.items()}
    shares = {(a, b): np.mean(abs(greys[a] - greys[b]) > 0.2) for a, b in combinations(greys, 2)}
    assert [pair for pair, share in shares.items() if share < 0.004] == []


@pytest.mark.parametrize("palette", [signs.CALM, signs.HIGH_CONTRAST], ids=["calm", "contrast"])
def test_go_and_hold_are_equally_large_and_bright(screen, palette):
    screen.resize(1366, 768)
    screen.settings = ScreenSettings(high_contrast=palette is signs.HIGH_CONTRAST)
    go, hold = (QColor(color).getRgb()[:3] for color in (palette.go, palette.hold))
    go_area, hold_area = (
        (picture(screen, Scene(Cue(kind))) == color).all(axis=2).sum()
        for kind, color in ((CueKind.MOVE_NOW, go), (CueKind.HOLD, hold))
    )
    assert go_area == pytest.approx(hold_area, rel=0.03)
    assert go_area > 10_000
    assert luminance(go) == pytest.approx(luminance(hold), rel=0.05)


def test_each_sound_is_its_own_and_go_and_hold_are_equally_long_and_loud():
    assert len({sound(name).tobytes() for name in SOUNDS}) == len(SOUNDS)
    go, hold = sound("go"), sound("hold")
    assert len(go) == len(hold)
    assert go.std() == pytest.approx(hold.std(), rel=0.01)


@pytest.mark.parametrize(("kind", "has_gauge"), list(product(AWAITING, (False, True))))
def test_nothing_but_the_gauge_changes_while_an_attempt_is_awaited(screen, kind, has_gauge):
    screen.settings, screen.score = ScreenSettings(gauge=has_gauge), Score()
    screen.begin_movement(600)
    before = picture(screen, Scene(Cue(kind)))
    assert (screen.is_moving, screen.extent) == (False, 0)
    screen.score = SCORE
    assert (picture(screen) == before).all()
    screen.show_gauge(0.7)
    grown = picture(screen)
    assert (grown != before).any() == (has_gauge and kind in (CueKind.MOVE_NOW, CueKind.HOLD))
    screen.show_gauge(0.2)
    assert (picture(screen) == grown).all()
    assert (picture(screen, Scene(Cue(kind))) == before).all()


@pytest.mark.parametrize(("side", "arm"), list(product(("left", "right"), repeat=2)))
def test_shifted_to_one_side_it_leaves_the_other_half_empty(screen, side, arm):
    screen.arm, ground = arm, QColor(signs.CALM.ground).getRgb()[:3]
    settings = ScreenSettings(side=side, gauge=True, language="de")
    for size, score, scene in product(("small", "large"), (None, SCORE), SCENES):
        screen.settings, screen.score = replace(settings, size=size), score
        left, right = np.split((picture(screen, scene) != ground).any(axis=2), 2, axis=1)
        assert (left.any(), right.any()) == (side == "left", side == "right"), (size, scene)


@pytest.mark.parametrize("task", choices()["task"])
def test_a_task_shows_its_progress_and_each_set_has_its_own(screen, task):
    screen.settings = ScreenSettings(task=task)
    scores, seen = [Score(0, built) for built in (0, 0.01, 0.5, 1)] + [Score(0, 1, 1)], set()
    for screen.score in scores:
        seen.add(picture(screen, Scene(Cue(CueKind.REST))).tobytes())
    assert len(seen) == len(scores)
