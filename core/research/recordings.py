"""The recordings that an analysis looks at, with each trial's onset, rest and cue."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..base.errors import PremotorError, about
from ..base.progress import Progress, portions
from ..base.text import tr
from ..calibration.dataset import Run, live_channels, live_eeg_channels
from ..dsp.emg import papers_rule_warning
from ..files.onset_table import onset_table_notes, table_beside
from ..files.options import ReadOptions
from ..files.reader import RecordingSource, as_recording, load
from ..files.readers.bids import sidecars_of
from ..protocols.onsets import OnsetSpecs, find_onsets, specs_for
from ..signals.cues import CueKind, cue_spans
from ..signals.recording import Event, Recording

Span = tuple[float, float]
REVIEWED = "reviewed"
"""As a SPEC: each file's onsets are in a table beside it."""
CUED_WINDOW_S = (0.5, 2.5)
_REST_S = 3.0
_REST_UNTIL_S = -3.0
_EMG_NEAR_S = 1.0
MOVEMENT_S = 2.5
"""How long a movement and its rebound are taken to last."""


@dataclass(frozen=True)
class Cleaning:
    """What is done about artefacts and mistimed trials. Trials are numbered from 1."""

    reject: bool = False
    correct_eyes: bool = False
    keep: tuple[int, ...] = ()
    drop: tuple[int, ...] = ()
    cue_to_onset: Span | None = None
    """The least and the most seconds from a trial's cue to its onset."""


@dataclass(frozen=True)
class Study:
    """The recordings of one analysis, where their events are, and how they are read and cleaned."""

    files: tuple[RecordingSource, ...]
    onsets: OnsetSpecs
    rest: OnsetSpecs | None = None
    cued: bool = False
    reading: ReadOptions = field(default_factory=ReadOptions)
    cues: OnsetSpecs | None = None
    """The cues before self-paced movements, in a recording that Premotor did not make."""
    cleaning: Cleaning = field(default_factory=Cleaning)

    @property
    def axis(self) -> str:
        """The title of the time axis."""
        return time_axis(self.cued)

    def notes(self) -> list[str]:
        """What is doubtful about the way in which the events are given."""
        specs = [spec for spec in (self.onsets, self.rest, self.cues) if isinstance(spec, str)]
        notes = [note for spec in specs for note in onset_table_notes(spec)]
        return notes + [papers_rule_warning()] * any(spec.startswith("emg-") for spec in specs)

    def inputs(self) -> list[Path]:
        """Every existing file that the results depend on."""
        specs = [str(s) for s in (self.onsets, self.rest, self.cues) if isinstance(s, str | Path)]
        files = [path for path in self.files if isinstance(path, Path)]
        tables = [Path(name) for spec in specs for name in (spec, spec.rpartition(":")[0])]
        tables += [table for path in files for table in sidecars_of(path)]
        parts = [path.with_suffix(suffix) for path in files for suffix in (".eeg", ".vmrk", ".fdt")]
        paths = [*files, *map(table_beside, files), *parts, *tables]
        return [path for path in paths if path.is_file()]

    def stamps(self) -> tuple[tuple[int, int], ...]:
        """Changes when any of those files does."""
        return tuple((path.stat().st_size, path.stat().st_mtime_ns) for path in self.inputs())


@dataclass(frozen=True)
class StudyTrial:
    """One movement, its rest and its cue, in seconds into the recording."""

    onset: float
    movement: str
    rest: Span
    cue: float | None
    previous: float = -np.inf
    """When the movement before it began."""


@dataclass(frozen=True)
class StudyRun:
    """One loaded recording with its trials."""

    name: str
    recording: Recording
    trials: list[StudyTrial]

    def as_run(self) -> Run:
        """In the form that calibration takes."""
        return Run(self.recording, [Event(trial.onset, trial.movement) for trial in self.trials])


def time_axis(cued: bool) -> str:
    return tr("Time from the cue (s)") if cued else tr("Time from movement onset (s)")


def load_study(study: Study, progress: Progress) -> list[StudyRun]:
    return [load_run(study, n, part) for n, part in portions(progress, range(len(study.files)))]


