"""Stored therapy sessions."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from ..online.session_log import LOG_SUFFIX
from ..records import from_json
from .calibrations import Calibration
from .database import Database, new_key, timestamp
from .patients import Patient
from .tally import Tally


@dataclass(frozen=True)
class Summary:
    tally: Tally
    minutes: float
    erd_percent: float | None
    practice: bool
    simulated: bool
    emg_gated: bool
    interrupted: bool
    prompted: bool = False
    """Whether the attempts were prompted, as Tally explains."""


@dataclass(frozen=True)
class StoredSession:
    key: str
    calibration: Calibration
    created: str
    path: Path
    """Its recording; the log lies beside it."""
    summary: Summary | None
    """Kept once worked out from the files, so that lists and charts are quick."""


class Sessions:
    def __init__(self, database: Database) -> None:
        self._database = database

    def begin(self, calibration: Calibration) -> StoredSession:
        key, created = new_key(), timestamp()
        self._database.insert(
            "therapy_sessions",
            key=key,
            patient=calibration.patient,
            calibration=calibration.key,
            created=created,
        )
        return self._session(key, calibration, created, None)

    def of(self, patient: Patient) -> list[StoredSession]:
        """Oldest first; those that recorded nothing are left out."""
        rows = self._database.rows
        calibrations = {
            row["key"]: Calibration(**row)
            for row in rows("SELECT * FROM calibrations WHERE patient = ?", patient.key)
        }
        listed = (
            self._session(
                row["key"], calibrations[row["calibration"]], row["created"], row["summary"]
            )
            for row in rows(
                "SELECT * FROM therapy_sessions WHERE patient = ? ORDER BY rowid", patient.key
            )
        )
        return [s for s in listed if s.path.exists() and s.path.with_suffix(LOG_SUFFIX).exists()]

    def keep_summary(self, session: StoredSession, summary: Summary) -> None:
        statement = "UPDATE therapy_sessions SET summary = ? WHERE key = ?"
        self._database.change(statement, json.dumps(asdict(summary)), session.key)

    def _session(
        self, key: str, calibration: Calibration, created: str, summary: str | None
    ) -> StoredSession:
        path = self._database.patient_folder(calibration.patient) / f"{key}.vhdr"
        known = from_json(Summary, json.loads(summary)) if summary else None
        return StoredSession(key, calibration, created, path, known)
