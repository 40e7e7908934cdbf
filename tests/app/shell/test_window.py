import pytest
from premotor.core.sources.simulated import SimulatedPatient
from premotor.widgets.theme import apply_theme, colors
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QLabel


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
