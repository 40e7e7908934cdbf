import pytest
from premotor.core.sources.simulated import SimulatedPatient
from premotor.widgets.notices import Banner
from premotor.widgets.theme import apply_theme, colors
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtWidgets import QLabel, QPushButton


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_every_page_fits_a_small_laptop_and_shows_text_as_text(
    qtbot, open_window, clinic, patient, model, theme
):
    clinic.calibrations.add(patient, "right", model)
    window = open_window()
    window.station.select_patient(patient)
    window.station.use_source(SimulatedPatient(n_channels=64))
    for name in window.navigation:
        window.show_page(name)
        qtbot.wait(30)
    apply_theme(theme)
    window.show_page("signal")
    assert window.grab().toImage().pixelColor(165, 5).name() == colors().window
    assert window.minimumSizeHint().width() <= 1280
    assert window.minimumSizeHint().height() <= 660
    naming = [label for label in window.findChildren(QLabel) if patient.code in label.text()]
    assert len(naming) >= 3
    assert {label.textFormat() for label in naming} == {Qt.TextFormat.PlainText}


def test_backup_and_restore_from_the_settings(
    qtbot, open_window, clinic, patient, click, dialog_of, pick_file, tmp_path
):
    window = open_window()
    click(window.settings_button)
    settings = dialog_of(window)
    pick_file(tmp_path / "backup.zip")
    click(settings.back_up_button)
    qtbot.waitUntil(lambda: "Backed up" in settings.tasks.banner.text)
    clinic.patients.erase(patient)
    click(settings.restore_button)
    click(dialog_of(settings).accept_button)
    qtbot.waitUntil(lambda: "Restored" in settings.tasks.banner.text)
    assert window.page("patients").list.item(0).text() == patient.code


def test_no_message_moves_a_control(qtbot, calibrated):
    window, _ = calibrated()
    for name in window.navigation:
        window.show_page(name)
        qtbot.wait(100)
        page = window.page(name)
        banners = [b for b in page.findChildren(Banner) if b.parentWidget().isVisible()]
        controls = [each for each in page.findChildren(QPushButton) if each.isVisible()]
        controls = [each for each in controls if not isinstance(each.parentWidget(), Banner)]
        before = [each.mapTo(window, QPoint()) for each in controls]
        for banner in (*banners, window.banner):
            banner.say("A long message. " * 14, "warning", ("Do it", print))
        qtbot.wait(50)
        assert [each.mapTo(window, QPoint()) for each in controls] == before, name
        assert all(not b.visibleRegion().isEmpty() and b.height() > 30 for b in banners), name
        assert banners, name
        window.banner.hide()


def test_after_choosing_a_shared_folder_nothing_more_is_recorded_in_the_old_one(
    qtbot, open_window, click, dialog_of, monkeypatch, tmp_path_factory, patient
):
    folder, window = tmp_path_factory.mktemp("shared"), open_window()
    monkeypatch.setattr("PyQt6.QtWidgets.QFileDialog.getExistingDirectory", lambda *_: str(folder))
    click(window.settings_button)
    settings = dialog_of(window)
    click(settings.share_button)
    click(dialog_of(settings).accept_button)
    qtbot.waitUntil(lambda: "closes with this window" in settings.tasks.banner.text, timeout=60_000)
    settings.reject()
    assert not window.isVisible()
