"""A stored recording on its way from disk to calibration: imported, loaded, reviewed."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import PremotorError
from ..base.progress import Progress
from ..base.text import tr
from ..calibration.dataset import Run
from ..calibration.fitting import calibrate_prompted
from ..calibration.preparation import prompting_of
from ..calibration.requirements import MIN_MOVEMENTS
from ..calibration.scoring import TRIAL_WINDOW_S
from ..calibration.spans import Spans
from ..decoders.model import Model, Prompting
from ..decoders.selection import ChannelChoice
from ..detection.features import SETTLING_S
from ..files.brainvision import write_recording
from ..files.onset_table import table_beside
from ..files.reader import read_recording
from ..files.tables import write_table
from ..online.onset_watch import MOVEMENT_PREFIX
from ..protocols.attempts import WINDOW_S, Attempts, find_attempts, is_whole
from ..protocols.onsets import CUE_LAG_S, OnsetSpec, find_onsets, onsets_for
from ..protocols.trials import Reason, Trial, find_trials
from ..signals.cues import NO_MOVEMENT, CueKind, cue_spans
from ..signals.gaps import GAP
from ..signals.recording import Event, Recording
from .calibrations import RecordingKind, StoredRecording, edit_key

_REST = "rest"


@dataclass(eq=False)
class ReviewedRecording:
    stored: StoredRecording
    recording: Recording
    trials: list[Trial]

    def as_run(self) -> Run:
        """Rejected trials and pauses are left out; all other time counts, as it will live."""
        kept = [trial for trial in self.trials if trial.accepted]
        rejected = [trial.span for trial in self.trials if not trial.accepted]
        pauses = [(a, b) for cue, a, b in cue_spans(self.recording) if cue.kind == CueKind.PAUSE]
        needed = Spans.around(np.array([trial.onset for trial in kept]), TRIAL_WINDOW_S)
        ignored = Spans.of(rejected + pauses).without(needed).pairs()
        onsets = [Event(trial.onset, trial.movement) for trial in kept]
        return Run(self.recording, onsets, ignored, len(rejected))

    @property
    def window_s(self) -> float:
        """How long each attempt lasted, if they were prompted."""
        return _attempt_s(self.stored)

    def as_prompted_run(self, window_s: float) -> tuple[Run, Attempts]:
        """A rejected prompt is not scored, and its time is no rest either."""
        recording, run = self.recording, self.as_run()
        prompts = [Event(trial.found_at - CUE_LAG_S, trial.movement) for trial in self.trials]
        rests = [event for event in recording.events if event.label in (NO_MOVEMENT, _REST)] + [
            Event(start, NO_MOVEMENT)
            for cue, start, end in cue_spans(recording)
            if cue.kind == CueKind.HOLD and is_whole(start, end, window_s)
        ]
        attempts = find_attempts(recording, prompts, rests or None, window_s)
        kept = {trial.found_at - CUE_LAG_S for trial in self.trials if trial.accepted}
        onsets = [prompt for prompt in attempts.whole_prompts if prompt.time in kept]
        return replace(run, onsets=onsets, rests=attempts.rests), attempts


def _attempt_s(stored: StoredRecording) -> float:
    protocol, is_recorded = stored.run.protocol, stored.kind == RecordingKind.RECORDED
    return protocol.window_s if is_recorded else protocol.attempt_s or WINDOW_S


def prompted_runs(recordings: Sequence[ReviewedRecording]) -> tuple[list[Run], Prompting]:
    window_s = min(each.window_s for each in recordings)
    runs, attempts = zip(*(each.as_prompted_run(window_s) for each in recordings), strict=True)
    return [run for run in runs if run.onsets], prompting_of(attempts, window_s)


def count_good(recordings: Iterable[ReviewedRecording]) -> Counter[str]:
    return Counter(trial.movement for each in recordings for trial in each.trials if trial.accepted)


def load_reviewed(stored: StoredRecording, progress: Progress) -> ReviewedRecording:
    recording = read_recording(stored.path, progress=progress)
    onsets = [
        Event(time, label.removeprefix(MOVEMENT_PREFIX))
        for time, label in recording.events
        if label.startswith(MOVEMENT_PREFIX)
    ]
    if stored.emg:
        # The whole recording gives a better resting level than the live window did.
        onsets = find_onsets(recording, f"emg:{stored.emg}")
    protocol = stored.run.protocol if stored.kind == RecordingKind.RECORDED else None
    attempt_s = _attempt_s(stored) if stored.cue_locked else None
    trials = find_trials(recording, onsets, protocol, SETTLING_S, attempt_s)
    for n, trial in enumerate(trials):
        onset, accepted = stored.edits.get(edit_key(trial), (trial.onset, trial.accepted))
        trials[n] = replace(trial, onset=onset, accepted=accepted and trial.reason != Reason.MARKED)
    return ReviewedRecording(stored, recording, trials)


def fit_so_far(
    earlier: Sequence[ReviewedRecording],
    growing: StoredRecording,
    choice: ChannelChoice,
    eyes: Recording | None,
    progress: Progress,
) -> Model | None:
    """A trial fit of prompted attempts while `growing` is recorded. None with too few of them."""
    recordings = list(earlier)
    with suppress(PremotorError):  # At its beginning there is no file to read.
        recordings.append(load_reviewed(growing, progress))
    if count_good(recordings).total() < MIN_MOVEMENTS:
        return None
    runs, prompting = prompted_runs(recordings)
    return calibrate_prompted(runs, prompting, choice, progress, eyes, is_trial=True)


def import_recording(
    stored: StoredRecording,
    recording: Recording,
    spec: OnsetSpec,
    progress: Progress,
    rests: Sequence[float] = (),
    rests_were_prompts: bool = False,
) -> ReviewedRecording:
    """Copy signal, onsets and rests. The file's name, header and other labels may be personal."""
    onsets = onsets_for(recording, spec, stored.cue_locked)
    if not onsets:
        raise PremotorError(
            tr("No movement was found in this recording."),
            tr("Choose another channel or marker for the onsets."),
        )
    movements = stored.run.protocol.movements
    is_one_class = len({onset.label for onset in onsets}) == 1
    events = [
        Event(time, MOVEMENT_PREFIX + (movements[0] if is_one_class else label))
        for time, label in onsets
    ]
    events += [Event(time, NO_MOVEMENT if rests_were_prompts else _REST) for time in rests]
    gaps = [event for event in recording.events if event.label == GAP]
    write_recording(replace(recording, events=tuple(sorted(events + gaps))), stored.path, progress)
    return load_reviewed(stored, progress)


def write_reviewed_onsets(stored: StoredRecording, progress: Progress) -> None:
    """Put the accepted trials in a table beside the recording, where a command can read them."""
    lag = CUE_LAG_S if stored.cue_locked else 0.0
    rows = [
        (t.onset - lag, t.movement) for t in load_reviewed(stored, progress).trials if t.accepted
    ]
    write_table(table_beside(stored.path), ("onset", "trial_type"), rows)
