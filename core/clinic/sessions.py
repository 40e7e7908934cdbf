"""Stored therapy sessions."""

import json
import sqlite3
from dataclasses import asdict, dataclass
from pathlib import Path

from ..base.errors import PremotorError
from ..base.records import from_json
from ..base.text import tr
from ..online.session_log import LOG_SUFFIX
from ..therapy.dose import Tally
from .calibrations import Calibration, Calibrations
from .changes import Changes
from .database import Database, new_key, timestamp
from .patients import Patient
from .visits import Visit
from .wording import when_text

_SELECT = "SELECT * FROM therapy_sessions WHERE"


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
    visit: str
    withdrawn: str = ""
    """Why it no longer counts for this patient, if so."""


class Sessions:
    def __init__(self, database: Database, calibrations: Calibrations, changes: Changes) -> None:
        self._database, self._calibrations, self._changes = database, calibrations, changes

    def begin(self, calibration: Calibration, visit: Visit) -> StoredSession:
        assert visit.patient == calibration.patient
        key = new_key()
        self._database.insert(
            "therapy_sessions",
            key=key,
            patient=calibration.patient,
            calibration=calibration.key,
            created=timestamp(),
            visit=visit.key,
        )
        return self._session(self._database.rows(f"{_SELECT} key = ?", key)[0])

    def of(self, patient: Patient, *, with_withdrawn: bool = False) -> list[StoredSession]:
        """Oldest first; those that recorded nothing are left out."""
        rows = self._database.rows(f"{_SELECT} patient = ? ORDER BY rowid", patient.key)
        listed = (self._session(row) for row in rows if with_withdrawn or not row["withdrawn"])
        return [s for s in listed if s.path.exists() and s.path.with_suffix(LOG_SUFFIX).exists()]

    def keep_summary(self, session: StoredSession, summary: Summary) -> None:
        statement = "UPDATE therapy_sessions SET summary = ? WHERE key = ?"
        self._database.change(statement, json.dumps(asdict(summary)), session.key)

    def withdraw(self, session: StoredSession, reason: str, initials: str) -> None:
        """It counts in no dose, chart or report. Its files stay, and so does a trace of this."""
        if not reason.strip():
            raise PremotorError(tr("The reason is missing."), tr("Say why it is withdrawn."))
        said = tr("Session of {when} withdrawn: {why}", when=when_text(session.created), why=reason)
        self._set_withdrawn(session, reason.strip(), initials, said)

    def reinstate(self, session: StoredSession, initials: str) -> None:
        said = tr("Session of {when} reinstated.", when=when_text(session.created))
        self._set_withdrawn(session, "", initials, said)

    def _set_withdrawn(self, session: StoredSession, reason: str, initials: str, said: str) -> None:
        self._changes.add(session.calibration.patient, initials, said)
        statement = "UPDATE therapy_sessions SET withdrawn = ? WHERE key = ?"
        self._database.change(statement, reason, session.key)

    def _session(self, row: sqlite3.Row) -> StoredSession:
        return StoredSession(
            row["key"],
            self._calibrations.get(row["calibration"]),
            row["created"],
            self._database.patient_folder(row["patient"]) / f"{row['key']}.vhdr",
            from_json(Summary, json.loads(row["summary"])) if row["summary"] else None,
            row["visit"],
            row["withdrawn"],
        )
