"""A calibration's recordings and sessions, and a stand-in fitted on them without an electrode."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..base.errors import PremotorError
from ..base.progress import Progress, portion, portions
from ..base.text import tr
from ..calibration.dataset import Run
from ..calibration.fitting import refit
from ..calibration.signature import signatures_of
from ..clinic.calibrations import Calibration, Origin, RecordingKind, StoredRecording
from ..clinic.clinic import Clinic
from ..clinic.reviewed_recordings import load_reviewed
from ..clinic.sessions import StoredSession
from ..decoders.model import Model
from ..files.reader import read_recording
from ..learning.lessons import Lesson, newest
from .lessons import lesson_of, teaches
from .record import Record, records_of

_PROVING_ATTEMPTS = 200


@dataclass(frozen=True)
class Refitter:
    """A calibration with its recordings. It needs no database, so any thread may use it."""

    calibration: Calibration
    model: Model
    recordings: list[StoredRecording]
    """Oldest first."""
    eyes: StoredRecording | None
    sessions: tuple[StoredSession, ...] = ()
    """Those that it may learn from, oldest first."""

    @staticmethod
    def of(clinic: Clinic, calibration: Calibration) -> "Refitter":
        model, origin = clinic.calibrations.model(calibration), calibration.origin
        every = clinic.calibration_runs.recordings_of(calibration.patient)
        if origin.kind:
            used = [each for each in every if each.key in (*origin.recordings, origin.eyes)]
        else:  # From before origins were kept: it was the last run for this arm, if any.
            earlier = [
                e
                for e in every
                if e.run.arm == calibration.arm and e.created <= calibration.created
            ]
            used = [each for each in earlier if each.run.key == earlier[-1].run.key]
        eyes = [each for each in used if each.kind == RecordingKind.EYES]
        trials = [e for e in used if e not in eyes and e.cue_locked == model.prompted]
        trials.sort(key=lambda each: each.created)
        own = (r for r in records_of(clinic, calibration.patient) if teaches(r))
        sessions = tuple(r.stored for r in own if r.stored.calibration.key == calibration.key)
        return Refitter(calibration, model, trials, eyes[-1] if eyes else None, sessions)

    def with_signatures(self, model: Model) -> Model:
        """An older model has none, and gets those of the recordings."""
        if model.signatures:
            return model
        try:
            recordings = [read_recording(each.path) for each in self.recordings]
            return replace(model, signatures=signatures_of(recordings, model.inputs))
        except PremotorError:  # The check then has less to compare with.
            return model

    def without(self, names: Sequence[str], progress: Progress) -> tuple[Model, Origin]:
        if not self.recordings:
            raise PremotorError(
                tr("This calibration's recordings are not here, so it cannot be refitted."),
                tr("Mend the electrode, or calibrate anew."),
            )
        before = self.calibration.origin
        fixed = tuple(name for name in before.choice.fixed if name not in names)
        choice = replace(before.choice, fixed=fixed, exclude=(*before.choice.exclude, *names))
        runs = self.runs(portion(progress, 0, 0.1))
        if self.model.prompted and not self.model.usable:  # Its proof lies in the sessions.
            runs += [each.as_run() for each in newest(self.lessons(), _PROVING_ATTEMPTS)]
        eyes = read_recording(self.eyes.path) if self.eyes else None
        model = refit(self.model, runs, choice, eyes, portion(progress, 0.1, 1))
        used = tuple(each.key for each in self.recordings), self.eyes.key if self.eyes else ""
        left_out = (*before.left_out, *names)
        return model, Origin("without", self.calibration.key, *used, choice, left_out)

    def lessons(self) -> list[Lesson]:
        """It reads the sessions' logs."""
        return [lesson_of(Record(stored), self.model) for stored in self.sessions]

    def runs(self, progress: Progress) -> list[Run]:
        """The recordings that have trials, as they were reviewed."""
        loaded = (load_reviewed(each, part) for each, part in portions(progress, self.recordings))
        prompting = self.model.prompting
        return [
            each.as_prompted_run(prompting.window_s)[0] if prompting else each.as_run()
            for each in loaded
            if any(trial.accepted for trial in each.trials)
        ]
