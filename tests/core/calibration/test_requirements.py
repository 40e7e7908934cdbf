from dataclasses import replace

import numpy as np
import pytest
from premotor import core
from premotor.core.calibration.requirements import require_poolable
from premotor.core.files.brainvision import write_recording
from premotor.core.signals.channels import Channel

SFREQ = 125.0
CHANNELS = tuple(Channel(name, "eeg") for name in ("FC1", "FC2", "C3", "Cz", "C4", "CP1", "CP2"))
TIMES = np.arange(round(100 * SFREQ))[:, None] / SFREQ
OFFSETS = np.linspace(-140_000, -90_000, len(CHANNELS))
MOST = np.arange(len(CHANNELS)) < 5
RAIL = 187_500


def hum(hz):
    return np.sin(2 * np.pi * hz * TIMES)


# What two runs from one board may have in common.
FAULTS = {
    "offsets and drift": lambda eeg: eeg + OFFSETS + 300 * TIMES,
    "mains in phase": lambda eeg: eeg + 5000 * hum(50),
    "aliased harmonics": lambda eeg: eeg + sum(3000 / n * hum(n * 59.97) for n in range(1, 6)),
    "a first step": lambda eeg: (eeg + OFFSETS) * np.where(TIMES == 0, 0.5, 1),
    "a start-up transient": lambda eeg: eeg + OFFSETS * np.exp(-TIMES) * np.cos(40 * TIMES),
    "one extreme sample": lambda eeg: np.where(TIMES == 7, 1e30, eeg),
    "railed channels": lambda eeg: np.where(MOST, RAIL, eeg),
    "railed after a step": lambda eeg: np.where(MOST, RAIL * (TIMES > 1), eeg),
    "railed at first": lambda eeg: np.where(TIMES < 60, RAIL, eeg),
    "a channel from rail to rail": lambda eeg: np.c_[RAIL * np.sign(hum(50)), eeg[:, 1:]],
    "missing samples": lambda eeg: np.where(MOST | (TIMES == 13), np.nan, eeg),
}


def run(seed, fault=lambda eeg: eeg):
    eeg = np.random.default_rng(seed).normal(0, 8, (len(TIMES), len(CHANNELS)))
    return core.Recording(SFREQ, CHANNELS, fault(eeg).astype(np.float32))


@pytest.mark.parametrize("fault", FAULTS.values(), ids=FAULTS)
def test_a_shared_fault_neither_makes_nor_hides_a_copy(fault):
    runs = [run(seed, fault) for seed in (1, 2)]
    require_poolable(runs)
    with pytest.raises(core.PremotorError, match="as number 2 and number 3,"):
        require_poolable([*runs, run(2, fault)])


def test_recordings_with_no_eeg_to_compare_are_not_called_the_same():
    flat, brief = run(1, np.zeros_like), run(1, lambda eeg: eeg[:10])
    no_eeg = replace(run(1), channels=tuple(Channel(c.name, "emg") for c in CHANNELS))
    require_poolable([flat, flat, brief, no_eeg, run(1)])


def test_a_coarser_shorter_copy_in_another_format_is_found_and_named(tmp_path):
    copy = run(1, lambda eeg: 6 * np.round(eeg[:5000, :2:-1] / 6))
    write_recording(replace(copy, channels=CHANNELS[:2:-1]), tmp_path / "copy.vhdr")
    with pytest.raises(core.PremotorError, match=r"number 1 and “copy.vhdr” \(number 3\)"):
        require_poolable([run(1), run(2), core.read_recording(tmp_path / "copy.vhdr")])


@pytest.mark.parametrize("folder", ["days", "imagined-grasp"])
def test_no_two_runs_of_a_low_cost_headset_are_the_same(real_data, folder):
    require_poolable([core.read_recording(path) for path in (real_data / folder).glob("*_run*")])


def test_a_run_that_a_public_set_repeats_is_found(real_data):
    paths = sorted(real_data.glob("eegmmidb-c3c4/S023*"))
    with pytest.raises(core.PremotorError, match=r"S023R.*csv.* and “S023R"):
        require_poolable([core.read_recording(path, sfreq=160, unit="uV") for path in paths])
