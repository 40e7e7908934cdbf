import pytest
from premotor.app.shell import stop_reach
from premotor.app.shell.parts.recording_panel import RecordingPanel
from premotor.app.shell.tasks import TaskBar
from premotor.core.signals.cues import Cue, CueKind
from premotor.widgets.controls import STRETCH, StopButton, row
from premotor.widgets.patient.screen import Scene
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QApplication, QWidget


class Session(QWidget):
    """An activity with its own STOP on the Patients page."""

    def __init__(self, window):
        super().__init__()
        self.main, self.floating = window, window.stop_reach.floating
        self.scene, self.stops = Scene(Cue(CueKind.RELAX)), []
        self.setLayout(row(StopButton("STOP", self.emergency_stop, "stop"), STRETCH))
        window.page("patients").layout().insertWidget(0, self)
        self.show()
        window.station.set_activity(self)

    def status(self):
        return "", "robot"

    def armed_scene(self):
        return self.scene

    def emergency_stop(self, reason=""):
        self.scene = None
        self.stops.append(reason)

    def finish(self):
        self.main.station.set_activity(None)

    def look(self, times=10):
        for _ in range(times):
            self.main.stop_reach._look()
            QApplication.processEvents()


@pytest.fixture
def begin(qtbot, open_window):
    def start():
        window = open_window()
        qtbot.waitUntil(window.isActiveWindow)
        return Session(window)

    return start


@pytest.fixture
def other_program(monkeypatch):
    """Gives it the keyboard; with `covers`, it lies over every window."""

    def come(covers=False):
        monkeypatch.setattr(QApplication, "activeWindow", lambda: None)
        if covers:
            monkeypatch.setattr(QApplication, "topLevelAt", lambda _: None)

    return come


def test_on_another_page_stop_floats_with_the_cue_and_outlasts_a_double_click(qtbot, begin, click):
    session = begin()
    floating = session.floating
    session.look()
    assert not floating.isVisible()
    session.main.show_page("calibrate")
    qtbot.waitUntil(floating.isVisible)
    assert floating.cue.text() == "Keep still"
    session.scene = Scene(Cue(CueKind.MOVE_NOW))
    session.look()
    assert (floating.cue.text(), session.stops) == ("Try now", [])
    session.main.activateWindow()  # Offscreen, every window that is shown takes the keyboard.
    session.main.show_page("patients")
    session.look()
    assert not floating.isVisible()
    session.main.show_page("calibrate")
    click(floating.stop_button)
    session.look(5)
    assert (session.stops, floating.isVisible(), floating.cue.text()) == ([""], True, "Disarmed")
    session.look(20)
    assert not floating.isVisible()


def test_over_another_program_stop_cannot_be_closed_or_lost(qtbot, begin, other_program):
    session = begin()
    floating, room = session.floating, session.main.screen().availableGeometry()
    other_program()
    session.look()
    assert Qt.WindowType.WindowStaysOnTopHint in floating.windowFlags()
    assert Qt.WindowType.WindowDoesNotAcceptFocus in floating.windowFlags()
    qtbot.mousePress(floating, Qt.MouseButton.LeftButton, pos=QPoint(3, 3))
    qtbot.mouseMove(floating, QPoint(-5000, -5000))
    qtbot.mouseRelease(floating, Qt.MouseButton.LeftButton)
    assert floating.pos() == room.topLeft()
    floating.move(9000, 9000)
    floating.close()
    session.look()
    assert floating.isVisible()
    assert room.contains(floating.geometry())
    assert (session.stops, session.main.station.why_stop_is_hidden()) == ([], None)
    session.finish()
    assert not floating.isVisible()


@pytest.mark.parametrize("why", ["covered STOP", "Wayland"])
def test_where_stop_cannot_stay_on_top_another_program_disarms(
    begin, other_program, monkeypatch, why
):
    if why == "Wayland":
        monkeypatch.setattr(stop_reach, "can_stay_on_top", lambda: False)
    session, in_front = begin(), QApplication.activeWindow
    session.main.show_page("calibrate")
    session.look()
    assert (session.floating.isVisible(), session.stops) == (True, [])
    other_program(covers=why != "Wayland")
    session.look(2)
    assert session.stops == []
    session.look()
    assert session.stops == [session.main.station.why_stop_is_hidden()]
    assert why in session.stops[0]
    monkeypatch.setattr(QApplication, "activeWindow", in_front)
    session.look(1)
    assert session.main.station.why_stop_is_hidden() is None


def test_the_stop_of_a_calibrations_full_screen_stops_a_session_too(begin):
    session = begin()
    recorder = RecordingPanel(session.main.station, TaskBar(), print)
    recorder.display.stop_pressed.emit()
    assert session.stops == [""]


def test_with_no_robot_armed_another_program_stops_nothing(begin, other_program):
    session = begin()
    session.scene = None
    other_program(covers=True)
    session.look()
    assert (session.floating.isVisible(), session.stops) == (False, [])
    assert session.main.station.why_stop_is_hidden() is None


@pytest.mark.parametrize(
    ("platform", "is_wayland", "can"),
    [("windows", 0, True), ("xcb", 0, True), ("xcb", 1, False), ("wayland", 1, False)],
)
def test_which_desktops_can_keep_stop_on_top(monkeypatch, platform, is_wayland, can):
    monkeypatch.setattr(QGuiApplication, "platformName", lambda: platform)
    monkeypatch.setenv("WAYLAND_DISPLAY", "wayland-0" * is_wayland)
    assert stop_reach.can_stay_on_top() == can
