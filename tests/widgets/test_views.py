import numpy as np
from premotor.core import Channel, Event
from premotor.core.dsp.quality import Quality
from premotor.widgets.controls import Choice, button, panel, row
from premotor.widgets.scope import Scope
from premotor.widgets.theme import colors
from premotor.widgets.topoplot import QualityView, Topoplot
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QLineEdit


def shown(qtbot, widget, width=600, height=500):
    qtbot.addWidget(widget)
    widget.resize(width, height)
    widget.show()
    return widget


def pixels_of(widget, color):
    image = widget.grab().toImage()
    places = ((x, y) for x in range(image.width()) for y in range(image.height()))
    return np.array([place for place in places if image.pixelColor(*place).name() == color])


def test_the_scope_keeps_a_one_sample_peak_and_leaves_a_gap_empty(qtbot):
    scope = shown(qtbot, Scope(), 400, 200)
    scope.reset([Channel("Cz", "eeg")], 2048, 10)
    scope.show_channels([0])
    samples = np.zeros((20_000, 1))
    samples[5000], samples[10_000:14_000] = 40, np.nan
    scope.append(samples)
    x, y = pixels_of(scope, colors().accent).T
    assert np.ptp(y) > 45
    assert np.diff(np.unique(x)).max() > 50


def test_a_scope_drawn_strip_by_strip_equals_one_drawn_whole(qtbot):
    scope = shown(qtbot, Scope(), 700, 300)
    scope.reset([Channel("Cz", "eeg"), Channel("EMG", "emg")], 500, 2)
    scope.show_channels([0, 1])
    for n, chunk in enumerate(np.random.default_rng(0).normal(0, 30, (75, 33, 2))):
        scope.append(chunk, [Event((33 * n - 50) / 500, "cue")] * (n % 20 == 9))
        QApplication.processEvents()
    on_screen = scope.screen().grabWindow(scope.winId()).toImage()
    assert on_screen == scope.grab().toImage().convertToFormat(on_screen.format())


def test_the_topoplot_is_brightest_at_the_largest_value_and_works_by_keyboard(qtbot):
    topoplot = shown(qtbot, Topoplot("%", pickable=True))
    topoplot.set_values({"C3": 9, "Cz": 1, "C4": 0, "Fz": 1, "Pz": 1, "Unknown": 99})
    image = topoplot.grab().toImage()
    left, right = (topoplot.centre_of(name).toPoint() for name in ("C3", "C4"))
    assert left.x() < right.x()
    assert topoplot.centre_of("Fz").y() < topoplot.centre_of("Pz").y()
    assert (
        image.pixelColor(left.x(), left.y() + 25).green()
        > image.pixelColor(right.x(), right.y() + 25).green() + 100
    )
    with qtbot.waitSignal(topoplot.picked) as picked:
        qtbot.keyClick(topoplot, Qt.Key.Key_Right)
        qtbot.keyClick(topoplot, Qt.Key.Key_Space)
    assert picked.args == ["Cz"]


def test_each_bad_electrode_is_named_with_what_to_do(qtbot):
    view = shown(qtbot, QualityView())
    view.set_quality({"C3": Quality.MAINS, "Cz": Quality.GOOD, "Ch9": Quality.FLAT})
    assert "2 of 3" in view.summary.text()
    assert all(words in view.advice.text() for words in ("Mains hum: C3", "add gel", "Flat: Ch9"))


def test_a_double_click_is_one_press(qtbot):
    presses = []
    window = shown(qtbot, button("Pause", lambda: presses.append(1)))
    QTest.mouseDClick(window.windowHandle(), Qt.MouseButton.LeftButton)
    assert presses == [1]


def test_scrolling_past_a_list_does_not_change_its_choice(qtbot):
    choice, place = shown(qtbot, Choice([("EEG", "eeg"), ("EMG", "emg")])), QPointF(5, 5)
    keys = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase
    QApplication.sendEvent(
        choice, QWheelEvent(place, place, QPoint(), QPoint(0, -120), *keys, False)
    )
    assert choice.value == "eeg"


def test_a_button_takes_the_focus_from_tab_but_not_from_a_field_that_vanishes(qtbot):
    field, arm, stop = QLineEdit(), button("Arm", print), button("Stop", print)
    window = shown(qtbot, panel(row(field, arm, stop)))
    window.activateWindow()
    qtbot.waitUntil(field.hasFocus)
    field.hide()
    assert QApplication.focusWidget() is None
    for expected in (arm, stop):
        QTest.keyClick(window.windowHandle(), Qt.Key.Key_Tab)
        assert expected.hasFocus()
