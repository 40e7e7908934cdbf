import threading
from dataclasses import replace

import pytest
from premotor.app.calibrate.setup_step import ProtocolDialog
from premotor.app.shell.tasks import TaskBar
from premotor.core.clinic.calibrations import CalibrationRun, RecordingKind
from premotor.core.clinic.patients import Patient
from premotor.core.online.onset_watch import OnsetKind, OnsetSource
from premotor.core.protocols.protocol import presets
from premotor.core.sources.player import FilePlayer
from premotor.core.sources.simulated import SimulatedPatient
from PyQt6.QtCore import Qt


def test_a_dialog_refuses_a_number_out_of_range_and_takes_it_once_mended(qtbot, open_window):
    saved = []
    dialog = ProtocolDialog(open_window(), presets()[0], saved.append)
    dialog.open()
    dialog.blocks.selectAll()
    qtbot.keyClicks(dialog.blocks, "30")
    qtbot.keyClick(dialog.blocks, Qt.Key.Key_Return)
    assert dialog.banner.text == "Blocks cannot be “30”. Type a whole number from 1 to 20."
    dialog.blocks.selectAll()
    qtbot.keyClicks(dialog.blocks, "13")
    qtbot.waitUntil(lambda: not dialog.banner.text)
    qtbot.keyClick(dialog.blocks, Qt.Key.Key_Return)
    assert [protocol.blocks for protocol in saved] == [13]


@pytest.fixture
def other(clinic):
    clinic.patients.save(second := Patient("P-other", "left"))
    return second


@pytest.mark.parametrize("kind", ["simulated", "played", "amplifier"])
def test_only_an_amplifier_stays_connected_for_the_next_patient(
    open_window, patient, other, recording, kind
):
    station = open_window().station
    real = replace(recording, simulated=False)
    source = SimulatedPatient() if kind == "simulated" else FilePlayer(real, "file", 1.0)
    source.is_recording = kind == "played"
    station.use_source(source)
    for _ in range(2):  # The first patient, and the same one again after an edit.
        station.select_patient(patient)
        assert station.acquisition
    station.select_patient(other)
    assert bool(station.acquisition) == (kind == "amplifier")


def test_a_complaint_goes_with_its_cause_and_takes_no_later_message_along(qtbot, open_window):
    window = open_window()
    lapsing, replaced = window.banner, window.page("patients").banner
    for banner in (lapsing, replaced):
        with banner.catching():
            window.station.require_signal()
    qtbot.wait(250)
    assert "No signal is connected" in lapsing.text
    replaced.say("Something else")
    window.station.use_source(SimulatedPatient())
    qtbot.waitUntil(lambda: not lapsing.text)
    qtbot.wait(250)
    assert replaced.text == "Something else"


def test_no_message_about_one_patient_is_left_for_the_next(
    qtbot, open_window, clinic, patient, other, click
):
    run = CalibrationRun(patient.key, "right", presets()[0], OnsetSource(OnsetKind.NONE))
    clinic.calibration_runs.save(run)
    stored = clinic.calibration_runs.new_recording(run, RecordingKind.RECORDED, "", False)
    stored.path.parent.mkdir(parents=True, exist_ok=True)
    stored.path.touch()
    window = open_window()
    window.station.select_patient(patient)
    page = window.page("patients")
    page.details.scores.score.setText("70")
    click(page.details.scores.add_button)
    banners = window.banner, page.banner, window.page("calibrate").tasks.banner
    qtbot.wait(250)
    assert "" not in [banner.text for banner in banners]
    window.station.select_patient(other)
    qtbot.waitUntil(lambda: not any(banner.text for banner in banners))


def test_the_eyes_are_no_longer_skipped_once_a_signal_is_connected(qtbot, open_window, patient):
    window = open_window()
    window.station.select_patient(patient)
    wizard = window.page("calibrate")
    for _ in range(2):
        wizard.go_on()
    window.show_page("calibrate")
    assert not wizard.step.panel.isVisible()
    window.show_page("patients")
    window.station.use_source(SimulatedPatient())
    qtbot.waitUntil(lambda: window.station.live is not None)
    window.show_page("calibrate")
    assert wizard.step.panel.isVisible()


def test_try_again_is_offered_only_with_a_command_and_never_reruns_the_old_work(qtbot, click):
    tasks, may_end, calls = TaskBar(), threading.Event(), []
    qtbot.addWidget(tasks)
    tasks.show()
    for again in (None, lambda: calls.append("afresh")):
        tasks.run("Starting", lambda _: may_end.wait(30), calls.append, again=again)
        click(tasks.cancel_button)
        assert tasks.banner.buttons[0].isVisible() == bool(again)
    may_end.set()
    click(tasks.banner.buttons[0])
    assert (calls, tasks.is_busy, tasks.banner.text) == (["afresh"], False, "")
