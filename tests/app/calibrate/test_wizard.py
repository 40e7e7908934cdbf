from dataclasses import replace

import mne
import pytest
from premotor.core import Event, calibrate, find_onsets, simulate
from premotor.core.calibration.sequential import Answer
from premotor.core.files.brainvision import write_recording
from premotor.core.online.onset_watch import OnsetKind
from premotor.core.sources.simulated import SimulatedPatient
from PyQt6.QtCore import Qt

LONG = 100_000


def open_wizard(window, patient):
    window.station.select_patient(patient)
    window.show_page("calibrate")
    return window.page("calibrate")


@pytest.fixture
def go_to(click):
    def go(wizard, title):
        while wizard.step.title != title:
            before = wizard.index
            click(wizard.next_button, LONG)
            assert wizard.index == before + 1, wizard.tasks.banner.text
        return wizard.step

    return go


@pytest.fixture
def imported(open_window, patient, go_to, click, dialog_of, pick_file):
    def start(path):
        wizard = open_wizard(open_window(), patient)
        record = go_to(wizard, "Record")
        assert not wizard.next_button.isEnabled()
        pick_file(path)
        click(record.opener.choose_button)
        for _ in ("preview", "onsets"):
            click(dialog_of(wizard).accept_button)
        return wizard

    return start


@pytest.fixture
def simulated_file(recording, tmp_path):
    events = (Event(1.0, "Jane Doe, born 1950"), *recording.events)
    write_recording(replace(recording, events=events), tmp_path / "Jane Doe.vhdr")
    return tmp_path / "Jane Doe.vhdr"


def test_from_launch_to_a_saved_calibration_with_the_simulated_patient(
    qtbot, open_window, clinic, click, go_to, dialog_of
):
    window = open_window(speed=20)
    patients = window.page("patients")
    click(patients.body.button)
    dialog = dialog_of(window)
    qtbot.keyClicks(dialog.code, "P-001")
    dialog.arm.choose("right")
    click(dialog.accept_button)
    click(patients.details.calibrate_button)
    wizard = window.page("calibrate")

    signal = go_to(wizard, "Signal").signal
    click(signal.picker.connect_button)
    qtbot.waitUntil(lambda: "All 32 electrodes" in signal.quality.summary.text(), timeout=LONG)

    eyes = go_to(wizard, "Eyes")
    click(eyes.panel.start_button)
    qtbot.waitUntil(lambda: wizard.draft.screening is not None, timeout=LONG)
    vertical = wizard.draft.screening.coefficients["VEOG"]
    assert vertical["Fp1"] > 0.2 > vertical["Cz"]

    record = go_to(wizard, "Record")
    click(record.panel.start_button)
    qtbot.waitUntil(lambda: record.count.text() == "3 of 40", timeout=LONG)
    assert "●" in window.strip.recording.text()
    assert not (wizard.back_button.isEnabled() or patients.list.isEnabled())
    qtbot.keyClick(window, Qt.Key.Key_Escape)
    assert record.panel.display.scene.cue.kind == "pause"
    click(record.panel.pause_button)

    go_to(wizard, "Trials")
    assert sum(trial.accepted for trial in wizard.draft.recordings[0].trials) >= 38
    channels = go_to(wizard, "Channels")
    qtbot.waitUntil(wizard.next_button.isEnabled, timeout=LONG)
    power = channels.maps.survey.power
    assert max(power, key=power.get) in ("C1", "Cz", "FC1", "FCz", "C3", "CP1")

    result = go_to(wizard, "Result")
    click(wizard.next_button, LONG)
    (saved,) = clinic.calibrations.of(window.station.patient)
    assert (saved.usable, saved.simulated, saved.arm) == (True, True, "right")
    assert "Simulated" in result.cautions.text()
    assert not clinic.calibration_runs.unfinished()


def test_from_the_imported_real_recording_to_a_saved_calibration(
    qtbot, imported, dorsiflexion_path, clinic, patient, click, go_to
):
    wizard = imported(dorsiflexion_path)
    assert go_to(wizard, "Trials").summary.text() == "36 of 36 trials are used"
    result = go_to(wizard, "Result")
    qtbot.waitUntil(wizard.next_button.isEnabled, timeout=LONG)
    usual = result.model
    assert (usual.method, result.headline.text()) == ("auto", "✓ Ready to use")
    assert "of 36 movements, typically" in result.summary.text()
    assert (result.learning.rowCount(), result.advice.isVisible()) == (3, True)
    click(result.more_button)
    qtbot.waitUntil(lambda: len(result.models) == 6, timeout=LONG)
    assert result.model is usual
    qtbot.keyClick(result.points.buttons["earliest"], Qt.Key.Key_Space)
    assert result.model.scores.n_early > usual.scores.n_early
    assert "before they began" in result.summary.text()
    qtbot.keyClick(result.sensitivity.slider, Qt.Key.Key_End)
    assert "often starts falsely" in result.headline.text()
    qtbot.keyClick(result.sensitivity.slider, Qt.Key.Key_Home)
    assert result.model.scores.n_false < usual.scores.n_false
    assert not any(each.isChecked() for each in result.points.buttons.values())
    chosen = result.model.threshold
    click(wizard.next_button)
    (saved,) = clinic.calibrations.of(patient)
    assert clinic.calibrations.model(saved).threshold == chosen > usual.threshold


