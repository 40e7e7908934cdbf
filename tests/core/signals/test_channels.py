import pytest
from premotor.core import Channel, PremotorError
from premotor.core.signals.channels import (
    columns_of,
    describe_channels,
    standard_name,
    type_by_name,
)
from premotor.core.signals.electrodes import positions
from premotor.core.signals.streams import column_type
from premotor.core.signals.units import standard_unit


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("EEG C3-REF", "C3"),
        ("C3-LE", "C3"),
        ("C3..", "C3"),
        (" c3", "C3"),
        ("FP1", "Fp1"),
        ("Fcz.", "FCz"),
        ("T3", "T7"),
        ("T6", "P8"),
        ("C3-Cz", "C3-Cz"),
        ("A1", "A1"),
        ("\u04213", "C3"),
        ("EEG\u00a0Cz\u2013REF\u200b", "Cz"),
    ],
)
def test_labels_become_standard_names(label, name):
    assert standard_name(label) == name


def test_repeated_and_missing_labels_are_never_taken_for_an_electrode():
    names = [channel.name for channel in describe_channels(["C3", "c3", ""], [""] * 3)]
    assert names == ["C3 #1", "C3 #2", "Ch3"]


def test_names_outrank_a_claim_that_everything_is_eeg():
    labels = ["Cz", "EMG biceps", "VEOG", "Status", "Battery", "Accel X", "COUNTER"]
    types = [channel.type for channel in describe_channels(labels, ["eeg"] * 7)]
    assert types == ["eeg", "emg", "eog", "stim", "misc", "misc", "misc"]


@pytest.mark.parametrize(
    ("spelling", "unit"),
    [("µV", "uV"), ("μV", "uV"), ("microvolts", "uV"), ("mV", "mV"), ("Volts", "V"), ("g", "")],
)
def test_unit_spellings(spelling, unit):
    assert standard_unit(spelling) == unit


def test_channels_are_matched_by_name_and_the_missing_ones_named():
    channels = [Channel("C4", "eeg"), Channel("C3", "eeg")]
    assert columns_of(channels, ["c3", "C4"]) == [1, 0]
    with pytest.raises(PremotorError, match=r"Cz.*C4, C3"):
        columns_of(channels, ["C3", "Cz"])


def test_an_emotiv_stream_keeps_its_electrodes_beside_their_contact_quality():
    labels = ["Timestamp", "Interpolate", "AF3", "HardwareMarker", "AF3"]
    channels = describe_channels(labels, ["", "", "", "", "misc"])
    assert [channel.type for channel in channels] == ["misc", "misc", "eeg", "stim", "misc"]
    assert (channels[2].name, channels[4].name) == ("AF3", "AF3 #5")


@pytest.mark.parametrize(
    "spelling", ["\u039cV", "\u33b6", "ÂµV", "\x83\xcaV", "[µ V]", "micro-volts", "мкВ", "uV\u200b"]
)
def test_every_way_to_write_microvolts(spelling):
    assert standard_unit(spelling) == "uV"


def test_a_unit_outranks_the_claim_of_eeg_unless_no_eeg_would_be_left():
    def types(units):
        return [c.type for c in describe_channels(["1", "2"], ["EEG"] * 2, units)]

    assert types(["uV", "%"]) == ["eeg", "misc"]
    assert types(["normalized"] * 2) == ["eeg", "eeg"]


def test_openvibe_calls_everything_signal():
    stated = [column_type("signal", "signal")] * 3
    channels = describe_channels(["C3", "Channel 2", "EMG"], stated, ["unknown"] * 3)
    assert [channel.type for channel in channels] == ["eeg", "eeg", "emg"]


def test_no_electrode_has_the_name_of_something_else():
    assert not [name for name in positions() if type_by_name(name)]
