"""A visit between its sessions: whose it is, what is prescribed, and what is filed where."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..base.errors import PremotorError
from ..base.text import tr
from ..clinic.calibrations import Calibration, Origin
from ..clinic.clinic import Clinic
from ..clinic.database import timestamp
from ..clinic.patients import Patient
from ..clinic.prescriptions import Prescription
from ..clinic.refits import Refit, is_proven, key_in_force
from ..clinic.sessions import StoredSession, Summary
from ..clinic.visits import StoredVisit
from ..clinic.wording import finding_text, when_text
from ..decoders.model import Model
from ..learning.findings import Finding
from ..online.acquisition import Acquisition
from ..online.interlock import require_fit_to_drive
from ..online.session_log import Entry, Kind
from .dose import Delivery
from .encouragement import Score
from .lessons import is_own_signal
from .plan import Plan, Signal, Standing
from .prescribing import first_prescription, plan_for, signal_of
from .record import Record, delivered, records_of, summarised
from .rig import Rig
from .visit import Visit


@dataclass(frozen=True)
class Start:
    """A session as the person asked for it. It is refused if any of this changes meanwhile."""

    plan: Plan
    model: Model = field(compare=False)
    calibration: Calibration | None = None
    """None with a model from a file, whose practice is not recorded."""
    refit: str = ""
    """The key of the model, if it is one that the calibration has learnt to be."""
    earlier: tuple[Record, ...] = ()
    """The visit's sessions so far with this arm and standing."""
    n_past_repetitions: int = 0
    """Those of the visits before."""

    @property
    def so_far(self) -> Delivery:
        """It reads the earlier logs."""
        return delivered(self.plan, self.earlier)

    @property
    def score(self) -> Score:
        """Where the patient's own score stands."""
        so_far = self.so_far
        n_finished = self.n_past_repetitions // self.plan.set_size + so_far.number - 1
        return Score(so_far.dose.moves, 1 - so_far.left / self.plan.set_size, n_finished)


