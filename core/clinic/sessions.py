"""Stored therapy sessions."""

import json
import sqlite3
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from ..base.errors import PremotorError
from ..base.records import from_json
from ..base.text import tr
from ..decoders.model import Signature
from ..online.session_log import LOG_SUFFIX
from .calibrations import Calibration, Calibrations
from .database import Database, new_key, timestamp
from .patients import Changes
from .visits import StoredVisit
from .wording import when_text

_SELECT = "SELECT * FROM therapy_sessions WHERE"


@dataclass(frozen=True)
class Summary:
    """What the database keeps of a session, so that losing its files does not lose its dose."""

    plan: str = ""
    """As JSON."""
    moves: int | None = None
    """None until the session has been closed."""
    repetitions: int = 0
    assisted: int = 0
    unconfirmed: int = 0
    erd_percent: float | None = None
    """Kept once worked out from the recording, so that charts are quick."""
    practice: bool = False
    simulated: bool = False
    """Before schema 5 these two stood in for the plan."""


@dataclass(frozen=True)
class StoredSession:
    """A session as it is filed, whether or not its files are still there."""

    key: str
    calibration: Calibration
    created: str
    path: Path
    """Its recording."""
    summary: Summary
    visit: str
    withdrawn: str = ""
    """Why it no longer counts for this patient, if so."""

    @property
    def log_path(self) -> Path:
        return self.path.with_suffix(LOG_SUFFIX)


class Sessions:
    def __init__(self, database: Database, calibrations: Calibrations, changes: Changes) -> None:
        self._database, self._calibrations, self._changes = database, calibrations, changes

    def begin(
        self, calibration: Calibration, visit: StoredVisit, summary: Summary
    ) -> StoredSession:
        """Filed before a sample is written, so that no crash can leave a file unaccounted for."""
        assert visit.patient == calibration.patient
        key = new_key()
        self._database.insert(
            "therapy_sessions",
            key=key,
            patient=calibration.patient,
            calibration=calibration.key,
            created=timestamp(),
            summary=json.dumps(asdict(summary)),
            visit=visit.key,
        )
        return self._session(self._database.rows(f"{_SELECT} key = ?", key)[0])

    def discard(self, session: StoredSession) -> None:
        """Forget one that could not begin."""
        self._database.change("DELETE FROM therapy_sessions WHERE key = ?", session.key)

    def of(self, patient_key: str, with_withdrawn: bool = False) -> list[StoredSession]:
        """Oldest first. Before schema 5, one that could not begin left a row and nothing else."""
        rows = self._database.rows(f"{_SELECT} patient = ? ORDER BY rowid", patient_key)
        listed = (self._session(row) for row in rows if with_withdrawn or not row["withdrawn"])
        return [
            s for s in listed if s.summary != Summary() or s.path.exists() or s.log_path.exists()
        ]

    def keep(self, session: StoredSession, summary: Summary) -> StoredSession:
        """Replace its summary."""
        statement = "UPDATE therapy_sessions SET summary = ? WHERE key = ?"
        self._database.change(statement, json.dumps(asdict(summary)), session.key)
        return replace(session, summary=summary)

    def keep_signature(self, session: StoredSession, signature: Signature) -> None:
        """How the EEG looked in its last rest check."""
        statement = "UPDATE therapy_sessions SET signature = ? WHERE key = ?"
        self._database.change(statement, json.dumps(asdict(signature)), session.key)

    def signatures_before(self, session: StoredSession) -> list[Signature]:
        """One for each earlier visit with the same calibration, oldest first."""
        query = (
            f"{_SELECT} calibration = ? AND visit != ? AND withdrawn = '' AND signature NOT NULL "
            "ORDER BY rowid"
        )
        rows = self._database.rows(query, session.calibration.key, session.visit)
        latest = {row["visit"]: row["signature"] for row in rows}
        return [from_json(Signature, json.loads(text)) for text in latest.values()]

    def withdraw(self, session: StoredSession, reason: str, initials: str) -> None:
        """It counts in no dose, chart, report or learning. Its files stay, and a trace of this."""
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
            from_json(Summary, json.loads(row["summary"] or "{}")),
            row["visit"],
            row["withdrawn"],
        )
