import json

import pytest
from helpers import robot_events
from premotor.app.cli import main
from premotor.app.shell.parts.dialog import Dialog
from premotor.app.shell.window import MainWindow
from premotor.app.shell.workstation import Workstation
from premotor.core.files.brainvision import write_recording
from premotor.core.sources.simulated import SimulatedPatient
from premotor.widgets.theme import apply_theme
from PyQt6.QtCore import QEvent, Qt
from PyQt6.QtWidgets import QApplication, QFileDialog

LONG = 100_000


@pytest.fixture
def premotor(capsys):
    """Runs a command here; gives its exit code, stdout and stderr."""

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def premotor_json(premotor):
    def run(*arguments):
        code, out, err = premotor(*arguments, "--json")
        assert code == 0, err
        return json.loads(out)

    return run


@pytest.fixture
def open_window(qtbot, clinic):
    opened = []

    def start(speed=1.0):
        apply_theme("light")
        window = MainWindow(Workstation(clinic, speed))
        window.show()
        opened.append(window)
        return window

    yield start
    for window in opened:
        window.station.shut_down()
        window.close()
        window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def click(qtbot):
    """A real mouse click, once the control can take one."""

    def press(control, timeout=60_000):
        qtbot.waitUntil(
            lambda: control.isEnabled() and control.isVisible() and not control.rect().isEmpty(),
            timeout=timeout,
        )
        qtbot.mouseClick(control, Qt.MouseButton.LeftButton)

    return press


@pytest.fixture
def dialog_of(qtbot):
    def find(window):
        def shown():
            return [dialog for dialog in window.findChildren(Dialog) if dialog.isVisible()]

        qtbot.waitUntil(lambda: bool(shown()), timeout=30_000)
        return shown()[-1]

    return find


@pytest.fixture
def pick_file(monkeypatch):
    """Answers the system's file chooser, which no test can click in."""

    def answer(path):
        for chooser in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, chooser, lambda *_: (str(path), ""))

    return answer


@pytest.fixture
def robot(spawn):
    def start(seconds=0.3):
        process = spawn("robot", "--listen", "tcp://127.0.0.1:0", "--seconds", seconds, "--json")
        return process, *robot_events(process)

    return start


@pytest.fixture
def file(recording, tmp_path):
    write_recording(recording, tmp_path / "run.vhdr")
    return tmp_path / "run.vhdr"


@pytest.fixture
def calibrated(open_window, clinic, patient, model):
    def start(model=model, speed=6):
        clinic.calibrations.add(patient, "right", model)
        window = open_window()
        window.station.select_patient(patient)
        if speed:
            window.station.use_source(
                SimulatedPatient(effect=3, n_channels=13, sfreq=250, speed=speed)
            )
        window.show_page("therapy")
        return window, window.page("therapy")

    return start


@pytest.fixture
def connect_stream(qtbot, click):
    def connect(window, name):
        window.show_page("signal")
        picker = window.page("signal").signal.picker
        while (place := picker.source.findText(name, Qt.MatchFlag.MatchStartsWith)) < 0:
            click(picker.search_button)
            qtbot.waitUntil(lambda: not picker.tasks.is_busy, timeout=LONG)
        picker.source.setCurrentIndex(place)
        click(picker.connect_button)
        qtbot.waitUntil(lambda: window.station.live is not None, timeout=LONG)
        window.show_page("therapy")

    return connect


@pytest.fixture
def third_run(premotor_json, hand_paths, tmp_path):
    """A model from two real runs, the third run, and the moves that replay predicts for it."""
    *runs, third = hand_paths(7)
    model, flags = tmp_path / "hand", ("--prompted", "--onsets", "T1,T2")
    assert premotor_json("calibrate", *runs, *flags, "--rest", "T0", "--out", model)["usable"]
    return model, third, premotor_json("replay", model, third, *flags)["moves"]
