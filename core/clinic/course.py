"""A patient's course of therapy: visits with their dose and success, and clinical scores."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from ..files.tables import write_table
from ..text import tr
from .clinic import Clinic
from .clinical_scores import SCALES, Scale
from .patients import Patient
from .sessions import StoredSession, Summary
from .visits import Visit, before_and_after
from .wording import when_text


@dataclass(frozen=True)
class VisitTotals:
    number: int
    visit: Visit
    sessions: list[StoredSession]

    @property
    def summaries(self) -> list[Summary]:
        """A session whose files are damaged has none."""
        return [session.summary for session in self.sessions if session.summary]

    @property
    def day(self) -> date:
        return date.fromisoformat(self.visit.created[:10])

    @property
    def success(self) -> float | None:
        attempts = self.total("hits") + self.total("misses")
        return self.total("hits") / attempts if attempts else None

    @property
    def mode(self) -> str:
        modes = {"prompted" if each.prompted else "self-paced" for each in self.summaries}
        return "+".join(sorted(modes))

    @property
    def arm(self) -> str:
        return "+".join(sorted({session.calibration.arm for session in self.sessions}))

    @property
    def is_simulated(self) -> bool:
        return any(each.simulated for each in self.summaries)

    @property
    def is_practice(self) -> bool:
        return all(each.practice for each in self.summaries)

    def total(self, count: str) -> float:
        """Of one of the fields of Tally."""
        return sum(getattr(each.tally, count) or 0 for each in self.summaries)

    def cells(self) -> list[str]:
        """Under `visit_headings`."""
        visit, hits, success = self.visit, self.total("hits"), self.success
        attempts = hits + self.total("misses")
        modes = {"prompted": tr("prompted"), "self-paced": tr("self-paced")}
        kinds = [modes[mode] for mode in self.mode.split("+") if mode]
        kinds += [tr("no robot")] * self.is_practice + [tr("simulated")] * self.is_simulated
        return [
            str(self.number),
            when_text(visit.created),
            visit.therapist or "–",
            f"{self.total('repetitions'):g}",
            "–" if success is None else f"{success:.0%} ({hits:g}/{attempts:g})",
            before_and_after(visit.pain_before, visit.pain_after),
            before_and_after(visit.fatigue_before, visit.fatigue_after),
            ", ".join(kinds),
        ]


def visit_headings() -> list[str]:
    return [
        *(tr("Visit"), tr("Date"), tr("By"), tr("Repetitions"), tr("Success")),
        *(tr("Pain"), tr("Fatigue"), tr("Mode")),
    ]


@dataclass(frozen=True)
class Course:
    patient: Patient
    visits: list[VisitTotals]
    """Oldest first. One with no session that counts is no visit."""
    scores: dict[Scale, list[tuple[date, float]]]
    planned_visits: int | None

    @staticmethod
    def of(clinic: Clinic, patient: Patient) -> "Course":
        sessions = clinic.sessions.of(patient)
        grouped = [
            (visit, own)
            for visit in clinic.visits.of(patient.key)
            if (own := [session for session in sessions if session.visit == visit.key])
        ]
        planned = [each.planned_visits for each in clinic.prescriptions.of(patient.key)]
        return Course(
            patient,
            [VisitTotals(n, *pair) for n, pair in enumerate(grouped, start=1)],
            {scale: clinic.clinical_scores.of(patient, scale) for scale in SCALES},
            planned[0] if planned else None,
        )

    def number_of(self, visit: Visit | None) -> int:
        """The next, for one that has not begun."""
        numbers = (each.number for each in self.visits if visit and each.visit.key == visit.key)
        return next(numbers, len(self.visits) + 1)


_NOTED = (
    "therapist",
    "pain_before",
    "pain_after",
    "fatigue_before",
    "fatigue_after",
    "adverse_events",
)
_COUNTED = (
    "repetitions",
    "assisted",
    "false_starts",
    "catch_trials",
    "catch_triggers",
    "active_minutes",
)


def write_visits_table(courses: Sequence[Course], path: Path) -> None:
    """A row for each visit, and one for each day that has scores and no visit."""
    rows = [row for course in courses for row in _rows(course)]
    headings = [
        *("patient", "date", "visit", "arm", "mode", "practice", "simulated", "sessions"),
        *("hits", "misses", *_COUNTED, *_NOTED, *(scale.key for scale in SCALES)),
    ]
    write_table(path, headings, [[row.get(name) for name in headings] for row in rows])


def _rows(course: Course) -> list[dict[str, object]]:
    scores: dict[date, dict[str, object]] = {}
    for scale, dated in course.scores.items():
        for day, score in dated:
            scores.setdefault(day, {})[scale.key] = score
    rows: list[tuple[date, dict[str, object]]] = []
    for each in course.visits:
        row = {"visit": each.number, "arm": each.arm, "mode": each.mode}
        row |= {"practice": each.is_practice, "simulated": each.is_simulated}
        row |= {"sessions": len(each.sessions), **scores.pop(each.day, {})}
        known = ("hits", "misses") if each.success is not None else ()
        row |= {name: round(each.total(name), 2) for name in (*known, *_COUNTED)}
        rows.append((each.day, row | {name: getattr(each.visit, name) for name in _NOTED}))
    dated_rows = sorted([*rows, *scores.items()], key=lambda pair: pair[0])
    return [{"patient": course.patient.code, "date": str(day), **row} for day, row in dated_rows]
