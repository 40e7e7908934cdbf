"""A patient's course of therapy: visits with their dose and success, and clinical scores."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from ..base.progress import Progress
from ..base.text import tr
from ..clinic.clinic import Clinic
from ..clinic.patients import SCALES, Change, Patient, Scale
from ..clinic.visits import StoredVisit, before_and_after
from ..clinic.wording import mode_text, side_text, when_text
from ..files.tables import write_table
from ..therapy.dose import Dose, total
from ..therapy.plan import Plan, Signal, Standing
from ..therapy.record import Record, records_of


@dataclass(frozen=True)
class VisitTotals:
    """A visit with its sessions, or one of its `parts`."""

    number: int
    visit: StoredVisit
    records: list[Record]

    @property
    def parts(self) -> list["VisitTotals"]:
        """One for each arm, mode and standing, which are never pooled. Never empty."""
        alike: dict[object, list[Record]] = {}
        for record in self.records:
            plan = record.plan
            alike.setdefault((plan.arm, plan.mode.is_prompted, plan.standing), []).append(record)
        return [replace(self, records=records) for records in alike.values()] or [self]

    @property
    def plan(self) -> Plan | None:
        """A part's last, which tells its arm, mode and standing."""
        return self.records[-1].plan if self.records else None

    @property
    def dose(self) -> Dose:
        return total(record.dose for record in self.records)

    @property
    def day(self) -> date:
        return date.fromisoformat(self.visit.created[:10])

    def cells(self) -> list[str]:
        """A part's row under `visit_headings`."""
        visit, dose, plan, records = self.visit, self.dose, self.plan, self.records
        kinds = [mode_text(plan.mode.is_prompted) if plan else tr("no session")]
        kinds += marks_of(records) + [tr("damaged")] * any(record.damage for record in records)
        return [
            str(self.number),
            when_text(visit.created),
            visit.therapist or "–",
            side_text(plan.arm if plan else ""),
            repetitions_text(records),
            str(dose.assisted),
            f"{dose.hit_rate:.0%} ({dose.hits}/{len(dose.attempts)})" if dose.attempts else "–",
            before_and_after(visit.pain_before, visit.pain_after),
            before_and_after(visit.fatigue_before, visit.fatigue_after),
            ", ".join(kinds),
        ]


def visit_headings() -> list[str]:
    """For the table of visits, in Review and in the course's report."""
    return [
        *(tr("Visit"), tr("Date"), tr("By"), tr("Arm"), tr("Repetitions"), tr("Assists")),
        *(tr("Success"), tr("Pain"), tr("Fatigue"), tr("Mode")),
    ]


def marks_of(records: Sequence[Record]) -> list[str]:
    """All that keeps any of these sessions from being therapy."""
    return list(dict.fromkeys(mark for record in records for mark in record.plan.marks))


def repetitions_text(records: Sequence[Record]) -> str:
    """Their sum, which is only a lower bound if a count is not sure."""
    count = sum(record.dose.repetitions for record in records)
    if all(record.is_count_sure for record in records):
        return str(count)
    return f"≥ {count}" if count else "?"


