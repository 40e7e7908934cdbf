"""Two patients, three visits each, through the window."""

import csv
from dataclasses import replace

import pytest
from living_ward import admit
from premotor.core.base.threads import Worker
from premotor.core.calibration.promise import promise_at
from premotor.core.online.onset_watch import OnsetKind
from premotor.core.reports.course import Course
from premotor.core.reports.visit_report import visit_report
from premotor.core.sources.lsl_discovery import lsl
from premotor.core.sources.lsl_outlet import let_outlets_settle, signal_outlet
from premotor.core.sources.simulated import SimulatedPatient
from premotor.core.therapy.phases import Phase
from PyQt6.QtCore import Qt

LONG = 100_000
PERSON = {"effect": 3, "n_channels": 13, "sfreq": 250}


class Breakable(SimulatedPatient):
    dead = ""

    def produce(self, n_samples):
        data, events = super().produce(n_samples)
        data[:, [channel.name == self.dead for channel in self.info.channels]] = 0
        return data, events


class AmplifierProgram(Worker):
    """Streams a simulated patient who moves freely."""

    def __init__(self, name):
        super().__init__("amplifier")
        self._patient = SimulatedPatient(speed=8, seed=4, **PERSON)
        self._outlet = signal_outlet(replace(self._patient.info, name=name))
        self._began = lsl().local_clock()
        self.start()

    def _step(self):
        chunk = self._patient.read(0.01)
        if len(chunk.stamps):
            self._outlet.push_chunk(chunk.data, self._began + chunk.stamps[-1])

    def _finish(self):
        let_outlets_settle()
        self._outlet = None


def texts(pages):
    return [text.get_text() for figure in pages.figures for text in figure.texts]


