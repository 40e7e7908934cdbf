import numpy as np
import pytest
from premotor.core import read_recording
from premotor.core.files.options import Corrections
from premotor.core.signals.impostors import judge_eeg, strangers_among

RNG = np.random.default_rng(0)
N = 2000
EEG = RNG.normal(0, 15, (N, 4)) + 25_000
OTHERS = {
    "marker line": -12e6 + 5e5 * (np.arange(N) // 333 % 2),
    "counter": np.arange(N) % 128.0,
    "oximeter": np.repeat(RNG.normal(97, 1, N // 100), 100),
    "motion": RNG.normal(1, 0.01, N),
    "DC input": RNG.normal(0, 5000, N),
}


def judged(names, last):
    return judge_eeg(names, np.split(np.column_stack([EEG, last]), 10))


@pytest.mark.parametrize("kind", OTHERS)
@pytest.mark.parametrize("names", ["C3 Cz C4 Pz X", "Ch1 Ch2 Ch3 Ch4 Ch5"])
def test_values_give_a_channel_away_whatever_its_name(names, kind):
    assert judged(names.split(), OTHERS[kind]) == (names.split()[-1:], [])


def test_a_bad_electrode_is_still_eeg():
    assert judged(["C3", "Cz", "C4", "Pz", "Fp1-F3"], OTHERS["DC input"]) == ([], [])
    assert judged(list("12345"), np.zeros(N)) == ([], [])
    assert judged(list("12345"), RNG.normal(0, 300, N)) == ([], ["5"])


@pytest.mark.parametrize(
    ("names", "strangers"),
    [
        ("C3 C4 M1 A2 CB1 FDI X1 X2", "FDI X1 X2"),
        ("E1 E2 E3 E4 Cz", ""),
        ("A1 A2 B11 B12 D20 D21 H16 H17 H18", ""),
        ("Ch1 Ch2 Ch3 belt", "belt"),
        ("left right", ""),
    ],
)
def test_names_that_are_unlike_the_others(names, strangers):
    assert strangers_among(names.split()) == strangers.split()


def test_a_file_names_both_kinds_and_the_user_has_the_last_word(tmp_path):
    values = np.column_stack([EEG, OTHERS["marker line"]])
    np.savetxt(path := tmp_path / "a.csv", values, "%.2f", ",", header="C3,Cz,C4,FDI,$A1")
    read = read_recording(path, sfreq=200, unit="uV")
    assert [channel.type for channel in read.channels[3:]] == ["eeg", "misc"]
    assert ("$A1" in read.warnings[0], "FDI" in read.warnings[1]) == (True, True)
    told = Corrections(types={"$A1": "eeg", "FDI": "eeg"})
    read = read_recording(path, sfreq=200, unit="uV", corrections=told)
    assert ({channel.type for channel in read.channels}, read.warnings) == ({"eeg"}, ())


@pytest.mark.parametrize("name", ["dorsiflexion/dorsiflexion.bdf", "eegmmidb/S009R03.edf"])
def test_real_eeg_passes_without_its_names(real_data, name):
    recording = read_recording(real_data / name)
    eeg = recording.pick([channel.name for channel in recording.channels if channel.type == "eeg"])
    numbers = [f"Ch{n}" for n in range(eeg.shape[1])]
    assert judge_eeg(numbers, np.array_split(eeg, 100)[::4]) == ([], [])