class Appointment:
    """All that is done for one patient goes through it, and it refuses what is another's."""

    def __init__(self, clinic: Clinic, patient: Patient) -> None:
        self._clinic, self.patient = clinic, patient
        self._open: tuple[Visit, StoredSession] | None = None
        # Only a visit that is under way goes on with the other arm unasked.
        treated = [record.plan.arm for record in self._todays_records()]
        arms = [each.arm for each in clinic.prescriptions.of(patient.key)] or self.arms
        usual = arms[0] if arms and patient.affected_arm not in arms else patient.affected_arm
        self.arm = treated[-1] if treated else usual
        """The one that is to be treated."""

    @property
    def arms(self) -> list[str]:
        """Those that have a calibration."""
        return list(dict.fromkeys(each.arm for each in self._clinic.calibrations.of(self.patient)))

    @property
    def calibrations(self) -> list[Calibration]:
        """This arm's, newest first."""
        return [each for each in self._clinic.calibrations.of(self.patient) if each.arm == self.arm]

    @property
    def is_prescribed(self) -> bool:
        return self._clinic.prescriptions.get(self.patient.key, self.arm) is not None

    @property
    def prescription(self) -> Prescription:
        """This arm's, or else a proposal."""
        saved = self._clinic.prescriptions.get(self.patient.key, self.arm)
        return saved or first_prescription(self._clinic, self.calibrations)

    @property
    def under_way(self) -> StoredVisit | None:
        return self._clinic.visits.under_way(self.patient.key)

    @property
    def unfinished(self) -> StoredVisit | None:
        """The latest visit if it awaits its closing notes, however long ago it was."""
        visits = self._clinic.visits.of(self.patient.key)
        return visits[-1] if visits and not visits[-1].is_finished else None

    def prescribe(self, prescription: Prescription) -> None:
        """Save it, with a trace of each change."""
        self._require_own(prescription.patient, prescription.arm)
        visit = self.under_way
        self._clinic.prescriptions.save(prescription, visit.therapist if visit else "")

    def note(self, **notes: Any) -> StoredVisit:
        """Save fields of the visit that is under way, which begins if there is none."""
        visit = replace(self.under_way or StoredVisit(self.patient.key), **notes)
        self._clinic.visits.save(visit)
        return visit

    def finish(self, visit: StoredVisit) -> None:
        """Close a visit with these notes. The next session then begins another."""
        self._require_own(visit.patient, self.arm)
        self._clinic.visits.save(replace(visit, is_finished=True))

    def trace(self, text: str) -> None:
        """Add to the patient's changes, in the name of the visit's therapist."""
        self._clinic.changes.add(self.patient.key, self.note().therapist, text)

    def adopt(self, before: Calibration, refit: Model, origin: Origin) -> None:
        """Go on with a stand-in, for this visit alone."""
        self._require_own(before.patient, before.arm)
        self.note(
            calibration=self._clinic.calibrations.add(self.patient, self.arm, refit, origin).key
        )

    def freeze(self, is_frozen: bool, initials: str) -> None:
        """Keep the detector as it is, or let it learn again."""
        self._clinic.prescriptions.save(replace(self.prescription, is_frozen=is_frozen), initials)

    def go_back(self, to: Refit | None, initials: str) -> None:
        """Use an earlier detector, or with None the calibration's own, and freeze it."""
        calibration = self._clinic.calibrations.get(self.prescription.calibration)
        if to and (to.is_undone or to not in self._clinic.refits.of(calibration)):
            raise PremotorError(
                tr("That detector rests on a withdrawn session, or on another calibration."),
                tr("Choose another, or reinstate the session in Review."),
            )
        self._clinic.calibrations.model(calibration, to.detector if to else "")  # It must be whole.
        self.freeze(True, initials)
        since = (to.dates_from or to.created) if to else calibration.created
        back = replace(
            to or Refit(Finding.RESTORED),
            finding=Finding.RESTORED,
            dates_from=since,
            created=timestamp(),
        )
        self._clinic.refits.add(calibration, [back])
        self._clinic.changes.add(self.patient.key, initials, finding_text(back))

    def detector(self, calibration: Calibration) -> tuple[str, Model]:
        """The model that it has learnt to be, with its key; or its own, with none."""
        key = key_in_force(self._clinic.refits.of(calibration))
        return key, self._clinic.calibrations.model(calibration, key)

    def must_practise(self, calibration: Calibration) -> bool:
        """Whether it was refused, and the trials of practice have not yet shown a signal."""
        is_refused = calibration.is_prompted and not calibration.usable
        return is_refused and not is_proven(self._clinic.refits.of(calibration))

    def todays_calibration(self, prescription: Prescription) -> Calibration:
        """The prescribed one, or a refit of it that stands in."""
        stored, visit = self._clinic.calibrations, self.under_way
        prescribed = stored.get(prescription.calibration)
        stand_in = stored.get(visit.calibration) if visit and visit.calibration else None
        return stand_in if stand_in and stored.descends_from(stand_in, prescribed) else prescribed

    def place(self, prescription: Prescription, signal: Acquisition | None) -> tuple[int, Standing]:
        """Which of this arm's visits a session would belong to now, among those of its standing."""
        calibration = self.todays_calibration(prescription)
        expected = Signal.SIMULATED if calibration.simulated else Signal.LIVE
        url = "" if self.must_practise(calibration) else prescription.robot_url
        plan = Plan(self.arm, url, signal=signal_of(signal) if signal else expected)
        today, records = self.under_way, records_of(self._clinic, self.patient.key)
        past = {r.stored.visit for r in _alike(records, plan)} - {today.key if today else ""}
        return len(past) + 1, plan.standing

    def so_far(self) -> list[Record]:
        """The sessions with this arm in the visit that is under way."""
        return [each for each in self._todays_records() if each.plan.arm == self.arm]

    def start(self, signal: Acquisition) -> Start:
        """The session that the saved prescription gives with this signal, or why there is none."""
        calibration = self.todays_calibration(prescription := self.prescription)
        if self.must_practise(calibration):
            prescription = replace(prescription, robot_url="", catch_trials=True)
        key, model = self.detector(calibration)
        plan = plan_for(prescription, model, signal)
        if plan.robot_url:
            require_fit_to_drive(model, self.patient.key, self.arm, signal.info.simulated)
        return self._filed(Start(plan, model, calibration, key))

    def with_simulated_robot(self, start: Start) -> Start:
        """The same once the robot has turned out to be one, which changes the standing."""
        plan = replace(start.plan, is_robot_simulated=True)
        return self._filed(replace(start, plan=plan))

    def open(self, start: Start, signal: Acquisition, connect: Callable[[Path], Rig]) -> Visit:
        """File a session and begin it. `connect` makes its rig, which records to that path."""
        due = self.start(signal)
        due = self.with_simulated_robot(due) if start.plan.is_robot_simulated else due
        if self._open or not start.calibration or start != due:
            raise PremotorError(
                tr("The patient, arm or prescription changed while the session was starting."),
                tr("Check them, and begin again."),
            )
        sessions, summary = self._clinic.sessions, Summary(start.so_far.resumed_plan.to_json())
        stored = sessions.begin(start.calibration, self.note(), summary)
        try:
            usual = sessions.signatures_before(stored)
            rig = connect(stored.path)
        except BaseException:
            sessions.discard(stored)
            raise
        rig.rest_check.earlier = usual
        if start.refit:
            rig.log.add(Entry(0.0, Kind.DETECTOR, start.refit))
        visit = Visit(rig, start.plan, start.earlier)
        self._open = visit, stored
        return visit

    def close(self) -> None:
        """End the session that is open. Raises what could not be saved, with nothing left out."""
        assert self._open
        (visit, stored), self._open = self._open, None
        notes, dose = visit.close().unsaved_notes, visit.session_dose
        try:
            self._clinic.sessions.keep(stored, summarised(stored.summary, visit.plan, dose))
            rest, is_own = visit.rig.rest, is_own_signal(visit.plan, stored.calibration)
            if is_own and rest and rest.signature and visit.session_dose.active_minutes:
                self._clinic.sessions.keep_signature(stored, rest.signature)
            for text in notes:
                said = tr("Note of {when}: {text}", when=when_text(stored.created), text=text)
                self._clinic.changes.add(self.patient.key, "", said)
        except PremotorError as error:
            if not visit.rig.log.unsaved:  # The log has it all.
                raise
            raise PremotorError(
                tr(
                    "The session is NOT saved whole. Write down: repetitions {count}, moves "
                    "{moves}. {notes}",
                    count=dose.repetitions,
                    moves=dose.moves,
                    notes=" ".join(f"“{text}”" for text in notes),
                ),
                tr("Free some disk space before you go on."),
            ) from error
        if fault := visit.rig.write_fault:
            raise PremotorError(
                tr("The session's files are NOT whole: {why}", why=fault.cause),
                tr("Its count and its notes are kept in the database. Free some disk space."),
            )

    def _filed(self, start: Start) -> Start:
        today, records = self.under_way, records_of(self._clinic, self.patient.key)
        alike = _alike(records, start.plan)
        earlier = tuple(each for each in alike if today and each.stored.visit == today.key)
        n_past = sum(each.stored.summary.repetitions for each in alike if each not in earlier)
        return replace(start, earlier=earlier, n_past_repetitions=n_past)

    def _todays_records(self) -> list[Record]:
        if (visit := self.under_way) is None:
            return []
        return [
            r for r in records_of(self._clinic, self.patient.key) if r.stored.visit == visit.key
        ]

    def _require_own(self, patient_key: str, arm: str) -> None:
        if (patient_key, arm) != (self.patient.key, self.arm):
            raise PremotorError(
                tr("That belongs to another patient or to the other arm, and was not saved."),
                tr("Check who is selected, and try again."),
            )


def _alike(records: Sequence[Record], plan: Plan) -> list[Record]:
    return [r for r in records if (r.plan.arm, r.plan.standing) == (plan.arm, plan.standing)]
