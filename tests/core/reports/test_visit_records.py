"""What the tables and reports say of a course, from sessions whose logs are written here."""

import csv
import json
from dataclasses import asdict, replace
from datetime import date

import pytest
from premotor.core.base.errors import PremotorError
from premotor.core.clinic.clinical_scores import FMA_UE, SCALES
from premotor.core.clinic.prescriptions import Prescription
from premotor.core.clinic.sessions import Summary
from premotor.core.clinic.visits import Visit
from premotor.core.clinic.wording import visit_text
from premotor.core.online.session_log import FORMAT_VERSION, LOG_SUFFIX, Entry
from premotor.core.reports.course import Course, write_visits_table
from premotor.core.reports.course_report import course_report
from premotor.core.reports.session_record import SessionRecord
from premotor.core.reports.visit_report import visit_report
from premotor.core.therapy.plan import TherapyPlan


class Ward:
    def __init__(self, clinic, patient, models):
        self.clinic, self.patient, self.models = clinic, patient, models

    @property
    def course(self):
        return Course.of(self.clinic, self.patient)

    def prescribe(self, arm, planned, prompted=False):
        calibration = self.clinic.calibrations.add(self.patient, arm, self.models[prompted])
        prescription = Prescription(self.patient.key, arm, calibration.key, planned_visits=planned)
        self.clinic.prescriptions.save(prescription, "CL")
        return calibration

    def visit(self, **notes):
        visit = Visit(self.patient.key, "TH", is_finished=True, **notes)
        self.clinic.visits.save(visit)
        return visit

    def treat(self, visit, calibration, hits, misses, *more, **settings):
        stored, prompted = self.clinic.sessions.begin(calibration, visit), calibration.is_prompted
        plan = TherapyPlan(calibration.arm, "sim://", onset_kind="emg", **settings)
        plan = replace(plan, window_s=4.0 if prompted else None)
        entries = [Entry(0, "plan", json.dumps(asdict(plan))), Entry(1, "arm"), *more]
        for n in range(1, hits + misses + 1):
            entries.append(Entry(10 * n, "prompt" if prompted else "onset"))
            entries += [Entry(10 * n + 0.2, "trigger")] * (n <= hits)
        entries = sorted([*entries, Entry(10 * (hits + misses + 1), "end")], key=lambda e: e.time)
        lines = [{"version": FORMAT_VERSION}, *map(vars, entries)]
        stored.path.touch()
        stored.path.with_suffix(LOG_SUFFIX).write_text("".join(f"{json.dumps(n)}\n" for n in lines))
        counts = plan.tally(entries, entries[-1].time)
        summary = Summary(counts, 1, None, False, False, False, False, prompted)
        self.clinic.sessions.keep_summary(stored, summary)
        return stored

    def report(self, number):
        course, model_of = self.course, self.clinic.calibrations.model
        totals = course.visits[number - 1]
        records = [SessionRecord.read(s, model_of(s.calibration)) for s in totals.sessions]
        return visit_report(course, totals, records)

    def table(self, *columns):
        path = self.clinic.database.home / "visits.csv"
        write_visits_table([self.course], path)
        with path.open(encoding="utf-8-sig", newline="") as file:
            return [tuple(row[name] for name in columns) for row in csv.DictReader(file)]


@pytest.fixture
def ward(clinic, patient, model, prompted_model):
    return Ward(clinic, patient, {False: model, True: prompted_model})


def words(pages):
    return " ".join(text.get_text() for figure in pages.figures for text in figure.texts)


def test_a_visit_with_notes_is_shown_without_a_session_and_an_empty_one_is_not(ward):
    right = ward.prescribe("right", 6)
    ward.visit(adverse_events="SEIZURE")
    ward.visit()
    ward.visit(pain_before=0)
    for notes in ({"adverse_events": "Fell"}, {}):
        ward.clinic.sessions.withdraw(ward.treat(ward.visit(**notes), right, 2, 1), "Wrong", "TH")

    assert ward.table("visit", "arm", "sessions", "practice", "pain_before", "adverse_events") == [
        ("1", "", "0", "", "", "SEIZURE"),
        ("2", "", "0", "", "0", ""),
        ("3", "", "0", "", "", "Fell"),
    ]
    assert ward.course.parts[1].cells()[3:] == ["–", "0", "–", "0 → ?", "–", "no session"]
    whole = words(course_report(ward.course))
    assert "Visit 1: SEIZURE Visit 3: Fell" in whole
    assert "3 of 6 visits, 0 repetitions" in whole
    assert "Adverse events SEIZURE" in words(ward.report(1))


