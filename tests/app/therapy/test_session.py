import csv
from dataclasses import replace

from helpers import named, triggers
from premotor import core
from premotor.core.online.onset_watch import OnsetKind
from PyQt6.QtCore import Qt

LONG = 100_000


def test_the_window_shows_the_triggers_of_a_streamed_real_recording(
    qtbot,
    open_window,
    spawn,
    dorsiflexion,
    dorsiflexion_path,
    dorsiflexion_model,
    stream_name,
    connect_stream,
    click,
    pick_file,
    tmp_path,
):
    model = dorsiflexion_model
    # The person in the file does not rest; a check that cannot fit leaves the threshold alone.
    core.save_model(replace(model, idle_spread=100.0), tmp_path / "model")
    spawn("stream", dorsiflexion_path, "--name", stream_name, "--speed", 12)
    window = open_window()
    page = window.page("therapy")
    pick_file(tmp_path / "model")
    window.show_page("therapy")
    click(page.setup.open_link)
    assert page.setup.topoplot.marked == model.channels
    connect_stream(window, stream_name)
    click(page.setup.start_button)
    qtbot.waitUntil(page.panel.isVisible)
    session = page.panel.session
    qtbot.waitUntil(lambda: len(triggers(page.panel)) >= 8, timeout=LONG)
    qtbot.wait(120)
    same_samples = replace(
        dorsiflexion, data=dorsiflexion.data[session.decoding.cursor.first_sample :]
    )
    expected = core.replay(model, same_samples).triggers
    assert [entry.time for entry in triggers(page.panel)][:8] == expected[:8]
    drawn = page.panel.timeline.marks("held")
    assert drawn
    assert set(drawn) <= {entry.time for entry in triggers(page.panel)}


def test_a_session_is_controlled_kept_replayed_and_reported(
    qtbot, calibrated, click, dialog_of, pick_file, tmp_path
):
    window, page = calibrated()
    page.setup.form.robot.choose("sim://")
    click(page.setup.start_button)
    panel = page.panel
    click(panel.arm_button)
    session = panel.session
    qtbot.waitUntil(lambda: any(not entry.held for entry in triggers(panel)), timeout=LONG)
    click(panel.false_start_button)
    qtbot.keyClick(panel.sensitivity.slider, Qt.Key.Key_Right)
    panel.note.setText("=SUM(A1) $x^{ <b>é 中")
    qtbot.keyClick(panel.note, Qt.Key.Key_Return)

    for focused in (panel.note, panel.display.full):
        qtbot.keyClick(focused, Qt.Key.Key_Escape)
        assert (session.interlock.is_armed, session.interlock.stop.text) == (
            False,
            "STOP was pressed.",
        )
        qtbot.wait(100)
        click(panel.arm_button)
    click(window.settings_button)
    assert session.interlock.stop.text == "A dialog covered the STOP button."
    dialog_of(window).reject()
    click(panel.arm_button)
    qtbot.waitUntil(
        lambda: panel.assist_button.click() or panel.shown.delivery.dose.assisted == 1, timeout=LONG
    )
    assert "Manual assists: 1" in panel.counters.moves.text()
    qtbot.waitUntil(lambda: panel.shown.delivery.dose.repetitions > 0, timeout=LONG)
    assert panel.note_state.text() == "✓ Saved: 1"
    click(panel.end_button)

    click(page.tasks.banner.buttons[0])
    review = window.page("review")
    qtbot.waitUntil(review.eeg_button.isEnabled, timeout=LONG)
    pick_file(tmp_path / "report.csv")
    click(review.csv_button)
    qtbot.waitUntil(lambda: "Saved" in review.tasks.banner.text, timeout=LONG)
    assert "gives the same triggers" in review.view.remark.text()
    counts = review.view.review.record.dose
    assert (counts.assisted, counts.moves > counts.repetitions >= 1) == (1, True)
    with (tmp_path / "report.csv").open(encoding="utf-8-sig", newline="") as table:
        rows = list(csv.DictReader(table))
    assert [row["text"] for row in rows if row["kind"] == "note"] == ["'=SUM(A1) $x^{ <b>é 中"]
    assert len({row["value"] for row in rows if row["kind"] == "threshold"}) >= 2
    assert {"sensitivity", "robot-move", "robot-ack", "robot-stop", "onset"} <= {
        r["kind"] for r in rows
    }
    pick_file(tmp_path / "report.pdf")
    click(review.pdf_button)
    qtbot.waitUntil(lambda: "report.pdf" in review.tasks.banner.text, timeout=LONG)
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
    review.view.log.cellActivated.emit(review.view.log.rowCount() - 1, 0)
    assert (review.view.currentIndex(), review.view.position.value() > 20) == (2, True)


def test_cued_practice_holds_triggers_outside_prompts_and_cannot_know_hits(
    qtbot, calibrated, click
):
    _, page = calibrated(speed=10)
    page.setup.form.mode.choose(True)
    page.setup.form.catch_trials.setChecked(True)
    page.setup.form.onsets.kind.choose(OnsetKind.NONE)
    click(page.setup.start_button)
    click(page.panel.arm_button)
    panel, holds = page.panel, {}

    def saw_every_cue():
        if panel.session.dispatcher.scheduled_hold == "lead-in":
            return False
        holds[panel.shown.cue.kind] = panel.session.dispatcher.scheduled_hold
        return {"relax", "move", "hold", "rest"} <= holds.keys()

    qtbot.waitUntil(saw_every_cue, timeout=LONG)
    assert [holds[kind] for kind in ("relax", "move", "hold", "rest")] == [
        "rest",
        None,
        "catch",
        "rest",
    ]
    assert page.panel.counters.hits.text() == "?"


def test_the_detected_movement_picks_the_robots_action(qtbot, calibrated, click, robot, clinic):
    _, url, seen = robot()
    clinic.database.set_setting("robot_url", url)
    recording = core.simulate(effect=3, n_channels=13, sfreq=250, seed=5)
    _, page = calibrated(core.calibrate(recording, "reach,grasp", method="bank-lda"))
    page.setup.form.robot.choose(url)
    click(page.setup.start_button)
    click(page.panel.arm_button)
    qtbot.waitUntil(lambda: len({e["detail"] for e in named(seen, "move")}) == 2, timeout=LONG)
    click(page.panel.stop_button)
    actions = [event["detail"] for event in named(seen, "move")]
    assert actions == [entry.text for entry in triggers(page.panel) if not entry.held]
