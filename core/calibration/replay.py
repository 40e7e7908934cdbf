"""Running a model over a recording, exactly as it would run live."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats
from ..base.errors import PremotorError
from ..base.progress import Progress, silent
from ..base.text import tr
from ..decoders.model import Model, Prompting
from ..decoders.scores import PromptScores, Scores
from ..detection.blocks import blocks_of
from ..detection.detector import Decisions, Detector, on_sample
from ..detection.prompts import Prompt
from ..files.reader import RecordingSource, as_recording
from ..protocols.attempts import Attempts, find_attempts, is_prompt, require_window
from ..protocols.onsets import OnsetSpec, onsets_for
from ..signals.recording import Event, Recording
from .dataset import live_spans, marked_seconds
from .requirements import prompts_refused, require_unprompted
from .scoring import live_rests, run_prompts, score_prompts, score_triggers
from .spans import Spans


@dataclass(frozen=True)
class Replay:
    """Times are in seconds from the recording's start; `scores` is None without onsets."""

    triggers: list[float]
    movements: list[str]
    """The movement that each trigger looked most like, or that its prompt asked for."""
    times: Floats
    evidence: Floats
    scores: Scores | PromptScores | None
    moves: list[float]
    """The triggers that nothing in the signal holds. The scores count these."""
    holds: list[str]
    """For each trigger, what held it; "" for a move."""
    held_share: float
    missing_eyes: list[str]
    """The model's eye channels that the recording lacks, so that they cleaned nothing."""
    warnings: list[str]
    """What the recording marks as bad, and the replay used all the same."""


def replay(
    model: Model,
    recording: RecordingSource,
    onsets: OnsetSpec | None = None,
    *,
    cued: bool = False,
    prompted: bool = False,
    rest: OnsetSpec | None = None,
    window: float | None = None,
    progress: Progress = silent,
) -> Replay:
    """The triggers and moves that a model gives on a recording and, with `onsets`, their scores.

    For a model of prompted attempts the onsets are the prompts, and default to the markers that
    it was calibrated with. `rest` and `window` are then as for `calibrate`.

    A robot gets no marks of bad channels or stretches, so a replay ignores them, and warns.
    """
    if not isinstance(model, Model):
        raise PremotorError(
            tr("A replay needs a model, not a value of type {type}.", type=type(model).__name__),
            tr("Give what calibrate or load_model returns."),
        )
    recording = as_recording(recording)
    if model.prompting:
        window_s = require_window(model.prompting.window_s if window is None else window)
        prompting = replace(model.prompting, window_s=window_s)
        attempts = _attempts(prompting, recording, onsets, rest)
        return _replay_prompts(replace(model, prompting=prompting), recording, attempts, progress)
    if prompted:
        raise prompts_refused("--prompted")
    require_unprompted(rest, window)
    events = [] if onsets is None else onsets_for(recording, onsets, cued)
    if onsets is not None and not events:
        raise PremotorError(
            tr("No movement was found to score the triggers against."),
            tr("Check the onsets, or replay without them."),
        )
    detector = Detector(model, recording.sfreq, recording.channels)
    decided = decide(detector, recording, progress)
    result = _unscored(detector, decided, recording)
    if not events:
        return result
    scored = _scored_spans(model, recording, decided)
    return replace(result, scores=score_triggers(np.array(result.moves), _times(events), [scored]))


def _replay_prompts(
    model: Model, recording: Recording, attempts: Attempts, progress: Progress
) -> Replay:
    if not attempts.whole_prompts:
        raise PremotorError(
            tr("No prompt was found in the recording."), tr("Name the prompts' markers (--onsets).")
        )
    detector = Detector(model, recording.sfreq, recording.channels)
    for time, movement in attempts.prompts:
        detector.prompt(Prompt(time, movement))
    decided = decide(detector, recording, progress)
    scores = _prompt_scores(model, recording, attempts, decided)
    return replace(_unscored(detector, decided, recording), scores=scores)


def _unscored(detector: Detector, decided: Decisions, recording: Recording) -> Replay:
    return Replay(
        [trigger.time for trigger in decided.triggers],
        [trigger.movement for trigger in decided.triggers],
        decided.times,
        decided.evidence,
        None,
        [trigger.time for trigger in decided.triggers if not trigger.hold],
        [trigger.hold or "" for trigger in decided.triggers],
        decided.n_held / max(1, decided.n_settled),
        detector.missing_eyes,
        _mark_warnings(detector.model, recording),
    )


def _mark_warnings(model: Model, recording: Recording) -> list[str]:
    warnings = []
    read = {name.casefold() for name in (*model.inputs, *model.eye_channels)}
    if marked := [name for name in recording.bad_channels if name.casefold() in read]:
        warnings.append(
            tr(
                "The model reads {names}, which this recording marks as bad. A robot would read "
                "it too; calibrate without it.",
                names=", ".join(marked),
            )
        )
    if recording.bad_spans:
        warnings.append(
            tr(
                "The {seconds:.1f} s marked as bad are replayed and counted, since a robot gets "
                "no marks.",
                seconds=marked_seconds(recording),
            )
        )
    return warnings


def _scored_spans(model: Model, recording: Recording, decided: Decisions) -> Spans:
    return live_spans(recording, model.inputs, decided.times[np.isfinite(decided.scores)])


def _attempts(
    prompting: Prompting, recording: Recording, onsets: OnsetSpec | None, rest: OnsetSpec | None
) -> Attempts:
    if onsets is None:
        onsets = [event for event in recording.events if is_prompt(event.label, prompting.labels)]
    if rest is None:
        rest = [e for e in recording.events if e.label in prompting.rest_labels] or None
    return find_attempts(recording, onsets, rest, prompting.window_s)


def decide(detector: Detector, recording: Recording, progress: Progress) -> Decisions:
    parts = []
    for block in blocks_of(recording):
        progress(block.start / recording.n_samples, tr("Replaying"))
        parts.append(detector.push(block))
    return Decisions(
        np.concatenate([part.times for part in parts]),
        np.concatenate([part.scores for part in parts]),
        np.concatenate([part.above_rest for part in parts]),
        np.concatenate([part.evidence for part in parts]),
        np.concatenate([part.holds for part in parts]),
        [trigger for part in parts for trigger in part.triggers],
    )


def _prompt_scores(
    model: Model, recording: Recording, attempts: Attempts, decided: Decisions
) -> PromptScores:
    prompting, scored = model.prompting, _scored_spans(model, recording, decided)
    assert prompting
    prompts, rests = (
        np.array([on_sample(time, recording.sfreq) for time in each])
        for each in (_times(attempts.prompts).tolist(), attempts.rests)
    )
    answers, at_rest = (
        run_prompts(prompting, each, decided.times, decided.above_rest, model.threshold)[1]
        for each in (prompts, live_rests(rests, scored, prompting))
    )
    return score_prompts(answers[: len(attempts.whole_prompts)], at_rest)


def _times(events: Sequence[Event]) -> Floats:
    return np.array([event.time for event in events])
