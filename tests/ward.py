"""A clinic whose equipment has no threads, and whose clocks the test sets.

Database, logs, interlock, visit and reports are the real ones.
"""

import csv
import errno
import os
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from random import Random
from types import SimpleNamespace

from premotor.core import Channel, PremotorError
from premotor.core.calibration.rest_check import REST_S, RestCheck
from premotor.core.clinic import database
from premotor.core.clinic.patients import Patient
from premotor.core.clinic.prescriptions import Prescription
from premotor.core.online.interlock import Interlock
from premotor.core.online.session_log import LOG_SUFFIX, Entry, Kind, SessionLog
from premotor.core.online.stops import Cause, Stop
from premotor.core.reports.course import Course, write_visits_table
from premotor.core.reports.visit_report import visit_report
from premotor.core.signals.cues import CueKind
from premotor.core.therapy import cues
from premotor.core.therapy.appointment import Appointment
from premotor.core.therapy.phases import Command, Phase
from premotor.core.therapy.plan import Mode

ROBOT = "tcp://127.0.0.1:1"
"""Counts as a real robot. Nothing connects to it."""
TICK_S, MOVE_S = 0.5, 2.0


class FullDisk:
    """A file to which nothing more can be written."""

    def __init__(self, file):
        self.close = file.close

    def write(self, _):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


class StillRig:
    """Stands in for `Rig`, and is its own robot and rest check."""

    def __init__(self, plan, model, path, on_move=lambda rig: None):
        self.plan, self.model, self.path, self._on_move = plan, model, path, on_move
        self.time, self.moves, self._moving_until = 0.0, [], 0.0
        self.fault = self.rest = self.held = self.cue = None
        self.rest_check, self._rest_ends, self.doubts = self, 0.0, ()
        self.log = SessionLog(self.now)
        self.writer = self.log.write_to(path.with_suffix(LOG_SUFFIX))
        for suffix in (".vhdr", ".vmrk", ".eeg"):
            path.with_suffix(suffix).touch()
        self.interlock = Interlock(
            self, self.find_fault, self.log.note_switch, plan.max_per_minute, self.now
        )

    def now(self):
        return self.time

    is_moving = is_robot_moving = property(lambda self: self.time < self._moving_until)
    left_s = property(lambda self: max(0.0, self._rest_ends - self.time))
    write_fault = property(lambda self: self.writer.fault)

    def move(self, action):
        self._on_move(self)
        self.moves.append(self.time)
        self._moving_until = self.time + MOVE_S
        return True

    def halt(self):
        self._moving_until = 0.0

    def begin(self):
        self.interlock.trip(Stop(Cause.PLANNED, "The rest check began."))
        self.rest, self._rest_ends = None, self.time + REST_S

    def find_fault(self):
        if self.writer.fault:
            return Stop(Cause.THREAD, self.writer.fault.cause)
        return self.fault or (None if self.rest else Stop(Cause.UNCHECKED, "Not checked."))

    def poll(self):
        self._write(self.writer._write)
        self.interlock.supervise()
        if self.fault and self.fault.cause == Cause.NO_SIGNAL:
            self.begin()
        if not (self.rest or self.left_s):
            self.rest = RestCheck("It fits.", doubts=self.doubts)
            self.log.note(Kind.REST_CHECK, self.rest.message)

    def steer(self, budget):
        """It has no detector."""

    def hold(self, hold):
        self.held = hold

    def show(self, cue):
        self.cue, kinds = cue, {CueKind.MOVE_NOW: Kind.PROMPT, CueKind.HOLD: Kind.NO_MOVEMENT}
        if self.plan.mode == Mode.PROMPTED and cue.kind in kinds:
            self.log.note(kinds[cue.kind])

    def assist(self, action, hold):
        held = self.interlock.request_move(action, hold)
        self.log.note(Kind.ASSIST, action, held=held or "")
        return held

    def trigger(self, with_onset=True):
        """The detector fires, as it may at any moment."""
        if with_onset:
            self.log.add(Entry(self.time + 0.1, Kind.ONSET))
        held = self.interlock.request_move("reach", self.held)
        self.log.note(Kind.TRIGGER, "reach", 0.0, held or "")
        return held

    def fill_the_disk(self):
        self.writer._file = FullDisk(self.writer._file)

    def crash(self):
        """What was not yet written is lost."""
        self.writer._file.close()

    def close(self):
        self.interlock.disarm(Stop(Cause.PLANNED, "The session ended."))
        self.log.note(Kind.END)
        self._write(self.writer._finish)

    def _write(self, step):
        try:
            step()
        except PremotorError as error:
            self.writer.fault = self.writer.fault or error


