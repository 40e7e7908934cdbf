"""A patient's course of therapy: visits with their dose and success, and clinical scores."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from ..base.text import tr
from ..clinic.changes import Change
from ..clinic.clinic import Clinic
from ..clinic.clinical_scores import SCALES, Scale
from ..clinic.patients import Patient
from ..clinic.sessions import StoredSession, Summary
from ..clinic.visits import Visit, before_and_after
from ..clinic.wording import mode_text, side_text, when_text
from ..files.tables import write_table


@dataclass(frozen=True)
class VisitTotals:
    number: int
    visit: Visit
    sessions: list[StoredSession]

    @property
    def parts(self) -> list["VisitTotals"]:
        """One for each arm and mode, whose success rates must not be pooled. Never empty."""
        alike: dict[tuple[str, bool], list[StoredSession]] = {}
        for session in self.sessions:
            kind = session.calibration.arm, session.calibration.is_prompted
            alike.setdefault(kind, []).append(session)
        return [replace(self, sessions=sessions) for sessions in alike.values()] or [self]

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
        modes = {"prompted" if s.calibration.is_prompted else "self-paced" for s in self.sessions}
        return "+".join(sorted(modes))

    @property
    def arms(self) -> list[str]:
        return sorted({session.calibration.arm for session in self.sessions})

    @property
    def arm(self) -> str:
        return "+".join(self.arms)

    @property
    def is_simulated(self) -> bool:
        return any(each.simulated for each in self.summaries)

    @property
    def is_practice(self) -> bool:
        return bool(self.summaries) and all(each.practice for each in self.summaries)

    def total(self, count: str) -> float:
        """Of one of the fields of Tally."""
        return sum(getattr(each.tally, count) or 0 for each in self.summaries)

    def cells(self) -> list[str]:
        """Of one of a visit's `parts`, under `visit_headings`."""
        visit, hits, success = self.visit, self.total("hits"), self.success
        attempts = hits + self.total("misses")
        kinds = [mode_text(self.mode == "prompted") if self.sessions else tr("no session")]
        kinds += [tr("no robot")] * self.is_practice + [tr("simulated")] * self.is_simulated
        return [
            str(self.number),
            when_text(visit.created),
            visit.therapist or "–",
            side_text(self.arm),
            f"{self.total('repetitions'):g}",
            "–" if success is None else f"{success:.0%} ({hits:g}/{attempts:g})",
            before_and_after(visit.pain_before, visit.pain_after),
            before_and_after(visit.fatigue_before, visit.fatigue_after),
            ", ".join(kinds),
        ]


def visit_headings() -> list[str]:
    return [
        *(tr("Visit"), tr("Date"), tr("By"), tr("Arm"), tr("Repetitions"), tr("Success")),
        *(tr("Pain"), tr("Fatigue"), tr("Mode")),
    ]


@dataclass(frozen=True)
class Course:
    patient: Patient
    visits: list[VisitTotals]
    """Oldest first. One with neither notes nor a session that counts is no visit."""
    scores: dict[Scale, list[tuple[date, float]]]
    plans: dict[str, int]
    """The visits that each arm's prescription plans."""
    changes: list[Change]
    """Oldest first."""

    @staticmethod
    def of(clinic: Clinic, patient: Patient) -> "Course":
        sessions = clinic.sessions.of(patient)
        grouped = [
            (visit, own)
            for visit in clinic.visits.of(patient.key)
            if (own := [each for each in sessions if each.visit == visit.key]) or visit.has_notes
        ]
        return Course(
            patient,
            [VisitTotals(n, *pair) for n, pair in enumerate(grouped, start=1)],
            {scale: clinic.clinical_scores.of(patient, scale) for scale in SCALES},
            {each.arm: each.planned_visits for each in clinic.prescriptions.of(patient.key)},
            clinic.changes.of(patient.key)[::-1],
        )

    @property
    def parts(self) -> list[VisitTotals]:
        return [part for visit in self.visits for part in visit.parts]

    @property
    def arms(self) -> list[str]:
        """Those prescribed for or treated, the affected one first. Never empty."""
        affected = self.patient.affected_arm
        arms = {*self.plans, *(arm for visit in self.visits for arm in visit.arms)}
        return sorted(arms, key=lambda arm: arm != affected) or [affected]

    @property
    def planned_visits(self) -> int | None:
        """None with two arms, since each has a plan of its own."""
        return self.plans.get(self.arms[0]) if len(self.arms) == 1 else None

    def visits_for(self, arm: str) -> list[VisitTotals]:
        """Those that count towards its plan. One with no session goes with the visit before."""
        arms = next((each.arms for each in self.visits if each.sessions), self.arms[:1])
        return [each for each in self.visits if arm in (arms := each.arms or arms)]

    def number_of(self, visit: Visit | None, arm: str = "") -> int:
        """Among all visits, or among one arm's. The next, for one that has not begun."""
        keys = [each.visit.key for each in (self.visits_for(arm) if arm else self.visits)]
        return 1 + (keys.index(visit.key) if visit and visit.key in keys else len(keys))

    def total(self, count: str, arm: str) -> float:
        return sum(part.total(count) for part in self.parts if part.arm == arm)

    def attendance(self, arm: str) -> str:
        count, planned = len(self.visits_for(arm)), self.plans.get(arm)
        if planned and count <= planned:
            return tr("{count} of {planned} visits", count=count, planned=planned)
        made = tr("1 visit") if count == 1 else tr("{count} visits", count=count)
        return made + (tr(" ({planned} planned)", planned=planned) if planned else "")

    def changes_around(self, totals: VisitTotals) -> list[Change]:
        """The whole day's, since a prescription is changed before its visit begins."""
        days = {str(totals.day), *(session.created[:10] for session in totals.sessions)}
        return [change for change in self.changes if change.created[:10] in days]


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
    """A row for each arm and mode of a visit, and one for each day that has scores and no visit."""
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
    for each in course.parts:
        row = {"visit": each.number, "arm": each.arm, "mode": each.mode}
        if each.summaries:
            row |= {"practice": each.is_practice, "simulated": each.is_simulated}
        row |= {"sessions": len(each.sessions), **scores.pop(each.day, {})}
        known = ("hits", "misses") if each.success is not None else ()
        row |= {name: round(each.total(name), 2) for name in (*known, *_COUNTED)}
        rows.append((each.day, row | {name: getattr(each.visit, name) for name in _NOTED}))
    dated_rows = sorted([*rows, *scores.items()], key=lambda pair: pair[0])
    return [{"patient": course.patient.code, "date": str(day), **row} for day, row in dated_rows]
