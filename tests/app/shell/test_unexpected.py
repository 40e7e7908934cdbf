import threading
from contextlib import suppress

import pytest
from helpers import wait_until
from premotor import core
from premotor.app.cli import live
from premotor.app.shell.launch import stopping_on_failure
from premotor.app.shell.log import log_path, logging_to_file
from premotor.core.detection.detector import Detector
from premotor.core.robots.simulated import SimulatedRobot
from premotor.core.sources.simulated import SimulatedPatient
from PyQt6.QtCore import QTimer


@pytest.fixture
def robot():
    """Its URL, and a growing list of what it does."""
    events = []
    simulated = SimulatedRobot("tcp", "127.0.0.1", 0, 30, lambda *event: events.append(event))
    simulated.start()
    yield f"tcp://127.0.0.1:{simulated.port}", events
    simulated.stop()


def test_a_failure_in_any_thread_disarms_keeps_the_recording_and_names_the_log(
    qtbot, open_window, clinic, patient, model, robot, click, monkeypatch
):
    url, robot_events = robot
    clinic.calibrations.add(patient, "right", model)
    clinic.database.set_setting("robot_url", url)
    window = open_window()
    window.station.select_patient(patient)
    window.show_page("therapy")
    window.station.use_source(SimulatedPatient(effect=3, n_channels=13, sfreq=250, speed=12))
    page = window.page("therapy")
    page.setup.form.robot.choose(url)
    click(page.setup.start_button)

    def fail(*_):
        raise KeyError(patient.code, patient.notes)

    def is_armed():
        page.panel.arm_button.click()
        return page.panel.isVisible() and page.panel.session.interlock.is_armed

    failures = {
        "MainThread": lambda: QTimer.singleShot(0, fail),
        "in run": lambda: page.tasks.run("Working", fail, print),
        "stray": threading.Thread(target=fail, name="stray").start,
        "decoding": lambda: monkeypatch.setattr(Detector, "push", fail),
    }
    qtbot.waitUntil(page.panel.isVisible, timeout=60_000)
    with logging_to_file(), stopping_on_failure(window):
        for where, provoke in failures.items():
            window.banner.hide()
            qtbot.waitUntil(is_armed, timeout=60_000)
            robot_events.clear()
            provoke()
            qtbot.waitUntil(lambda: str(log_path()) in window.banner.text)
            assert not page.panel.session.interlock.is_armed
            qtbot.waitUntil(lambda: ("stop", "commanded") in robot_events)
            qtbot.waitUntil(lambda w=where: w in log_path().read_text(encoding="utf-8"))
    decoded_s = page.panel.session.decoded_s
    click(page.panel.end_button)
    assert core.read_recording(clinic.sessions.of(patient.key)[0].path).duration >= decoded_s > 10
    logged = log_path().read_text(encoding="utf-8")
    assert logged.count("KeyError") == len(failures)
    assert [secret for secret in ("Neil", patient.notes, patient.key) if secret in logged] == []


@pytest.mark.parametrize("victim", [(Detector, "push"), (live, "describe")], ids=lambda v: v[1])
def test_a_failure_in_detect_stops_the_robot_and_names_the_log(
    premotor, recording, model_path, stream_name, robot, monkeypatch, victim
):
    url, robot_events = robot
    working, is_over = getattr(*victim), threading.Event()

    def fail_while_moving(*arguments):
        if any(event == "move" for event, _ in robot_events):
            raise KeyError("secret")
        return working(*arguments)

    def end_when_over(*_):
        if is_over.is_set():
            raise InterruptedError

    def play():
        with suppress(InterruptedError):
            core.stream(recording, stream_name, speed=14, progress=end_when_over)

    monkeypatch.setattr(*victim, fail_while_moving)
    player = threading.Thread(target=play)
    player.start()
    code, _, err = premotor("detect", model_path, "--stream", stream_name, "--robot", url, "--arm")
    is_over.set()
    player.join()
    assert (code, str(log_path()) in err) == (70, True)
    wait_until(lambda: ("stop", "commanded") in robot_events)
    logged = log_path().read_text(encoding="utf-8")
    assert "in fail_while_moving" in logged
    assert "secret" not in logged
