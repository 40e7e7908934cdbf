"""When a detector is refitted, and what is filed of it. The work is done off the live path."""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from ..base.errors import InternalError, PremotorError
from ..base.processes import in_background
from ..base.progress import silent
from ..base.text import tr
from ..calibration.dataset import Run
from ..clinic.calibrations import Calibration
from ..clinic.clinic import Clinic
from ..clinic.prescriptions import Prescription
from ..clinic.refits import Refit, in_force, key_in_force
from ..clinic.sessions import StoredSession
from ..clinic.wording import finding_text
from ..decoders.model import Model
from ..learning.findings import Finding
from ..learning.lessons import Lesson
from ..learning.relearning import Learner, Seen, Step, can_learn, relearn
from ..online.onset_watch import OnsetKind
from ..online.session_log import Kind
from .lessons import lesson_of
from .phases import Phase
from .record import Record
from .refits import Refitter
from .visit import Visit

_log = logging.getLogger(__name__)


class Outcome(NamedTuple):
    """What a refit comes back with."""

    learner: Learner
    steps: list[Step]
    sessions: tuple[str, ...]


@dataclass(frozen=True)
class _Job:
    calibration: Calibration
    history: list[Refit]
    future: Future[Outcome]


class Tutor:
    """Runs one refit at a time. Use it from the database's thread, and call `poll` often."""

    def __init__(
        self,
        clinic: Clinic,
        submit: Callable[[Callable[[], Outcome]], Future[Outcome]] = in_background,
    ) -> None:
        self._clinic, self._submit = clinic, submit
        self._job: _Job | None = None
        self._successor: tuple[str, Step] | None = None
        self._attended: tuple[Visit, int] | None = None

    @property
    def work(self) -> Future[Outcome] | None:
        """The refit that is under way, for those who must wait for it."""
        return self._job.future if self._job else None

    def begin(self, calibration: Calibration, in_break: bool = False) -> None:
        """Start a refit if one is due, and none is under way."""
        if self._job or not self._may_learn(calibration):
            return
        history = self._clinic.refits.of(calibration)
        learner = self._learner(calibration, history)
        if not can_learn(learner.model):
            return
        refitter = Refitter.of(self._clinic, calibration)
        if (learner.needs_standard and refitter.recordings) or _is_due(learner, refitter.sessions):
            work = partial(_learn, learner, refitter, in_break)
            self._job = _Job(calibration, history, self._submit(work))

    def poll(self) -> list[Refit]:
        """File a refit that has ended, and give its findings. Raises why it failed, if it did."""
        job = self._job
        if not (job and job.future.done()):
            return []
        self._job, calibration = None, job.calibration
        if not self._may_learn(calibration) or self._clinic.refits.of(calibration) != job.history:
            return []
        try:
            learner, steps, sessions = job.future.result()
        except Exception as error:  # Whatever it was, therapy can go on.
            if not isinstance(error, PremotorError):
                _log.error("A refit failed", exc_info=error)
            why = error if isinstance(error, PremotorError) else InternalError(error)
            raise PremotorError(
                tr("The detector could not learn, and stays as it is."), str(why)
            ) from error
        if not {*sessions} <= {each.key for each in self._clinic.sessions.of(calibration.patient)}:
            return []
        refits = [self._kept(calibration, step, learner, sessions) for step in steps]
        self._clinic.refits.add(calibration, refits)
        for refit, step in zip(refits, steps, strict=True):
            if step.finding.takes_over:
                self._successor = refit.detector, step
            if step.finding == Finding.PROVEN:
                self._clinic.changes.add(calibration.patient, "", finding_text(refit))
        return refits

    def attend(self, visit: Visit, calibration: Calibration) -> None:
        """In place of `poll` during a session. Nothing starts or changes while it is armed."""
        log, n_attempts = visit.rig.log, len(visit.session_dose.attempts)
        if not self._attended or self._attended[0] is not visit:
            self._attended, self._successor = (visit, 0), None
        if visit.rig.interlock.is_armed or visit.rig.rest is None:
            return
        try:
            for refit in self.poll() if self._job and self._job.calibration == calibration else ():
                if refit.finding != Finding.FITTED:
                    log.note(Kind.LEARNING, finding_text(refit))
            if self._successor:
                (key, step), self._successor = self._successor, None
                assert step.model
                visit.take_over(key, step.model, step.rest_level)
            if not self._job and n_attempts > self._attended[1]:
                self._attended = visit, n_attempts
                self.begin(calibration, in_break=visit.state.phase != Phase.FINISHED)
        except PremotorError as error:
            log.note(Kind.WARNING, str(error))

    def _may_learn(self, calibration: Calibration) -> bool:
        """A stand-in does not, and an erased patient has no prescription."""
        found = self._clinic.prescriptions.get(calibration.patient, calibration.arm)
        return found is not None and found.calibration == calibration.key and not found.is_frozen

    def _learner(self, calibration: Calibration, history: Sequence[Refit]) -> Learner:
        model_of = partial(self._clinic.calibrations.model, calibration)
        standing = [refit for refit in history if not refit.is_undone]
        candidate = None
        if standing and standing[-1].finding == Finding.FITTED:
            with suppress(PremotorError):  # If it is damaged, another is fitted in its place.
                candidate = model_of(standing[-1].detector)
        fits = [r for r in standing if r.finding in (Finding.FITTED, Finding.NOT_MOTOR)]
        seen = Seen(fits[-1].sessions[-1], fits[-1].until_s) if fits else Seen()
        return Learner(model_of(key_in_force(history)), candidate, seen)

    def _kept(
        self, calibration: Calibration, step: Step, learner: Learner, sessions: tuple[str, ...]
    ) -> Refit:
        return Refit(
            step.finding,
            self._clinic.calibrations.keep_refit(calibration, step.model) if step.model else "",
            () if step.finding == Finding.STANDARD else sessions,
            learner.seen.until_s,
            step.n_attempts,
            step.separations,
            learner.proof,
            bool(step.model and step.model.usable),
        )


def learning_text(prescription: Prescription, model: Model, history: Sequence[Refit]) -> str:
    """Whether and how the detector learns, in a line."""
    if prescription.is_frozen:
        return tr("It is frozen, and does not learn.")
    if not can_learn(model):
        return tr("This calibration cannot learn from therapy.")
    if (
        model.prompted
        and model.usable
        and not (prescription.catch_trials or prescription.prompt_markers)
    ):
        return tr("With no no-movement trials, it cannot learn.")
    if not model.prompted and prescription.onsets.kind == OnsetKind.NONE:
        return tr("With no onset signal, it cannot learn.")
    if (latest := in_force(history)) is None:
        return tr("It learns from every visit.")
    return tr("It learns, and last changed on {day}.", day=latest.created[:10])


def _is_due(learner: Learner, sessions: Sequence[StoredSession]) -> bool:
    """It reads no more logs than it must, since the window waits meanwhile."""
    lessons: list[Lesson] = []
    for stored in reversed(sessions):
        lessons.insert(0, lesson_of(Record(stored), learner.model))
        if learner.is_due(lessons) or stored.key == learner.seen.lesson:
            break
    return learner.is_due(lessons)


def _learn(learner: Learner, refitter: Refitter, in_break: bool) -> Outcome:
    runs: list[Run] = []
    with suppress(PremotorError):  # The sessions alone will do.
        runs = refitter.runs(silent)
    lessons = refitter.lessons()
    learner, steps = relearn(learner, runs, lessons, in_break)
    return Outcome(
        learner, steps, tuple(each.key for each in lessons if each.attempts or each.rests)
    )
