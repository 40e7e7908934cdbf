"""A recorded visit, played through therapy's own check, steering and learning."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..base.errors import PremotorError
from ..base.progress import Progress, portions
from ..base.text import tr
from ..calibration.dataset import Run, live_spans
from ..calibration.rest_check import REST_S, Rest, RestCheck, check_rest
from ..calibration.scoring import live_rests, run_prompts
from ..calibration.spans import Spans
from ..decoders.model import Signature
from ..detection.blocks import Block
from ..detection.detector import Decisions, Detector, on_sample
from ..detection.features import SETTLING_S
from ..detection.prompts import Prompt
from ..signals.gaps import GAP
from ..signals.recording import Event
from .lessons import JUST_AFTER_S, Lesson
from .relearning import Learner, Step, can_learn, relearn
from .steering import Steering

_PROMPTS_A_SET = 25


@dataclass
class PlayedVisit:
    """Delays are the seconds to each move, and infinite where none came."""

    check: RestCheck | None = None
    at_prompts: list[float] = field(default_factory=list)
    at_rests: list[float] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    """Why learning failed, where it did."""


class RecordedCourse:
    """A break follows each recording, and each set of 25 prompts within one."""

    def __init__(self, learner: Learner, calibration: Sequence[Run]) -> None:
        self.learner, self._calibration = learner, calibration
        self._lessons: list[Lesson] = []
        self._signatures: list[Signature] = []
        self._steering = Steering(learner.model)

    def play(self, runs: Sequence[Run], progress: Progress) -> PlayedVisit:
        """Each trial is scored before anything is learnt from it."""
        visit = PlayedVisit()
        self._learn(visit, in_break=False)
        self._steering = Steering(self.learner.model)
        for run, part in portions(progress, runs):
            self._play_run(run, visit, run is runs[-1], part)
        if visit.check and visit.check.signature:
            self._signatures.append(visit.check.signature)
        return visit

    def _play_run(self, run: Run, visit: PlayedVisit, is_last: bool, progress: Progress) -> None:
        player, key = _Player(self.learner, run), str(len(self._lessons))
        before, n_in_set = list(self._lessons), 0
        for trial in [*player.trials, None]:
            steering = self._steering
            if not visit.check and (trial is None or trial.time >= REST_S):
                visit.check = player.check(self._signatures)
                steering.start_from(visit.check.rest_level)
            factor = steering.factor * (visit.check.threshold_factor if visit.check else 1)
            player.detector.threshold = factor * player.detector.model.threshold
            player.detector.rest_level = steering.level
            if trial:
                progress(trial.time / run.recording.duration, tr("Playing the visit"))
                player.play(trial, visit, steering)
                n_in_set += trial.is_real
            if trial is None or n_in_set == _PROMPTS_A_SET:
                # Therapy has no trials while the robot cannot be armed.
                is_armed = not (visit.check and visit.check.blocked)
                self._lessons, n_in_set = before + [player.lesson(key)] * is_armed, 0
                for step in self._learn(visit, in_break=bool(trial) or not is_last):
                    if step.finding.takes_over and step.model:
                        player.detector.use(step.model)
                        self._steering = Steering(step.model, step.rest_level)

    def _learn(self, visit: PlayedVisit, in_break: bool) -> list[Step]:
        if not can_learn(self.learner.model):
            return []
        try:
            self.learner, steps = relearn(self.learner, self._calibration, self._lessons, in_break)
        except PremotorError as error:
            visit.problems.append(tr("The detector could not learn: {why}", why=error.cause))
            return []
        visit.steps += steps
        return steps


class _Player:
    """One recording. Rests are scored apart, so that a move just before one cannot mask it."""

    def __init__(self, learner: Learner, run: Run) -> None:
        recording, model = run.recording, learner.model
        assert model.prompting
        self._recording, self._prompting = recording, model.prompting
        self.window_s, sfreq = model.prompting.window_s, recording.sfreq
        self.detector = Detector(model, sfreq, recording.channels)
        asked = [Prompt(on_sample(time, sfreq), label) for time, label in run.onsets]
        for prompt in asked:
            self.detector.prompt(prompt)
        self.trials = sorted(asked + [Prompt(on_sample(t, sfreq), "", False) for t in run.rests])
        self._gaps, self._n_played = [Event(time, GAP) for time in recording.gaps], 0
        self._parts: list[Decisions] = []
        self._played: list[tuple[Prompt, float]] = []
        self._alive = live_spans(recording, model.inputs, np.arange(0, recording.duration, 0.5))

    def check(self, earlier: Sequence[Signature]) -> RestCheck:
        decided, recording = self._until(REST_S), self._recording
        is_settled = (decided.times >= SETTLING_S) & (decided.times <= REST_S)
        rest = Rest(
            recording.pick(self.detector.model.inputs, 0, round(REST_S * recording.sfreq)),
            recording.sfreq,
            decided.times[is_settled],
            decided.trusted_scores[is_settled],
            [trial.time for trial in self.trials if trial.is_real],
        )
        return check_rest(self.detector.model, rest, earlier)

    def play(self, trial: Prompt, visit: PlayedVisit, steering: Steering) -> None:
        start, end, prompting = trial.time, trial.time + self.window_s, self._prompting
        decided, detector = self._until(end), self.detector
        inside = (decided.times >= start + prompting.start_s) & (decided.times <= end)
        times = decided.times[inside]
        if trial.is_real:
            moves = [t.time for t in decided.triggers if start < t.time <= end and not t.hold]
            delay = min(moves, default=np.inf) - start
            visit.at_prompts.append(delay)
        else:
            settled = times[np.isfinite(decided.scores[inside])]
            decided_in = Spans.around(settled, (-0.1, 0.1)).within(self._alive)
            if not len(live_rests(np.array([start]), decided_in, prompting)):
                return
            evidence = times, decided.above_rest[inside], detector.threshold
            (delay,) = run_prompts(prompting, np.array([start]), *evidence)[1].tolist()
            visit.at_rests.append(delay)
            share = detector.model.false_budget
            steering.add_rest(decided.trusted_scores[inside], delay < np.inf, share)
        self._played.append((trial, delay))

    def lesson(self, key: str) -> Lesson:
        """What follows a move in its window is left out, as it would be in therapy."""
        answered = [(trial, delay) for trial, delay in self._played if delay < np.inf]
        return Lesson(
            key,
            self._recording,
            [Event(trial.time, trial.movement) for trial, _ in self._played if trial.is_real],
            [trial.time for trial, _ in self._played if not trial.is_real],
            [trial.time + delay for trial, delay in answered],
            Spans.of(
                (trial.time + delay + JUST_AFTER_S, trial.time + self.window_s)
                for trial, delay in answered
                if trial.is_real
            ),
            Spans.of([(0, self._n_played / self._recording.sfreq)]),
            self.window_s,
        )

    def _until(self, time: float) -> Decisions:
        """Play up to then, and give the latest decisions: at least those of the check."""
        recording = self._recording
        stop = min(recording.n_samples, round(time * recording.sfreq) + 1)
        for start in range(self._n_played, stop, step := round(REST_S * recording.sfreq)):
            data = recording.data[start : min(stop, start + step)]
            self._parts.append(self.detector.push(Block(start, data, self._gaps)))
        self._n_played = max(stop, self._n_played)
        while len(self._parts) > 1 and not (self._parts[0].times >= time - REST_S).any():
            self._parts.pop(0)
        return Decisions.joined(self._parts)
