"""Running a model over a recording, exactly as it would run live."""

from collections.abc import Iterator, Sequence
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
        model = replace(model, prompting=prompting)
        attempts = _attempts(prompting, recording, onsets, rest)
        played = Playback(model, recording, attempts.prompts, progress)
        answers, at_rest = played.answers([time for time, _ in attempts.prompts], attempts.rests)
        return played.report(score_prompts(answers[: len(attempts.whole_prompts)], at_rest))
    if prompted:
        raise prompts_refused("--prompted")
    require_unprompted(rest, window)
    events = [] if onsets is None else onsets_for(recording, onsets, cued)
    if onsets is not None and not events:
        raise PremotorError(
            tr("No movement was found to score the triggers against."),
            tr("Check the onsets, or replay without them."),
        )
    played = Playback(model, recording, (), progress)
    times = np.array([event.time for event in events])
    return played.report(score_triggers(played.moves, times, [played.alive]) if events else None)


class Playback:
    """A model's decisions over a whole recording, given these prompts."""

    def __init__(
        self, model: Model, recording: Recording, prompts: Sequence[Event], progress: Progress
    ) -> None:
        self._model, self._recording = model, recording
        self._detector = Detector(model, recording.sfreq, recording.channels)
        for time, movement in prompts:
            self._detector.prompt(Prompt(time, movement))
        parts = []
        for block in blocks_of(recording):
            progress(block.start / recording.n_samples, tr("Replaying"))
            parts.append(self._detector.push(block))
        self._decided = Decisions.joined(parts)
        self.moves = np.array([each.time for each in self._decided.triggers if not each.hold])

    @property
    def alive(self) -> Spans:
        """The time in which the detector had a signal to decide from."""
        settled = self._decided.times[np.isfinite(self._decided.scores)]
        return live_spans(self._recording, self._model.inputs, settled)

    def answers(self, prompts: Sequence[float], rests: Sequence[float]) -> list[Floats]:
        """The seconds to the move for each prompt, and for each rest that is not in a gap."""
        prompting, sfreq, decided = self._model.prompting, self._recording.sfreq, self._decided
        assert prompting
        tried, rested = (np.array([on_sample(t, sfreq) for t in each]) for each in (prompts, rests))
        starts = tried, live_rests(rested, self.alive, prompting)
        evidence = decided.times, decided.above_rest, self._model.threshold
        return [run_prompts(prompting, each, *evidence)[1] for each in starts]

    def report(self, scores: Scores | PromptScores | None) -> Replay:
        decided = self._decided
        return Replay(
            [trigger.time for trigger in decided.triggers],
            [trigger.movement for trigger in decided.triggers],
            decided.times,
            decided.evidence,
            scores,
            self.moves.tolist(),
            [trigger.hold or "" for trigger in decided.triggers],
            decided.n_held / max(1, decided.n_settled),
            self._detector.missing_eyes,
            list(_mark_warnings(self._model, self._recording)),
        )


def _mark_warnings(model: Model, recording: Recording) -> Iterator[str]:
    read = {name.casefold() for name in (*model.inputs, *model.eye_channels)}
    if marked := [name for name in recording.bad_channels if name.casefold() in read]:
        yield tr(
            "The model reads {names}, which this recording marks as bad. A robot would read "
            "it too; calibrate without it.",
            names=", ".join(marked),
        )
    if recording.bad_spans:
        yield tr(
            "The {seconds:.1f} s marked as bad are replayed and counted, since a robot gets "
            "no marks.",
            seconds=marked_seconds(recording),
        )


def _attempts(
    prompting: Prompting, recording: Recording, onsets: OnsetSpec | None, rest: OnsetSpec | None
) -> Attempts:
    if onsets is None:
        onsets = [event for event in recording.events if is_prompt(event.label, prompting.labels)]
    if rest is None:
        rest = [e for e in recording.events if e.label in prompting.rest_labels] or None
    attempts = find_attempts(recording, onsets, rest, prompting.window_s)
    if not attempts.whole_prompts:
        raise PremotorError(
            tr("No prompt was found in the recording."), tr("Name the prompts' markers (--onsets).")
        )
    return attempts
