import csv
import json
import os
import signal
import time
from dataclasses import replace

import pytest
from helpers import named, robot_events, wait_until
from premotor import core
from premotor.core.files.brainvision import write_recording
from premotor.core.online.onset_watch import OnsetKind
from premotor.core.sources.lsl_discovery import find_stream
from premotor.core.sources.lsl_inlet import LslSource
from premotor.core.sources.simulated import SimulatedPatient
from PyQt6.QtCore import Qt

LONG = 100_000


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


def renaming(read):
    def renamed(timeout):
        chunk = read(timeout)
        return replace(chunk, markers=[core.Event(time, "Start") for time, _ in chunk.markers])

    return renamed


def triggers(panel):
    return [entry for entry in panel.therapy.session.entries if entry.kind == "trigger"]


@pytest.mark.parametrize("victim", ["stream", "robot"])
def test_stream_process_to_workstation_to_robot_process_until_one_is_killed(
    qtbot, calibrated, spawn, robot, file, stream_name, connect_stream, click, dialog_of, victim
):
    stream = spawn("stream", file, "--name", stream_name, "--speed", 4)
    robot_process, url, seen = robot()
    window, page = calibrated(speed=None)
    click(page.setup.robot_button)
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
    assert panel.therapy.tally().moves >= 2

    (stream if victim == "stream" else robot_process).kill()
    qtbot.waitUntil(lambda: "Stopped" in panel.state.state.text(), timeout=LONG)
    assert victim in panel.state.reason.text().replace("signal", "stream")
    click(panel.arm_button)
    qtbot.wait(500)
    kinds = [entry.kind for entry in panel.therapy.session.entries]
    assert not {"arm", "robot-move"} & set(kinds[kinds.index("disarm") :])
    assert len(named(seen, "move")) == kinds.count("robot-move")
    if victim == "stream":
        assert seen[-1]["event"] == "stop"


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
    session = page.panel.therapy.session
    qtbot.waitUntil(lambda: len(triggers(page.panel)) >= 8, timeout=LONG)
    qtbot.wait(120)
    same_samples = replace(dorsiflexion, data=dorsiflexion.data[session.cursor.first_sample :])
    expected = core.replay(model, same_samples).triggers
    assert [entry.time for entry in triggers(page.panel)][:8] == expected[:8]
    drawn = page.panel.timeline.marks("held")
    assert drawn
    assert set(drawn) <= {entry.time for entry in triggers(page.panel)}


def test_a_session_is_controlled_kept_replayed_and_reported(
    qtbot, calibrated, click, dialog_of, pick_file, tmp_path
):
    window, page = calibrated()
    page.setup.robot.choose("sim://")
    page.setup.goal.setValue(3)
    click(page.setup.start_button)
    panel = page.panel
    click(panel.arm_button)
    session = panel.therapy.session
    qtbot.waitUntil(lambda: any(not entry.held for entry in triggers(panel)), timeout=LONG)
    click(panel.false_start_button)
    qtbot.keyClick(panel.sensitivity.slider, Qt.Key.Key_Right)
    panel.note.setText("=SUM(A1) $x^{ <b>é 中")
    qtbot.keyClick(panel.note, Qt.Key.Key_Return)

    for focused in (panel.note, panel.display.full):
        qtbot.keyClick(focused, Qt.Key.Key_Escape)
        assert (session.interlock.is_armed, session.interlock.reason) == (
            False,
            "STOP was pressed.",
        )
        qtbot.wait(100)
        click(panel.arm_button)
    click(window.settings_button)
    assert session.interlock.reason == "A dialog covered the STOP button."
    dialog_of(window).reject()
    click(panel.arm_button)
    qtbot.waitUntil(lambda: session.interlock.own_hold() is None, timeout=LONG)
    click(panel.assist_button)
    qtbot.waitUntil(lambda: session.interlock.is_paused, timeout=LONG)
    click(panel.end_button)

    click(page.tasks.banner.buttons[0])
    review = window.page("review")
    pick_file(tmp_path / "report.csv")
    click(review.csv_button)
    qtbot.waitUntil(lambda: "Saved" in review.tasks.banner.text, timeout=LONG)
    assert "gives the same triggers" in review.view.remark.text()
    counts = review.view.review.summary.tally
    assert (counts.assisted, counts.moves > counts.repetitions >= 2) == (1, True)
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


def test_prompted_practice_holds_triggers_outside_prompts_and_cannot_know_hits(
    qtbot, calibrated, click
):
    _, page = calibrated(speed=10)
    page.setup.mode.choose(True)
    page.setup.catch_trials.setChecked(True)
    page.setup.onsets.kind.choose(OnsetKind.NONE)
    click(page.setup.start_button)
    click(page.panel.arm_button)
    therapy, holds = page.panel.therapy, {}

    def saw_every_cue():
        holds[therapy.cue.kind] = therapy.session.scheduled_hold
        return {"relax", "move", "hold", "rest"} <= holds.keys()

    qtbot.waitUntil(saw_every_cue, timeout=LONG)
    assert [holds[kind] for kind in ("relax", "move", "hold", "rest")] == [
        "rest",
        None,
        "catch",
        "rest",
    ]
    assert page.panel.counters.hits.text() == "?"


