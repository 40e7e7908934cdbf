import json
import threading

from premotor.app.shell import warm_up
from premotor.core.clinic.calibrations import CalibrationRun
from premotor.core.online.onset_watch import OnsetKind, OnsetSource
from premotor.core.protocols.protocol import presets

SLOW = {
    "scipy.signal",
    "scipy.special",
    "scipy.linalg",
    "sklearn",
    "mne",
    "matplotlib",
    "pyqtgraph",
    "torch",
}
LAUNCH = """
import json, sys
from PyQt6.QtWidgets import QApplication
from premotor.app.shell.launch import run_workstation
from premotor.app.shell.warm_up import WarmUp

start, WarmUp.start = WarmUp.start, lambda _: None

def opened(window):
    window.page("patients").list.setCurrentRow(0)
    at_launch = list(sys.modules)
    start(window.station.warm_up)
    window.station.warm_up.wait()
    warm = set(sys.modules)
    for name in window.navigation:
        window.show_page(name)
    print(json.dumps([at_launch, list(set(sys.modules) - warm)]), flush=True)
    QApplication.exit()

run_workstation(on_open=opened)
"""


def test_the_window_opens_before_any_slow_library_and_no_page_loads_one_later(
    spawn, clinic, patient, model
):
    clinic.calibrations.add(patient, "right", model)
    clinic.calibration_runs.save(
        CalibrationRun(patient.key, "right", presets()[0], OnsetSource(OnsetKind.NONE))
    )
    clinic.close()
    workstation = spawn(program=("-c", LAUNCH))
    at_launch, on_first_click = json.loads(workstation.stdout.readline())
    assert SLOW & set(at_launch) == set()
    assert [name for name in on_first_click if name.startswith(tuple(SLOW))] == []
    assert workstation.wait() == 0


def test_a_click_during_the_warm_up_does_not_block_and_the_last_one_wins(
    qtbot, open_window, click, monkeypatch
):
    may_finish = threading.Event()
    monkeypatch.setattr(warm_up, "import_module", lambda *_: may_finish.wait(30))
    window = open_window()
    window.station.warm_up.start()
    click(window.navigation["therapy"])
    click(window.navigation["patients"])
    click(window.page("patients").try_button)
    assert window.station.warm_up.is_running
    assert not window.page("patients").isVisible()
    may_finish.set()
    qtbot.waitUntil(lambda: window.station.live is not None)
    assert window.page("signal").isVisible()
    assert window.navigation["signal"].isChecked()
