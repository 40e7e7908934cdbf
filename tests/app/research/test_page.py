import os
import shlex

import pytest
from premotor.core.clinic.calibration_runs import CalibrationRun, RecordingKind
from premotor.core.clinic.reviewed_recordings import import_recording
from premotor.core.files.brainvision import write_recording
from premotor.core.online.onset_watch import OnsetKind, OnsetSource
from premotor.core.progress import silent
from premotor.core.protocols.protocol import presets
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtWidgets import QFileDialog

LONG = 100_000


@pytest.fixture
def file(recording, tmp_path):
    write_recording(recording, tmp_path / "run $x^{.vhdr")
    return tmp_path / "run $x^{.vhdr"


def test_the_page_runs_the_command_that_it_shows(
    qtbot, open_window, file, click, dialog_of, pick_file, monkeypatch, tmp_path, premotor
):
    window = open_window()
    window.show_page("research")
    page = window.page("research")
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(file)], ""))
    click(page.recordings.opener.choose_button)
    click(dialog_of(window).accept_button)
    qtbot.waitUntil(lambda: page.view is not None, timeout=LONG)

    canvas = page.figure.canvas
    canvas.draw()
    panel = next(axes for axes in canvas.figure.axes if axes.get_title() == "C3")
    x, y = panel.transData.transform((-2, 20)) / canvas.device_pixel_ratio
    assert "C3  -2.00 s  20 Hz" in panel.format_coord(-2, 20)
    qtbot.mouseClick(
        canvas, Qt.MouseButton.LeftButton, pos=QPoint(round(x), canvas.height() - round(y))
    )
    qtbot.waitUntil(lambda: not page.tasks.is_busy, timeout=LONG)
    first, last = page.command.text().partition("--time ")[2].split()[:2]
    assert (float(first), float(last)) == pytest.approx((-2.5, -1.5), abs=0.15)

    for suffix in (".png", ".csv"):
        pick_file(tmp_path / f"page{suffix}")
        click(page.export_buttons[suffix])
        qtbot.waitUntil(lambda: not page.tasks.is_busy, timeout=LONG)
    if os.name != "nt":
        monkeypatch.chdir(tmp_path)
        assert premotor(*shlex.split(page.command.text())[1:], "--csv", "again.csv")[0] == 0
        for page_made, command_made in (("page.csv", "again.csv"), ("page.png", "figure.png")):
            assert (tmp_path / page_made).read_bytes() == (tmp_path / command_made).read_bytes()


def test_every_view_of_a_patients_recording_opens(
    qtbot, open_window, clinic, patient, recording, click
):
    run = CalibrationRun(patient.key, "right", presets()[0], OnsetSource(OnsetKind.EMG))
    clinic.calibration_runs.save(run)
    import_recording(
        clinic.calibration_runs.new_recording(run, RecordingKind.IMPORTED, "", False),
        recording,
        "onset",
        silent,
    )
    window = open_window()
    window.station.select_patient(patient)
    window.show_page("research")
    page, captions = window.page("research"), set()
    page.recordings.stored.setCurrentIndex(1)
    for n in range(page.options.view.count()):
        qtbot.waitUntil(lambda: not page.tasks.is_busy, timeout=LONG)
        page.options.view.setCurrentIndex(n)
        click(page.show_button)
        qtbot.waitUntil(lambda: not page.tasks.is_busy, timeout=LONG)
        captions.add(page.view.caption)
    assert len(captions) == page.options.view.count() - 2  # The three ERD views share theirs.
