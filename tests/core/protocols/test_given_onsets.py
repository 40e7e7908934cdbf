import mne
import numpy as np
import pytest
from premotor.core import Event, PremotorError, find_onsets
from premotor.core.protocols.onsets import is_by_label, specs_for

EVENTS = np.array([[500, 0, 1], [900, 0, 2]])


def cropped_raw(date=None):
    """Its first sample is the 300th, and its events lie 2, 6 and 10 s after that."""
    signal = np.random.default_rng(0).normal(0, 1e-5, (1, 2000))
    raw = mne.io.RawArray(signal, mne.create_info(["Cz"], 100, "eeg"), verbose="error")
    raw.set_meas_date(date)
    labels = ["left", "right", "BAD_jaw", "left"]
    return raw.set_annotations(mne.Annotations([5, 9, 11, 13], 0.5, labels)).crop(3)


@pytest.mark.parametrize("date", [None, 1e9])
def test_every_form_of_onsets_gives_the_same_times_in_a_cropped_raw(date):
    raw = cropped_raw(date)
    events, event_id = mne.events_from_annotations(raw, verbose="error")
    expected = [Event(2, "left"), Event(6, "right"), Event(10, "left")]
    fresh = mne.Annotations([2, 6, 10], 0, ["left", "right", "left"])
    for spec in ("left,right", ["left", "right"], (events, event_id), raw.annotations, fresh):
        assert find_onsets(raw, spec) == expected
    assert find_onsets(raw, events) == [Event(2, "1"), Event(6, "2"), Event(10, "1")]
    assert find_onsets(raw, (events, {"reach": 2})) == [Event(6, "reach")]
    assert find_onsets(raw, np.array([2.0, 6])) == [Event(2, "onset"), Event(6, "onset")]


@pytest.mark.parametrize(
    "spec",
    [
        None,
        3,
        b"left",
        {"left": 1},
        [1.0, "left"],
        [[1.0], [2.0]],
        [np.nan],
        np.array(1.0),
        np.array([True, False]),
        EVENTS[:, :2],
        EVENTS + 0.5,
        ("left", {"left": 1}),
    ],
)
def test_what_is_no_onsets_is_refused(spec):
    with pytest.raises(PremotorError):
        find_onsets(cropped_raw(), spec)


def test_labels_and_times_serve_all_recordings_and_mnes_events_only_one():
    for shared in ("left", ["left", "right"], [2.0, 6.0], [Event(2, "left")], None):
        assert specs_for(shared, 2) == [shared, shared]
    assert is_by_label(["left", "right"])
    for each in ([EVENTS, EVENTS], [[1.0], [2.0]], ["a.csv", "b.csv"], [(EVENTS, {}), "left"]):
        assert all(a is b for a, b in zip(specs_for(each, 2), each, strict=True))
        with pytest.raises(PremotorError, match="do not match"):
            specs_for(each, 3)
    for own in (EVENTS, (EVENTS, {"left": 1}), mne.Annotations([2], 0, "left")):
        assert specs_for(own, 1)[0] is own
        with pytest.raises(PremotorError, match="one recording"):
            specs_for(own, 2)
