"""Slips at the window that must neither move the robot nor falsify the record."""

from premotor import core
from premotor.core.clinic.patients import Patient
from premotor.core.clinic.prescriptions import Prescription
from premotor.core.clinic.screen_settings import ScreenSettings
from premotor.core.clinic.visits import StoredVisit
from premotor.core.online.session_log import Kind
from premotor.core.online.stops import Cause, Stop
from premotor.core.sources.simulated import SimulatedPatient
from premotor.core.therapy.phases import Phase
from PyQt6.QtCore import Qt

LONG = 100_000
LEFT = Qt.MouseButton.LeftButton


def test_an_unreadable_calibration_leaves_nothing_of_the_last_patients_in_the_form(
    calibrated, click, clinic, patient, model
):
    window, page = calibrated(speed=None)
    page.setup.form.robot.choose("sim://")
    click(page.setup.save_button)
    other, first = Patient("B", "right"), clinic.prescriptions.get(patient.key, "right")
    clinic.patients.save(other)
    calibration = clinic.calibrations.add(other, "right", model)
    clinic.prescriptions.save(Prescription(other.key, "right", calibration.key, sets=2), "CL")
    next(clinic.database.patient_folder(other.key).glob("*.premotor")).write_bytes(b"torn")
    window.station.select_patient(other)
    assert not page.setup.start_button.isEnabled()
    click(page.setup.change_button)
    assert (page.setup.form.sets.value(), page.setup.form.robot.value) == (2, "")
    page.setup.form.sets.setValue(7)
    click(page.setup.save_button)
    assert clinic.prescriptions.get(patient.key, "right") == first
    assert clinic.prescriptions.get(other.key, "right").sets == 7


def test_a_limit_that_is_typed_too_high_is_refused_and_not_cut_short(
    qtbot, calibrated, click, clinic, patient
):
    _, page = calibrated(speed=None)
    page.setup.form.limit.selectAll()
    qtbot.keyClicks(page.setup.form.limit, "30")
    click(page.setup.save_button)
    assert "Safety limit cannot be “30”" in page.tasks.banner.text
    assert clinic.prescriptions.get(patient.key, "right") is None


def test_a_rating_is_kept_when_another_patient_is_selected(calibrated, clinic, patient):
    window, page = calibrated(speed=None)
    page.setup.visit.pain.choose(7)
    clinic.patients.save(other := Patient("B", "right"))
    for each in (other, patient):
        window.station.select_patient(each)
    assert (page.setup.visit.pain.value, clinic.visits.of(other.key)) == (7, [])


def test_editing_the_notes_in_review_does_not_finish_the_visit(
    qtbot, open_window, clinic, patient, click, dialog_of
):
    clinic.visits.save(StoredVisit(patient.key, "TH", pain_before=1))
    window = open_window()
    window.station.select_patient(patient)
    window.show_page("review")
    review = window.page("review")
    review.tabs.setCurrentWidget(review.visits)
    click(review.visits.edit_button)
    dialog_of(window).pain_before.choose(5)
    click(dialog_of(window).accept_button)
    assert clinic.visits.under_way(patient.key).pain_before == 5


def test_trying_again_starts_the_arm_that_is_shown(
    qtbot, calibrated, click, clinic, patient, model
):
    clinic.calibrations.add(patient, "left", model)
    _, page = calibrated()
    page.setup.form.robot.choose("sim://")
    page.setup.start_button.click()
    page.tasks.cancel_button.click()
    page.setup.arm.choose("left")
    page.tasks.banner.buttons[0].click()
    qtbot.waitUntil(page.panel.isVisible, timeout=LONG)
    assert (page.panel.visit.plan.arm, page.panel.session.robot) == ("left", None)


def test_the_robots_action_is_shown_and_so_is_a_screen_that_draws_another(
    calibrated, click, clinic, patient, recording
):
    clinic.screens.save(patient.key, ScreenSettings(movement="grasp"), "")
    _, page = calibrated(core.calibrate(recording, "reach", method="scp-lda"), speed=None)
    page.setup.form.robot.choose("sim://")
    click(page.setup.save_button)
    assert page.setup.facts.shown["Robot's action"] == "! “reach”, but the screen draws: Grasp"


def test_the_verdict_a_release_of_pause_and_a_safety_limit_at_the_panel(qtbot, calibrated, click):
    _, page = calibrated(speed=12)
    panel = page.panel
    page.setup.form.robot.choose("sim://")
    page.setup.form.limit.setValue(1)
    click(page.setup.start_button)
    qtbot.waitUntil(lambda: "shown the cues" in panel.state.reason.text(), timeout=LONG)
    assert panel.shown.rest.message in panel.state.reason.text()

    click(panel.display.full_button)
    click(panel.strip_arm)
    qtbot.mousePress(panel.strip_pause, LEFT)
    panel.session.interlock.trip(Stop(Cause.GAP, "Samples were lost."))
    qtbot.mouseRelease(panel.strip_pause, LEFT)
    assert (panel.shown.phase, panel.session.interlock.is_armed) == (Phase.STOPPED, False)

    click(panel.display.full_button)
    click(panel.strip_arm)
    qtbot.waitUntil(panel.acknowledge_button.isVisible, timeout=LONG)
    assert "starts came in a minute" in panel.state.reason.text()
    assert (panel.display.full.isVisible(), panel.arm_button.isEnabled()) == (False, False)
    click(panel.acknowledge_button)
    assert panel.arm_button.isEnabled()


def test_a_flat_emg_lead_is_named_and_does_not_lift_the_dose(qtbot, calibrated, click):
    class Unplugged(SimulatedPatient):
        def produce(self, n_samples):
            data, events = super().produce(n_samples)
            data[:, [channel.type == "emg" for channel in self.info.channels]] = 0
            return data, events

    window, page = calibrated(speed=None)
    window.station.use_source(Unplugged(effect=3, n_channels=13, sfreq=250, speed=20))
    page.setup.form.sets.setValue(1)
    page.setup.form.repetitions.setValue(3)
    click(page.setup.start_button)
    panel = page.panel
    click(panel.arm_button)
    qtbot.waitUntil(lambda: panel.shown.phase == Phase.FINISHED, timeout=LONG)
    assert (panel.shown.delivery.dose.moves, panel.quality.text()) == (
        3,
        "! Check the onset signal.",
    )
    assert Kind.ONSETS_LOST in {entry.kind for entry in panel.session.log.entries}
