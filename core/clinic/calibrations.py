"""A patient's calibrations: the saved models, and the runs and recordings that they come from."""

import json
import sqlite3
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from pathlib import Path

from ..base.errors import PremotorError
from ..base.records import from_json
from ..base.text import tr
from ..decoders.model import Model
from ..decoders.scores import PromptScores, Scores
from ..decoders.selection import ChannelChoice
from ..online.onset_watch import OnsetKind, OnsetSource
from ..protocols.protocol import Protocol
from ..protocols.trials import Trial
from .database import Store, new_key, timestamp
from .patients import Patient

_USUAL_CHOICE = ChannelChoice()


@dataclass(frozen=True)
class Origin:
    """How a calibration came to be, and all that is needed to fit it again."""

    kind: str = ""
    """"wizard", "file", "without" or, from earlier versions, "top-up"; empty if not kept."""
    parent: str = ""
    recordings: tuple[str, ...] = ()
    eyes: str = ""
    """These three are keys."""
    choice: ChannelChoice = _USUAL_CHOICE
    left_out: tuple[str, ...] = ()
    """The electrodes that failed."""


_UNKNOWN = Origin()


@dataclass(frozen=True)
class Calibration:
    """What a list needs to show, without opening the model."""

    key: str
    patient: str
    arm: str
    created: str
    method: str
    usable: bool
    simulated: bool
    n_hits: int
    n_movements: int
    false_per_min: float
    rest_rate: float | None = None
    """Set for prompted attempts. The hits are then answered prompts, and none is false a minute."""
    origin: Origin = _UNKNOWN

    @property
    def is_prompted(self) -> bool:
        return self.rest_rate is not None


class Calibrations(Store):
    """Listing them loads no decoder, so that the first page opens without SciPy."""

    def add(
        self, patient: Patient, arm: str, model: Model, origin: Origin = _UNKNOWN
    ) -> Calibration:
        """Store a model, and tie it to this patient and arm for good."""
        from ..decoders.model_file import save_model

        made, scores = model.provenance, model.scores
        if made.patient_key and (made.patient_key, made.arm) != (patient.key, arm):
            raise PremotorError(
                tr("This calibration belongs to another patient or to the other arm."),
                tr("Calibrate this patient's arm instead."),
            )
        calibration = Calibration(
            new_key(),
            patient.key,
            arm,
            timestamp(),
            model.method,
            model.usable,
            made.simulated,
            *_listed_scores(scores),
            origin,
        )
        owned = replace(model, provenance=replace(made, patient_key=patient.key, arm=arm))
        save_model(owned, self._path(calibration))
        self._database.insert(
            "calibrations", **asdict(calibration) | {"origin": json.dumps(asdict(origin))}
        )
        return calibration

    def of(self, patient: Patient) -> list[Calibration]:
        """Newest first."""
        query = "SELECT * FROM calibrations WHERE patient = ? ORDER BY rowid DESC"
        return list(map(_calibration, self._database.rows(query, patient.key)))

    def get(self, key: str) -> Calibration:
        return _calibration(self._database.rows("SELECT * FROM calibrations WHERE key = ?", key)[0])

    def descends_from(self, calibration: Calibration, ancestor: Calibration) -> bool:
        parent = calibration.origin.parent
        return parent == ancestor.key or (
            bool(parent) and self.descends_from(self.get(parent), ancestor)
        )

    def model(self, calibration: Calibration, refit: str = "") -> Model:
        """Its own, or the refit of it that has this key."""
        from ..decoders.model_file import load_model

        return load_model(self._path(calibration, refit))

    def keep_refit(self, calibration: Calibration, model: Model) -> str:
        """Store a model that it has learnt to be, and give its key."""
        from ..decoders.model_file import save_model

        save_model(model, self._path(calibration, key := new_key()))
        return key

    def _path(self, calibration: Calibration, refit: str = "") -> Path:
        from ..decoders.model_file import SUFFIX

        name = f"{refit or calibration.key}{SUFFIX}"
        return self._database.patient_folder(calibration.patient) / name


class RecordingKind(StrEnum):
    EYES = "eyes"
    RECORDED = "recorded"
    IMPORTED = "imported"


@dataclass(frozen=True)
class CalibrationRun:
    """One pass through the wizard, which may be interrupted and resumed."""

    patient_key: str
    arm: str
    protocol: Protocol
    onsets: OnsetSource
    created: str = field(default_factory=timestamp)
    key: str = field(default_factory=new_key)

    @property
    def is_prompted(self) -> bool:
        return self.onsets.kind == OnsetKind.NONE


