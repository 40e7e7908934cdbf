"""New calibrations from a patient's stored recordings: without an electrode, or with a top-up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..base.errors import PremotorError
from ..base.progress import Progress, portion, portions
from ..base.text import tr
from ..calibration.dataset import Run
from ..calibration.fitting import refit
from ..calibration.signature import signatures_of
from ..calibration.top_up import LEAST_ATTEMPTS, TopUp, top_up
from ..clinic.calibrations import Calibration, Origin, RecordingKind, StoredRecording
from ..clinic.clinic import Clinic
from ..clinic.reviewed_recordings import ReviewedRecording, load_reviewed
from ..decoders.model import Model
from ..files.reader import read_recording
from ..protocols.protocol import Protocol, presets
from ..signals.recording import Recording

TOP_UP_ATTEMPTS = 10
_POOLED_ATTEMPTS = 80


@dataclass(frozen=True)
class Refitter:
    """A calibration with its recordings. It needs no database, so any thread may use it."""

    calibration: Calibration
    model: Model
    recordings: list[StoredRecording]
    """Oldest first."""
    eyes: StoredRecording | None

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
        return Refitter(calibration, model, trials, eyes[-1] if eyes else None)

    def with_signatures(self) -> Model:
        """An older model has none, and gets those of its recordings."""
        if self.model.signatures:
            return self.model
        try:
            recordings = [read_recording(each.path) for each in self.recordings]
            return replace(self.model, signatures=signatures_of(recordings, self.model.inputs))
        except PremotorError:  # The check then says that it could not compare.
            return self.model

    def without(self, names: Sequence[str], progress: Progress) -> tuple[Model, Origin]:
        if not self.recordings:
            raise PremotorError(
                tr("This calibration's recordings are not here, so it cannot be refitted."),
                tr("Mend the electrode, or calibrate anew."),
            )
        before = self.calibration.origin
        fixed = tuple(name for name in before.choice.fixed if name not in names)
        choice = replace(before.choice, fixed=fixed, exclude=(*before.choice.exclude, *names))
        loaded = self._load(portion(progress, 0, 0.1))
        runs = [self._as_run(each) for each in loaded]
        model = refit(self.model, runs, choice, self._eye_block(), portion(progress, 0.1, 1))
        origin = replace(self._origin("without", loaded), choice=choice)
        return model, replace(origin, left_out=(*before.left_out, *names))

    def top_up_protocol(self) -> Protocol:
        """One short block, with the cues and the timing of the calibration."""
        prompting, movements = self.model.prompting, self.model.movements
        if self.model.provenance.cue_locked:
            raise PremotorError(
                tr("This calibration was timed by its cues, and cannot be topped up."),
                tr("Calibrate anew, with prompted attempts."),
            )
        known = [each.run.protocol for each in self.recordings[::-1]] + presets()
        protocol = next(p for p in known if (p.attempt_s is not None) == self.model.prompted)
        n_attempts = -(-TOP_UP_ATTEMPTS // len(movements)) * len(movements)
        return replace(
            protocol,
            movements=movements,
            blocks=1,
            trials_per_block=n_attempts,
            holds_per_block=8 if prompting else 2,
            attempt_s=prompting.window_s if prompting else None,
        )

    def topped_up(self, stored: StoredRecording, progress: Progress) -> tuple[TopUp, Origin]:
        today = load_reviewed(stored, portion(progress, 0, 0.02))
        run = self._as_run(today)
        if len(run.onsets) < LEAST_ATTEMPTS:
            raise PremotorError(
                tr("Too few good attempts were recorded: {count}.", count=len(run.onsets)),
                tr("Record the top-up again; it needs {count}.", count=LEAST_ATTEMPTS),
            )
        recent: list[ReviewedRecording] = []
        for each in reversed(self._load(portion(progress, 0.02, 0.1))):
            if sum(trial.accepted for r in recent for trial in r.trials) < _POOLED_ATTEMPTS:
                recent.insert(0, each)
        earlier, choice = [self._as_run(each) for each in recent], self.calibration.origin.choice
        result = top_up(
            self.model, earlier, run, choice, self._eye_block(), portion(progress, 0.1, 1)
        )
        return result, self._origin("top-up", [*recent, today])

    def _load(self, progress: Progress) -> list[ReviewedRecording]:
        loaded = (load_reviewed(each, part) for each, part in portions(progress, self.recordings))
        return [each for each in loaded if any(trial.accepted for trial in each.trials)]

    def _as_run(self, reviewed: ReviewedRecording) -> Run:
        prompting = self.model.prompting
        return reviewed.as_prompted_run(prompting.window_s)[0] if prompting else reviewed.as_run()

    def _eye_block(self) -> Recording | None:
        return read_recording(self.eyes.path) if self.eyes else None

    def _origin(self, kind: str, used: Sequence[ReviewedRecording]) -> Origin:
        return replace(
            self.calibration.origin,
            kind=kind,
            parent=self.calibration.key,
            recordings=tuple(each.stored.key for each in used),
            eyes=self.eyes.key if self.eyes else "",
        )