def test_prompted_attempts_move_the_robot_and_panel_review_and_report_agree(
    qtbot, calibrated, click, robot, clinic, prompted_model, pick_file, tmp_path
):
    _, url, seen = robot(seconds=1.6)  # At this speed, longer than a whole trial.
    clinic.database.set_setting("robot_url", url)
    window, page = calibrated(prompted_model)
    page.setup.robot.choose(url)
    assert page.setup.catch_trials.isChecked()
    assert not (page.setup.mode.isVisible() or page.setup.onsets.isVisible())
    click(page.setup.start_button)
    panel = page.panel
    click(panel.arm_button)
    therapy = panel.therapy
    qtbot.waitUntil(
        lambda: therapy.tally().hits >= 4 and therapy.tally().catch_trials >= 1, timeout=LONG
    )
    qtbot.keyClick(panel.sensitivity.slider, Qt.Key.Key_End)
    panel.note.setText("A remark must not hide the reason for a stop.")
    qtbot.keyClick(panel.note, Qt.Key.Key_Return)
    click(panel.stop_button)
    qtbot.waitUntil(lambda: "Stopped" in panel.state.state.text())
    qtbot.waitUntil(lambda: panel.counters.hits.text() == str(therapy.tally().hits))
    counts, entries = therapy.tally(), therapy.session.entries
    qtbot.waitUntil(lambda: len(named(seen, "move")) == counts.hits)
    assert 1 < counts.median_latency_s < 4
    assert "moving" not in {entry.held for entry in triggers(panel)}
    assert "STOP was pressed" in panel.state.reason.text()
    for move in (entry for entry in triggers(panel) if not entry.held):
        asked = [e for e in entries if e.kind in ("prompt", "no-movement") and e.time < move.time]
        assert (asked[-1].kind, 0.99 <= move.time - asked[-1].time <= 4.01) == ("prompt", True)
    click(panel.end_button)

    window.show_page("review")
    review = window.page("review")
    pick_file(tmp_path / "report.pdf")
    click(review.pdf_button)
    qtbot.waitUntil(lambda: "report.pdf" in review.tasks.banner.text, timeout=LONG)
    assert "gives the same triggers" in review.view.remark.text()
    stored = review.view.review.summary.tally
    assert replace(stored, active_minutes=0) == replace(counts, active_minutes=0)
    assert review.view.figures.item(1, 0).text() == "Prompts answered"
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
    page.setup.prompts.choose(True)
    page.setup.markers.setText("go")
    window.station.acquisition.source.read = renaming(window.station.acquisition.source.read)
    click(page.setup.start_button)
    if has_markers:
        qtbot.waitUntil(lambda: "No prompt (go)" in page.panel.state.reason.text(), timeout=LONG)
        assert "Start" in page.panel.state.reason.text()
    else:
        assert ("no marker stream" in page.tasks.banner.text, window.station.activity) == (
            True,
            None,
        )


@pytest.fixture
def third_run(premotor_json, hand_paths, tmp_path):
    """A model from two real runs, the third run, and the moves that replay predicts for it."""
    *runs, third = hand_paths(7)
    model, flags = tmp_path / "hand", ("--prompted", "--onsets", "T1,T2")
    assert premotor_json("calibrate", *runs, *flags, "--rest", "T0", "--out", model)["usable"]
    return model, third, premotor_json("replay", model, third, *flags)["moves"]


def test_detect_moves_a_robot_for_real_prompts_as_replay_predicts(
    spawn, robot, third_run, stream_name, tmp_path
):
    (model, third, predicted), (_, url, seen) = third_run, robot()
    spawn("stream", third, "--name", stream_name, "--speed", 1.8)
    streams = "--stream", stream_name, "--prompts", f"{stream_name}-markers", "--timeout", 60
    record = "--record", tmp_path / "kept.vhdr", "--duration", 50
    detect = spawn("detect", model, *streams, *record, "--robot", url, "--arm", "--json")
    result = json.loads(detect.stdout.read())
    expected = [time for time in predicted if time < 50]
    assert result["triggers"] == expected
    # A busy computer may find a trigger too old to act on, and says so.
    assert set(result["holds"]) <= {"", "stale"}
    assert len(named(seen, "move")) == len(result["moves"]) >= len(expected) - 1 >= 4
    kept = core.read_recording(tmp_path / "kept.vhdr")
    assert core.replay(core.load_model(model), kept).moves[: len(expected)] == expected


