from dataclasses import replace

import pytest
from helpers import first_seconds
from premotor.app.research.command import arguments_for
from premotor.core import read_recording
from premotor.core.files.brainvision import write_recording
from premotor.core.research.figures.request import PlotRequest
from PyQt6.QtCore import QMimeData, QPointF, Qt, QUrl
from PyQt6.QtGui import QDragEnterEvent, QDropEvent
from PyQt6.QtWidgets import QApplication

LONG = 60_000


def drop(window, path):
    content = QMimeData()
    content.setUrls([QUrl.fromLocalFile(str(path))])
    how = Qt.DropAction.CopyAction, content, Qt.MouseButton.LeftButton, Qt.KeyboardModifier(0)
    place = QPointF(400, 300)
    QApplication.sendEvent(window, QDragEnterEvent(place.toPoint(), *how))
    QApplication.sendEvent(window, QDropEvent(place, *how))


@pytest.fixture
def table(tmp_path):
    rows = [f"{n % 9 / 1000},{n % 5 / 1000},{int(n == 50)}" for n in range(1000)]
    (tmp_path / "R&D é.csv").write_text("\n".join(["one,two,marker", *rows]))
    return tmp_path / "R&D é.csv"


def test_a_dropped_table_is_asked_about_corrected_exported_and_remembered(
    qtbot, open_window, table, click, dialog_of, pick_file, tmp_path, premotor_json
):
    window = open_window()
    drop(window, table)
    question = dialog_of(window)
    question.field.setValue(100)
    click(question.accept_button)
    preview = dialog_of(window)
    assert "not plausible" in preview.warnings.text
    assert "--unit" not in preview.warnings.text
    preview.channels.table.item(0, 1).setText("c3")
    preview.channels.roles[1].choose("emg")
    preview.channels.unit_for_all.choose("mV")
    preview.events.item(0, 2).setText("onset")
    click(preview.accept_button)
    page = window.page("research")
    form = page.recordings
    qtbot.waitUntil(lambda: form.files == [table] and not page.tasks.is_busy, timeout=LONG)

    click(form.export_button)
    pick_file(tmp_path / "out.edf")
    click(dialog_of(window).accept_button)
    qtbot.waitUntil(lambda: "Saved out.edf" in page.tasks.banner.text, timeout=LONG)
    back = read_recording(tmp_path / "out.edf")
    assert [channel.type for channel in back.channels] == ["eeg", "emg"]
    assert (back.events, back.pick(["C3"])[8]) == (((0.5, "onset"),), pytest.approx(8, abs=0.01))

    form.onsets.setCurrentText("onset")
    shown = arguments_for(PlotRequest(form.study()))
    flags = [flag for flag in shown if "=" in flag and not flag.startswith("--onsets")]
    assert premotor_json("inspect", table, *flags)["channels"][0]["name"] == "C3"
    form.opener.menu.aboutToShow.emit()
    next(a for a in form.opener.menu.actions() if "R&&D" in a.text()).trigger()
    assert dialog_of(window).field.value() == 0


def test_a_file_dropped_on_the_signal_page_is_played_and_a_bad_one_explained(
    qtbot, open_window, recording, click, dialog_of, tmp_path
):
    write_recording(first_seconds(recording, 20), tmp_path / "a.vhdr")
    (tmp_path / "b.edf").write_text("not EEG" * 100)
    window = open_window()
    window.show_page("signal")
    picker = window.page("signal").signal.picker
    qtbot.waitUntil(lambda: not picker.tasks.is_busy, timeout=LONG)
    drop(window, tmp_path / "b.edf")
    qtbot.waitUntil(lambda: "b.edf" in picker.tasks.banner.text)
    drop(window, tmp_path / "a.vhdr")
    click(dialog_of(window).accept_button)
    qtbot.waitUntil(lambda: window.station.live is not None)
    assert window.station.live.info.channels == recording.channels


def test_a_typed_rate_replaces_the_zero_and_a_file_without_events_says_so(
    qtbot, open_window, click, dialog_of, tmp_path
):
    (tmp_path / "a.csv").write_text("C3,C4\n" + "1,20\n30,4\n" * 80)
    window = open_window()
    drop(window, tmp_path / "a.csv")
    question = dialog_of(window)
    qtbot.keyClicks(question.field, "160")
    click(question.accept_button)
    click(dialog_of(window).accept_button)
    page = window.page("research")
    qtbot.waitUntil(lambda: "no events" in page.tasks.banner.text)
    page.recordings.onsets.setCurrentText("onset")
    assert page.recordings.study().reading.sfreq == 160


def test_the_preview_and_inspect_show_what_is_marked_bad(
    open_window, recording, dialog_of, tmp_path, premotor, premotor_json
):
    marked = replace(first_seconds(recording, 5), bad_channels=("Cz",), bad_spans=((1, 2.5),))
    write_recording(marked, path := tmp_path / "a.vhdr")
    described, printed = premotor_json("inspect", path), premotor("inspect", path)[1]
    assert (described["bad_channels"], described["bad_spans"]) == (["Cz"], [[1, 2.5]])
    assert "marked bad: Cz" in printed
    assert printed.split()[-2:] == ["1.000", "2.500"]
    drop(window := open_window(), path)
    preview = dialog_of(window)
    rows = preview.channels.table
    assert [rows.item(n, 0).text() for n in range(rows.rowCount()) if rows.item(n, 5).text()] == [
        "Cz"
    ]
    assert [preview.spans.item(0, n).text() for n in range(3)] == ["1.00", "2.50", "1.50"]
