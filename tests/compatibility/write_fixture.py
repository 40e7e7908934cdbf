"""Write what this version stores, from the simulator, for later versions to open.

    .venv/bin/python tests/compatibility/write_fixture.py

Run it once for each release that changes a format. Never rewrite an earlier folder.
"""

import json
import tempfile
import time
from contextlib import closing
from dataclasses import replace
from datetime import date
from functools import partial
from importlib.metadata import version
from pathlib import Path

from premotor import core
from premotor.core.base.progress import silent
from premotor.core.clinic.backup import back_up
from premotor.core.clinic.calibrations import CalibrationRun, Origin, RecordingKind
from premotor.core.clinic.clinic import Clinic
from premotor.core.clinic.patients import FMA_UE, Patient
from premotor.core.clinic.prescriptions import Prescription
from premotor.core.clinic.refits import Refit
from premotor.core.clinic.reviewed_recordings import import_recording
from premotor.core.clinic.screen_settings import ScreenSettings
from premotor.core.clinic.visits import StoredVisit
from premotor.core.decoders.registry import DECODERS
from premotor.core.learning.findings import Finding
from premotor.core.online.acquisition import Acquisition
from premotor.core.online.onset_watch import OnsetKind, OnsetSource
from premotor.core.protocols.protocol import presets
from premotor.core.reports.session import load_session
from premotor.core.robots.link import RobotLink
from premotor.core.sources.simulated import SimulatedPatient
from premotor.core.therapy.appointment import Appointment
from premotor.core.therapy.phases import Command
from premotor.core.therapy.record import records_of
from premotor.core.therapy.rig import Rig

PERSON = {"effect": 4, "n_channels": 4, "sfreq": 128}


def treat(clinic, patient, calibration):
    appointment, acquisition = (
        Appointment(clinic, patient),
        Acquisition(SimulatedPatient(speed=3, **PERSON)),
    )
    appointment.prescribe(
        Prescription(patient.key, "right", calibration.key, "sim://", sets=1, repetitions=30)
    )
    start, robot = appointment.start(acquisition), RobotLink("sim://")
    connect = partial(Rig, acquisition, start.model, robot, start.plan, patient.key)
    visit = appointment.open(start, acquisition, connect)
    acquisition.start()
    while visit.rig.session.decoded_s < 60:
        if Command.ARM in (state := visit.tick()).allowed:
            visit.send(Command.ARM, state)
        time.sleep(0.02)
    appointment.close()
    acquisition.stop()
    return load_session(records_of(clinic, patient.key)[-1], silent)


def fill(clinic, folder):
    patient = Patient("SIM-é", "right", "left", date(2025, 3, 1), "Simulated.")
    clinic.patients.save(patient)
    clinic.clinical_scores.set(patient, FMA_UE, date(2025, 6, 1), "24")
    clinic.visits.save(StoredVisit(patient.key, "AB", 1, 3, 2, 5, "Dizzy."))
    clinic.protocols.save(replace(presets()[-1], name="Edited prompts", attempt_s=5.0))
    protocol = replace(presets()[0], name="Edited")
    clinic.protocols.save(protocol)
    stated = SimulatedPatient(**PERSON).info
    clinic.amplifiers.remember(stated, replace(stated, units=("mV",) * len(stated.units)))
    clinic.database.set_setting("theme", "dark")
    run = CalibrationRun(patient.key, "right", protocol, OnsetSource(OnsetKind.EMG))
    clinic.calibration_runs.save(run)
    stored = clinic.calibration_runs.new_recording(run, RecordingKind.IMPORTED, "EMG", False)
    trials = import_recording(stored, core.simulate(trials=3, **PERSON), "onset", silent).trials
    clinic.calibration_runs.save_review(stored, trials)

    recording = core.simulate(trials=24, **PERSON)
    models = {method: core.calibrate(recording, "onset", method=method) for method in DECODERS}
    review = treat(clinic, patient, clinic.calibrations.add(patient, "right", models["auto"]))
    evidence = {}
    for method, model in models.items():
        core.save_model(model, folder / f"{method}.premotor")
        evidence[method] = core.replay(model, review.recording).evidence[200::200].tolist()
    attempts = core.simulate(trials=16, prompted=True, **PERSON)
    prompted = core.calibrate(attempts, "prompt", prompted=True)
    origin = Origin("wizard", choice=core.ChannelChoice(best=4))
    calibration = clinic.calibrations.add(patient, "right", prompted, origin)
    owned = clinic.calibrations.model(calibration)
    learnt = replace(owned, provenance=replace(owned.provenance, learnt_from=16))
    key = clinic.calibrations.keep_refit(calibration, learnt)
    clinic.refits.add(calibration, [Refit(Finding.BETTER, key, (), 0.0, 16, (1.0, 1.5), 0.0, True)])
    answered = treat(clinic, patient, calibration)
    clinic.prescriptions.save(
        Prescription(
            patient.key, "right", calibration.key, sets=3, emg_gate=True, gate_channel="EMG"
        ),
        "AB",
    )
    clinic.screens.save(patient.key, ScreenSettings(side="right", language="de"), "AB")
    return {
        "prompted": {
            "hits": answered.record.dose.hits,
            "moves": core.replay(prompted, answered.recording).moves,
        },
        "n_samples": review.recording.n_samples,
        "repetitions": review.record.dose.repetitions,
        "evidence": evidence,
    }


if __name__ == "__main__":
    folder = Path(__file__).with_name(version("premotor"))
    folder.mkdir()
    with tempfile.TemporaryDirectory() as home, closing(Clinic(Path(home))) as clinic:
        (folder / "expected.json").write_text(json.dumps(fill(clinic, folder)) + "\n")
        back_up(clinic.database.folder, folder / "backup.zip", silent)
