import os

import pytest
from premotor.app.therapy import robot_dialog
from premotor.app.therapy.robot_dialog import RobotDialog
from premotor.core.robots.transports.serial_presets import PRESETS
from PyQt6.QtWidgets import QWidget
from serial.tools.list_ports_common import ListPortInfo

STORED = "serial://COM3?baud=9600&move=01&stop=00&move.grasp=02&boot=1.5&pulse=0.0125&seconds=4"


@pytest.fixture
def chosen():
    return []


@pytest.fixture
def open_dialog(qtbot, chosen):
    parent = QWidget()
    qtbot.addWidget(parent)

    def start(url):
        dialog = RobotDialog(parent, url, chosen.append)
        dialog.open()
        return dialog

    return start


def test_a_therapist_chooses_a_device_its_port_and_how_long_it_stays_on(open_dialog, chosen, click):
    dialog = open_dialog("")
    dialog.kind.choose("serial")
    dialog.preset.choose("triggerbox-plus")
    dialog.device.setEditText("COM4")
    assert (dialog.baud.value(), dialog.pulse_ms.isVisible()) == (2_000_000, True)
    dialog.pulse_ms.setValue(50)
    assert dialog.url.text() == "serial://COM4?preset=triggerbox-plus&pulse=0.05"
    dialog.is_pulse.choose(False)
    dialog.move_s.setValue(1.5)
    assert not dialog.pulse_ms.isVisible()
    click(dialog.accept_button)
    assert chosen == ["serial://COM4?preset=triggerbox-plus&pulse=0&seconds=1.5"]


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_is_marked_untried_and_can_replace_a_stored_device(open_dialog, chosen, name):
    dialog = open_dialog(STORED)
    dialog.preset.choose(name)
    assert "untried" in dialog.preset.currentText()
    assert "Untried with real hardware" in dialog.advice.text()
    assert dialog.is_pulse.isVisible() == dialog.move_s.isVisible() == (name != "arduino")
    dialog.apply()
    assert f"preset={name}" in chosen[0]
    assert ("move.grasp=02" in chosen[0]) == (name not in ("cedrus", "arduino"))


def test_editing_one_field_keeps_the_other_options(open_dialog):
    dialog = open_dialog(STORED)
    assert (dialog.url.text(), dialog.is_pulse.value, dialog.move_s.value()) == (STORED, True, 4)
    dialog.baud.setValue(19200)
    assert dialog.url.text() == STORED.replace("9600", "19200")
    dialog = open_dialog("tcp://[::1]:6000?oneway=1&seconds=5")
    dialog.kind.choose("udp")
    assert dialog.url.text() == "udp://[::1]:6000?oneway=1&seconds=5"


def test_looking_at_another_link_or_device_loses_nothing(open_dialog):
    dialog = open_dialog(STORED)
    dialog.kind.choose("lsl")
    assert dialog.url.text() == "lsl://premotor-robot"
    dialog.kind.choose("serial")
    for name in ("cedrus", "arduino", ""):
        dialog.preset.choose(name)
    assert dialog.url.text() == STORED


def test_a_typed_address_fills_the_fields(open_dialog, qtbot):
    dialog, typed = open_dialog(""), "serial://COM7?preset=cedrus&pulse=0.02"
    dialog.url.clear()
    qtbot.keyClicks(dialog.url, typed)
    assert (dialog.url.text(), dialog.device.currentText()) == (typed, "COM7")
    assert (dialog.preset.value, dialog.pulse_ms.value()) == ("cedrus", 20)
    qtbot.keyClicks(dialog.url, "x")
    assert not dialog.preset.isVisible()


def test_the_ports_present_are_listed_and_none_is_chosen_unasked(
    open_dialog, qtbot, click, monkeypatch
):
    ports = [ListPortInfo("COM10"), ListPortInfo("COM9")]
    monkeypatch.setattr(robot_dialog, "comports", lambda: ports)
    dialog = open_dialog("")
    dialog.kind.choose("serial")
    assert (dialog.device.itemText(0), dialog.url.text()) == ("COM9", "serial://")
    dialog.device.setCurrentIndex(1)
    del ports[0]
    click(dialog.search_button)
    assert (dialog.device.count(), dialog.device.currentText()) == (1, "COM10")
    assert dialog.url.text() == "serial://COM10"
    dialog.device.clearEditText()
    qtbot.keyClicks(dialog.device, "COM1")
    assert dialog.url.text() == "serial://COM1"


def test_a_pulse_longer_than_the_movement_is_refused(open_dialog, chosen, click):
    dialog = open_dialog(STORED)
    dialog.pulse_ms.setValue(5000)
    click(dialog.accept_button)
    assert ("no longer than the movement" in dialog.banner.text, chosen) == (True, [])


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_testing_a_serial_link_sends_only_rest(open_dialog, click, qtbot):
    box, port = os.openpty()
    dialog = open_dialog(f"serial://{os.ttyname(port)}?preset=triggerbox")
    click(dialog.test_button)
    qtbot.waitUntil(lambda: "one-way" in dialog.tasks.banner.text, timeout=20_000)
    assert set(os.read(box, 16)) == {0}
    os.close(box)
    os.close(port)