@dataclass(frozen=True)
class StoredRecording:
    key: str
    run: CalibrationRun
    kind: RecordingKind
    path: Path
    created: str
    emg: str
    """The channel to find onsets in; "" if the recording's "movement/" markers give them."""
    cue_locked: bool
    edits: dict[str, tuple[float, bool]]
    """The reviewer's onset and verdict, by trial."""


def edit_key(trial: Trial) -> str:
    return f"{trial.found_at:.3f}"


class CalibrationRuns(Store):
    """In the database, runs are the table "sittings", and their recordings the table "takes"."""

    def save(self, run: CalibrationRun) -> None:
        """Add a run, or update the one with this key."""
        self._database.change(
            "INSERT INTO sittings VALUES (?, ?, ?, ?, ?, ?, ?, 1) ON CONFLICT (key) DO UPDATE SET "
            "arm = excluded.arm, protocol = excluded.protocol, "
            "onset_kind = excluded.onset_kind, onset_detail = excluded.onset_detail",
            run.key,
            run.patient_key,
            run.arm,
            run.created,
            run.protocol.to_json(),
            run.onsets.kind.value,
            run.onsets.detail,
        )

    def close(self, run: CalibrationRun) -> None:
        """It is no longer offered for resuming. Its recordings stay, and can be pooled."""
        self._database.change("UPDATE sittings SET is_open = 0 WHERE key = ?", run.key)

    def unfinished(self) -> list[CalibrationRun]:
        """Open runs that have something on disk, newest first."""
        rows = self._database.rows("SELECT * FROM sittings WHERE is_open ORDER BY rowid DESC")
        return [run for run in map(_calibration_run, rows) if self.recordings_in(run)]

    def new_recording(
        self, run: CalibrationRun, kind: RecordingKind, emg: str, cue_locked: bool
    ) -> StoredRecording:
        """Listed before a sample is written, so that no crash can leave a file unaccounted for."""
        key = new_key()
        self._database.insert(
            "takes",
            key=key,
            sitting=run.key,
            kind=kind.value,
            created=timestamp(),
            emg=emg,
            cue_locked=cue_locked,
            edits="{}",
        )
        (row,) = self._database.rows("SELECT * FROM takes WHERE key = ?", key)
        return self._recording(run, row)

    def recordings_in(self, run: CalibrationRun) -> list[StoredRecording]:
        query = "SELECT * FROM takes WHERE sitting = ? ORDER BY rowid"
        listed = (self._recording(run, row) for row in self._database.rows(query, run.key))
        return [stored for stored in listed if stored.path.exists()]

    def recordings_of(self, patient_key: str) -> list[StoredRecording]:
        query = "SELECT * FROM sittings WHERE patient = ? ORDER BY rowid"
        calibration_runs = map(_calibration_run, self._database.rows(query, patient_key))
        return [stored for run in calibration_runs for stored in self.recordings_in(run)]

    def save_review(self, stored: StoredRecording, trials: Sequence[Trial]) -> None:
        edits = {
            edit_key(trial): (trial.onset, trial.accepted)
            for trial in trials
            if trial.onset != trial.found_at or trial.accepted == bool(trial.reason)
        }
        self._database.change(
            "UPDATE takes SET edits = ? WHERE key = ?", json.dumps(edits), stored.key
        )

    def _recording(self, run: CalibrationRun, row: sqlite3.Row) -> StoredRecording:
        return StoredRecording(
            row["key"],
            run,
            RecordingKind(row["kind"]),
            self._database.patient_folder(run.patient_key) / f"{row['key']}.vhdr",
            row["created"],
            row["emg"],
            bool(row["cue_locked"]),
            {key: (onset, kept) for key, (onset, kept) in json.loads(row["edits"]).items()},
        )


def _calibration_run(row: sqlite3.Row) -> CalibrationRun:
    onsets = OnsetSource(OnsetKind(row["onset_kind"]), row["onset_detail"])
    protocol = Protocol.from_json(row["protocol"])
    return CalibrationRun(row["patient"], row["arm"], protocol, onsets, row["created"], row["key"])


def _calibration(row: sqlite3.Row) -> Calibration:
    return Calibration(**{**row, "origin": from_json(Origin, json.loads(row["origin"]))})


def _listed_scores(scores: Scores | PromptScores) -> tuple[int, int, float, float | None]:
    if isinstance(scores, Scores):
        return scores.n_hits, scores.n_movements, scores.false_per_min, None
    return scores.n_answered, scores.n_prompts, 0.0, scores.rest_rate or 0.0