def test_arms_and_modes_are_never_pooled_and_each_arm_keeps_its_plan(ward):
    prompted = ward.prescribe("right", 6, prompted=True)
    right, left = ward.prescribe("right", 6), ward.prescribe("left", 18, prompted=True)
    ward.treat(ward.visit(), right, 3, 0)
    both = ward.visit(adverse_events="Dizzy")
    for session in ((right, 1, 1), (left, 4, 0), (right, 0, 2), (prompted, 1, 1)):
        ward.treat(both, *session)
    ward.clinic.clinical_scores.set(ward.patient, FMA_UE, date.today(), "20")

    assert ward.table("visit", "arm", "mode", "hits", "misses", "adverse_events", "fma_ue") == [
        ("1", "right", "self-paced", "3", "0", "", "20.0"),
        ("2", "right", "self-paced", "1", "3", "Dizzy", ""),
        ("2", "left", "prompted", "4", "0", "Dizzy", ""),
        ("2", "right", "prompted", "1", "1", "Dizzy", ""),
    ]
    assert [part.cells()[3:6] for part in ward.course.parts[1:3]] == [
        ["Right", "1", "25% (1/4)"],
        ["Left", "4", "100% (4/4)"],
    ]
    assert [ward.course.number_of(None, arm) for arm in ("right", "left", "")] == [3, 2, 3]
    whole, visit = words(course_report(ward.course)), words(ward.report(2))
    assert "right arm 2 of 6 visits, 5 repetitions" in whole
    assert "left arm 1 of 18 visits, 4 repetitions" in whole
    assert "Plan, left arm Visit 1 of 18 Plan, right arm Visit 2 of 6" in visit
    assert visit.count("Results: right arm, self-paced") == visit.count("By set: left arm") == 1


def test_a_plan_that_is_exceeded_is_worded_so(ward):
    right = ward.prescribe("right", 1)
    for _ in range(2):
        ward.treat(ward.visit(), right, 0, 1)
    assert [visit_text(n, 18) for n in (18, 42)] == ["Visit 18 of 18", "Visit 42, 18 planned"]
    assert ward.course.attendance("right") == "2 visits (1 planned)"
    assert words(ward.report(2)).startswith("Therapy visit 2, 1 planned")
    low, high = course_report(ward.course).figures[0].axes[0].get_ylim()
    assert low == 0 and high >= 1


def test_an_ordinary_visit_fits_one_page_with_that_days_changes_and_warnings(ward):
    right = ward.prescribe("right", 6)
    ward.prescribe("right", 8)
    old = {"created": "2020-01-01T10:00:00+00:00", "author": "XY", "text": "Long ago"}
    ward.clinic.database.insert("changes", patient=ward.patient.key, **old)
    logged = [
        Entry(0.5, "rest-check", "Today's signal fits the calibration."),
        *(Entry(255 * n, "set", value=n + 1) for n in (1, 2, 3)),
        Entry(700, "note", "Tired."),
        Entry(1100, "warning", "Only 2 of the last 20 attempts started the robot."),
    ]
    ward.treat(ward.visit(), right, 100, 20, *logged, goal=100, sets=4, emg_gate="EMG")
    report = ward.report(1)
    text = words(report)
    assert len(report.figures) == 1
    assert "Planned visits: 6 → 8" in text and "Long ago" not in text
    assert "Only 2 of the last 20" in text
    assert "measured without the EMG gate" in text


def test_replacing_or_removing_a_score_leaves_a_trace(clinic, patient):
    scores, ashworth, day = clinic.clinical_scores, SCALES[2], date(2025, 6, 1)
    for typed in ("0", "0", "1+"):
        scores.set(patient, ashworth, day, typed)
    with pytest.raises(PremotorError):
        scores.set(patient, ashworth, day, "9")
    scores.remove(patient, ashworth, day)
    assert [change.text for change in clinic.changes.of(patient.key)] == [
        "Modified Ashworth score of 2025-06-01: 1+ → removed",
        "Modified Ashworth score of 2025-06-01: 0 → 1+",
    ]
