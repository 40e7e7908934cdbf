"""Walk through the workstation with the simulated patient, and save a picture of every screen.

    .venv/bin/python packaging/screenshots.py [FOLDER [light|dark] [WIDTHxHEIGHT]]

With no folder, it renews the pictures in docs/images. Without a desktop, run it under xvfb-run.
"""

import shutil
import sys
import tempfile
import time
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

from premotor.app.shell.window import MainWindow
from premotor.app.shell.workstation import Workstation
from premotor.core.clinic.clinic import Clinic
from premotor.core.clinic.patients import FMA_UE, Patient
from premotor.core.reports.course import Course
from premotor.core.reports.course_report import course_report
from premotor.core.reports.visit_report import visit_report
from premotor.core.sources.simulated import SimulatedPatient
from premotor.widgets.theme import apply_theme
from PyQt6.QtWidgets import QApplication, QDialog


class Tour:
    def __init__(self, window: MainWindow, folder: Path) -> None:
        self.window, self.station, self.folder = window, window.station, folder

    def wait(self, condition=lambda: True, seconds=0.0):
        earliest = time.monotonic() + seconds
        while time.monotonic() < earliest or not condition():
            if time.monotonic() > earliest + 90:
                self.window.grab().save(str(self.folder / "stuck.png"))
                sys.exit("The tour is stuck; see stuck.png.")
            QApplication.processEvents()
            time.sleep(0.003)

    def shoot(self, name, widget=None):
        self.wait(seconds=0.25)
        (widget or self.window).grab().save(str(self.folder / f"{name}.png"))

    def shoot_dialog(self, name, opener):
        opener.click()
        dialog = next(d for d in self.window.findChildren(QDialog) if d.isVisible())
        self.shoot(name, dialog)
        dialog.reject()

    def open(self, name):
        self.window.show_page(name)
        return self.window.page(name)

    def save_reports(self, name):
        clinic = self.station.clinic
        course = Course.of(clinic, self.station.patient)
        visit_report(course, course.visits[-1]).save(self.folder / f"{name}.pdf")
        course_report(course).save(self.folder / f"{name}-course.pdf")

    def finish_visit(self, page):
        page.setup.visit.finish_button.click()
        dialog = next(d for d in self.window.findChildren(QDialog) if d.isVisible())
        dialog.therapist.setText("AB")
        dialog.pain_after.choose(2)
        dialog.fatigue_after.choose(5)
        self.shoot("dialog-visit", dialog)
        dialog.accept_button.click()

    def patients(self):
        for name in self.window.navigation:
            self.open(name)
            self.shoot(f"empty-{name}")
        page, patients = self.open("patients"), self.station.clinic.patients
        stroke = date.today() - timedelta(90)
        for code in ("SIM-03", "SIM-02", "SIM-01"):
            patient = Patient(code, "right", "left", stroke, "Simulated. Tires after 20 minutes.")
            patients.save(patient)
        for days, score in ((42, 21), (21, 24), (0, 28)):
            self.station.clinic.clinical_scores.set(
                patient, FMA_UE, date.today() - timedelta(days), str(score)
            )
        self.station.select_patient(patient)
        self.shoot_dialog("dialog-patient", page.details.edit_button)
        self.shoot_dialog("dialog-erase", page.details.erase_button)
        self.shoot_dialog("dialog-settings", self.window.settings_button)

    def signal(self):
        signal = self.open("signal").signal
        for name, n_channels in (("signal-64", 64), ("signal", 32)):
            self.station.use_source(SimulatedPatient(n_channels=n_channels, speed=14))
            self.wait(seconds=1.9)
            self.shoot(name)
        signal.tabs.setCurrentIndex(1)
        self.shoot("signal-spectrum")
        self.shoot_dialog("dialog-channels", signal.picker.channels_button)

    def calibrate(self):
        wizard = self.open("calibrate")
        self.shoot_dialog("dialog-protocol", wizard.step.edit_button)
        for name in ("setup", "signal", "eyes", "record", "trials", "channels", "result"):
            if name in ("eyes", "record"):
                wizard.step.panel.start_button.click()
            if name == "record":
                cues = wizard.step.panel.display.mirror
                self.wait(lambda cues=cues: cues.scene.cue.kind == "move", seconds=9)
                self.window.grab().save(str(self.folder / "wizard-recording.png"))
            self.wait(wizard.next_button.isEnabled)
            if name == "result":
                self.wait(wizard.step.more_button.isVisible)
            self.shoot(f"wizard-{name}")
            if name == "result":
                for tab, part in enumerate(("controls", "figures", "learning"), start=1):
                    wizard.step.tabs.setCurrentIndex(tab)
                    self.shoot(f"wizard-{part}")
            wizard.next_button.click()
        self.open("patients")
        self.shoot("patients")

    def therapy(self):
        self.station.use_source(SimulatedPatient(seed=1, speed=4))
        page = self.open("therapy")
        page.setup.form.robot.choose("sim://")
        page.setup.form.repetitions.setValue(8)
        page.setup.visit.initials.setText("AB")
        self.shoot("therapy-prescribe")
        page.setup.save_button.click()
        self.shoot("therapy-setup")
        self.shoot_dialog("dialog-screen", page.setup.screen_button)
        page.setup.change_button.click()
        self.shoot_dialog("dialog-robot", page.setup.form.robot_button)
        page.setup.start_button.click()
        self.wait(seconds=3)
        self.shoot("therapy-rest")
        self.wait(page.panel.arm_button.isEnabled)
        page.panel.arm_button.click()
        self.wait(lambda: page.panel.session.robot.is_moving, seconds=12)
        self.wait(seconds=0.3)
        self.shoot("therapy")
        self.patient_screen(page.panel.display)
        self.wait(lambda: page.panel.shown.delivery.number == 2)
        page.panel.acknowledge_button.click()  # If false starts took the set to its ceiling.
        self.shoot("therapy-break")
        page.panel.arm_button.click()
        self.wait(seconds=6)
        page.panel.note.setText("Relaxed and attentive.")
        page.panel.stop_button.click()
        self.shoot("therapy-stopped")
        page.panel.end_button.click()
        self.shoot("therapy-ended")
        self.finish_visit(page)

    def patient_screen(self, display):
        display.open_full()
        self.wait(lambda: not display.mirror.is_moving)
        self.wait(lambda: display.mirror.extent > 0.8)
        display.full.grab().save(str(self.folder / "patient-screen.png"))
        display.full.hide()

    def review(self):
        page = self.open("review")
        self.wait(page.eeg_button.isEnabled)
        self.save_reports("report")
        page.view.position.setValue(40)
        for tab, name in enumerate(("review", "review-log", "review-signal")):
            page.view.setCurrentIndex(tab)
            self.shoot(name)
        page.tabs.setCurrentIndex(1)
        self.shoot("review-visits")
        page.tabs.setCurrentIndex(2)
        self.shoot("review-progress")

    def prompted(self):
        self.station.use_source(SimulatedPatient(speed=20, nuisances="glance,blinks"))
        wizard = self.open("calibrate")
        wizard.step.mode.choose(True)
        for name in ("setup", "signal", "eyes", "record", "trials", "channels", "result"):
            if name == "record":
                wizard.step.panel.start_button.click()
                cues = wizard.step.panel.display.mirror
                self.wait(lambda cues=cues: cues.scene.cue.kind == "move-now", seconds=4)
                self.window.grab().save(str(self.folder / "prompted-recording.png"))
            self.wait(wizard.next_button.isEnabled)
            self.shoot(f"prompted-{name}")
            for tab, part in ((1, "controls"), (2, "figures")) if name == "result" else ():
                wizard.step.tabs.setCurrentIndex(tab)
                self.shoot(f"prompted-{part}")
            wizard.next_button.click()
        self.station.use_source(SimulatedPatient(seed=1, speed=5))
        page = self.open("therapy")
        page.setup.form.robot.choose("sim://")
        self.shoot("prompted-therapy-setup")
        page.setup.start_button.click()
        self.wait(lambda: page.panel.isVisible() and page.panel.arm_button.isEnabled())
        page.panel.arm_button.click()
        self.wait(lambda: page.panel.session.robot.is_moving, seconds=18)
        self.shoot("prompted-therapy")
        page.panel.end_button.click()
        page = self.open("review")
        page.tabs.setCurrentIndex(0)
        page.view.setCurrentIndex(0)
        self.wait(page.eeg_button.isEnabled)
        self.save_reports("prompted-report")
        self.shoot("prompted-review")
        page.tabs.setCurrentIndex(2)
        self.shoot("prompted-progress")
        self.open("therapy").setup.change_button.click()
        self.open("therapy").setup.form.prompts.choose(True)
        self.shoot("prompted-markers")

    def practice(self):
        """The prompted calibration again, as if it had been refused."""
        clinic, patient = self.station.clinic, self.station.patient
        usable = clinic.calibrations.of(patient)[0]
        model = replace(clinic.calibrations.model(usable), usable=False, refusal="chance")
        refused = clinic.calibrations.add(patient, usable.arm, model, usable.origin)
        prescription = clinic.prescriptions.get(patient.key, usable.arm)
        changes = {"calibration": refused.key, "robot_url": "", "sets": 9, "repetitions": 14}
        clinic.prescriptions.save(replace(prescription, **changes), "AB")
        self.station.use_source(SimulatedPatient(seed=2, effect=1.5, speed=14))
        page = self.open("therapy")
        self.station.store_changed.emit()
        self.shoot("practice-setup")
        page.setup.start_button.click()
        self.wait(page.panel.isVisible)
        while not page.panel.session.model.usable:
            page.panel.arm_button.click()
            self.wait(page.panel.arm_button.isEnabled)
            self.wait(lambda: not page.tutor.work, seconds=0.6)
        self.shoot("practice-break")
        page.panel.end_button.click()
        self.shoot("practice-proven")
        self.shoot_dialog("history", page.setup.history_button)

    def research(self):
        page = self.open("research")
        page.recordings.stored.setCurrentIndex(1)
        for n in range(page.options.view.count()):
            self.wait(lambda: not page.tasks.is_busy)
            page.options.view.setCurrentIndex(n)
            page.show_button.click()
            self.wait(lambda: not page.tasks.is_busy)
            self.wait(seconds=0.5)
            page.results.command.end(False)  # Its start is a path on this computer.
            self.shoot(f"research-{page.options.view.value[1] or 'evaluation'}")
            if not n:
                page.results.tabs.setCurrentWidget(page.results.trials)
                self.shoot("research-trials-review")
                page.results.tabs.setCurrentIndex(0)
        page.results.tabs.setCurrentIndex(1)
        self.shoot("research-figures")
        self.shoot_dialog("dialog-figure", page.export_buttons["figure"])
        self.shoot_dialog("dialog-export", page.recordings.export_button)
        page.recordings.opener.open(page.recordings.files)
        self.wait(lambda: any(d.isVisible() for d in self.window.findChildren(QDialog)))
        preview = next(d for d in self.window.findChildren(QDialog) if d.isVisible())
        self.shoot("dialog-preview", preview)
        preview.tabs.setCurrentIndex(1)
        self.shoot("dialog-preview-events", preview)
        preview.reject()


def main(folder: str, theme: str = "light", size: str = "1366x740") -> None:
    application = QApplication([])
    apply_theme(theme)
    Path(folder).mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as home:
        window = MainWindow(Workstation(Clinic(Path(home))))
        window.resize(*map(int, size.split("x")))
        window.show()
        tour = Tour(window, Path(folder))
        for part in (
            tour.patients,
            tour.signal,
            tour.calibrate,
            tour.therapy,
            tour.review,
            tour.research,
            tour.prompted,
            tour.practice,
        ):
            part()
        window.close()
        window.station.clinic.close()
    application.quit()


def renew_docs() -> None:
    with tempfile.TemporaryDirectory() as folder:
        main(folder)
        for picture in (Path(__file__).parents[1] / "docs" / "images").glob("*.png"):
            shutil.copyfile(Path(folder, picture.name), picture)


if __name__ == "__main__":
    if sys.argv[1:]:
        main(*sys.argv[1:])
    else:
        renew_docs()
