"""How one arm of one patient is to be treated. Nothing in it ever comes from another patient."""

import json
import math
from dataclasses import asdict, dataclass, replace

from ..base.records import from_json
from ..base.text import tr
from ..online.interlock import DEFAULT_MAX_PER_MINUTE
from ..online.onset_watch import OnsetKind, OnsetSource
from .calibrations import Calibration, Calibrations
from .database import Database
from .patients import Changes
from .refits import Refits, is_proven
from .wording import arm_text, calibration_text, onset_text, robot_text


@dataclass(frozen=True)
class Prescription:
    """The settings that a clinician has chosen for one arm."""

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
    gate_channel: str = ""
    max_per_minute: int = DEFAULT_MAX_PER_MINUTE
    sets: int = 4
    repetitions: int = 25
    """In each set."""
    break_s: int = 60
    planned_visits: int = 18
    is_frozen: bool = False
    """If so, the detector stays as it is, and learns no more."""
    source: str = ""
    """The signal's address at the last visit, so that the next can connect by itself."""

    @property
    def goal(self) -> int:
        return self.sets * self.repetitions

    @property
    def onsets(self) -> OnsetSource:
        return OnsetSource(OnsetKind(self.onset_kind), self.onset_detail)

    @property
    def gated_channel(self) -> str:
        """The EMG gate's own channel, or else that of the onsets; "" for the signal's only one."""
        return self.gate_channel or (self.onset_detail if self.onset_kind == OnsetKind.EMG else "")


def ceiling_for(repetitions: int) -> int:
    """The most moves of any kind in a set. The margin, for false starts and assists, is a guess."""
    return repetitions + max(2, math.ceil(repetitions / 2))


def prescription_rows(prescription: Prescription, calibration: Calibration) -> dict[str, str]:
    """In a therapist's words, and only what applies to its mode."""
    p, is_prompted = prescription, calibration.is_prompted
    if is_prompted:
        marked = tr("Prompted by another program: {labels}", labels=p.prompt_markers)
        mode = marked if p.prompt_markers else tr("Prompted attempts")
    else:
        mode = tr("Self-paced, after a cue") if p.cued else tr("Self-paced, free-running")
    gate = tr("On, at {name}", name=p.gated_channel) if p.gated_channel else tr("On")
    rows = {
        tr("Calibration"): calibration_text(calibration),
        tr("Detector"): tr("Frozen") if p.is_frozen else tr("Keeps learning"),
        tr("Robot"): robot_text(p.robot_url),
        tr("Mode"): mode + (tr(", with no-movement trials") if p.catch_trials else ""),
        tr("Dose"): tr("{sets} × {count} repetitions", sets=p.sets, count=p.repetitions),
        tr("Breaks"): tr("{seconds} s between sets", seconds=p.break_s),
        tr("Onset signal"): "" if is_prompted else onset_text(p.onset_kind, p.onset_detail),
        tr("EMG gate"): gate if p.emg_gate else tr("Off"),
        tr("Safety limits"): tr(
            "{count} starts a minute, {most} moves a set",
            count=p.max_per_minute,
            most=ceiling_for(p.repetitions),
        ),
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
        """In place of the prescribed one, if any. A refused one displaces no usable detector."""
        if (before := self.get(calibration.patient, calibration.arm)) is None:
            return
        old = self._calibrations.get(before.calibration)
        was_usable = old.usable or is_proven(Refits(self._database).of(old))
        if calibration.usable or (calibration.is_prompted and not was_usable):
            # A prompted detector can be neither steered nor refitted without no-movement trials.
            mixed_in = before.catch_trials or (calibration.is_prompted and not old.is_prompted)
            self.save(replace(before, calibration=calibration.key, catch_trials=mixed_in), initials)

    def _rows(self, prescription: Prescription) -> dict[str, str]:
        calibration = self._calibrations.get(prescription.calibration)
        assert (calibration.patient, calibration.arm) == (prescription.patient, prescription.arm)
        return prescription_rows(prescription, calibration)
