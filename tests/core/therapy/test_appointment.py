import json
from dataclasses import replace

import pytest
from premotor.core import PremotorError
from premotor.core.clinic.prescriptions import prescription_rows
from premotor.core.therapy.dose import Dose
from premotor.core.therapy.phases import Command
from premotor.core.therapy.plan import Mode, Plan, Standing
from ward import ROBOT, amplifier, words


def so_far(ward, signal=None):
    ward.open(signal)
    dose = ward.state.delivery.dose
    ward.end()
    return dose


def test_practice_a_played_file_and_the_simulated_robot_use_none_of_the_dose(ward):
    ward.admit(robot_url="", planned_visits=6)
    ward.treat(1)
    ward.change(robot_url="sim://")
    ward.treat(2)
    ward.treat(1, signal=amplifier(is_played=True))
    ward.change(robot_url=ROBOT)
    assert ward.course.doses("right")[Standing.THERAPY].startswith("0 of 6 visits, 0 repetitions")
    assert so_far(ward).moves == 0
    ward.treat(4)
    assert ward.table("standing", "repetitions", "practice", "simulated", "marks") == [
        ("practice", "1", "True", "False", "no robot"),
        ("simulated", "3", "False", "True", "simulated robot, played signal"),
        ("therapy", "4", "False", "False", ""),
    ]
    report = words(ward.report(1))
    assert "do not count as therapy: no robot, simulated robot, played signal." in report
    assert "Therapy visit 1 of 6" in report


def test_a_robot_that_says_it_is_simulated_gets_a_count_of_its_own(ward):
    ward.admit()
    ward.treat(2)
    stale = ward.appointment.start(amplifier())
    ward.open(start=ward.appointment.with_simulated_robot(stale))
    assert (ward.state.delivery.dose.moves, ward.end().plan.standing) == (0, Standing.SIMULATED)
    ward.prescribe("left")
    with pytest.raises(PremotorError, match="changed while"):
        ward.open(start=ward.appointment.with_simulated_robot(stale))


def test_a_visit_lapses_four_hours_from_its_last_session_in_either_direction(ward):
    ward.admit()
    ward.treat(1)
    for hours in (3, 3, -1):
        ward.pass_hours(hours)
        assert so_far(ward).repetitions == 1
    ward.pass_hours(-24 * 30)
    assert (ward.appointment.under_way, so_far(ward).repetitions) == (None, 0)


def test_finishing_hours_later_closes_that_visit_and_makes_no_other(ward):
    ward.admit()
    ward.treat(1)
    ward.pass_hours(5)
    ward.appointment.finish(replace(ward.appointment.unfinished, pain_after=4))
    assert ward.table("visit", "repetitions", "pain_after") == [("1", "1", "4")]
    assert ward.appointment.unfinished is None


def test_a_visit_whose_only_session_is_withdrawn_is_not_attended(ward):
    ward.admit(planned_visits=18)
    ward.appointment.note(pain_before=2)
    ward.clinic.sessions.withdraw(ward.treat(2).stored, "Wrong patient", "TH")
    ward.finish()
    assert ward.course.doses("right")[Standing.THERAPY].startswith("0 of 18 visits")
    assert ward.appointment.place(ward.appointment.prescription, None) == (1, Standing.THERAPY)


@pytest.mark.parametrize("change", ["arm", "patient", "robot", "calibration", "visit"])
def test_a_start_is_refused_once_what_it_was_made_from_has_changed(ward, change):
    ward.admit()
    ward.treat(1)
    start = ward.appointment.start(amplifier())
    {
        "arm": lambda: ward.prescribe("left"),
        "patient": lambda: ward.admit("B"),
        "robot": lambda: ward.change(robot_url="tcp://127.0.0.1:2"),
        "calibration": ward.prescribe,
        "visit": ward.finish,
    }[change]()
    with pytest.raises(PremotorError, match="changed while"):
        ward.open(start=start)
    assert len(ward.clinic.database.rows("SELECT * FROM therapy_sessions")) == 1


@pytest.mark.parametrize("prompted", [False, True])
def test_the_emg_gate_watches_the_named_muscle_and_never_guesses_between_two(ward, prompted):
    both = amplifier(("EMG left", "EMG right"))
    ward.admit(prompted=prompted, emg_gate=True, onset_detail="EMG right")
    assert ward.appointment.start(both).plan.emg_gate == "EMG right"
    rows = prescription_rows(ward.appointment.prescription, ward.appointment.calibrations[0])
    assert rows["EMG gate"] == "On, at EMG right"
    ward.change(onset_kind="button")
    with pytest.raises(PremotorError, match="several EMG channels"):
        ward.appointment.start(both)
    ward.change(gate_channel="EMG left")
    assert ward.appointment.start(both).plan.emg_gate == "EMG left"


