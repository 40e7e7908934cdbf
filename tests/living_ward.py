"""The ward with a simulated patient in the chair, and a real detector and recording."""

from concurrent.futures import Future
from types import SimpleNamespace

import numpy as np
from premotor import core
from premotor.core.base.progress import silent
from premotor.core.clinic.calibrations import CalibrationRun, Origin, RecordingKind
from premotor.core.clinic.patients import Patient
from premotor.core.clinic.reviewed_recordings import import_recording
from premotor.core.detection.blocks import Block
from premotor.core.detection.detector import Detector
from premotor.core.detection.prompts import Prompt
from premotor.core.files.brainvision import BrainVisionWriter
from premotor.core.online.onset_watch import OnsetKind, OnsetSource
from premotor.core.online.session_log import Entry, Kind
from premotor.core.protocols.protocol import presets
from premotor.core.signals.cues import CueKind
from premotor.core.sources.simulated import SimulatedPatient
from premotor.core.therapy.phases import Command, Phase
from ward import MOVE_S, StillRig


def admit(clinic, code, recording, model, arm="right"):
    """A patient with a calibration and its recording."""
    patient = Patient(code, arm)
    clinic.patients.save(patient)
    onsets = OnsetSource(OnsetKind.NONE if model.prompted else OnsetKind.EMG)
    run = CalibrationRun(patient.key, arm, presets()[-1 if model.prompted else 0], onsets)
    clinic.calibration_runs.save(run)
    clinic.calibration_runs.close(run)
    stored = clinic.calibration_runs.new_recording(run, RecordingKind.IMPORTED, "", model.prompted)
    rests = [time for time, label in recording.events if label == "no-movement"]
    import_recording(
        stored, recording, "prompt" if model.prompted else "onset", silent, rests, True
    )
    clinic.calibrations.add(patient, arm, model, Origin("wizard", recordings=(stored.key,)))
    return patient


def at_once(work):
    """Stands in for the background process."""
    future = Future()
    try:
        future.set_result(work())
    except core.PremotorError as error:
        future.set_exception(error)
    return future


class LivingRig(StillRig):
    def __init__(self, plan, model, path, person):
        super().__init__(plan, model, path)
        for suffix in (".vhdr", ".vmrk", ".eeg"):
            path.with_suffix(suffix).unlink()
        self.person, info = person, person.info
        self.detector = Detector(model, info.sfreq, info.channels)
        self.recorder = BrainVisionWriter(path, info.sfreq, info.channels, simulated=True)

    def live(self, seconds):
        sfreq, start = self.person.info.sfreq, self.recorder.n_samples
        data, events = self.person.produce(round(seconds * sfreq))
        self.recorder.append(data)
        self.time = self.recorder.n_samples / sfreq
        for time, label in events:
            if label == "onset" and self.plan.has_onsets:
                self.log.add(Entry(time, Kind.ONSET))
        for time, movement, hold in self.detector.push(Block(start, data, [])).triggers:
            held = self.interlock.request_move(movement, self.held or hold)
            self.log.add(Entry(time, Kind.TRIGGER, movement, 0.0, held or ""))

    def move(self, action):
        self.person.move_arm(MOVE_S)
        return super().move(action)

    def show(self, cue):
        super().show(cue)
        self.person.show(cue)
        if self.model.prompted and cue.kind in (CueKind.MOVE_NOW, CueKind.HOLD):
            self.detector.prompt(Prompt(self.time, cue.movement, cue.kind == CueKind.MOVE_NOW))

    def use(self, key, refit, point, rest_level):
        self.model, self.detector.threshold = refit, point.threshold
        self.detector.use(refit)
        self.log.note(Kind.DETECTOR, key)

    def close(self):
        super().close()
        self.recorder.close()


def treat(ward, tutor, n_attempts, assist_after_s=np.inf, **person):
    """A whole visit, with the tutor called as the window calls it. Gives its record."""
    appointment, person = ward.appointment, SimulatedPatient(**person)
    signal = SimpleNamespace(info=person.info, source=person)
    calibration = appointment.todays_calibration(appointment.prescription)
    tutor.begin(calibration)
    tutor.poll()
    start = appointment.start(signal)
    ward.visit = visit = appointment.open(
        start, signal, lambda path: LivingRig(start.plan, start.model, path, person)
    )
    rig = visit.rig
    while len(visit.session_dose.attempts) < n_attempts and ward.state.phase != Phase.FINISHED:
        if not ward.state.phase.is_armed:
            rig.live(26 if rig.rest is None else 1)
            for _ in range(2):
                visit.tick()
                tutor.attend(visit, calibration)
            for command in ward.state.allowed & {Command.ACKNOWLEDGE, Command.ARM}:
                ward.send(command)
        elif ward.state.cue.kind == CueKind.MOVE_NOW and not rig.is_robot_moving:
            began, n_moves = rig.time, len(rig.moves)
            rig.live(1)
            while len(rig.moves) == n_moves and rig.time < began + 4.2:
                rig.live(0.25)
                if rig.time == began + assist_after_s:
                    rig.assist("reach", None)
            visit.tick()
            if len(rig.moves) > n_moves:
                rig.live(2.6)
        else:
            rig.live(
                {CueKind.HOLD: 4.25, CueKind.REST: 3, CueKind.FREE: 0.25}.get(rig.cue.kind, 2.5)
            )
        visit.tick()
    record = ward.end()
    ward.finish()
    tutor.begin(calibration)
    tutor.poll()
    ward.pass_hours(24)
    ward.seed += 1
    return record
