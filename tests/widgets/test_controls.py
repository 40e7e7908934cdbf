import pytest
from premotor.core.base.errors import PremotorError
from premotor.widgets.controls import (
    StopButton,
    button,
    form,
    panel,
    require_in_range,
    row,
    seconds,
    whole_number,
)
from PyQt6.QtCore import QLocale, Qt


@pytest.fixture
def fields(qtbot):
    boxes = {"Limit": whole_number(1, 20, 5, " a minute"), "Pulse": whole_number(10, 5000, 50)}
    boxes["Rest"] = seconds(2)
    shown = panel(form(*((name, row(box)) for name, box in boxes.items())))
    qtbot.addWidget(shown)
    shown.show()
    qtbot.waitUntil(shown.isActiveWindow)

    def type_in(name, text):
        boxes[name].setFocus()
        boxes[name].selectAll()
        qtbot.keyClicks(boxes[name], text)
        return boxes[name]

    return shown, type_in


@pytest.mark.parametrize(
    ("name", "typed", "advice"),
    [
        ("Limit", "30", "whole number from 1 to 20 a minute"),
        ("Limit", "-2", "1 to 20"),
        ("Limit", "1.5", "1 to 20"),
        ("Limit", "1o", "1 to 20"),
        ("Pulse", "5", "10 to 5000"),
        ("Pulse", "1,500", "10 to 5000"),
        ("Rest", "900", "0 to 600 s"),
        ("Rest", "0,5", "0 to 600 s"),
        ("Rest", "0.125", "steps of 0.01"),
    ],
)
def test_a_number_that_does_not_fit_is_kept_marked_and_refused(qtbot, fields, name, typed, advice):
    shown, type_in = fields
    box = type_in(name, typed)
    with qtbot.assertNotEmitted(box.valueChanged):
        qtbot.keyClick(box, Qt.Key.Key_Return)
        qtbot.keyClick(box, Qt.Key.Key_Up)
        box.clearFocus()
        shown.hide()
        shown.show()
    assert (box.cleanText(), box.property("tone")) == (typed, "danger")
    for read in (box.value, lambda: require_in_range(shown)):
        with pytest.raises(PremotorError, match=f"{name} cannot be “{typed}”.*{advice}"):
            read()
    box.setEnabled(False)
    require_in_range(shown)


def test_typing_or_setting_mends_a_refused_number(qtbot, fields):
    _, type_in = fields
    mends = {
        3: lambda box: qtbot.keyClick(box, Qt.Key.Key_Backspace),
        12: lambda box: box.setValue(12),
    }
    for expected, mend in mends.items():
        mend(box := type_in("Limit", "30"))
        assert (box.value(), box.cleanText(), box.property("tone")) == (expected, f"{expected}", "")


def test_a_decimal_comma_is_read_where_it_is_the_custom(fields):
    shown, type_in = fields
    shown.setLocale(QLocale("de_DE"))
    assert type_in("Rest", "0,5").value() == 0.5
    with pytest.raises(PremotorError):
        type_in("Pulse", "1.500").value()


def test_the_second_half_of_a_double_click_counts_on_a_stop_whatever_its_style(qtbot):
    pressed = []
    for make, role in ((StopButton, "link"), (button, "stop")):
        each = make("", lambda make=make: pressed.append(make), role)
        qtbot.mouseDClick(each, Qt.MouseButton.LeftButton)
        qtbot.mouseRelease(each, Qt.MouseButton.LeftButton)
    assert pressed == [StopButton]