def test_an_import_keeps_no_personal_detail_and_its_review_is_remembered(
    qtbot, imported, simulated_file, clinic, patient, click, go_to
):
    wizard = imported(simulated_file)
    trials = go_to(wizard, "Trials")
    kept = b"".join(p.read_bytes() + bytes(p) for p in clinic.database.folder.glob("patients/*/*"))
    assert kept
    assert not any(word in kept for word in (b"Jane", b"Neil", b"secret"))
    found_at = trials.onset.value()
    qtbot.keyClick(trials.onset, Qt.Key.Key_Up)
    qtbot.keyClick(trials.table, Qt.Key.Key_Down)
    qtbot.keyClick(trials.table, Qt.Key.Key_Space)
    assert trials.summary.text() == "23 of 24 trials are used"

    wizard.resume(clinic.calibration_runs.unfinished()[0])
    go_to(wizard, "Trials")
    first, second, *_ = wizard.draft.recordings[0].trials
    assert (first.onset, second.accepted) == (pytest.approx(found_at + 0.02), False)


def test_an_import_keeps_the_files_marks_and_they_cannot_be_overruled(
    qtbot, imported, recording, tmp_path, go_to
):
    first = find_onsets(recording, "onset")[0].time
    marked = replace(recording, bad_channels=("C3",), bad_spans=((first, first + 0.5),))
    write_recording(marked, tmp_path / "marked.vhdr")
    wizard = imported(tmp_path / "marked.vhdr")
    trials = go_to(wizard, "Trials")
    qtbot.keyClick(trials.table, Qt.Key.Key_Space)
    assert trials.table.item(0, 2).text() == "Marked as bad in the file"
    assert trials.summary.text() == "23 of 24 trials are used"
    assert wizard.draft.recordings[0].recording.bad_channels == ("C3",)


def test_an_earlier_day_can_be_pooled(qtbot, imported, simulated_file, click, go_to, dialog_of):
    wizard = imported(simulated_file)
    go_to(wizard, "Trials")
    click(wizard.restart_button)
    click(dialog_of(wizard).accept_button)
    record = go_to(wizard, "Record")
    assert record.count.text() == "0 of 40"
    record.recording_list.item(0).setCheckState(Qt.CheckState.Checked)
    qtbot.waitUntil(lambda: record.count.text() == "24 of 40", timeout=LONG)


def test_channels_chosen_by_eye_are_flagged_as_optimistic(qtbot, imported, simulated_file, go_to):
    wizard = imported(simulated_file)
    channels = go_to(wizard, "Channels")
    qtbot.waitUntil(wizard.next_button.isEnabled, timeout=LONG)
    channels.mode.choose("right")
    assert "C3" not in channels.chosen()
    channels.mode.choose("six")
    topoplot = channels.maps.topoplot
    qtbot.mouseClick(topoplot, Qt.MouseButton.LeftButton, pos=topoplot.centre_of("C3").toPoint())
    result = go_to(wizard, "Result")
    qtbot.waitUntil(wizard.next_button.isEnabled, timeout=LONG)
    assert set(result.model.channels) == {"C1", "Cz", "C2", "CP1", "CPz", "CP2", "C3"}
    assert "optimistic" in result.cautions.text()


def test_a_result_at_chance_says_so_and_training_can_be_cancelled(
    qtbot, imported, tmp_path, click, go_to
):
    write_recording(simulate(trials=20, effect=0, n_channels=9), tmp_path / "nothing.vhdr")
    wizard = imported(tmp_path / "nothing.vhdr")
    result = go_to(wizard, "Result")
    click(wizard.tasks.cancel_button)
    assert not (result.models or wizard.next_button.isEnabled())
    click(wizard.tasks.banner.buttons[0])
    qtbot.waitUntil(wizard.next_button.isEnabled, timeout=LONG)
    assert result.headline.text() == "✕ No better than chance"
    assert "cannot drive a robot" in result.cautions.text()

    click(result.prompted_button)
    assert (wizard.step.title, wizard.draft.run.is_prompted) == ("Record", True)
    assert (wizard.draft.recordings, wizard.draft.run.protocol.attempt_s) == ([], 4)
    assert wizard.step.recording_list.count() == 0  # The self-paced one cannot be pooled.
    assert "keep trying" in wizard.tasks.banner.text


