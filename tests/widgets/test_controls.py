from premotor.widgets.controls import button, stop_button
from PyQt6.QtCore import Qt


def test_the_second_half_of_a_double_click_counts_on_a_stop_whatever_its_style(qtbot):
    pressed = []
    for make, role in ((stop_button, "link"), (button, "stop")):
        each = make("", lambda make=make: pressed.append(make), role)
        qtbot.mouseDClick(each, Qt.MouseButton.LeftButton)
        qtbot.mouseRelease(each, Qt.MouseButton.LeftButton)
    assert pressed == [stop_button]
