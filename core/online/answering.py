"""Answering a calibration's prompts while it is recorded, and ending it once they prove enough."""

import logging
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from ..base.errors import PremotorError
from ..base.progress import Progress
from ..base.text import tr
from ..base.threads import Worker
from ..calibration.sequential import Answer, proof
from ..decoders.model import Model
from ..decoders.scores import PromptScores
from ..detection.detector import Detector
from ..detection.prompts import Prompt
from ..protocols.protocol import Protocol
from ..protocols.schedule import TrialSchedule
from ..signals.channels import Channel
from ..signals.cues import Cue, CueKind
from .real_time import RealTimeSettings
from .ring import Cursor, Ring

ANSWER_MARKER = "answer"
"""In the recording, where the drawn arm began to move."""
ENOUGH_PROMPTS, ENOUGH_RESTS = 20, 15
# The arm is back within this share of the rest, so that its ERD is gone by the next prompt.
_MOVE_SHARE, _LONGEST_MOVE_S, _LEAST_REST_S = 2 / 3, 2.4, 2.0
_PRIMING_S = 30.0
_log = logging.getLogger(__name__)

Learn = Callable[[Progress], Model | None]
"""Fits a detector on what has been recorded so far, if that is enough. Any thread may call it."""


def can_answer(protocol: Protocol) -> bool:
    """Without no-movement prompts the time between is the rest, and the arm would spoil it."""
    return protocol.holds_per_block > 0 and protocol.rest_s >= _LEAST_REST_S


class Answering:
    """Its owner calls `listen` often, and for each new cue `judge` and then `shown`.

    `answers` has those of the run's earlier recordings, and is added to: a test that began anew
    with each recording would get several chances. No failure here reaches the recording.
    """

    def __init__(
        self,
        ring: Ring,
        channels: Sequence[Channel],
        schedule: TrialSchedule,
        learn: Learn,
        answers: list[Answer],
    ) -> None:
        self.answers = answers
        self.move_s = 0.0
        """How long the drawn arm moves with the present cue; 0 if it keeps still."""
        self.ended_early = False
        self.schedule = schedule
        self._may_end = proof(answers) < 1  # Whoever records more after that wants all of it.
        self._new_fit = partial(_Fit, ring, channels, learn)
        self._fit: _Fit | None = None
        self._has_begun = False
        self._live: tuple[Detector, Cursor] | None = None
        self._open: Prompt | None = None
        self._has_fired = self._has_gap = False
        self._n_good: Counter[bool] = Counter()  # By whether the prompt was real.

    @property
    def is_learning(self) -> bool:
        """Whether a fit is under way."""
        return self._fit is not None and self._fit.is_running

    @property
    def is_answering(self) -> bool:
        """Whether there is a detector for the prompts to come."""
        return self._live is not None

    def listen(self) -> None:
        """Decide on the new samples. A new detector never takes over a window that is open."""
        if self._fit and not self._fit.is_running and not self._open:
            self._take_over(self._fit)
        if self._live is None:
            return
        detector, cursor = self._live
        try:
            decided = detector.push(cursor.read())
        except Exception:  # Whatever it was, the recording matters more than the answers.
            _log.exception("The answers of a calibration failed")
            self._live = self._open = None
            return
        if self._open:
            self._has_fired |= any(each.time >= self._open.time for each in decided.triggers)
            self._has_gap |= decided.n_settled < len(decided.times)

    def judge(self, cue: Cue) -> Cue:
        """The cue to show. Only the rest after a whole window tells how it went."""
        prompt, self.move_s = self._open, 0.0
        if prompt is None or cue.kind != CueKind.REST:
            return cue
        self.answers.append(Answer(prompt.is_real, self._has_fired))
        self._n_good[prompt.is_real] += not self._has_gap
        is_enough = self._n_good[True] >= ENOUGH_PROMPTS and self._n_good[False] >= ENOUGH_RESTS
        if self._may_end and is_enough and proof(self.answers) == 1:
            self.ended_early = self.schedule.drop_remaining()
        if prompt.is_real and self._has_fired:
            self.move_s = min(_LONGEST_MOVE_S, _MOVE_SHARE * self.schedule.protocol.rest_s)
        return replace(cue, outcome="missed") if prompt.is_real and not self._has_fired else cue

    def shown(self, cue: Cue, time: float) -> None:
        """The cue came on the screen at this time, on the ring's clock."""
        self._open = None
        if cue.kind != CueKind.REST:  # A person's pause comes without being judged.
            self.move_s = 0.0
        if self._live and cue.kind in (CueKind.MOVE_NOW, CueKind.HOLD):
            detector, cursor = self._live
            self._open = Prompt(time - cursor.start_s, cue.movement, cue.kind == CueKind.MOVE_NOW)
            self._has_fired = self._has_gap = False
            detector.prompt(self._open)
        # At the first cue too, since a resumed run has trials to learn from already.
        elif (self.schedule.is_in_break or not self._has_begun) and not self.is_learning:
            self._fit, self._has_begun = self._new_fit(), True

    def close(self) -> None:
        """Abandon a fit that is under way, without waiting for it."""
        if self._fit:
            self._fit.abandon()

    def _take_over(self, fit: "_Fit") -> None:
        """After a fit that failed, the detector before it goes on."""
        self._fit = None
        if fit.primed:
            self._live = fit.primed
            scores = fit.primed[0].model.scores
            assert isinstance(scores, PromptScores)
            self._n_good = Counter({True: scores.n_prompts, False: scores.n_rests})


class _Fit(Worker):
    """Learns a detector, and runs it over the recent past, so that it has settled and met rest."""

    def __init__(self, ring: Ring, channels: Sequence[Channel], learn: Learn) -> None:
        super().__init__("calibration fit")
        self._ring, self._channels, self._learn = ring, channels, learn
        self.primed: tuple[Detector, Cursor] | None = None
        self.start()

    def abandon(self) -> None:
        self._stopping.set()

    def _step(self) -> None:
        settings = RealTimeSettings()  # Or a fit that is late would keep the cues waiting.
        try:
            model = self._learn(self._go_on)
        finally:
            settings.end()
        if model:
            detector = Detector(model, self._ring.sfreq, self._channels)
            cursor = self._ring.cursor(back_s=_PRIMING_S)
            detector.push(cursor.read())
            self.primed = detector, cursor
        self.stop()

    def _go_on(self, done: float, step: str) -> None:
        if self._stopping.is_set():
            raise PremotorError(tr("The recording ended before the fit did."), "")
