import json
import re
from itertools import pairwise
from pathlib import Path

import pytest
from premotor.core.clinic.patients import Patient
from premotor.core.clinic.screen_settings import ScreenSettings
from premotor.core.online.onset_watch import OnsetKind
from premotor.core.online.session_log import moves_made
from premotor.core.online.stops import Cause, Stop, stop_pressed
from premotor.core.signals.cues import CueKind, cue_spans
from premotor.core.sources.lsl_discovery import lsl
from premotor.core.sources.simulated import SimulatedPatient
from premotor.core.therapy.phases import Command, Phase
from premotor.core.therapy.record import unplanned_stops
from premotor.widgets.patient.signs import Sign

LONG = 100_000
MANUAL = Path(__file__).parents[3] / "docs/patient-screen.md"


def watch(display):
    """A growing list of each scene that the patient is shown, with the score at that moment."""
    seen, picture = [], display.full.picture
    show = picture.show_scene

    def show_and_keep(scene):
        show(scene)
        seen.append((scene, picture.score))

    picture.show_scene = show_and_keep
    return seen


@pytest.fixture
def work_until(qtbot):
    """Arms, and does so again if a busy computer has made the robot stop."""

    def work(panel, condition):
        def is_there():
            if not (reached := bool(condition())):
                panel.arm_button.click()
            return reached

        qtbot.waitUntil(is_there, timeout=LONG)

    return work


def start(qtbot, click, page, sets=1, repetitions=30, robot="sim://"):
    form = page.setup.form
    form.robot.choose(robot)
    form.onsets.kind.choose(OnsetKind.NONE)
    form.sets.setValue(sets)
    form.repetitions.setValue(repetitions)
    click(page.setup.start_button)
    qtbot.waitUntil(page.panel.isVisible, timeout=LONG)
    return page.panel, page.panel.visit


def test_a_false_start_takes_nothing_back_and_the_sets_end_and_the_finish_are_marked(
    qtbot, calibrated, click, work_until
):
    _, page = calibrated(speed=12)
    display = page.panel.display
    seen = watch(display)
    panel, visit = start(qtbot, click, page, sets=2, repetitions=2)
    qtbot.waitUntil(lambda: display.is_demonstrating, timeout=LONG)
    assert not panel.session.interlock.is_armed
    work_until(panel, lambda: panel.feedback.encouragement.score.count)
    assert not display.is_demonstrating
    visit.send(Command.MARK_FALSE, visit.tick())

    work_until(panel, lambda: visit.state.phase == Phase.BREAK)
    qtbot.waitUntil(lambda: display.scene.sign == Sign.SET_DONE, timeout=LONG)
    assert (display.mirror.score.built, display.mirror.score.n_finished) == (1, 0)
    work_until(panel, lambda: visit.state.phase == Phase.FINISHED)
    qtbot.waitUntil(lambda: display.scene.sign == Sign.FINISHED, timeout=LONG)
    score, entries = display.mirror.score, panel.session.log.entries
    assert (score.built, score.n_finished) == (1, 1)
    assert "The goal is reached." not in [stop.text for stop in unplanned_stops(entries)]
    assert score.count == len(moves_made(entries)) > visit.state.delivery.dose.repetitions >= 4
    for (_, before), (_, after) in pairwise(each for each in seen if each[1]):
        assert before.count <= after.count
        assert (before.n_finished, before.built) <= (after.n_finished, after.built)


def test_nobody_is_congratulated_on_a_stop_during_the_last_move(
    qtbot, calibrated, click, work_until
):
    _, page = calibrated(speed=20)
    panel, visit = start(qtbot, click, page, repetitions=1)
    end_set = visit._end_set
    visit._end_set = lambda: (visit.rig.interlock.disarm(stop_pressed()), end_set())
    work_until(panel, lambda: panel.shown.phase == Phase.FINISHED)
    qtbot.waitUntil(lambda: not panel.display.scene.is_answered, timeout=LONG)
    assert panel.display.scene.sign == Sign.PAUSE
    assert "STOP was pressed. The goal is reached." in panel.state.reason.text()


def test_a_miss_is_acknowledged_each_cue_is_logged_as_painted_and_the_strip_stops(
    qtbot, calibrated, click, work_until, prompted_model
):
    _, page = calibrated(prompted_model, speed=12)
    display = page.panel.display
    seen = watch(display)
    panel, visit = start(qtbot, click, page)
    session = panel.session
    qtbot.waitUntil(lambda: visit.state.rest is not None, timeout=LONG)
    visit.rig.rest_check.set_threshold(1e6)
    click(display.full_button)
    qtbot.waitUntil(lambda: display.covers_controls and display.shows_stop, timeout=LONG)
    first = len(session.log.entries)
    work_until(panel, lambda: any(scene.cue.outcome == "missed" for scene, _ in seen))
    score = display.mirror.score
    assert (score.count, score.built > 0, display.full.isVisible()) == (0, True, True)
    entries = [e for e in session.log.entries[first:] if e.kind in ("cue", "painted")]
    prompts = [pair for pair in pairwise(entries) if pair[1].text.startswith("cue/move-now")]
    cue, painted = prompts[-1]
    assert (cue.kind, painted.kind, cue.text) == ("cue", "painted", painted.text)

    work_until(panel, lambda: session.interlock.is_armed)
    click(display.full.stop_button)
    assert (session.interlock.is_armed, session.interlock.stop.text) == (False, "STOP was pressed.")
    assert not display.full.isVisible()


