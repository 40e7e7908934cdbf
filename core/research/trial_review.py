"""Which trials an analysis uses, and why it leaves out the others."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from ..base.arrays import Floats, Mask
from ..base.errors import PremotorError
from ..base.progress import Progress
from ..base.text import tr
from ..dsp.filters import butterworth
from ..signals.recording import Recording
from .recordings import Cleaning, Span, StudyRun, StudyTrial, conditions, trials_of

_RHYTHM_BANDS = ((1.0, 40.0), (14.0, 40.0))
"""The second shows the bursts of muscle that the first hides among larger, slower waves."""
_ARTEFACT_FACTOR = 3.0
_LEAST_ARTEFACT_UV = 40.0
_MIN_FOR_MEDIAN = 8
_MIN_TRIALS = 3
_MOST_NUMBERS_LISTED = 12


@dataclass(frozen=True)
class ArtefactCheck:
    """Where and in which bands an analysis is open to artefacts."""

    window: Span
    bands: tuple[tuple[float | None, float], ...] = _RHYTHM_BANDS
    whole: Span | None = None
    """The stretch in which it needs unbroken signal, if it does."""


POTENTIALS_CHECK = ArtefactCheck((-3.0, 2.0), ((None, 10.0),), (-3.0, 2.0))


def decoding_check(cued: bool) -> ArtefactCheck:
    """For the windows that a decoder is given."""
    return ArtefactCheck((-2.0, 3.0) if cued else (-3.0, 0.5))


@dataclass(frozen=True)
class Swing:
    """The peak-to-peak size that stands out most in a trial."""

    channel: str
    uv: float
    times_usual: float
    """Against the median of its recording's trials, on that channel and in that band."""

    @property
    def is_artefact(self) -> bool:
        return self.times_usual > _ARTEFACT_FACTOR and self.uv > _LEAST_ARTEFACT_UV


@dataclass(frozen=True)
class Trial:
    """The verdict on one trial."""

    number: int
    """From 1, in order of time over all recordings."""
    recording: str
    onset: float
    label: str
    left_out: str | None
    """Why: "incomplete", "marked", "dropped", "timing" or "artefact". None if it is used."""
    swing: Swing | None
    wait: float | None
    """The seconds from its cue to its onset, if it has a cue."""

    @property
    def is_fixed(self) -> bool:
        """Whether it cannot be overruled."""
        return self.left_out in ("incomplete", "marked")


@dataclass(frozen=True, eq=False)
class TrialReview:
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
        is_used = (trial.left_out is None for trial in self.trials)
        return [replace(r, trials=[t for t in r.trials if next(is_used)]) for r in self.all_runs]

    def by_condition(self, by: str | None) -> dict[str, list[Trial]]:
        """The verdicts on all the trials of each of the `conditions`."""
        verdicts = dict(zip(map(id, trials_of(self.all_runs)), self.trials, strict=True))
        return {
            name: [verdicts[id(trial)] for trial in trials_of(runs)]
            for name, runs in conditions(self.all_runs, by).items()
        }

    def require_enough(self, count: int, among: Sequence[Trial]) -> None:
        """Raises `TooFewTrials` if the `count` that are used `among` these will not do."""
        if count < _MIN_TRIALS:
            remedy = tr(
                "At least {needed} are needed: add or keep trials, or shorten baseline and span.",
                needed=_MIN_TRIALS,
            )
            error = TooFewTrials(tr("Too few trials are left.") + " " + tally(among), remedy)
            error.reviewed = self
            raise error

    def traces(self, number: int) -> Floats | None:
        """(samples, channels) of a trial's window, for judging it by eye."""
        recordings = [run.recording for run in self.all_runs for _ in run.trials]
        onset = self.trials[number - 1].onset
        piece = cut_trial(recordings[number - 1], self.channels, onset, self.window)
        return None if piece is None else without_trend(piece)


