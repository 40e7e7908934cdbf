"""A study's runs, with each step of their analysis kept until what it rests on changes."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

from ..base.progress import Progress, portion, portions
from ..base.text import tr
from .eye_correction import corrected_for_eyes, eye_channels_of
from .recordings import Study, StudyRun, eeg_of, load_study
from .trial_review import ArtefactCheck, TrialReview, judge_trials, review_notes, swings_of

Result = TypeVar("Result")


class Cache:
    """The last result under each name, for as long as its key stays the same."""

    def __init__(self) -> None:
        self._last: dict[Hashable, tuple[object, Any]] = {}

    def get(self, name: Hashable, key: object, compute: Callable[[], Result]) -> Result:
        last = self._last.get(name)
        if last is None or last[0] != key:
            last = self._last[name] = key, compute()
        return last[1]


@dataclass(frozen=True, eq=False)
class LoadedStudy:
    """A study with its runs read. A copy whose `study` has another cleaning may share the cache."""

    study: Study
    runs: list[StudyRun]
    channels: list[str]
    cache: Cache = field(default_factory=Cache)

    @staticmethod
    def read(study: Study, progress: Progress) -> "LoadedStudy":
        runs = load_study(study, progress)
        return LoadedStudy(study, runs, eeg_of(runs))

    @property
    def is_simulated(self) -> bool:
        return any(run.recording.simulated for run in self.runs)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those about the events, and those about the recordings."""
        of_recordings = dict.fromkeys(each for run in self.runs for each in run.recording.warnings)
        return *self.study.notes(), *of_recordings

    def _corrected_runs(self, progress: Progress) -> list[StudyRun]:
        """Without the eyes' activity, if the cleaning asks for that."""

        def correct() -> list[StudyRun]:
            corrected = []
            for run, part in portions(progress, self.runs):
                part(0.0, tr("Correcting for the eyes"))
                corrected.append(replace(run, recording=corrected_for_eyes(run.recording)))
            return corrected

        is_asked = self.study.cleaning.correct_eyes
        return self.cache.get("corrected", None, correct) if is_asked else self.runs

    def review(self, check: ArtefactCheck, progress: Progress) -> TrialReview:
        """Judge every trial, and refuse to go on with too few."""
        cleaning, runs = self.study.cleaning, self._corrected_runs(portion(progress, 0, 0.5))
        changed = (
            a for a, b in zip(self.runs, runs, strict=True) if a.recording is not b.recording
        )
        eyes = tuple(dict.fromkeys(n for run in changed for n in eye_channels_of(run.recording)))
        # What is left of a corrected forehead electrode is so small that any rest looks large.
        judged = [name for name in self.channels if name not in eyes] or self.channels
        measure = partial(swings_of, runs, judged, check, portion(progress, 0.5, 1))
        swings = self.cache.get(("swings", check, cleaning.correct_eyes), None, measure)
        trials = judge_trials(runs, swings, check, cleaning)
        notes = review_notes(trials, cleaning)
        reviewed = TrialReview(runs, self.channels, check.window, trials, eyes, notes)
        reviewed.require_enough(sum(not trial.left_out for trial in trials), trials)
        return reviewed