@pytest.mark.timeout(400)
def test_three_visits_of_two_patients_and_no_setting_crosses_between_them(
    qtbot,
    open_window,
    clinic,
    click,
    dialog_of,
    pick_file,
    connect_stream,
    stream_name,
    recording,
    model,
    prompted_recording,
    prompted_model,
    tmp_path,
    request,
):
    a = admit(clinic, "A-01", recording, model)
    b = admit(clinic, "=B<i>02", prompted_recording, prompted_model)
    window = open_window()
    station, patients, page = window.station, window.page("patients"), window.page("therapy")
    setup, form, panel = page.setup, page.setup.form, page.panel

    def wait(condition):
        qtbot.waitUntil(lambda: bool(condition()), timeout=LONG)

    def arrive(patient, source=None):
        window.show_page("patients")
        (item,) = patients.list.findItems(patient.code, Qt.MatchFlag.MatchExactly)
        place = patients.list.visualItemRect(item).center()
        qtbot.mouseClick(patients.list.viewport(), Qt.MouseButton.LeftButton, pos=place)
        click(patients.details.therapy_button)
        assert setup.code.text() == patient.code
        if source:
            station.use_source(source)

    def repeat(count):
        """Arms whenever a therapist could, until the visit has so many repetitions."""

        def is_done():
            if panel.isVisible() and not panel.session.interlock.is_armed:
                panel.acknowledge_button.click()
                panel.arm_button.click()
            return panel.isVisible() and int(panel.counters.repetitions.text().split()[0]) >= count

        wait(is_done)

    def finish(adverse=""):
        click(panel.end_button)
        click(page.tasks.banner.buttons[1])
        dialog = dialog_of(window)
        dialog.therapist.setText("TH")
        dialog.pain_after.choose(3)
        dialog.adverse_events.setPlainText(adverse)
        click(dialog.accept_button)

    # A's first visit: a prescription of its own, and a break between the sets.
    arrive(a, Breakable(speed=10, **PERSON))
    form.robot.choose("sim://")
    for field, value in (
        (form.sets, 2),
        (form.repetitions, 2),
        (form.limit, 12),
        (form.planned_visits, 3),
    ):
        field.setValue(value)
    form.emg_gate.setChecked(True)
    setup.visit.initials.setText("CL")
    setup.visit.pain.choose(1)
    click(setup.start_button)
    click(panel.arm_button)
    wait(lambda: panel.state.state.text() == "Break")
    assert (panel.session.interlock.is_armed, "left" in panel.state.reason.text()) == (
        False,
        True,
    )
    wait(lambda: "set 2 of 2" in panel.who.text())
    assert panel.counters.repetitions.text() == "2 / 4"
    repeat(4)
    finish()
    for_a = clinic.prescriptions.get(a.key, "right")

    # B's first visit has none of it.
    arrive(b, Breakable(speed=10, seed=2, **PERSON))
    assert (form.robot.value, form.emg_gate.isChecked(), form.limit.value()) == ("", False, 15)
    assert (form.sets.value(), setup.visit.initials.text(), setup.visit.pain.value) == (4, "", None)
    form.sets.setValue(1)
    form.repetitions.setValue(3)
    click(setup.start_button)
    repeat(1)
    assert (panel.session.robot, panel.visit.plan.emg_gate) == (None, "")
    finish()
    for_b = clinic.prescriptions.get(b.key, "right")

    # A's second: an electrode dies in mid-session, and the visit goes on without it.
    arrive(a, source := Breakable(speed=10, seed=3, **PERSON))
    assert (setup.course_line.text(), setup.facts.shown["EMG gate"]) == (
        "Simulated visit 2,  right arm",
        "On",
    )
    click(setup.start_button)
    repeat(1)
    source.dead = "C4"
    wait(lambda: panel.remedy_button.text() == "Continue without C4")
    done = panel.shown.delivery.dose.repetitions
    click(panel.remedy_button)
    wait(lambda: not page.tasks.is_busy)
    assert "Without C4" in dialog_of(window).text.text()
    click(dialog_of(window).accept_button)
    repeat(done + 1)
    assert "C4" not in panel.session.model.inputs
    assert panel.visit.plan.done_before in (done, done - 1)  # The last may yet be found false.
    finish("Shoulder pain, <b>mild</b> $x^{")

    # B's second.
    arrive(b, Breakable(speed=10, seed=6, **PERSON))
    click(setup.start_button)
    repeat(1)
    finish()

    # A's third, on LSL: the amplifier's program is restarted, and the count is kept.
    programs = [AmplifierProgram(stream_name)]
    request.addfinalizer(lambda: programs[-1].stop())
    arrive(a)
    station.disconnect_source()
    connect_stream(window, stream_name)
    click(setup.start_button)
    repeat(1)
    assert "C4" in panel.session.model.inputs
    programs[0].stop()
    wait(lambda: "has stopped" in panel.state.reason.text())
    programs.append(AmplifierProgram(stream_name))
    repeat(3)
    panel.note.setText("Cheerful.")
    click(panel.stop_button)
    stopped_at = panel.session.now()
    wait(lambda: panel.session.now() > stopped_at + 10)
    on_panel = [each.text() for each in (panel.counters.hits, panel.counters.misses)]
    finish()

    # B's third takes three clicks, the last of which also connects what B had before.
    station.disconnect_source()
    station.speed = 10
    arrive(b)
    click(setup.start_button)
    wait(lambda: panel.isVisible() and panel.state.state.text() == "Rest check")
    finish()

    same = {"source": "", "calibration": ""}
    assert replace(clinic.prescriptions.get(a.key, "right"), source="") == replace(for_a, source="")
    assert replace(clinic.prescriptions.get(b.key, "right"), **same) == replace(for_b, **same)
    changes = {change.text.split(".")[0]: change.author for change in clinic.changes.of(a.key)}
    assert changes.pop("Prescription for the right arm") == "CL"
    assert list(changes) == ["This visit goes on without C4"]

    # The panel, Review and the report tell the same.
    station.select_patient(a)
    window.show_page("review")
    review = window.page("review")
    wait(review.eeg_button.isEnabled)
    shown = {
        review.view.figures.item(n, 0).text(): review.view.figures.item(n, 1).text()
        for n in range(review.view.figures.rowCount())
    }
    hits, misses = shown["Hits, with the EMG gate"], shown["Misses"]
    assert [hits.split()[0], misses.split()[0]] == on_panel
    course = Course.of(clinic, a)
    assert [len(visit.records) for visit in course.visits] == [1, 2, 1]
    pages = []
    for visit in course.visits:
        pages.append(texts(visit_report(course, visit)))
        assert str(visit.dose.repetitions) in pages[-1]
    assert {"A-01", hits, misses, "Cheerful.", "Simulated visit 3, right arm"} <= set(pages[2])
    assert "Shoulder pain, <b>mild</b> $x^{" in pages[1]

    click(review.withdraw_button)
    dialog = dialog_of(window)
    dialog.reason.setText("Wrong patient")
    click(dialog.accept_button)
    wait(lambda: review.visits.table.item(0, 9).text() == "no session" and not review.tasks.is_busy)
    assert "Wrong patient" in review.visits.changes.item(0, 2).text()
    review.tabs.setCurrentWidget(review.visits)
    for control, name in (
        (review.visits.course_button, "course.pdf"),
        (review.visits.csv_button, "all.csv"),
    ):
        pick_file(tmp_path / name)
        click(control)
        wait(lambda name=name: name in review.tasks.banner.text)
    with (tmp_path / "all.csv").open(encoding="utf-8-sig", newline="") as table:
        rows = [
            (r["patient"], r["visit"], r["pain_before"], r["pain_after"])
            for r in csv.DictReader(table)
        ]
    assert rows == [
        *(("'=B<i>02", str(n), "", "3") for n in (1, 2, 3)),
        ("A-01", "1", "1", "3"),
        ("A-01", "2", "", "3"),
        ("A-01", "3", "", "3"),
    ]


