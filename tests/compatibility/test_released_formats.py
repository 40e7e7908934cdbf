"""What each release stored must open whole. These files are never rewritten."""

import json
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from premotor import core
from premotor.core.base.progress import silent
from premotor.core.clinic.backup import swap_in, unpack_backup
from premotor.core.clinic.patients import FMA_UE
from premotor.core.clinic.reviewed_recordings import load_reviewed
from premotor.core.reports.course import Course
from premotor.core.reports.session import load_session, replays_alike
from premotor.core.reports.visit_report import visit_report
from premotor.core.sources.simulated import SimulatedPatient
from premotor.core.therapy.prescribing import first_prescription
from premotor.core.therapy.record import Record

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/expected.json"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, clinic, private_home):
    swap_in(clinic.database, unpack_backup(request.param / "backup.zip", private_home, silent))
    return request.param


def test_the_database_and_its_settings_open_whole(release, clinic):
    (patient,) = clinic.patients.search()
    assert (patient.code, patient.stroke_date) == ("SIM-é", date(2025, 3, 1))
    assert clinic.clinical_scores.of(patient, FMA_UE) == [(date(2025, 6, 1), 24)]
    assert (clinic.protocols.all()[-1].name, clinic.database.setting("theme")) == ("Edited", "dark")
    assert clinic.amplifiers.recall(SimulatedPatient(n_channels=4).info).units[0] == "mV"
    (calibration_eeg,) = clinic.calibration_runs.recordings_of(patient.key)
    assert len(load_reviewed(calibration_eeg, silent).trials) == 3


def test_the_session_replays_and_every_model_gives_the_same_evidence(release, clinic):
    expected = json.loads((release / "expected.json").read_text())
    stored = clinic.sessions.of(clinic.patients.search()[0].key)[0]
    review = load_session(record := Record(stored), silent)
    assert (review.recording.n_samples, review.recording.warnings) == (expected["n_samples"], ())
    assert (record.damage, record.plan.standing) == ("", "simulated")
    assert record.dose.repetitions == stored.summary.repetitions == expected["repetitions"] > 0
    assert replays_alike(review, record.models())
    corrected = release / "corrected.json"
    if corrected.exists():
        expected["evidence"] |= json.loads(corrected.read_text())["evidence"]
    for method, evidence in expected["evidence"].items():
        again = core.replay(core.load_model(release / f"{method}.premotor"), review.recording)
        np.testing.assert_allclose(again.evidence[200::200], evidence, atol=1e-3, err_msg=method)


@pytest.mark.parametrize("release", RELEASES[1:], ids=lambda folder: folder.name, indirect=True)
def test_a_prompted_protocol_model_and_session_open_whole(release, clinic):
    expected = json.loads((release / "expected.json").read_text())["prompted"]
    stored = clinic.sessions.of(clinic.patients.search()[0].key)[1]
    review, model = (
        load_session(Record(stored), silent),
        clinic.calibrations.model(stored.calibration),
    )
    assert clinic.protocols.for_mode(is_prompted=True)[-1].attempt_s == 5
    assert (review.record.plan.mode, stored.calibration.rest_rate) == (
        "prompted",
        model.scores.rest_rate,
    )
    assert review.record.dose.hits == expected["hits"] > 0
    assert replays_alike(review, review.record.models())
    assert core.replay(model, review.recording).moves == expected["moves"]


def test_earlier_sessions_become_visits_that_can_be_reported_and_continued(
    release, clinic, tmp_path
):
    (patient,) = clinic.patients.search()
    sessions, course = clinic.sessions.of(patient.key), Course.of(clinic, patient)
    (visit,) = course.visits
    assert visit.dose.repetitions == sum(each.summary.repetitions for each in sessions) > 0
    visit_report(course, visit).save(tmp_path / "visit.pdf")
    proposed = first_prescription(clinic, clinic.calibrations.of(patient))
    assert (proposed.robot_url, proposed.goal) == ("sim://", 30)
    sessions[0].log_path.unlink()
    assert Record(sessions[0]).dose.repetitions == sessions[0].summary.repetitions


@pytest.mark.parametrize("release", RELEASES[2:], ids=lambda folder: folder.name, indirect=True)
def test_a_prescription_a_visits_notes_and_an_origin_open_whole(release, clinic):
    (patient,) = clinic.patients.search()
    prescription, (visit,) = (
        clinic.prescriptions.get(patient.key, "right"),
        clinic.visits.of(patient.key),
    )
    assert (prescription.sets, prescription.emg_gate) == (3, True)
    assert (visit.therapist, visit.pain_after, visit.adverse_events) == ("AB", 3, "Dizzy.")
    assert any("3 × 25" in change.text for change in clinic.changes.of(patient.key))
    screen = clinic.screens.of(patient.key)
    assert (screen.side, screen.language) == ("right", "de")
    calibration = clinic.calibrations.get(prescription.calibration)
    assert (calibration.origin.kind, calibration.origin.choice.best) == ("wizard", 4)
    assert clinic.calibrations.model(calibration).signatures


@pytest.mark.parametrize("release", RELEASES[4:], ids=lambda folder: folder.name, indirect=True)
def test_a_detectors_history_and_the_days_signatures_open_whole(release, clinic):
    stored = clinic.sessions.of(clinic.patients.search()[0].key)[1]
    (refit,) = clinic.refits.of(stored.calibration)
    assert (refit.finding, refit.separations) == ("better", (1.0, 1.5))
    assert Record(stored).models()[refit.detector].provenance.learnt_from == 16
    assert len(clinic.sessions.signatures_before(replace(stored, visit=""))) == 1