def tear(path, n_line):
    lines = path.read_bytes().split(b"\n")
    lines[n_line] = lines[n_line][:9] + b"\0\xff"
    path.write_bytes(b"\n".join(lines))


def line_of(path, text):
    return next(n for n, line in enumerate(path.read_text().split("\n")) if text in line)


DAMAGE = {
    "no samples": lambda path: path.with_suffix(".eeg").unlink(),
    "no header": lambda path: path.with_suffix(".vhdr").unlink(),
    "no log": lambda path: path.unlink(),
    "empty log": lambda path: path.write_bytes(b""),
    "torn version": lambda path: tear(path, 0),
    "torn plan": lambda path: tear(path, 1),
    "torn move": lambda path: tear(path, line_of(path, '"trigger"')),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:900]),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_is_said_and_the_dose_stays(ward, damage):
    ward.admit()
    DAMAGE[damage](ward.treat(2).stored.log_path)
    ((repetitions, said),) = ward.table("repetitions", "damage")
    assert (repetitions, bool(said)) == ("2", True)
    assert ward.course.parts[0].cells()[-1].endswith("damaged")
    assert "is damaged" in words(ward.report(1))
    assert so_far(ward).repetitions == 2


def test_a_log_that_is_lost_after_a_crash_is_unknown_and_not_zero(ward):
    ward.admit()
    ward.begin()
    ward.attempt(2)
    path = ward.rig.writer._path
    ward.crash()
    assert ward.course.parts[0].cells()[4] == "≥ 2"
    assert ward.course.records[0].dose.sent == 3  # One more may have gone out as it crashed.
    path.unlink()
    assert (ward.course.parts[0].cells()[4], ward.table("repetitions")) == ("?", [("",)])


@pytest.mark.parametrize("is_database_full", [False, True])
def test_a_note_on_a_full_disk_is_not_said_to_be_saved_and_is_not_lost(ward, is_database_full):
    patient = ward.admit()
    ward.begin()
    ward.attempt(2)
    ward.rig.fill_the_disk()
    ward.visit.note("Seizure at 10:02")
    ward.wait(1)
    assert (ward.state.phase, ward.state.unsaved_notes) == ("stopped", ("Seizure at 10:02",))
    ward.clinic.database.rows(f"PRAGMA query_only = {is_database_full}")
    with pytest.raises(PremotorError, match="NOT") as raised:
        ward.end()
    kept = str(raised.value) if is_database_full else ward.clinic.changes.of(patient.key)[0].text
    assert "Seizure at 10:02" in kept


def test_reading_a_running_session_keeps_none_of_its_partial_count(ward):
    ward.admit()
    ward.begin()
    ward.attempt(1)
    assert ward.table("repetitions") == [("1",)]
    ward.attempt(1)
    ward.end()
    assert ward.table("repetitions") == [("2",)]


def test_assists_are_no_repetitions_and_a_second_session_shows_the_whole_visit(ward):
    ward.admit(prompted=True, repetitions=5)
    ward.begin()
    ward.attempt(3)
    ward.send(Command.ASSIST)
    ward.end()
    dose = so_far(ward)
    assert (dose.repetitions, dose.hits, dose.assisted) == (3, 3, 1)
    said = ward.course.doses("right")[Standing.THERAPY]
    assert "3 repetitions" in said and "manual assists: 1" in said
    assert dose + Dose() == dose


@pytest.mark.parametrize(
    ("logged", "mode"),
    [
        ({}, Mode.FREE),
        ({"prompted": True, "window_s": None}, Mode.CUED),
        ({"prompted": False, "window_s": 4.0}, Mode.PROMPTED),
        ({"window_s": 4.0, "prompt_markers": "go"}, Mode.EXTERNAL),
    ],
)
def test_an_older_plan_gets_its_mode_and_prompted_then_means_prompted(logged, mode):
    plan = Plan.from_json(json.dumps(logged | {"goal": 100, "sets": 4, "done_before": 30}))
    assert (plan.mode, plan.set_size, plan.first_set) == (mode, 25, 2)
    assert json.loads(plan.to_json())["prompted"] == bool(logged.get("window_s"))
    assert Plan.from_json(plan.to_json()) == plan


def test_a_refused_calibration_is_prescribed_only_in_place_of_another_refused_one(ward):
    patient, clinic = ward.admit(), ward.clinic
    refused = replace(ward.models[True], usable=False, refusal="chance")

    def is_prescribed(model):
        clinic.prescriptions.use_calibration(
            new := clinic.calibrations.add(patient, "right", model), ""
        )
        return ward.appointment.prescription.calibration == new.key

    assert (is_prescribed(refused), is_prescribed(ward.models[True])) == (False, True)
    assert ward.appointment.prescription.catch_trials
    ward.change(calibration=clinic.calibrations.add(patient, "right", refused).key)
    assert is_prescribed(refused)
