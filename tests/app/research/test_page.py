import os
import re
import shlex
from pathlib import Path

import pytest
from premotor.core.base.progress import silent
from premotor.core.clinic.calibrations import CalibrationRun, RecordingKind
from premotor.core.clinic.reviewed_recordings import import_recording
from premotor.core.files.brainvision import write_recording
from premotor.core.online.onset_watch import OnsetKind, OnsetSource
from premotor.core.protocols.protocol import presets
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QImage
from PyQt6.QtWidgets import QFileDialog

LONG = 100_000


@pytest.fixture
def file(recording, tmp_path):
    write_recording(recording, tmp_path / "run $x^{.vhdr")
    return tmp_path / "run $x^{.vhdr"


@pytest.fixture
def page(qtbot, open_window, file, click, dialog_of, monkeypatch):
    window = open_window()
    window.show_page("research")
    page = window.page("research")
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(file)], ""))
    click(page.recordings.opener.choose_button)
    click(dialog_of(window).accept_button)
    qtbot.waitUntil(lambda: page.answer is not None, timeout=LONG)
    return page


def finish(qtbot, page):
    qtbot.waitUntil(lambda: not page.tasks.is_busy, timeout=LONG)


def test_the_page_runs_the_command_that_it_shows(
    qtbot, page, click, dialog_of, pick_file, monkeypatch, tmp_path, premotor
):
    figure, command = page.results.figure, page.results.command
    figure.grab()
    box = next(panel.box for panel in figure.scalp.panels if panel.channel == "C3")
    place = box.mapViewToScene(QPointF(-2, 20))
    figure.scalp.scene().sigMouseMoved.emit(place)
    assert re.match(r"C3  -[12]\.\d\d s  20 Hz", figure.read_out.text())
    viewport, spot = figure.scalp.viewport(), figure.scalp.mapFromScene(place)
    qtbot.mouseClick(viewport, Qt.MouseButton.LeftButton, pos=spot)
    assert not page.tasks.is_busy
    first, last = command.text().partition("--time ")[2].split()[:2]
    assert (float(first), float(last)) == pytest.approx((-2.5, -1.5), abs=0.15)
    assert f"{first} to {last} s" in figure.choice.text().replace("−", "-")
    assert "--reject --correct-eyes" in command.text()
    for text, is_outdated in (("C3", True), ("", False)):
        page.options.channels.setText(text)
        assert page.results.outdated.isVisible() == is_outdated
    figure.scalp.enlarged.emit("C4")
    qtbot.waitUntil(lambda: [panel.channel for panel in figure.scalp.panels] == ["C4"])
    click(figure.whole_button)
    assert len(figure.scalp.panels) == 9

    pick_file(tmp_path / "page.png")
    click(page.export_buttons["figure"])
    dialog = dialog_of(page.window())
    dialog.inches[0].setValue(7)
    dialog.dpi.setValue(60)
    click(dialog.accept_button)
    for name in ("table", "values"):
        finish(qtbot, page)
        pick_file(tmp_path / f"page-{name}.csv")
        click(page.export_buttons[name])
    finish(qtbot, page)
    assert QImage(str(tmp_path / "page.png")).width() == 420
    if os.name != "nt":
        monkeypatch.chdir(tmp_path)
        tables = "--csv", "table.csv", "--values", "values.csv"
        assert premotor(*shlex.split(command.text())[1:], *tables)[0] == 0
        assert Path("page.png").read_bytes() == Path("figure.png").read_bytes()
        for name in tables[1::2]:
            assert Path(f"page-{name}").read_bytes() == Path(name).read_bytes()


def test_trials_are_overruled_and_other_changes_leave_the_transform_alone(
    qtbot, page, click, tmp_path
):
    power, trials = page.answer.erd.maps["all"].trials, page.results.trials
    n_trials = page.answer.erd.maps["all"].n_trials
    page.results.tabs.setCurrentWidget(trials)
    trials.table.item(4, 0).setCheckState(Qt.CheckState.Unchecked)
    finish(qtbot, page)
    assert page.answer.erd.maps["all"].n_trials == n_trials - 1
    assert "--drop=5" in page.results.command.text()
    assert "Dropped by you" in trials.table.item(4, 7).text()

    page.results.figure.scalp.pointed.emit("C3  -2.00 s")
    rests = [f"{trial.onset - 5}" for trial in page.answer.reviewed.trials]
    (tmp_path / "rests.csv").write_text("\n".join(rests))
    page.recordings.rest.setCurrentText(str(tmp_path / "rests.csv"))
    page.options.correct.choose("fdr")
    for view in (("plot", "r2"), ("erd", "maps")):
        page.options.view.choose(view)
        finish(qtbot, page)
        assert "C3" not in page.results.figure.read_out.text()
    assert page.answer.erd.maps["all"].trials is power

    for row in range(22):
        trials.table.item(row, 0).setCheckState(Qt.CheckState.Unchecked)
    finish(qtbot, page)
    assert (page.answer, "Too few trials" in page.tasks.banner.text) == (None, True)
    click(trials.reset_button)
    finish(qtbot, page)
    assert page.answer.erd.maps["all"].n_trials == n_trials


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
        if not page.tasks.is_busy:
            click(page.show_button)
        finish(qtbot, page)
        captions.add(page.results.caption.text())
    assert len(captions) == page.options.view.count() - 2  # Three ERD views share theirs.
