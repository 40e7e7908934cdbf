"""A refit as therapy makes it in a break: how long it takes, and what the live path feels of it."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ... import core
from ...core.base.processes import in_background
from ...core.calibration.dataset import Run
from ...core.calibration.spans import Spans
from ...core.files.brainvision import write_recording
from ...core.learning.lessons import JUST_AFTER_S, Lesson
from ...core.learning.relearning import Learner, Seen, relearn
from ...core.protocols.attempts import WINDOW_S, find_attempts
from . import live
from .figure import N_EEG, SFREQ, Figure, Setting

# With its no-movement prompts, the second is as long as a visit of a hundred repetitions.
_CALIBRATION_TRIALS, _VISIT_TRIALS, _N_VISITS = 40, 70, 2
_MOVE_S = 5.5


def refit(setting: Setting) -> list[Figure]:
    """Its process's start and the reading of the files are part of it."""
    work = _prepared(setting.folder)
    began = time.perf_counter()
    n_attempts = in_background(work).result()
    seconds, detail = time.perf_counter() - began, f"{n_attempts} attempts pooled"
    return [Figure("refit_s", "A refit in a break", seconds, "s", 10, None, detail)]


def engine_while_refitting(setting: Setting) -> list[float]:
    """The delays of `live.engine`."""
    work = _prepared(setting.folder)
    running = in_background(work)

    def keep_refitting() -> None:
        nonlocal running
        if running.done():
            running = in_background(work)

    delays = live.engine(setting, keep_refitting)
    running.result()
    return delays


def _prepared(folder: Path) -> Callable[[], int]:
    calibration, visit = folder / "prompts.vhdr", folder / "visit.vhdr"
    model = folder / "prompts.premotor"
    if not model.exists():
        simulate = partial(core.simulate, n_channels=N_EEG, sfreq=SFREQ, prompted=True)
        write_recording(simulate(trials=_CALIBRATION_TRIALS), calibration)
        write_recording(simulate(trials=_VISIT_TRIALS, seed=1), visit)
        core.save_model(core.calibrate(calibration, "prompt", prompted=True), model)
    detector, recording = core.load_model(model), core.read_recording(visit)
    found, moves = (
        find_attempts(recording, "prompt", None, WINDOW_S),
        core.replay(detector, recording).moves,
    )
    moved = Spans.around(np.array(moves), (JUST_AFTER_S, _MOVE_S))
    whole = Spans.of([(0, recording.duration)])
    lesson = Lesson("", visit, found.whole_prompts, found.rests, moves, moved, whole, WINDOW_S)
    lessons = [replace(lesson, key=str(n)) for n in range(_N_VISITS)]
    seen = Seen(lessons[-1].key, 0.75 * recording.duration)
    return partial(_relearn, Learner(detector, detector, seen), calibration, lessons)


def _relearn(learner: Learner, calibration: Path, lessons: list[Lesson]) -> int:
    recording = core.read_recording(calibration)
    found = find_attempts(recording, "prompt", None, WINDOW_S)
    run = Run(recording, found.whole_prompts, rests=found.rests)
    return relearn(learner, [run], lessons, in_break=True)[1][-1].n_attempts
