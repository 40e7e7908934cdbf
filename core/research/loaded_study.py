"""A study's runs, with each step of their analysis kept until what it rests on changes."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.errors import PremotorError, about
from ..base.progress import Progress, portion, portions
from ..base.text import tr
from .erd.maps import TrialMap, trial_map
from .erd.power import TrialPower, common_rate, signal_needed, trial_power
from .erd.settings import ErdSettings
from .eye_correction import corrected_for_eyes, eye_channels_of
from .recordings import MOVEMENT_S, Cleaning, Span, StudyRun, condition_names, eeg_of
from .trial_review import (
    Screen,
    Trial,
    cut_trial,
    review,
    review_notes,
    swings_of,
    tally,
    used_only,
    without_trend,
)

Result = TypeVar("Result")
_MIN_TRIALS = 3
_CUED_MOVEMENT_S = 4.0  # An attempt follows its cue, and is kept up.


@dataclass(frozen=True, eq=False)
class Reviewed:
    """Every trial with its verdict."""

    all_runs: list[StudyRun]
    channels: list[str]
    window: Span
    trials: list[Trial]
    eye_channels: tuple[str, ...]
    """Those by which the eyes' activity was taken out; empty if none was."""
    notes: list[str]

    @property
    def runs(self) -> list[StudyRun]:
        """With the used trials only."""
        return used_only(self.all_runs, self.trials)

    def traces(self, number: int) -> Floats | None:
        """(samples, channels) of a trial's window, for judging it by eye."""
        recordings = [run.recording for run in self.all_runs for _ in run.trials]
        onset = self.trials[number - 1].onset
        piece = cut_trial(recordings[number - 1], self.channels, onset, self.window)
        return None if piece is None else without_trend(piece)


class TooFewTrials(PremotorError):
    """Carries the review, so that its verdicts can still be overruled."""

    reviewed: Reviewed | None = None


class Material:
    def __init__(self, runs: list[StudyRun], cued: bool) -> None:
        self.runs, self.cued, self.channels = runs, cued, eeg_of(runs)
        self._kept: dict[Hashable, tuple[object, Any]] = {}

    @property
    def is_simulated(self) -> bool:
        return any(run.recording.simulated for run in self.runs)

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(each for run in self.runs for each in run.recording.warnings))

    def reviewed(self, screen: Screen, cleaning: Cleaning, progress: Progress) -> Reviewed:
        runs = self._runs(cleaning.correct_eyes, portion(progress, 0, 0.5))
        changed = (
            a for a, b in zip(self.runs, runs, strict=True) if a.recording is not b.recording
        )
        eyes = tuple(dict.fromkeys(n for run in changed for n in eye_channels_of(run.recording)))
        # What is left of a corrected forehead electrode is so small that any rest looks large.
        judged = [name for name in self.channels if name not in eyes] or self.channels
        swings = self._recall(
            ("swings", screen, cleaning.correct_eyes),
            None,
            lambda: swings_of(runs, judged, screen, portion(progress, 0.5, 1)),
        )
        trials = review(runs, swings, screen, cleaning)
        notes = review_notes(trials, cleaning)
        reviewed = Reviewed(runs, self.channels, screen.window, trials, eyes, notes)
        _require_trials(sum(not trial.left_out for trial in trials), reviewed)
        return reviewed

    def reviewed_for_erd(
        self, settings: ErdSettings, cleaning: Cleaning, progress: Progress
    ) -> Reviewed:
        settings.require_possible(common_rate(self.runs))
        screen = Screen(settings.window, whole=signal_needed(settings))
        reviewed = self.reviewed(screen, cleaning, progress)
        return replace(reviewed, notes=reviewed.notes + self._baseline_notes(reviewed, settings))

    def power(self, settings: ErdSettings, correct_eyes: bool, progress: Progress) -> TrialPower:
        key = settings.baseline, settings.span, settings.freqs, settings.reference, correct_eyes
        runs = self._runs(correct_eyes, progress)
        return self._recall(
            "power", key, lambda: trial_power(runs, self.channels, settings, progress)
        )

    def rows_by_condition(
        self, power: TrialPower, reviewed: Reviewed, by: str | None
    ) -> dict[str, Indices]:
        names = condition_names(self.runs, by)
        rows: dict[str, Indices] = {}
        for name in sorted(set(names)) if by == "class" else dict.fromkeys(names):
            trials = [t for t, of in zip(reviewed.trials, names, strict=True) if of == name]
            used = [trial.number for trial in trials if not trial.left_out]
            rows[name] = np.flatnonzero(np.isin(power.numbers, used))
            with about(name) if by else nullcontext():
                _require_trials(len(rows[name]), reviewed, trials)
        return rows

    def maps(
        self, settings: ErdSettings, cleaning: Cleaning, by: str | None, progress: Progress
    ) -> tuple[dict[str, TrialMap], Reviewed]:
        reviewed = self.reviewed_for_erd(settings, cleaning, portion(progress, 0, 0.3))
        tested_from = 0.4 if settings.correction == "cluster" else 0.9
        power = self.power(settings, cleaning.correct_eyes, portion(progress, 0.3, tested_from))
        conditions = list(self.rows_by_condition(power, reviewed, by).items())

        def map_each() -> dict[str, TrialMap]:
            return {
                name: trial_map(power, rows, settings, part)
                for (name, rows), part in portions(portion(progress, tested_from, 1), conditions)
            }

        used = [(name, rows.tolist()) for name, rows in conditions]
        return self._recall("maps", (settings, cleaning.correct_eyes, used), map_each), reviewed

    def _runs(self, correct_eyes: bool, progress: Progress) -> list[StudyRun]:
        def correct() -> list[StudyRun]:
            corrected = []
            for run, part in portions(progress, self.runs):
                part(0.0, tr("Correcting for the eyes"))
                corrected.append(replace(run, recording=corrected_for_eyes(run.recording)))
            return corrected

        return self._recall("corrected", None, correct) if correct_eyes else self.runs

    def _baseline_notes(self, reviewed: Reviewed, settings: ErdSettings) -> list[str]:
        lasts = _CUED_MOVEMENT_S if self.cued else MOVEMENT_S
        trials = [trial for run in reviewed.runs for trial in run.trials]
        count = sum(trial.previous + lasts > trial.onset + settings.baseline[0] for trial in trials)
        words = tr(
            "In {count} of {all} trials the baseline may hold the previous movement, which began "
            "less than {seconds:g} s before it. A later baseline avoids this (--baseline).",
            count=count,
            all=len(trials),
            seconds=lasts,
        )
        return [words] if count else []

    def _recall(self, name: Hashable, key: object, compute: Callable[[], Result]) -> Result:
        last = self._kept.get(name)
        if last is None or last[0] != key:
            last = self._kept[name] = key, compute()
        return last[1]


def _require_trials(count: int, reviewed: Reviewed, among: Sequence[Trial] = ()) -> None:
    if count < _MIN_TRIALS:
        error = TooFewTrials(
            tr("Too few trials are left.") + " " + tally(among or reviewed.trials),
            tr(
                "At least {needed} are needed: add or keep trials, or shorten baseline and span.",
                needed=_MIN_TRIALS,
            ),
        )
        error.reviewed = reviewed
        raise error
