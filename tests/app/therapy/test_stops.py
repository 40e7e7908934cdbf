import os
import signal
import time
from dataclasses import replace

import pytest
from helpers import named, wait_until
from premotor.core.base.progress import silent
from premotor.core.reports.session import load_session, replays_alike
from premotor.core.therapy.phases import Phase
from premotor.core.therapy.record import records_of
from PyQt6.QtWidgets import QApplication

LONG = 100_000


@pytest.mark.parametrize("victim", ["stream", "robot"])
def test_a_killed_stream_or_robot_stops_and_its_restart_carries_the_session_on(
    qtbot, calibrated, spawn, robot, file, stream_name, connect_stream, click, dialog_of, victim
):
    stream = spawn("stream", file, "--name", stream_name, "--speed", 4)
    robot_process, url, seen = robot()
    window, page = calibrated(speed=None)
    click(page.setup.form.robot_button)
    dialog = dialog_of(page)
    dialog.url.setText(url)
    click(dialog.test_button)
    qtbot.waitUntil(lambda: "answered" in dialog.tasks.banner.text, timeout=LONG)
    click(dialog.accept_button)
    connect_stream(window, stream_name)
    click(page.setup.start_button)
    panel = page.panel
    qtbot.waitUntil(lambda: panel.isVisible() and panel.arm_button.isEnabled(), timeout=LONG)
    assert not named(seen, "move")
    click(panel.arm_button)
    qtbot.waitUntil(lambda: len(named(seen, "done")) >= 2, timeout=LONG)
    assert panel.shown.delivery.dose.moves >= 2

    (stream if victim == "stream" else robot_process).kill()
    qtbot.waitUntil(lambda: "Stopped" in panel.state.state.text(), timeout=LONG)
    assert victim in panel.state.reason.text().replace("signal", "stream")
    panel.arm_button.click()
    qtbot.wait(500)
    kinds = [entry.kind for entry in panel.session.log.entries]
    assert not {"arm", "robot-move"} & set(kinds[kinds.index("disarm") :])
    assert len(named(seen, "move")) == kinds.count("robot-move")
    if victim == "stream":
        assert seen[-1]["event"] == "stop"
    assert "reconnects by itself" in panel.state.reason.text()

    n_before = panel.shown.delivery.dose.moves
    if victim == "stream":
        spawn("stream", file, "--name", stream_name, "--speed", 4)
    else:
        spawn("robot", "--listen", url, "--seconds", 0.3)
    if victim == "stream":  # It may be another head now.
        qtbot.waitUntil(lambda: "The signal is back" in panel.state.reason.text(), timeout=LONG)
        assert (panel.shown.phase, panel.arm_button.isEnabled()) == (Phase.CHECKING, False)
    qtbot.waitUntil(lambda: not panel.shown.fault, timeout=LONG)
    assert not panel.session.interlock.is_armed
    click(panel.arm_button)
    qtbot.waitUntil(lambda: panel.shown.delivery.dose.moves > n_before, timeout=LONG)
    click(panel.end_button)
    (record,) = records_of(window.station.clinic, window.station.patient.key)
    review = load_session(record, silent)
    assert record.dose.moves > n_before
    assert replays_alike(review, review.record.models())


def lose_monitor(window):
    window.page("therapy").panel.display.open_full()
    QApplication.instance().screenRemoved.emit(window.screen())


OUT_OF_REACH = {
    "minimised": ("minimised", lambda window: window.showMinimized()),
    "hidden": ("hidden", lambda window: window.hide()),
    "monitor removed": ("monitor", lose_monitor),
    "logging off": ("log off", lambda window: window.stop_reach._log_off()),
    "locked": ("locked", lambda window: window.stop_reach.attendance._on_departure("locked")),
}


