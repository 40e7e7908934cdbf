"""What the tables and reports say of a course."""

import csv
import json
from datetime import date

import pytest
from premotor.core.base.errors import PremotorError
from premotor.core.clinic.patients import FMA_UE, SCALES
from premotor.core.online.session_log import Kind
from premotor.core.reports.course_report import course_report
from premotor.core.reports.session import write_log_table
from ward import words


def test_a_visit_with_notes_is_shown_without_a_session_and_an_empty_one_is_not(ward):
    ward.admit(planned_visits=6)
    for notes in ({"adverse_events": "SEIZURE"}, {}, {"pain_before": 0}):
        ward.finish(**notes)
    for notes in ({"adverse_events": "Fell"}, {}):
        ward.clinic.sessions.withdraw(ward.treat(2, 1).stored, "Wrong", "TH")
        ward.finish(**notes)

    assert ward.table("visit", "arm", "sessions", "practice", "pain_before", "adverse_events") == [
        ("1", "", "0", "", "", "SEIZURE"),
        ("2", "", "0", "", "0", ""),
        ("3", "", "0", "", "", "Fell"),
    ]
    assert ward.course.parts[1].cells()[3:] == ["–", "0", "0", "–", "0 → ?", "–", "no session"]
    whole = words(course_report(ward.course))
    assert "Visit 1: SEIZURE Visit 3: Fell" in whole
    assert "0 of 6 visits, 0 repetitions" in whole
    assert "Adverse events SEIZURE" in words(ward.report(1))


def test_arms_and_modes_are_never_pooled_and_each_arm_keeps_its_plan(ward):
    patient = ward.admit()
    ward.treat(3)
    ward.finish()
    for arm, prompted, *counts in (
        ("right", False, 1, 1),
        ("left", True, 4, 0),
        ("right", False, 0, 2),
        ("right", True, 1, 1),
    ):
        ward.prescribe(arm, prompted, repetitions=9, planned_visits=6 if arm == "right" else 18)
        ward.treat(*counts)
    ward.finish(adverse_events="Dizzy")
    ward.clinic.clinical_scores.set(patient, FMA_UE, ward.wall_clock.date(), "20")

    assert ward.table("visit", "arm", "mode", "hits", "misses", "adverse_events", "fma_ue") == [
        ("1", "right", "self-paced", "3", "0", "", "20.0"),
        ("2", "right", "self-paced", "1", "3", "Dizzy", ""),
        ("2", "left", "prompted", "4", "0", "Dizzy", ""),
        ("2", "right", "prompted", "1", "1", "Dizzy", ""),
    ]
    assert [part.cells()[3:7] for part in ward.course.parts[1:3]] == [
        ["Right", "1", "0", "25% (1/4)"],
        ["Left", "4", "0", "100% (4/4)"],
    ]
    whole, visit = words(course_report(ward.course)), words(ward.report(2))
    assert "right arm 2 of 6 visits, 5 repetitions" in whole
    assert "left arm 1 of 18 visits, 4 repetitions" in whole
    assert "Therapy visit 2 of 6, right arm; Therapy visit 1 of 18, left arm" in visit
    assert (
        visit.count("right arm, self-paced: results") == visit.count("left arm, prompted: by") == 1
    )


def test_a_plan_that_is_exceeded_is_worded_so(ward):
    ward.admit(planned_visits=1)
    for _ in range(2):
        ward.treat(0, 1)
        ward.finish()
    assert "2 visits (1 planned)" in words(course_report(ward.course))
    assert "Therapy visit 2, 1 planned" in words(ward.report(2))
    low, high = course_report(ward.course).figures[0].axes[0].get_ylim()
    assert low == 0 and high >= 1


def test_an_ordinary_visit_fits_one_page_with_that_days_changes_and_warnings(ward):
    patient = ward.admit(planned_visits=6, sets=4, repetitions=5, emg_gate=True)
    ward.change(planned_visits=8)
    old = {"created": "2020-01-01T10:00:00+00:00", "author": "XY", "text": "Long ago"}
    ward.clinic.database.insert("changes", patient=patient.key, **old)
    ward.begin()
    ward.visit.note("Tired.")
    for text in ("The stream was lost.", "A marker is no prompt.", "Samples were bridged."):
        ward.rig.log.note(Kind.WARNING, text)
    ward.rig.log.note(Kind.WARNING, "Only 2 of the last 20 attempts started the robot.")
    for _ in range(4):
        ward.attempt(hits=1, misses=2, false=1)
        ward.attempt(hits=4)
    ward.end()
    report = ward.report(1)
    text = words(report)
    assert len(report.figures) == 1
    assert "Planned visits: 6 → 8" in text and "Long ago" not in text
    assert "Only 2 of the last 20" in text
    assert "measured without the EMG gate" in text
    assert "Repetitions 20 goal 20 Manual assists 0 All moves 24" in text


def test_a_prompted_sessions_table_says_so(ward, tmp_path):
    ward.admit(prompted=True)
    write_log_table(ward.treat(1), tmp_path / "log.csv")
    with (tmp_path / "log.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = (row for row in csv.DictReader(file) if row["kind"] == "plan")
    plan = json.loads(row["text"])
    assert (plan["prompted"], plan["mode"], row["standing"]) == (True, "prompted", "therapy")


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