def amplifier(muscles=("EMG",), is_played=False):
    """What an appointment asks of an Acquisition."""
    channels = [Channel(name, "emg") for name in muscles]
    return SimpleNamespace(
        info=SimpleNamespace(channels=channels, simulated=False, played=False),
        source=SimpleNamespace(is_recording=is_played),
    )


class Ward:
    def __init__(self, clinic, monkeypatch, model, prompted_model):
        self.clinic, self.visit, self.appointment = clinic, None, None
        self.wall_clock, ward = datetime(2026, 3, 2, 9), self
        self.models = {
            each.prompted: replace(each, provenance=replace(each.provenance, simulated=False))
            for each in (model, prompted_model)
        }

        class SetClock(datetime):
            @classmethod
            def now(cls):
                return ward.wall_clock

        monkeypatch.setattr(database, "datetime", SetClock)
        self.seed = 0
        monkeypatch.setattr(cues, "random", SimpleNamespace(Random=lambda: Random(self.seed)))

    rig = property(lambda self: self.visit.rig)
    state = property(lambda self: self.visit.state)
    course = property(lambda self: Course.of(self.clinic, self.appointment.patient))

    def admit(self, code="A", arm="right", prompted=False, **settings):
        """Also selects the patient."""
        patient = Patient(code, arm)
        self.clinic.patients.save(patient)
        self.select(patient)
        self.prescribe(arm, prompted, **settings)
        return patient

    def select(self, patient):
        self.appointment = Appointment(self.clinic, patient)

    def prescribe(self, arm="right", prompted=False, **settings):
        """With a new calibration. Also selects the arm."""
        patient, self.appointment.arm = self.appointment.patient, arm
        calibration = self.clinic.calibrations.add(patient, arm, self.models[prompted])
        settings = {"robot_url": ROBOT, "sets": 2, "repetitions": 3} | settings
        self.appointment.prescribe(Prescription(patient.key, arm, calibration.key, **settings))

    def change(self, **settings):
        self.appointment.prescribe(replace(self.appointment.prescription, **settings))

    def open(self, signal=None, start=None, on_move=lambda rig: None):
        signal = signal or amplifier()
        start = start or self.appointment.start(signal)
        self.visit = self.appointment.open(
            start, signal, lambda path: StillRig(start.plan, start.model, path, on_move)
        )

    def begin(self, signal=None):
        """A session, past its rest check and armed, at the end of its lead-in."""
        self.open(signal)
        self.rig.time += REST_S
        self.send(Command.ARM)
        self.wait(2)

    def send(self, command):
        self.visit.send(command, self.visit.tick())

    def wait(self, seconds):
        self.visit.tick()
        for _ in range(round(seconds / TICK_S)):
            self.rig.time += TICK_S
            self.visit.tick()

    def wait_for(self, kind):
        for _ in range(400):
            if self.state.cue.kind == kind:
                return
            self.wait(TICK_S)
        raise AssertionError(f"no {kind} came")

    def attempt(self, hits=0, misses=0, false=0):
        """Each with time for its verdict, and arming after a break."""
        for outcome in "h" * hits + "m" * misses + "f" * false:
            if self.state.phase == Phase.BREAK:
                self.send(Command.ARM)
                self.wait(2)
            if self.visit.plan.mode == Mode.PROMPTED:
                self.wait_for(CueKind.MOVE_NOW)
            if outcome == "m":
                self.rig.log.note(Kind.ONSET)
            else:
                self.rig.trigger(with_onset=outcome == "h")
            self.wait(6)

    def end(self):
        try:
            self.appointment.close()
        finally:
            self.visit = None
        return self.course.records[-1]

    def crash(self):
        self.rig.crash()
        self.visit = None
        self.select(self.appointment.patient)

    def treat(self, hits, misses=0, signal=None):
        self.begin(signal)
        self.attempt(hits, misses)
        return self.end()

    def finish(self, **notes):
        self.appointment.finish(self.appointment.note(**notes))

    def pass_hours(self, hours):
        self.wall_clock += timedelta(hours=hours)

    def report(self, number):
        course = self.course
        return visit_report(course, course.visits[number - 1])

    def table(self, *columns):
        path = self.clinic.database.home / "visits.csv"
        write_visits_table([self.course], path)
        with path.open(encoding="utf-8-sig", newline="") as file:
            return [tuple(row[name] for name in columns) for row in csv.DictReader(file)]

    def leave(self):
        if self.visit:
            with suppress(PremotorError):
                self.end()


def words(pages):
    """All the text of a report."""
    return " ".join(text.get_text() for figure in pages.figures for text in figure.texts)
