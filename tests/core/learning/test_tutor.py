import os
from concurrent.futures import Future, wait
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from living_ward import admit, at_once, treat
from premotor import core
from premotor.core.base.processes import in_background
from premotor.core.clinic.refits import in_force
from premotor.core.learning.findings import Finding
from premotor.core.online.session_log import Kind
from premotor.core.therapy.lessons import teaches
from premotor.core.therapy.plan import Signal
from premotor.core.therapy.record import Record
from premotor.core.therapy.tutor import Tutor
from ward import ROBOT, words

pytestmark = pytest.mark.slow
PERSON = {"effect": 2, "n_channels": 7, "sfreq": 128}


def admitted(ward, prompted=True):
    """With a calibration that has learnt the wrong arm, so that a refit can do better."""
    recording = core.simulate(trials=16, prompted=prompted, arm="left", seed=2, **PERSON)
    model = core.calibrate(recording, "prompt" if prompted else "onset", prompted=prompted)
    ward.select(admit(ward.clinic, "P", recording, replace(model, usable=True, refusal="")))
    ward.change(robot_url=ROBOT, sets=9, repetitions=17)
    return ward.appointment.calibrations[0], Tutor(ward.clinic, at_once)


def test_a_refit_takes_over_in_a_break_and_can_be_undone_frozen_and_left(ward):
    calibration, tutor = admitted(ward)
    record, clinic, appointment = treat(ward, tutor, 65, **PERSON), ward.clinic, ward.appointment
    history = clinic.refits.of(calibration)
    better = [line for line in history if line.finding == Finding.BETTER]
    assert history[0].finding == Finding.FITTED
    assert all(new > old for old, new in (line.separations for line in better))
    (_, first), (since, second), *_ = record.detectors
    assert (first, second) == (calibration.key, better[0].detector)
    switches = [
        e.kind for e in record.log.entries if e.time < since and e.kind in ("arm", "disarm")
    ]
    assert switches[-1] == Kind.DISARM
    key, model = appointment.detector(calibration)
    assert (key, model.provenance.patient_key) == (better[-1].detector, appointment.patient.key)
    report = words(ward.report(1))
    assert ("A refit took over" in report, "changes meanwhile" in report) == (True, True)

    clinic.sessions.withdraw(record.stored, "Wrong patient", "AB")
    assert appointment.detector(calibration)[0] == ""
    tutor.begin(calibration)
    assert tutor.work is None
    with pytest.raises(core.PremotorError, match="withdrawn"):
        appointment.go_back(better[0], "AB")
    clinic.sessions.reinstate(record.stored, "AB")
    assert appointment.detector(calibration)[0] == key

    appointment.go_back(None, "CL")
    treat(ward, tutor, 25, seed=1, **PERSON)
    assert clinic.refits.of(calibration)[len(history) :] == [
        in_force(clinic.refits.of(calibration))
    ]
    assert appointment.detector(calibration)[0] == ""
    said = [
        change.text for change in clinic.changes.of(calibration.patient) if change.author == "CL"
    ]
    assert ["Frozen" in text or "Went back" in text for text in said] == [True, True]
    appointment.freeze(False, "CL")
    tutor.begin(calibration)
    assert [line.finding for line in tutor.poll()] == [Finding.FITTED]


def test_a_refit_that_is_overtaken_by_events_or_fails_changes_nothing(ward):
    calibration, _ = admitted(ward)
    works, future = [], Future()
    tutor = Tutor(ward.clinic, lambda work: works.append(work) or future)
    record = treat(ward, tutor, 22, **PERSON)
    ward.clinic.sessions.withdraw(record.stored, "Wrong patient", "AB")
    future.set_result(works[0]())
    assert (len(works), tutor.poll(), ward.clinic.refits.of(calibration)) == (1, [], [])

    ward.clinic.sessions.reinstate(record.stored, "AB")
    record.stored.path.write_text("damaged")
    (tutor := Tutor(ward.clinic, at_once)).begin(calibration)
    with pytest.raises(core.PremotorError, match="could not learn, and stays as it is"):
        tutor.poll()

    played = replace(
        record.stored.summary, plan=replace(record.plan, signal=Signal.PLAYED).to_json()
    )
    assert (teaches(record), teaches(Record(replace(record.stored, summary=played)))) == (
        True,
        False,
    )


def test_self_paced_therapy_learns_from_its_onsets(ward):
    calibration, tutor = admitted(ward, prompted=False)
    for seed in (0, 1):
        treat(ward, tutor, 18, seed=seed, **PERSON)
    fitted, judged, *_ = ward.clinic.refits.of(calibration)
    assert (fitted.finding, fitted.n_attempts >= 16 + 18) == (Finding.FITTED, True)
    assert (judged.finding, np.diff(judged.separations) > 0) == (Finding.BETTER, True)


def test_a_refit_whose_process_dies_is_explained_and_leaves_no_trace(ward):
    calibration, _ = admitted(ward)
    treat(ward, Tutor(ward.clinic, lambda _: Future()), 22, **PERSON)
    tutor = Tutor(ward.clinic, lambda _: in_background(partial(os._exit, 1)))
    tutor.begin(calibration)
    wait([tutor.work])
    with pytest.raises(core.PremotorError, match="stays as it is"):
        tutor.poll()
    assert (tutor.work, ward.clinic.refits.of(calibration)) == (None, [])