class TooFewTrials(PremotorError):
    """Carries the review, so that its verdicts can still be overruled."""

    reviewed: TrialReview | None = None


def reasons() -> dict[str, str]:
    """The words for each value of `Trial.left_out`."""
    return {
        "incomplete": tr("near an end or a gap"),
        "marked": tr("marked as bad"),
        "dropped": tr("dropped by you"),
        "timing": tr("wait out of range"),
        "artefact": tr("artefact"),
    }


def cut_trial(recording: Recording, channels: list[str], onset: float, span: Span) -> Floats | None:
    """(samples, channels), or None if the signal there is not whole."""
    sfreq = recording.sfreq
    first, last = int(np.floor(span[0] * sfreq)), int(np.ceil(span[1] * sfreq))
    start = round(onset * sfreq) + first
    piece = recording.pick(channels, max(0, start), max(0, start + last - first + 1))
    return piece if len(piece) > last - first and np.isfinite(piece).all() else None


def without_trend(piece: Floats) -> Floats:
    """As `scipy.signal.detrend` along the first axis, which is slow for many channels."""
    ramp = np.linspace(-1, 1, len(piece))
    level = piece - piece.mean(axis=0, dtype=float)
    return level - np.outer(ramp, ramp @ level / max(ramp @ ramp, 1e-30))


def swings_of(
    runs: Sequence[StudyRun], channels: list[str], check: ArtefactCheck, progress: Progress
) -> list[Swing | None]:
    """For each trial; None for one that lacks the signal that is needed."""
    trials = [(run.recording, trial.onset) for run in runs for trial in run.trials]
    sizes = np.full((len(trials), len(check.bands), len(channels)), np.nan)
    filters = {
        sfreq: [butterworth(sfreq, *band, order=2) for band in check.bands]
        for sfreq in {recording.sfreq for recording, _ in trials}
    }
    for n, (recording, onset) in enumerate(trials):
        progress(n / len(trials), tr("Checking the trials"))
        if (piece := _checked_window(recording, channels, onset, check)) is not None:
            traces = without_trend(piece).T
            sizes[n] = [
                np.ptp(signal.sosfiltfilt(f, traces), axis=1) for f in filters[recording.sfreq]
            ]
    known = np.isfinite(sizes).all(axis=(1, 2))
    if not known.any():
        return [None] * len(trials)
    ratios = sizes / np.maximum(_usual(sizes, known, [len(run.trials) for run in runs]), 1e-9)
    # A swing that is large only beside a very quiet channel must not hide one that matters.
    ranks = ratios * np.minimum(1, sizes / _LEAST_ARTEFACT_UV) ** 8
    worst = [np.unravel_index(np.argmax(each), each.shape) for each in ranks]
    return [
        Swing(channels[at[1]], float(sizes[n][at]), float(ratios[n][at])) if known[n] else None
        for n, at in enumerate(worst)
    ]


def _usual(sizes: Floats, known: Mask, counts: Sequence[int]) -> Floats:
    """Each recording's median, as caps and days differ; that of all where it has few trials."""
    usual, run_of = np.empty_like(sizes), np.repeat(np.arange(len(counts)), counts)
    for n in range(len(counts)):
        own = known & (run_of == n)
        usual[run_of == n] = np.median(
            sizes[own if own.sum() >= _MIN_FOR_MEDIAN else known], axis=0
        )
    return usual


def _checked_window(
    recording: Recording, channels: list[str], onset: float, check: ArtefactCheck
) -> Floats | None:
    """(samples, channels) within the check's window, or None if needed signal is missing."""
    piece = cut_trial(recording, channels, onset, check.whole or check.window)
    if piece is None or check.whole is None:
        return piece
    first, last = (round((edge - check.whole[0]) * recording.sfreq) for edge in check.window)
    return piece[first : last + 1]


