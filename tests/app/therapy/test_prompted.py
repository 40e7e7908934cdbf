from dataclasses import replace

import pytest
from helpers import named, triggers
from premotor import core
from premotor.core.files.brainvision import write_recording
from premotor.core.sources.lsl_discovery import find_stream
from premotor.core.sources.lsl_source import LslSource
from PyQt6.QtCore import Qt

LONG = 100_000


def renaming(read):
    def renamed(timeout):
        chunk = read(timeout)
        return replace(chunk, markers=[core.Event(time, "Start") for time, _ in chunk.markers])

    return renamed


def test_prompted_attempts_move_the_robot_and_panel_review_and_report_agree(
    qtbot, calibrated, click, robot, clinic, prompted_model, pick_file, tmp_path
):
    _, url, seen = robot(seconds=1.6)  # At this speed, longer than a whole trial.
    clinic.database.set_setting("robot_url", url)
    window, page = calibrated(prompted_model)
    page.setup.form.robot.choose(url)
    assert page.setup.form.catch_trials.isChecked()
    assert not (page.setup.form.mode.isVisible() or page.setup.form.onsets.isVisible())
    click(page.setup.start_button)
    panel = page.panel
    click(panel.arm_button)

    def dose():
        return panel.shown.delivery.dose

    qtbot.waitUntil(lambda: dose().hits >= 4 and dose().catch_trials >= 1, timeout=LONG)
    qtbot.keyClick(panel.sensitivity.slider, Qt.Key.Key_End)
    panel.note.setText("A remark must not hide the reason for a stop.")
    qtbot.keyClick(panel.note, Qt.Key.Key_Return)
    click(panel.stop_button)
    qtbot.waitUntil(lambda: "Stopped" in panel.state.state.text())
    qtbot.waitUntil(lambda: panel.counters.hits.text() == str(dose().hits))
    counts, entries = dose(), panel.session.log.entries
    qtbot.waitUntil(lambda: len(named(seen, "move")) == counts.hits)
    assert 1 < counts.median_latency_s < 4
    assert "moving" not in {entry.held for entry in triggers(panel)}
    assert "STOP was pressed" in panel.state.reason.text()
    for move in (entry for entry in triggers(panel) if not entry.held):
        asked = [e for e in entries if e.kind in ("prompt", "no-movement") and e.time < move.time]
        assert (asked[-1].kind, 0.99 <= move.time - asked[-1].time <= 4.01) == ("prompt", True)
    click(panel.end_button)
    counts = panel.visit.state.delivery.dose

    window.show_page("review")
    review = window.page("review")
    qtbot.waitUntil(review.eeg_button.isEnabled, timeout=LONG)
    pick_file(tmp_path / "report.pdf")
    click(review.pdf_button)
    qtbot.waitUntil(lambda: "report.pdf" in review.tasks.banner.text, timeout=LONG)
    assert "gives the same triggers" in review.view.remark.text()
    stored = review.view.review.record.dose
    assert stored == counts
    assert review.view.figures.item(3, 0).text() == "Prompts answered"
    assert len(review.view.timeline.marks("prompt")) >= counts.hits
    log = review.view.log
    assert any("25% of rests" in log.item(n, 1).text() for n in range(log.rowCount()))
    assert review.view.timeline.getAxis("left").autoSIPrefixScale == 1
    assert review.progress.mode.value is True


@pytest.mark.parametrize("has_markers", [False, True])
def test_prompts_that_cannot_come_or_are_misnamed_are_reported(
    qtbot,
    calibrated,
    click,
    spawn,
    prompted_model,
    prompted_recording,
    tmp_path,
    stream_name,
    has_markers,
):
    write_recording(prompted_recording, tmp_path / "run.vhdr")
    spawn("stream", tmp_path / "run.vhdr", "--name", stream_name, "--speed", 10)
    window, page = calibrated(prompted_model, speed=None)
    markers = [find_stream(f"{stream_name}-markers", 60, markers=True)] if has_markers else []
    window.station.use_source(LslSource(find_stream(stream_name, 60), markers))
    page.setup.form.prompts.choose(True)
    page.setup.form.markers.setText("go")
    window.station.acquisition.source.read = renaming(window.station.acquisition.source.read)
    click(page.setup.start_button)
    qtbot.waitUntil(lambda: not page.tasks.is_busy)
    if has_markers:
        qtbot.waitUntil(lambda: "No prompt (go)" in page.panel.state.reason.text(), timeout=LONG)
        assert "Start" in page.panel.state.reason.text()
    else:
        assert ("no marker stream" in page.tasks.banner.text, window.station.activity) == (
            True,
            None,
        )


def test_the_workstation_follows_a_real_streams_prompts_as_replay_predicts(
    qtbot, calibrated, spawn, robot, third_run, stream_name, connect_stream, click, clinic
):
    (model, third, _), (_, url, seen) = third_run, robot()
    clinic.database.set_setting("robot_url", url)
    window, page = calibrated(core.load_model(model), speed=None)
    page.setup.form.robot.choose(url)
    page.setup.form.prompts.choose(True)
    assert page.setup.form.markers.text() == "T1, T2"
    spawn("stream", third, "--name", stream_name, "--speed", 2)
    connect_stream(window, stream_name)
    click(page.setup.start_button)
    click(page.panel.arm_button)
    session = page.panel.session
    assert page.panel.counters.marks.text() == "Simulated robot, played signal"
    qtbot.waitUntil(lambda: len(named(seen, "move")) >= 3, timeout=LONG)
    whole = core.replay(core.load_model(model), core.read_recording(third))
    moves = [e.time + session.start_s for e in triggers(page.panel) if not e.held][:3]
    # The session began within the run, so its level of rest has another past.
    assert [min(abs(move - each) for each in whole.moves) < 0.5 for move in moves] == [True] * 3
