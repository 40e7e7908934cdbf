"""With BrainFlow's own synthetic and playback boards."""

import time

import numpy as np
import pytest
from helpers import wait_until
from premotor.core import PremotorError
from premotor.core.online.acquisition import Acquisition
from premotor.core.sources.brainflow_source import Board, BrainFlowSource, board_ids, board_shim


def started(board, reconnect_s=0):
    acquisition = Acquisition(BrainFlowSource(board), None, reconnect_s)
    cursor = acquisition.ring.cursor()
    acquisition.start()
    return acquisition, cursor


def test_the_synthetic_board_is_labelled_simulated_and_is_found_again_when_lost():
    acquisition, cursor = started(Board.from_url("brainflow://synthetic"), 60)
    try:
        info, first = acquisition.info, acquisition.source
        assert (info.simulated, info.sfreq, info.channels[1].name) == (True, 250, "C3")
        wait_until(first.timing)
        assert np.isfinite(cursor.read().data).all()
        first._shim.release_session()
        wait_until(lambda: acquisition.source is not first and acquisition.has_signal)
        assert "gap" in [label for _, label in cursor.read().events]
    finally:
        acquisition.stop()


def test_the_playback_board_gives_a_files_microvolts_and_may_not_move_a_real_robot(tmp_path):
    layout = board_shim().BoardShim.get_board_descr(board_ids()["cyton"])
    rows = np.zeros((200, layout["num_rows"]))
    rows[:, layout["eeg_channels"]] = eeg = np.arange(1600.0).reshape(200, 8)
    rows[:, layout["timestamp_channel"]] = time.time() + np.arange(200) / 250
    np.savetxt(tmp_path / "a b.csv", rows, "%.6f", "\t")
    board = Board.from_url(Board("cyton", {"file": str(tmp_path / "a b.csv")}).url)
    acquisition, cursor = started(board)
    wait_until(lambda: not acquisition.is_running, 30)
    np.testing.assert_array_equal(cursor.read().data, eeg)
    assert acquisition.source.is_recording
    assert acquisition.info.channels[2].name == "Ch3"  # A Cyton's sockets are not electrodes.


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("brainflow://cython", "Choose one of.* cyton,"),
        ("brainflow://cyton?port=1", "serial_port"),
        ("brainflow://cyton", "needs a serial port"),
        ("brainflow://cyton?file=absent.csv", "could not be opened"),
    ],
)
def test_a_board_that_cannot_be_opened_is_explained(url, words):
    with pytest.raises(PremotorError, match=words):
        BrainFlowSource(Board.from_url(url))