@pytest.fixture
def recording_with(qtbot, open_window, patient, go_to, click):
    def start(kind):
        window = open_window()
        window.station.use_source(SimulatedPatient(n_channels=9, speed=20, effect=2))
        wizard = open_wizard(window, patient)
        wizard.step.mode.choose(kind == OnsetKind.NONE)
        wizard.step.onsets.kind.choose(kind)
        record = go_to(wizard, "Record")
        click(record.panel.start_button)
        qtbot.waitUntil(lambda: record.panel.recording is not None)
        return window, wizard, record

    return start


def test_prompted_attempts_are_answered_end_early_and_are_calibrated_and_saved(
    qtbot, recording_with, click, go_to, clinic, patient
):
    window, wizard, record = recording_with(OnsetKind.NONE)
    # The end then comes at the twentieth prompt, whatever the simulated patient's luck.
    wizard.draft.answers += [Answer(True, True), Answer(False, False)] * 10
    panel, seen = record.panel, set()
    screen, answering = panel.display.mirror, panel.recording.answering
    panel.cue_changed.connect(
        lambda: seen.add((screen.scene.cue.kind, screen.scene.is_answered, screen.is_moving))
    )
    qtbot.waitUntil(lambda: answering.schedule.block > 1, timeout=LONG)
    click(panel.pause_button)  # At this speed, the break is too short for a fit.
    qtbot.waitUntil(lambda: answering.is_answering, timeout=LONG)
    click(panel.pause_button)
    qtbot.waitUntil(lambda: bool(wizard.draft.recordings), timeout=LONG)
    assert ("rest", True, True) in seen
    assert not any(any(moves) for kind, *moves in seen if kind in ("relax", "move-now", "hold"))
    n_moves = wizard.draft.recordings[0].recording.event_counts()["answer"]
    assert record.answered.text().startswith(f"Prompts answered: {10 + n_moves} of")
    assert "ended early" in wizard.tasks.banner.text
    assert (panel.start_button.text(), panel.start_button.isEnabled()) == ("Record more", True)
    assert not go_to(wizard, "Trials").onset.isVisible()
    result = go_to(wizard, "Result")
    qtbot.waitUntil(wizard.next_button.isEnabled, timeout=LONG)
    model = result.model
    assert (model.usable, model.prompting.rests, model.prompting.window_s) == (
        True,
        "no-movement",
        4,
    )
    assert (model.scores.n_prompts >= 16, model.scores.n_rests >= 12) == (True, True)
    assert "prompts, typically after" in result.summary.text()
    assert "yes" in result.control_answer.text()
    assert not any(words in result.cautions.text() for words in ("not ruled out", "With only"))
    assert "ended early" in result.advice.text()
    assert [result.controls.item(n, 0).text() for n in range(2)] == ["The detector", "The eyes"]
    assert not (result.more_button.isVisible() or result.prompted_button.isVisible())
    click(wizard.next_button)
    (saved,) = clinic.calibrations.of(patient)
    assert (saved.n_hits, saved.rest_rate) == (model.scores.n_answered, model.scores.rest_rate)
    window.show_page("patients")
    assert "prompts answered" in window.page("patients").details.calibrations.item(0, 3).text()


def test_a_refused_prompted_calibration_leads_on_to_practice(
    qtbot, open_window, patient, clinic, go_to, click, dialog_of, pick_file, tmp_path
):
    nothing = simulate(trials=12, effect=0, n_channels=9, prompted=True)
    write_recording(nothing, tmp_path / "nothing.vhdr")
    window = open_window()
    wizard = open_wizard(window, patient)
    wizard.step.mode.choose(True)
    pick_file(tmp_path / "nothing.vhdr")
    click(go_to(wizard, "Record").opener.choose_button)
    for _ in ("preview", "onsets"):
        click(dialog_of(wizard).accept_button)
    result = go_to(wizard, "Result")
    qtbot.waitUntil(wizard.next_button.isEnabled, timeout=LONG)
    assert wizard.next_button.text() == "Save and go on to practice"
    assert "drawn arm" in result.advice.text()
    click(wizard.next_button)
    assert [each.usable for each in clinic.calibrations.of(patient)] == [False]
    assert window.page("therapy").isVisible()