def test_the_workstation_follows_a_real_streams_prompts_as_replay_predicts(
    qtbot, calibrated, spawn, robot, third_run, stream_name, connect_stream, click, clinic
):
    (model, third, _), (_, url, seen) = third_run, robot()
    clinic.database.set_setting("robot_url", url)
    window, page = calibrated(core.load_model(model), speed=None)
    page.setup.robot.choose(url)
    page.setup.prompts.choose(True)
    assert page.setup.markers.text() == "T1, T2"
    spawn("stream", third, "--name", stream_name, "--speed", 2)
    connect_stream(window, stream_name)
    click(page.setup.start_button)
    click(page.panel.arm_button)
    session = page.panel.therapy.session
    qtbot.waitUntil(lambda: len(named(seen, "move")) >= 3, timeout=LONG)
    whole = core.replay(core.load_model(model), core.read_recording(third))
    moves = [e.time + session.cursor.start_s for e in triggers(page.panel) if not e.held][:3]
    # The session began within the run, so its level of rest has another past.
    assert [min(abs(move - each) for each in whole.moves) < 0.5 for move in moves] == [True] * 3


def test_the_detected_movement_picks_the_robots_action(qtbot, calibrated, click, robot, clinic):
    _, url, seen = robot()
    clinic.database.set_setting("robot_url", url)
    recording = core.simulate(effect=3, n_channels=13, sfreq=250, seed=5)
    _, page = calibrated(core.calibrate(recording, "reach,grasp", method="bank-lda"))
    page.setup.robot.choose(url)
    click(page.setup.start_button)
    click(page.panel.arm_button)
    qtbot.waitUntil(lambda: len({e["detail"] for e in named(seen, "move")}) == 2, timeout=LONG)
    click(page.panel.stop_button)
    actions = [event["detail"] for event in named(seen, "move")]
    assert actions == [entry.text for entry in triggers(page.panel) if not entry.held]


def test_an_unusable_calibration_cannot_drive_a_robot(calibrated, model, click):
    window, page = calibrated(replace(model, usable=False))
    page.setup.robot.choose("sim://")
    click(page.setup.start_button)
    assert "may not drive a robot" in page.tasks.banner.text
    assert window.station.activity is None


def test_a_signal_unlike_the_calibrations_advises_recalibration_and_cannot_arm(
    qtbot, calibrated, model, click
):
    _, page = calibrated(replace(model, idle_spread=model.idle_spread / 6), speed=12)
    page.setup.robot.choose("sim://")
    click(page.setup.start_button)
    click(page.panel.arm_button)
    qtbot.waitUntil(lambda: "calibrate anew" in page.panel.state.reason.text())
    assert not page.panel.therapy.session.interlock.is_armed


def test_a_frozen_window_disarms_and_so_does_closing(qtbot, calibrated, click, dialog_of):
    window, page = calibrated(speed=12)
    page.setup.robot.choose("sim://")
    click(page.setup.start_button)
    click(page.panel.arm_button)
    interlock = page.panel.therapy.session.interlock
    wait_until(lambda: interlock.reason)  # No Qt event is handled meanwhile.
    assert interlock.reason == "The window stopped responding."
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
from premotor.app.launch import run_workstation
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
    page.setup.robot.choose(sys.argv[2])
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
    qtbot.waitUntil(review.pdf_button.isEnabled, timeout=LONG)
    assert "gives the same triggers" in review.view.remark.text()


def test_detect_moves_a_robot_only_between_arm_and_stop(
    spawn, robot, file, model_path, stream_name
):
    _, url, seen = robot()
    spawn("stream", file, "--name", stream_name, "--speed", 4)
    detect = spawn(
        "detect", model_path, "--stream", stream_name, "--timeout", 60, "--robot", url, "--json"
    )

    def await_words(words):
        assert any(words in line for line in iter(detect.stderr.readline, ""))

    await_words("held back: Not armed")
    assert not seen
    print("arm", file=detect.stdin, flush=True)
    wait_until(lambda: named(seen, "move"), timeout=60)
    print(file=detect.stdin, flush=True)
    await_words("Disarmed: STOP")
    await_words("held back: Not armed")
    print("arm", file=detect.stdin, flush=True)
    detect.stdin.close()
    await_words("keyboard was closed")
    detect.terminate()
    result = json.loads(detect.stdout.read())
    assert detect.wait() == 0
    assert len(result["triggers"]) - 2 >= len(result["moves"]) == len(named(seen, "move")) >= 1


def test_the_headless_demo_tells_the_whole_story(premotor_json):
    result = premotor_json("demo", "--headless")
    assert result["usable"] is result["simulated"] is True
    assert result["therapy"]["repetitions"] >= result["therapy"]["hits"] >= 1
    assert result["therapy"]["held"] <= 2  # Its robot keeps pace with its patient.
