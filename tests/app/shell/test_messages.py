from premotor.app.calibrate.protocol_dialog import ProtocolDialog
from premotor.core.protocols.protocol import presets
from PyQt6.QtCore import Qt


def test_a_dialog_refuses_a_number_out_of_range_and_takes_it_once_mended(qtbot, open_window):
    saved = []
    dialog = ProtocolDialog(open_window(), presets()[0], saved.append)
    dialog.open()
    dialog.blocks.selectAll()
    qtbot.keyClicks(dialog.blocks, "30")
    qtbot.keyClick(dialog.blocks, Qt.Key.Key_Return)
    assert dialog.banner.text == "Blocks cannot be “30”. Type a whole number from 1 to 20."
    dialog.blocks.selectAll()
    qtbot.keyClicks(dialog.blocks, "13")
    qtbot.keyClick(dialog.blocks, Qt.Key.Key_Return)
    assert [protocol.blocks for protocol in saved] == [13]
