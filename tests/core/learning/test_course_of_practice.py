"""Simulated patients over several visits. They show that the parts work, and no accuracy."""

from dataclasses import replace

import pytest
from living_ward import admit, at_once, treat
from premotor import core
from premotor.core.base.progress import silent
from premotor.core.calibration.fitting import refit
from premotor.core.clinic.refits import in_force, proof_in
from premotor.core.learning.findings import Finding
from premotor.core.therapy.lessons import lesson_of
from premotor.core.therapy.plan import Standing
from premotor.core.therapy.refits import Refitter
from premotor.core.therapy.tutor import Tutor
from ward import ROBOT

pytestmark = pytest.mark.slow
CAP = {"n_channels": 7, "sfreq": 128}


def refused(ward, **person):
    recording = core.simulate(trials=14, prompted=True, **CAP | person)
    model = core.calibrate(recording, "prompt", prompted=True)
    assert model.refusal == "chance"
    ward.select(admit(ward.clinic, "P", recording, model))
    ward.change(robot_url=ROBOT, sets=4, repetitions=15)
    return ward.appointment.calibrations[0], Tutor(ward.clinic, at_once)


def test_a_weak_patient_goes_from_refusal_through_practice_to_the_robot(ward):
    weak = {"profile": "stroke", "effect": 1.2}
    calibration, tutor = refused(ward, seed=4, **weak)
    appointment, records = ward.appointment, []
    while appointment.must_practise(calibration) and len(records) < 6:
        records.append(treat(ward, tutor, 50, seed=10 + len(records), **CAP | weak))
    history = ward.clinic.refits.of(calibration)
    assert history[0].finding == Finding.STANDARD
    assert {record.plan.standing for record in records} == {Standing.PRACTICE}
    assert 2 <= len(records) < 6
    with_robot = treat(ward, tutor, 10, seed=20, **CAP | weak)
    assert (with_robot.plan.robot_url, with_robot.dose.repetitions > 0) == (ROBOT, True)

    stand_in = Refitter.of(ward.clinic, calibration).without(["CPz"], silent)[0]
    assert (stand_in.usable, "CPz" in stand_in.inputs) == (True, False)

    ward.clinic.sessions.withdraw(records[0].stored, "Wrong patient", "AB")
    assert in_force(ward.clinic.refits.of(calibration)).finding == Finding.STANDARD
    assert appointment.must_practise(calibration)
    ward.clinic.sessions.reinstate(records[0].stored, "AB")
    assert not appointment.must_practise(calibration)


def test_a_person_with_no_signal_who_is_often_assisted_never_becomes_usable(ward):
    calibration, tutor = refused(ward, profile="no-signal")
    records = [treat(ward, tutor, 60, 1.5, profile="no-signal", seed=n, **CAP) for n in (1, 2, 3)]
    assert sum(record.dose.assisted for record in records) > 120
    history = ward.clinic.refits.of(calibration)
    assert (ward.appointment.must_practise(calibration), proof_in(history)) == (True, 0)

    # The trap is real: their whole windows would pass for a signal.
    model = ward.clinic.calibrations.model(calibration)
    runs = [replace(lesson_of(r, model).as_run(), ignored=(), unlearnt=()) for r in records]
    assert refit(model, runs, core.ChannelChoice(), None, silent, is_trial=True).usable