def test_whatever_takes_stop_out_of_reach_disarms_until_a_person_arms(qtbot, calibrated, click):
    window, page = calibrated(speed=12)
    page.setup.form.robot.choose("sim://")
    click(page.setup.start_button)
    panel = page.panel
    for words, act in OUT_OF_REACH.values():
        click(panel.arm_button)
        interlock = panel.session.interlock
        assert interlock.is_armed
        act(window)
        qtbot.waitUntil(lambda interlock=interlock: not interlock.is_armed)
        assert words in interlock.stop.text
        assert not panel.display.full.isVisible()
        if words in ("minimised", "hidden"):
            qtbot.wait(150)
            panel.arm_button.click()
            assert not interlock.is_armed
        window.showNormal()
        qtbot.waitUntil(lambda: "That has passed" in panel.state.reason.text())
    attendance = window.stop_reach.attendance
    click(panel.end_button)
    assert not attendance.is_running


def test_an_unusable_calibration_cannot_drive_a_robot(calibrated, model, click):
    window, page = calibrated(replace(model, usable=False))
    page.setup.form.robot.choose("sim://")
    click(page.setup.start_button)
    assert "may not drive a robot" in page.tasks.banner.text
    assert window.station.activity is None


def test_a_signal_unlike_the_calibrations_advises_recalibration_and_cannot_arm(
    qtbot, calibrated, model, click
):
    _, page = calibrated(replace(model, idle_spread=model.idle_spread / 6), speed=12)
    page.setup.form.robot.choose("sim://")
    click(page.setup.start_button)
    click(page.panel.arm_button)
    qtbot.waitUntil(lambda: "calibrate anew" in page.panel.state.reason.text())
    assert not page.panel.session.interlock.is_armed


def test_a_frozen_window_disarms_and_so_does_closing(qtbot, calibrated, click, dialog_of):
    window, page = calibrated(speed=12)
    page.setup.form.robot.choose("sim://")
    click(page.setup.start_button)
    click(page.panel.arm_button)
    interlock = page.panel.session.interlock
    wait_until(lambda: interlock.stop)  # No Qt event is handled meanwhile.
    assert interlock.stop.text == "The window stopped responding."
    qtbot.wait(120)
    click(page.panel.arm_button)
    assert interlock.is_armed
    window.close()
    assert not interlock.is_armed
    click(dialog_of(window).accept_button)
    assert (window.isVisible(), window.station.activity) == (False, None)


RUN_THERAPY = """
import sys
from PyQt6.QtCore import QTimer
from premotor import core
from premotor.app.shell.launch import run_workstation
from premotor.core.clinic.patients import Patient
from premotor.core.sources.simulated import SimulatedPatient

def begin(window):
    station, patient = window.station, Patient("P-1", "right")
    station.clinic.patients.save(patient)
    station.clinic.calibrations.add(patient, "right", core.load_model(sys.argv[1]))
    station.clinic.database.set_setting("robot_url", sys.argv[2])
    station.select_patient(patient)
    station.use_source(SimulatedPatient(effect=3, n_channels=13, sfreq=250, speed=6))
    window.show_page("therapy")
    page = window.page("therapy")
    page.setup.form.robot.choose(sys.argv[2])
    page.setup.start_button.click()
    timer = QTimer(window)
    timer.timeout.connect(lambda: station.activity and page.panel.arm_button.click())
    timer.start(200)

run_workstation(on_open=begin)
"""


@pytest.mark.parametrize("how", ["SIGKILL", "SIGSTOP"])
@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_a_killed_or_hung_workstation_stops_the_robot_and_its_session_opens(
    request, qtbot, spawn, robot, model_path, how
):
    _, url, seen = robot(seconds=15)
    workstation = spawn(model_path, url, program=("-c", RUN_THERAPY))
    wait_until(lambda: named(seen, "move"), timeout=90)
    workstation.send_signal(getattr(signal, how))
    wait_until(lambda: named(seen, "stop"))
    time.sleep(0.5)
    assert [event["event"] for event in seen] == ["move", "stop"]
    workstation.kill()
    workstation.wait()
    window = request.getfixturevalue("open_window")()
    window.page("patients").list.setCurrentRow(0)
    window.show_page("review")
    review = window.page("review")
    qtbot.waitUntil(review.eeg_button.isEnabled, timeout=LONG)
    assert "gives the same triggers" in review.view.remark.text()