def load_run(study: Study, index: int, progress: Progress) -> StudyRun:
    """Read one of the study's files, and find its trials."""
    source = study.files[index]
    spec, rest, cue = (
        specs_for(each, len(study.files))[index] for each in (study.onsets, study.rest, study.cues)
    )
    if isinstance(source, Path):
        name, recording = source.name, load(source, study.reading, progress).recording
        spec = table_beside(source) if isinstance(spec, str) and spec == REVIEWED else spec
    else:
        name = tr("recording {number}", number=index + 1)
        recording = as_recording(source, study.reading)
    with about(name):
        onsets = find_onsets(recording, spec)
        rests, cues = (
            [] if each is None else [time for time, _ in find_onsets(recording, each)]
            for each in (rest, cue)
        )
    if not onsets:
        raise PremotorError(
            tr("No movement was found in {path}.", path=name), tr("Check the onsets.")
        )
    return StudyRun(name, recording, _trials(recording, onsets, rests, cues, study.cued))


def eeg_of(runs: Sequence[StudyRun]) -> list[str]:
    """The EEG channels that have a signal in every run."""
    names = live_eeg_channels([run.as_run() for run in runs])
    if not names:
        raise PremotorError(
            tr("The recordings share no EEG channel that has a signal."),
            tr("Check the channel names."),
        )
    return names


def trials_of(runs: Sequence[StudyRun]) -> list[StudyTrial]:
    return [trial for run in runs for trial in run.trials]


def conditions(runs: Sequence[StudyRun], by: str | None) -> dict[str, list[StudyRun]]:
    """All trials together, or apart by "class" or by "file". A run may be left with no trials."""
    if by == "file":
        return {f"{n}: {run.name}": [run] for n, run in enumerate(runs, start=1)}
    if by == "class":
        return {
            m: [replace(run, trials=[t for t in run.trials if t.movement == m]) for run in runs]
            for m in sorted({trial.movement for trial in trials_of(runs)})
        }
    return {"all": list(runs)}


def onset_statistics(runs: Sequence[StudyRun]) -> dict[str, dict[str, float]]:
    """Seconds from cue to onset for each class, where there are cues; and between onsets."""
    waits: dict[str, list[float]] = {}
    for run in runs:
        waits.setdefault("between onsets", []).extend(np.diff([t.onset for t in run.trials]))
        for trial in run.trials:
            if trial.cue is not None and trial.cue < trial.onset:
                waits.setdefault(f"cue to {trial.movement}", []).append(trial.onset - trial.cue)
    return {
        name: {
            "n": len(s),
            "mean": float(np.mean(s)),
            "sd": round(float(np.std(s, ddof=1)), 6),
            "min": float(min(s)),
            "max": float(max(s)),
        }
        for name, s in waits.items()
        if len(s) > 1
    }


def emg_onset(runs: Sequence[StudyRun]) -> float | None:
    """The median of the seconds from an onset to its EMG burst; None without any."""
    lags: list[float] = []
    for run in runs:
        recording = run.recording
        for channel in live_channels([recording], "emg")[:1]:
            times = [time for time, _ in find_onsets(recording, f"emg:{channel}")]
            bursts = np.array([t for t in times if not recording.is_marked_bad(t - 0.1, t + 0.1)])
            offsets = bursts[:, None] - [trial.onset for trial in run.trials]
            lags += offsets[np.abs(offsets) < _EMG_NEAR_S].tolist()
    return float(np.median(lags)) if lags else None


def _trials(
    recording: Recording, onsets: list[Event], rests: list[float], cues: list[float], cued: bool
) -> list[StudyTrial]:
    """Rest follows its label if given, else Premotor's relax cue, else precedes the movement."""
    shown = cue_spans(recording)
    relaxing = [(start, end) for cue, start, end in shown if cue.kind == CueKind.RELAX]
    cues = cues or [
        start for cue, start, _ in shown if cue.kind in (CueKind.MOVE, CueKind.MOVE_NOW)
    ]
    trials, previous = [], -np.inf
    for onset, movement in onsets:
        if rests:
            first, last = CUED_WINDOW_S if cued else (0, _REST_S)
            spans = [(t + first, min(t + last, onset)) for t in rests if previous < t < onset]
        elif relaxing:
            spans = [(max(a, b - _REST_S), b) for a, b in relaxing if previous < a < onset]
        else:
            stop = onset if cued else onset + _REST_UNTIL_S
            spans = [(max(stop - _REST_S, previous + MOVEMENT_S, 0), stop)]
        cue = onset if cued else max((t for t in cues if previous < t <= onset), default=None)
        trials.append(StudyTrial(onset, movement, spans[-1] if spans else (0, 0), cue, previous))
        previous = onset
    return trials
