"""A visit groups the sessions of one appointment, and holds what the therapist noted of it."""

from dataclasses import asdict, dataclass, field, fields
from datetime import datetime, timedelta

from ..base.text import tr
from .database import Database, new_key, timestamp
from .patients import Changes
from .wording import when_text

RATING_MAX = 10
_OPEN_FOR = timedelta(hours=4)


@dataclass(frozen=True)
class StoredVisit:
    """What the therapist noted of one appointment."""

    patient: str
    therapist: str = ""
    pain_before: int | None = None
    pain_after: int | None = None
    fatigue_before: int | None = None
    fatigue_after: int | None = None
    adverse_events: str = ""
    calibration: str = ""
    """One that stands in for the prescription's during this visit alone."""
    is_finished: bool = False
    created: str = field(default_factory=timestamp)
    key: str = field(default_factory=new_key)

    @property
    def has_notes(self) -> bool:
        ratings = self.pain_before, self.pain_after, self.fatigue_before, self.fatigue_after
        return bool(self.adverse_events) or any(rating is not None for rating in ratings)


def before_and_after(before: int | None, after: int | None) -> str:
    if before is None and after is None:
        return "–"
    return " → ".join("?" if rating is None else str(rating) for rating in (before, after))


def visit_rows(visit: StoredVisit) -> dict[str, str]:
    return {
        tr("Therapist"): visit.therapist or "–",
        tr("Adverse events"): visit.adverse_events
        or (tr("None") if visit.is_finished else tr("Not recorded")),
        tr("Pain, 0 to 10"): before_and_after(visit.pain_before, visit.pain_after),
        tr("Fatigue, 0 to 10"): before_and_after(visit.fatigue_before, visit.fatigue_after),
    }


class Visits:
    def __init__(self, database: Database, changes: Changes) -> None:
        self._database, self._changes = database, changes

    def of(self, patient_key: str) -> list[StoredVisit]:
        """Oldest first."""
        query = "SELECT * FROM visits WHERE patient = ? ORDER BY rowid"
        return [StoredVisit(**row) for row in self._database.rows(query, patient_key)]

    def under_way(self, patient_key: str) -> StoredVisit | None:
        """The latest, unless it was finished or was merely left open long ago."""
        latest = next(reversed(self.of(patient_key)), None)
        if latest is None or latest.is_finished:
            return None
        query = "SELECT created FROM therapy_sessions WHERE visit = ?"
        stamps = [latest.created, *(row[0] for row in self._database.rows(query, latest.key))]
        now = datetime.fromisoformat(timestamp())
        # In either direction, since the computer's clock may have been set anew.
        is_near = any(abs(now - datetime.fromisoformat(each)) < _OPEN_FOR for each in stamps)
        return latest if is_near else None

    def save(self, visit: StoredVisit, initials: str = "") -> None:
        """Add a visit, or update it. A correction of a past one leaves a trace."""
        before = next((each for each in self.of(visit.patient) if each.key == visit.key), None)
        has_ended = before and (before.is_finished or before != self.under_way(visit.patient))
        if before and has_ended and before.is_finished == visit.is_finished:
            old, new = visit_rows(before), visit_rows(visit)
            said = [
                f"{name}: “{old[name]}” to “{new[name]}”" for name in new if old[name] != new[name]
            ]
            if said:
                text = tr("Visit of {when} corrected.", when=when_text(visit.created))
                self._changes.add(visit.patient, initials, f"{text} {'; '.join(said)}")
        names = [each.name for each in fields(StoredVisit)]
        self._database.change(
            f"INSERT INTO visits ({', '.join(names)}) VALUES ({', '.join('?' * len(names))}) "
            f"ON CONFLICT (key) DO UPDATE SET {', '.join(f'{n} = excluded.{n}' for n in names)}",
            *asdict(visit).values(),
        )