def test_a_session_that_goes_badly_says_so_and_offers_a_break(
    qtbot, calibrated, click, prompted_model
):
    window, page = calibrated(prompted_model, speed=None)
    window.station.use_source(SimulatedPatient(speed=20, **PERSON | {"effect": 0}))
    click(page.setup.start_button)
    panel = page.panel
    click(panel.arm_button)
    stop_at = panel.stop_button.geometry(), panel.assist_button.geometry()
    qtbot.waitUntil(lambda: "were expected" in panel.state.reason.text(), timeout=LONG)
    assert panel.state.property("tone") == "warning"
    assert "were expected" in " ".join(e.text for e in panel.session.log.entries)
    assert (panel.stop_button.geometry(), panel.assist_button.geometry()) == stop_at
    raised = panel.session.decoding.threshold = 50 * prompted_model.threshold
    assert promise_at(prompted_model, raised).is_ceiling
    qtbot.waitUntil(lambda: "at most" in panel.expectation.text())
    click(panel.remedy_button)
    assert panel.shown.phase == Phase.BREAK


def test_swapped_electrodes_are_named_and_the_robot_waits_for_a_persons_word(
    qtbot, calibrated, click
):
    class Swapped(SimulatedPatient):
        def produce(self, n_samples):
            data, events = super().produce(n_samples)
            pair = [[c.name for c in self.info.channels].index(name) for name in ("C3", "CP2")]
            data[:, pair] = data[:, pair[::-1]]
            return data, events

    window, page = calibrated(speed=None)
    window.station.use_source(Swapped(speed=20, **PERSON))
    page.setup.form.robot.choose("sim://")
    click(page.setup.start_button)
    panel = page.panel
    qtbot.waitUntil(panel.confirm_button.isVisible, timeout=LONG)
    assert "C3 and CP2 seem to be swapped" in panel.state.reason.text()
    assert not panel.arm_button.isEnabled()
    click(panel.confirm_button)
    click(panel.arm_button)
    assert {"confirmed", "arm"} <= {entry.kind for entry in panel.session.log.entries}


def test_after_the_dose_the_count_goes_on_in_an_extra_set(qtbot, calibrated, click):
    window, page = calibrated(speed=20)
    panel, link = page.panel, page.setup.open_link
    assert window.childAt(link.mapTo(window, link.rect().center())) is link
    page.setup.form.sets.setValue(1)
    page.setup.form.repetitions.setValue(2)
    page.setup.form.onsets.kind.choose(OnsetKind.NONE)
    click(page.setup.start_button)
    click(panel.arm_button)
    qtbot.waitUntil(lambda: panel.shown.phase == Phase.FINISHED, timeout=LONG)
    score = panel.display.mirror.score.count
    click(panel.end_button)
    click(page.setup.start_button)
    click(panel.add_set_button)
    assert panel.display.mirror.score.count == score
    assert (panel.counters.repetitions.text(), "an extra set" in panel.who.text()) == (
        "2 / 4",
        True,
    )
    click(panel.end_button)
    assert "2 of its 4 repetitions (no robot, simulated signal)" in page.tasks.banner.text