def test_real_runs_are_imported_as_prompts_and_score_as_at_the_command_line(
    qtbot, open_window, patient, go_to, click, dialog_of, pick_file, hand_paths, hand_runs
):
    wizard = open_wizard(open_window(), patient)
    wizard.step.mode.choose(True)
    record = go_to(wizard, "Record")
    for n, path in enumerate(hand_paths(7)[:2], start=1):
        pick_file(path)
        click(record.opener.choose_button)
        click(dialog_of(wizard).accept_button)
        dialog = dialog_of(wizard)
        if n == 1:  # The second run is marked as the first was.
            for place in range(3):
                dialog.markers.item(place).setCheckState(Qt.CheckState.Checked)
            dialog.rests.choose("T0")
            click(dialog.accept_button)
            assert "cannot mark both" in dialog.banner.text
            dialog.markers.item(0).setCheckState(Qt.CheckState.Unchecked)
        click(dialog.accept_button)
        qtbot.waitUntil(lambda n=n: len(wizard.draft.recordings) == n, timeout=LONG)
    result = go_to(wizard, "Result")
    qtbot.waitUntil(wizard.next_button.isEnabled, timeout=LONG)
    expected = calibrate(hand_runs(7)[:2], "T1,T2", prompted=True, rest="T0")
    assert result.model.threshold == pytest.approx(expected.threshold, rel=0.02)
    assert result.model.scores.n_answered == expected.scores.n_answered
    assert "response to the cue is not ruled out" in result.cautions.text()


def test_the_space_bar_marks_an_onset_and_a_lost_signal_keeps_the_recording(qtbot, recording_with):
    window, wizard, record = recording_with(OnsetKind.BUTTON)
    qtbot.waitUntil(lambda: record.panel.display.scene.cue.kind == "move", timeout=LONG)
    qtbot.keyClick(record.panel.display.full, Qt.Key.Key_Space)
    qtbot.waitUntil(lambda: record.panel.display.scene.cue.kind == "rest", timeout=LONG)
    window.station.acquisition.source.produce = None
    qtbot.waitUntil(lambda: bool(wizard.draft.recordings), timeout=LONG)
    assert wizard.draft.recordings[0].recording.event_counts()["movement/button"] == 1
    assert "what was recorded is kept" in wizard.tasks.banner.text


RECORD_UNTIL_KILLED = """
from PyQt6.QtCore import QTimer
from premotor.app.shell.launch import run_workstation
from premotor.core.clinic.patients import Patient
from premotor.core.sources.simulated import SimulatedPatient

def begin(window):
    station, patient = window.station, Patient("P-1", "left")
    station.clinic.patients.save(patient)
    station.select_patient(patient)
    station.use_source(SimulatedPatient(speed=30, n_channels=9))
    window.show_page("calibrate")
    wizard = window.page("calibrate")
    for _ in range(3):
        wizard.next_button.click()
    wizard.step.panel.start_button.click()

    def report():
        if recording := wizard.step.panel.recording:
            n_samples = station.acquisition.ring.n_written - recording.recorder.cursor.first_sample
            print(n_samples, recording.schedule.n_good, flush=True)

    timer = QTimer(window)
    timer.timeout.connect(report)
    timer.start(20)

run_workstation(on_open=begin)
"""


def test_after_a_kill_little_is_missing_and_the_next_launch_resumes(
    request, qtbot, spawn, private_home, click, go_to
):
    process = spawn(program=("-c", RECORD_UNTIL_KILLED))
    n_acquired = n_good = 0
    while n_good < 7:
        n_acquired, n_good = map(int, process.stdout.readline().split())
    process.kill()
    process.wait()
    (header,) = private_home.rglob("*.vhdr")
    raw = mne.io.read_raw_brainvision(header, verbose=False)
    assert raw.n_times > n_acquired - 30 * 256 > 0  # One real second, at this speed.
    assert "Comment/cue/move/reach" in raw.annotations.description

    window = request.getfixturevalue("open_window")()
    assert "P-1" in window.banner.text
    click(window.banner.buttons[0])
    record = go_to(window.page("calibrate"), "Record")
    qtbot.waitUntil(lambda: record.count.text() != "0 of 40", timeout=LONG)
    assert int(record.count.text().split()[0]) >= 4
    wizard = window.page("calibrate")
    wizard.resume(wizard.draft.run)
    click(wizard.back_button)
    assert (wizard.step.arm.value, wizard.step.arm.isEnabled()) == ("left", False)