def judge_trials(
    runs: Sequence[StudyRun],
    swings: Sequence[Swing | None],
    check: ArtefactCheck,
    cleaning: Cleaning,
) -> list[Trial]:
    """Each trial is left out for the first reason that holds."""
    _require_possible(cleaning, trials_of(runs))
    listed = [(run, trial) for run in runs for trial in run.trials]
    trials = []
    for number, ((run, trial), swing) in enumerate(zip(listed, swings, strict=True), start=1):
        is_kept = number in cleaning.keep
        faults = {
            "incomplete": check.whole is not None and swing is None,
            "marked": run.recording.is_marked_bad(*(trial.onset + edge for edge in check.window)),
            "dropped": number in cleaning.drop,
            "timing": not is_kept and _is_mistimed(trial, cleaning.cue_to_onset),
            "artefact": not is_kept and cleaning.reject and swing is not None and swing.is_artefact,
        }
        left_out = next((reason for reason, holds in faults.items() if holds), None)
        wait = None if trial.cue is None else trial.onset - trial.cue
        trials.append(Trial(number, run.name, trial.onset, trial.movement, left_out, swing, wait))
    return trials


def tally(trials: Sequence[Trial]) -> str:
    """Such as "41 of 45 trials are used. Left out: artefact (4)."."""
    counts = Counter(trial.left_out for trial in trials if trial.left_out)
    used = tr(
        "{used} of {all} trials are used.", used=len(trials) - counts.total(), all=len(trials)
    )
    why = "; ".join(f"{words} ({counts[key]})" for key, words in reasons().items() if counts[key])
    return f"{used} {tr('Left out: {reasons}.', reasons=why)}" if why else used


def suspects(trials: Sequence[Trial]) -> list[int]:
    """The numbers of the trials that are used although they hold an artefact."""
    return [t.number for t in trials if not t.left_out and t.swing and t.swing.is_artefact]


def review_notes(trials: Sequence[Trial], cleaning: Cleaning) -> list[str]:
    """What a reader of the result must know about its trials."""
    notes = [tally(trials)] if any(trial.left_out for trial in trials) else []
    if numbers := [number for number in suspects(trials) if number not in cleaning.keep]:
        notes.append(
            tr(
                "There is a likely artefact, which can reverse a result, in trial {numbers}. "
                "Rejection leaves such trials out (--reject).",
                numbers=_listed(numbers),
            )
        )
    if numbers := [t.number for t in trials if t.is_fixed and t.number in cleaning.keep]:
        notes.append(
            tr("There is no sound signal to keep in trial {numbers}.", numbers=_listed(numbers))
        )
    return notes


def _listed(numbers: Sequence[int]) -> str:
    more = " …" if len(numbers) > _MOST_NUMBERS_LISTED else ""
    return ", ".join(map(str, numbers[:_MOST_NUMBERS_LISTED])) + more


def _is_mistimed(trial: StudyTrial, allowed: Span | None) -> bool:
    if allowed is None:
        return False
    return trial.cue is None or not allowed[0] <= trial.onset - trial.cue <= allowed[1]


def _require_possible(cleaning: Cleaning, trials: Sequence[StudyTrial]) -> None:
    if unknown := [n for n in (*cleaning.keep, *cleaning.drop) if not 1 <= n <= len(trials)]:
        raise PremotorError(
            tr("There is no trial {number}.", number=unknown[0]),
            tr("The trials are numbered from 1 to {count}.", count=len(trials)),
        )
    if both := sorted({*cleaning.keep} & {*cleaning.drop}):
        raise PremotorError(
            tr("Trial {number} is both kept and dropped.", number=both[0]), tr("Name it once.")
        )
    if cleaning.cue_to_onset and all(trial.cue in (None, trial.onset) for trial in trials):
        raise PremotorError(
            tr("No trial has a cue before its onset, so none can be left out by the time between."),
            tr("Name the events of the cues (--cues), with onsets that are the movements."),
        )
