"""How one arm of one patient is to be treated. Nothing in it ever comes from another patient."""

import json
from dataclasses import asdict, dataclass, replace

from ..base.records import from_json
from ..base.text import tr
from ..online.interlock import DEFAULT_MAX_PER_MINUTE
from ..online.onset_watch import OnsetKind
from .calibrations import Calibration, Calibrations
from .changes import Changes
from .database import Database
from .wording import arm_text, calibration_text, onset_text, robot_text


@dataclass(frozen=True)
class Prescription:
    patient: str
    arm: str
    calibration: str
    """Its key. It also decides between self-paced movements and prompted attempts."""
    robot_url: str = ""
    cued: bool = False
    """For self-paced movements: each follows a cue."""
    prompt_markers: str = ""
    """For prompted attempts that another program asks for, the labels of its markers."""
    catch_trials: bool = False
    onset_kind: str = OnsetKind.EMG.value
    onset_detail: str = ""
    emg_gate: bool = False
    max_per_minute: int = DEFAULT_MAX_PER_MINUTE
    sets: int = 4
    repetitions: int = 25
    """In each set."""
    break_s: int = 60
    planned_visits: int = 18
    source: str = ""
    """The signal's address at the last visit, so that the next can connect by itself."""

    @property
    def goal(self) -> int:
        return self.sets * self.repetitions


def prescription_rows(prescription: Prescription, calibration: Calibration) -> dict[str, str]:
    """In a therapist's words, and only what applies to its mode."""
    p, is_prompted = prescription, calibration.is_prompted
    if is_prompted:
        marked = tr("Prompted by another program: {labels}", labels=p.prompt_markers)
        mode = marked if p.prompt_markers else tr("Prompted attempts")
    else:
        mode = tr("Self-paced, after a cue") if p.cued else tr("Self-paced, free-running")
    rows = {
        tr("Calibration"): calibration_text(calibration),
        tr("Robot"): robot_text(p.robot_url),
        tr("Mode"): mode + (tr(", with no-movement trials") if p.catch_trials else ""),
        tr("Dose"): tr("{sets} × {count} repetitions", sets=p.sets, count=p.repetitions),
        tr("Breaks"): tr("{seconds} s between sets", seconds=p.break_s),
        tr("Onset signal"): "" if is_prompted else onset_text(p.onset_kind, p.onset_detail),
        tr("EMG gate"): tr("On") if p.emg_gate else tr("Off"),
        tr("Safety limit"): tr("{count} starts a minute", count=p.max_per_minute),
        tr("Planned visits"): str(p.planned_visits),
    }
    return {name: value for name, value in rows.items() if value}


class Prescriptions:
    def __init__(self, database: Database, calibrations: Calibrations, changes: Changes) -> None:
        self._database, self._calibrations, self._changes = database, calibrations, changes

    def of(self, patient_key: str) -> list[Prescription]:
        """One for each arm that has one, the latest saved first."""
        query = "SELECT settings FROM prescriptions WHERE patient = ? ORDER BY rowid DESC"
        rows = self._database.rows(query, patient_key)
        return [from_json(Prescription, json.loads(row["settings"])) for row in rows]

    def get(self, patient_key: str, arm: str) -> Prescription | None:
        return next((each for each in self.of(patient_key) if each.arm == arm), None)

    def save(self, prescription: Prescription, initials: str) -> None:
        """Each difference from the one that it replaces is added to the patient's changes."""
        before = self.get(prescription.patient, prescription.arm)
        old, new = self._rows(before) if before else {}, self._rows(prescription)
        said = [
            f"{name}: {old[name]} → {value}" if name in old else f"{name}: {value}"
            for name, value in new.items()
            if old.get(name) != value
        ]
        if before and before.calibration != prescription.calibration and old == new:
            said = [tr("Another calibration of the same minute")]
        if said:
            text = tr("Prescription for the {arm}.", arm=arm_text(prescription.arm))
            self._changes.add(prescription.patient, initials, f"{text} {'; '.join(said)}")
        self._database.change(
            "INSERT OR REPLACE INTO prescriptions VALUES (?, ?, ?)",
            prescription.patient,
            prescription.arm,
            json.dumps(asdict(prescription)),
        )

    def use_calibration(self, calibration: Calibration, initials: str) -> None:
        """In place of the one that this arm's prescription names, if it has a prescription."""
        if before := self.get(calibration.patient, calibration.arm):
            self.save(replace(before, calibration=calibration.key), initials)

    def _rows(self, prescription: Prescription) -> dict[str, str]:
        calibration = self._calibrations.get(prescription.calibration)
        assert (calibration.patient, calibration.arm) == (prescription.patient, prescription.arm)
        return prescription_rows(prescription, calibration)
