import time

import numpy as np
from amplifiers import Amplifier
from helpers import Repeater
from premotor.app.shell.parts import source_picker
from premotor.core.base.errors import PremotorError
from premotor.core.sources.lsl_discovery import StreamListing, lsl
from premotor.core.sources.simulated import SimulatedPatient
from PyQt6.QtCore import Qt


def test_an_unlabelled_amplifier_is_asked_about_once(
    qtbot, open_window, stream_name, click, dialog_of
):
    outlet = lsl().StreamOutlet(lsl().StreamInfo(stream_name, "EEG", 8, 250, "float32", "id"))
    random = np.random.default_rng(0)
    amplifier = Repeater(
        "amplifier", lambda: (outlet.push_chunk(random.normal(20, 0.01, (10, 8))), time.sleep(0.04))
    )
    amplifier.start()
    window = open_window()
    window.show_page("signal")
    signal, station = window.page("signal").signal, window.station
    picker = signal.picker
    qtbot.waitUntil(lambda: not picker.tasks.is_busy, timeout=30_000)
    picker.source.setCurrentIndex(picker.source.findText(stream_name, Qt.MatchFlag.MatchStartsWith))
    click(picker.connect_button)
    dialog = dialog_of(window)
    click(dialog.accept_button)
    assert "has no unit" in dialog.banner.text
    dialog.channels.cap.setCurrentText("g.tec Unicorn (8)")
    dialog.channels.unit_for_all.choose("V")
    click(dialog.accept_button)
    qtbot.waitUntil(lambda: "not plausible" in signal.warning.text, timeout=30_000)
    click(signal.warning.buttons[0])
    dialog = dialog_of(window)
    dialog.channels.unit_for_all.choose("mV")
    click(dialog.accept_button)
    qtbot.waitUntil(lambda: "All 8 electrodes" in signal.quality.summary.text(), timeout=30_000)

    click(picker.disconnect_button)
    click(picker.connect_button)
    qtbot.waitUntil(lambda: station.live is not None, timeout=30_000)
    assert (station.live.info.channels[1].name, station.live.info.units[1]) == ("C3", "mV")
    amplifier.stop()
    qtbot.waitUntil(lambda: "Lost" in window.strip.source.text(), timeout=30_000)


def test_a_channel_that_is_no_eeg_is_asked_about_and_then_named(
    qtbot, open_window, stream_name, click, dialog_of
):
    info = lsl().StreamInfo(stream_name, "EEG", 4, 250, "float32", "id")
    info.set_channel_labels(["C3", "Cz", "C4", "X1"])
    info.set_channel_units(["uV"] * 4)
    outlet, random = lsl().StreamOutlet(info), np.random.default_rng(0)
    sizes = [10, 10, 10, 5000]
    amplifier = Repeater(
        "amplifier", lambda: (outlet.push_chunk(random.normal(0, sizes, (10, 4))), time.sleep(0.04))
    )
    amplifier.start()
    window = open_window()
    window.show_page("signal")
    signal = window.page("signal").signal
    picker = signal.picker
    qtbot.waitUntil(lambda: not picker.tasks.is_busy, timeout=30_000)
    picker.source.setCurrentIndex(picker.source.findText(stream_name, Qt.MatchFlag.MatchStartsWith))
    click(picker.connect_button)
    click(dialog_of(window).accept_button)
    qtbot.waitUntil(lambda: "as EEG does: X1" in signal.warning.text, timeout=30_000)
    amplifier.stop()


def test_an_amplifier_restarted_after_the_search_connects_and_every_list_names_it(
    qtbot, open_window, click, monkeypatch
):
    old, new = (StreamListing("Amp", "EEG", 256, 32, "", uid, False, "pc", None) for uid in "ab")

    def connect(eeg, others):
        if eeg == old:
            raise PremotorError("It does not answer.", "Restart it.")
        return SimulatedPatient()

    monkeypatch.setattr(source_picker, "LslSource", connect)
    monkeypatch.setattr(source_picker, "list_streams", list)
    monkeypatch.setattr(source_picker, "find_stream", lambda *_, **__: new)
    window = open_window()
    window.show_page("signal")
    picker = window.page("signal").signal.picker
    qtbot.waitUntil(lambda: "No amplifier" in picker.tasks.banner.text)
    monkeypatch.setattr(source_picker, "list_streams", lambda: [old])
    window.show_page("patients")
    window.show_page("signal")
    qtbot.waitUntil(lambda: picker.source.value == old)
    click(picker.connect_button)
    qtbot.waitUntil(lambda: window.station.live is not None)
    in_the_wizard = source_picker.SourcePicker(window.station)
    qtbot.addWidget(in_the_wizard)
    for each in (picker, in_the_wizard):
        assert each.source.currentText() == f"In use: {window.station.live.info.name}"


def test_the_scope_runs_freezes_and_shows_spectrum_and_band_power(qtbot, open_window, click):
    window = open_window(speed=4)
    click(window.page("patients").try_button)
    signal = window.page("signal").signal
    qtbot.waitUntil(lambda: signal.view.scope.n_received > 1000)
    click(signal.pause_button)
    frozen = signal.view.scope.n_received
    qtbot.wait(150)
    assert signal.view.scope.n_received == frozen
    signal.view.reference.choose("average")
    signal.tabs.setCurrentIndex(1)
    qtbot.waitUntil(lambda: signal.view.scope.n_received > frozen)
    assert len(signal.band_map.names) == 32


def test_the_signal_check_shows_how_samples_arrive_and_its_warnings_clear(
    qtbot, open_window, connect_stream, recording, stream_name
):
    window, amplifier = open_window(), Amplifier(recording, stream_name, 0.5, stamps="sample")
    try:
        connect_stream(window, stream_name)
        window.show_page("signal")
        live = window.page("signal").signal
        qtbot.waitUntil(lambda: "smaller chunk" in live.warning.text, timeout=30_000)
        assert "Chunks of 500 ms" in live.timing.text()
        amplifier.stop()
        qtbot.waitUntil(lambda: "reconnects by itself" in live.warning.text, timeout=30_000)
        amplifier = Amplifier(recording, stream_name)
        qtbot.waitUntil(lambda: live.timing.isVisible() and not live.warning.text, timeout=30_000)
    finally:
        amplifier.stop()


def test_a_brainflow_board_is_picked_connected_and_remembered(qtbot, open_window, click, dialog_of):
    window = open_window()
    window.show_page("signal")
    picker = window.page("signal").signal.picker
    qtbot.waitUntil(lambda: not picker.tasks.is_busy, timeout=30_000)
    for remembered in ("cyton", "synthetic"):
        picker.source.choose("board")
        click(picker.connect_button)
        dialog = dialog_of(window)
        assert dialog.board.value == remembered
        dialog.board.choose("synthetic")
        click(dialog.accept_button)
        qtbot.waitUntil(lambda: window.station.live is not None, timeout=30_000)
        assert window.station.live.info.name == "Synthetic (BrainFlow)"
