from dataclasses import replace

import pytest
from living_ward import admit, at_once
from premotor.core.learning.findings import Finding
from premotor.core.online.session_log import Kind
from premotor.core.sources.simulated import SimulatedPatient
from premotor.core.therapy.tutor import Tutor

LONG = 100_000


@pytest.mark.timeout(300)
def test_a_refused_patient_practises_until_the_robot_is_offered(
    qtbot, open_window, clinic, click, dialog_of, prompted_recording, prompted_model
):
    refused = replace(prompted_model, usable=False, refusal="chance")
    patient, window = admit(clinic, "R&D", prompted_recording, refused), open_window()
    window.station.select_patient(patient)
    window.station.use_source(SimulatedPatient(effect=3, n_channels=13, sfreq=250, speed=25))
    window.show_page("therapy")
    page = window.page("therapy")
    setup, panel, (calibration,) = page.setup, page.panel, clinic.calibrations.of(patient)
    assert (setup.start_button.text(), setup.evidence.isVisible()) == ("This is R&&D: begin", True)
    setup.form.sets.setValue(12)
    setup.form.repetitions.setValue(17)
    click(setup.start_button)
    qtbot.waitUntil(panel.isVisible, timeout=LONG)
    assert panel.session.model.decoder.is_standard
    page.tutor = Tutor(clinic, at_once)  # The first refit has come from a process of its own.

    def is_proven():
        page.tutor.attend(panel.visit, calibration)
        if not (page.tutor.work or panel.session.model.usable):
            panel.arm_button.click()
        return panel.session.decoding.detector.model.usable

    qtbot.waitUntil(is_proven, timeout=2 * LONG)
    n_done = panel.shown.delivery.dose.repetitions
    click(panel.arm_button)
    qtbot.waitUntil(lambda: panel.shown.delivery.dose.repetitions > n_done, timeout=LONG)
    assert panel.session.robot is None
    assert sum(entry.kind == Kind.REST_LEVEL for entry in panel.session.log.entries) > 3
    click(panel.end_button)
    assert setup.headline.text() == "✓ Practice has shown a signal"
    assert not setup.evidence.isVisible()

    window.show_page("review")
    review = window.page("review")
    qtbot.waitUntil(review.eeg_button.isEnabled, timeout=LONG)
    assert "gives the same triggers" in review.view.remark.text()

    window.show_page("therapy")
    click(setup.history_button)
    dialog = dialog_of(window)
    dialog.table.setCurrentCell(dialog.table.rowCount() - 2, 0)
    assert "standard detector" in dialog.table.item(dialog.table.currentRow(), 1).text()
    click(dialog.back_button)
    assert clinic.refits.of(calibration)[-1].finding == Finding.RESTORED
    assert (setup.facts.shown["Detector"], setup.evidence.isVisible()) == ("Frozen", True)
