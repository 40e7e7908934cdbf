"""What a calibration has learnt since: each finding, and the detectors that came of them."""

import json
import sqlite3
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field

from ..base.records import from_json
from ..learning.findings import Finding
from .calibrations import Calibration
from .database import Store, timestamp


@dataclass(frozen=True)
class Refit:
    """One line of a detector's history. None is ever changed or removed."""

    finding: Finding
    detector: str = ""
    """The key of the model that it is about; empty for the calibration itself, or for none."""
    sessions: tuple[str, ...] = ()
    """The keys of all that it rests on, oldest first. Withdrawing any of them undoes it."""
    until_s: float = 0.0
    """How much of the last of them had been recorded."""
    n_attempts: int = 0
    separations: tuple[float, ...] = ()
    """On later trials: of the detector in force, and of the refit."""
    proof: float = 0.0
    """For a refused calibration, how far the evidence of practice had come, from 0 to 1."""
    is_usable: bool = False
    dates_from: str = ""
    """When the detector that was restored had been made."""
    created: str = field(default_factory=timestamp)
    is_undone: bool = False


class Refits(Store):
    """The histories of all calibrations."""

    def of(self, calibration: Calibration) -> list[Refit]:
        """Oldest first."""
        query = "SELECT key FROM therapy_sessions WHERE calibration = ? AND withdrawn != ''"
        withdrawn = {row[0] for row in self._database.rows(query, calibration.key)}
        query = "SELECT created, details FROM refits WHERE calibration = ? ORDER BY rowid"
        return [_refit(row, withdrawn) for row in self._database.rows(query, calibration.key)]

    def add(self, calibration: Calibration, refits: Sequence[Refit]) -> None:
        """All of them or none."""
        with self._database.transaction() as connection:
            for refit in refits:
                details = {
                    k: v for k, v in asdict(refit).items() if k not in ("created", "is_undone")
                }
                values = calibration.key, refit.created, json.dumps(details)
                connection.execute("INSERT INTO refits VALUES (?, ?, ?)", values)


def in_force(history: Sequence[Refit]) -> Refit | None:
    """The line that names the detector in use; None if that is the calibration."""
    return next((r for r in history[::-1] if r.finding.takes_over and not r.is_undone), None)


def key_in_force(history: Sequence[Refit]) -> str:
    """That of the model in use; empty if it is the calibration's own."""
    return latest.detector if (latest := in_force(history)) else ""


def is_proven(history: Sequence[Refit]) -> bool:
    """Whether practice has made the detector in use fit to drive a robot."""
    return (latest := in_force(history)) is not None and latest.is_usable


def proof_in(history: Sequence[Refit]) -> float:
    """How far the evidence of practice has come, from 0 to 1."""
    return next((refit.proof for refit in history[::-1] if not refit.is_undone), 0.0)


def _refit(row: sqlite3.Row, withdrawn: set[str]) -> Refit:
    details = json.loads(row["details"])
    is_undone = not withdrawn.isdisjoint(details["sessions"])
    return from_json(Refit, details, created=row["created"], is_undone=is_undone)