@dataclass(frozen=True)
class Course:
    """Its logs are read when a dose is first needed, which `read` can do in another thread."""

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
        records = records_of(clinic, patient.key)
        grouped = [
            (visit, own)
            for visit in clinic.visits.of(patient.key)
            if (own := [r for r in records if r.stored.visit == visit.key]) or visit.has_notes
        ]
        return Course(
            patient,
            [VisitTotals(n, *pair) for n, pair in enumerate(grouped, start=1)],
            {scale: clinic.clinical_scores.of(patient, scale) for scale in SCALES},
            {each.arm: each.planned_visits for each in clinic.prescriptions.of(patient.key)},
            clinic.changes.of(patient.key)[::-1],
        )

    def read(self, progress: Progress) -> "Course":
        for n, visit in enumerate(self.visits):
            progress(n / len(self.visits), tr("Reading the sessions"))
            _ = visit.dose
        return self

    @property
    def parts(self) -> list[VisitTotals]:
        return [part for visit in self.visits for part in visit.parts]

    @property
    def records(self) -> list[Record]:
        return [record for visit in self.visits for record in visit.records]

    @property
    def arms(self) -> list[str]:
        """Those prescribed for or treated, the affected one first. Never empty."""
        affected = self.patient.affected_arm
        arms = {*self.plans, *(record.plan.arm for record in self.records)}
        return sorted(arms, key=lambda arm: arm != affected) or [affected]

    def parts_for(self, arm: str, standing: Standing) -> list[VisitTotals]:
        kind = arm, standing
        return [p for p in self.parts if p.plan and (p.plan.arm, p.plan.standing) == kind]

    def visits_for(self, arm: str, standing: Standing = Standing.THERAPY) -> list[int]:
        """Their numbers. Only those with therapy count towards the arm's plan."""
        return sorted({part.number for part in self.parts_for(arm, standing)})

    def doses(self, arm: str) -> dict[Standing, str]:
        """In words: the arm's therapy, and apart from it whatever else the arm had."""
        said = {}
        for standing in Standing:
            records = [record for part in self.parts_for(arm, standing) for record in part.records]
            if records or standing == Standing.THERAPY:
                dose = total(record.dose for record in records)
                said[standing] = tr(
                    "{visits}, {count} repetitions in {minutes:.0f} active minutes; "
                    "manual assists: {assisted}; false moves: {false}",
                    visits=self._attendance(arm, standing),
                    count=repetitions_text(records),
                    minutes=dose.active_minutes,
                    assisted=dose.assisted,
                    false=dose.false_moves,
                )
        return said

    def changes_around(self, totals: VisitTotals) -> list[Change]:
        """The whole day's, since a prescription is changed before its visit begins."""
        days = {str(totals.day), *(record.stored.created[:10] for record in totals.records)}
        return [change for change in self.changes if change.created[:10] in days]

    def _attendance(self, arm: str, standing: Standing) -> str:
        count = len(self.visits_for(arm, standing))
        planned = self.plans.get(arm) if standing == Standing.THERAPY else None
        if planned and count <= planned:
            return tr("{count} of {planned} visits", count=count, planned=planned)
        made = tr("1 visit") if count == 1 else tr("{count} visits", count=count)
        return made + (tr(" ({planned} planned)", planned=planned) if planned else "")


_NOTED = ["therapist", "pain_before", "pain_after", "fatigue_before", "fatigue_after"]
_NOTED += ["adverse_events"]
_COUNTED = ["repetitions", "assisted", "false_starts", "catch_trials", "catch_triggers"]
_COUNTED += ["active_minutes"]


def write_visits_table(courses: Sequence[Course], path: Path) -> None:
    """A row for each part of a visit, and one for each day that has scores and no visit."""
    rows = [row for course in courses for row in _rows(course)]
    headings = [
        *("patient", "date", "visit", "arm", "mode", "practice", "simulated", "sessions"),
        *("hits", "misses", *_COUNTED, *_NOTED, *(scale.key for scale in SCALES)),
        *("standing", "marks", "moves", "unconfirmed", "damage"),
    ]
    write_table(path, headings, [[row.get(name) for name in headings] for row in rows])


def _rows(course: Course) -> list[dict[str, object]]:
    scores: dict[date, dict[str, object]] = {}
    for scale, dated in course.scores.items():
        for day, score in dated:
            scores.setdefault(day, {})[scale.key] = score
    rows: list[tuple[date, dict[str, object]]] = []
    for part in course.parts:
        row = {"visit": part.number, **_counts(part), **scores.pop(part.day, {})}
        rows.append((part.day, row | {name: getattr(part.visit, name) for name in _NOTED}))
    dated_rows = sorted([*rows, *scores.items()], key=lambda pair: pair[0])
    return [{"patient": course.patient.code, "date": str(day), **row} for day, row in dated_rows]


def _counts(part: VisitTotals) -> dict[str, object]:
    """What a lost log leaves unknown stays empty."""
    records, dose = part.records, part.dose
    known = [*_COUNTED, "moves", "unconfirmed", *(["hits", "misses"] if dose.attempts else [])]
    if lost := [record for record in records if not record.log.entries]:
        is_kept = all(record.stored.summary.moves is not None for record in lost)
        known = ["repetitions", "assisted", "moves"] if is_kept else []
    row: dict[str, object] = {name: round(getattr(dose, name), 2) for name in known}
    if plan := part.plan:
        is_live = all(record.plan.signal == Signal.LIVE for record in records)
        row |= {
            "arm": plan.arm,
            "mode": "prompted" if plan.mode.is_prompted else "self-paced",
            "practice": plan.standing == Standing.PRACTICE,
            "simulated": plan.standing == Standing.SIMULATED or not is_live,
            "standing": plan.standing.value,
            "marks": ", ".join(marks_of(records)),
            "damage": " ".join(record.damage for record in records if record.damage),
        }
    return row | {"sessions": len(records)}