def test_with_no_robot_the_arm_moves_and_the_three_streams_deliver_what_the_manual_says(
    qtbot, calibrated, click, work_until, clinic, patient
):
    clinic.screens.save(patient.key, ScreenSettings(publishes=True), "")
    _, page = calibrated(speed=12)
    seen = watch(page.panel.display)
    panel, visit = start(qtbot, click, page, repetitions=1, robot="")
    manual, inlets = MANUAL.read_text(encoding="utf-8"), {}
    for name in re.findall(r"^\| `premotor-(\w+)`", manual, re.MULTILINE):
        found = lsl().resolve_byprop("name", f"premotor-{name}", timeout=60)
        inlets[name] = lsl().StreamInlet(found[0], recover=False)
        inlets[name].open_stream(60)
    got = {name: [] for name in inlets}
    assert {
        name: (info.type(), info.channel_count(), info.nominal_srate())
        for name, inlet in inlets.items()
        for info in [inlet.info(60)]
    } == {"state": ("Markers", 1, 0), "evidence": ("Evidence", 2, 32), "moves": ("Markers", 1, 0)}
    assert inlets["evidence"].info(60).get_channel_labels() == ["evidence", "threshold"]

    def has_all_come():
        for name, inlet in inlets.items():
            got[name] += inlet.pull_chunk()[0]
        is_finished = got["state"] and json.loads(got["state"][-1][0])["sign"] == "finished"
        return is_finished and got["moves"] and any(a >= b for a, b in got["evidence"])

    work_until(panel, lambda: visit.state.phase == Phase.FINISHED)
    qtbot.waitUntil(lambda: bool(has_all_come()), timeout=LONG)
    for inlet in inlets.values():
        inlet.close_stream()
    (move,), state = moves_made(panel.session.log.entries), json.loads(got["state"][-1][0])
    last = [(scene.sign == Sign.FINISHED, scene.is_answered) for scene, _ in seen[-2:]]
    assert last == [(False, True), (True, False)]
    assert got["moves"] == [[f"trigger/{move.text}"]]
    assert got["evidence"][-1][1] == pytest.approx(panel.session.decoding.threshold)
    assert state == json.loads(re.search(r"```json\n(.*?)```", manual, re.S)[1])


def test_the_demonstration_comes_before_the_first_trial_of_a_calibration(
    qtbot, open_window, patient, click
):
    window = open_window()
    window.station.use_source(SimulatedPatient(n_channels=9, speed=20, effect=2))
    window.station.select_patient(patient)
    window.show_page("calibrate")
    wizard = window.page("calibrate")
    wizard.step.mode.choose(True)
    while wizard.step.title != "Record":
        click(wizard.next_button, LONG)
    panel = wizard.step.panel
    seen = watch(panel.display)
    click(panel.start_button)
    qtbot.waitUntil(lambda: bool(panel.recording and panel.recording.schedule.n_good), timeout=LONG)
    click(panel.finish_button)
    lesson = ["pause", "still", "go", "go", "rest", "still", "hold", "rest"]
    assert [scene.sign for scene, _ in seen[: len(lesson)]] == lesson
    qtbot.waitUntil(lambda: bool(wizard.draft.recordings), timeout=LONG)
    marked = [cue.kind for cue, *_ in cue_spans(wizard.draft.recordings[0].recording)]
    after = [scene.cue.kind for scene, _ in seen[len(lesson) :]]
    assert marked[:3] == [CueKind.PAUSE, *after[:2]]


def test_the_dialog_sets_the_screen_of_this_patient_only(
    calibrated, click, dialog_of, clinic, patient
):
    other = Patient("P-2", "left")
    clinic.patients.save(other)
    window, page = calibrated(speed=None)
    click(page.setup.screen_button)
    dialog = dialog_of(window)
    dialog.choices["side"].choose("left")
    dialog.switches["sound"].setChecked(False)
    click(dialog.accept_button)
    assert window.station.screen_settings() == ScreenSettings(side="left", sound=False)
    assert "Shifted to the left; No sound" in clinic.changes.of(patient.key)[0].text
    window.station.select_patient(other)
    assert window.station.screen_settings() == ScreenSettings()


def test_a_fault_brings_the_window_back_from_behind_the_full_screen(
    qtbot, calibrated, click, work_until
):
    _, page = calibrated(speed=20)
    panel, _ = start(qtbot, click, page)
    work_until(panel, lambda: panel.session.interlock.is_armed)
    panel.display.open_full()
    panel.session.watchdog.object("test", Stop(Cause.STUCK, "An electrode is off."))
    qtbot.waitUntil(lambda: "An electrode is off." in panel.state.reason.text(), timeout=LONG)
    assert (panel.display.full.isVisible(), panel.session.interlock.is_armed) == (False, False)
