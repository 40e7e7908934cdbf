import numpy as np
import pytest
from premotor.core import Channel
from premotor.core.signals.trigger_lines import RecordedLine, TriggerLines

SFREQ = 250
STARTS = [500, 1200, 2001]


def pulsed(rest, heights, noise=0.0, length=20):
    values = np.full(2500, float(rest))
    for start, height in zip(STARTS, heights, strict=False):
        values[start : start + length] = height
    return values + np.random.default_rng(0).normal(0, noise, len(values))


def recorded(values):
    line = RecordedLine("Trigger", SFREQ)
    for block in np.array_split(values, 5):
        line.add(block)
    return line.found()


def live(values):
    lines = TriggerLines([Channel("Trigger", "stim")], SFREQ)
    return [event for chunk in np.array_split(values, 300) for event in lines.push(chunk[:, None])]


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        (pulsed(0, [1, 2, 1]), "1 2 1"),
        (pulsed(0x1CFF00, [0x1CFF01, 0x1CFF02]), "65281 65282"),
        (pulsed(-1, [3, 0, 4]), "3 0 4"),
        (pulsed(255, [254, 0]), "254 0"),
        (pulsed(7, [9, 9, 9]), "9 9 9"),
        (pulsed(0, [5, 5, 5], length=690), "5 5 5"),
        (pulsed(65280, [65281] * 3, length=400), "65281 65281 65281"),
        (pulsed(0, [5, 1, 5], noise=0.02), "5 1 5"),
        (pulsed(900, [], noise=5), ""),
        (pulsed(900, [5000, 4000], noise=5), "Trigger Trigger"),
        (pulsed(3000, [0, 0], noise=2).round(), "Trigger Trigger"),
        (pulsed(0, [0.003], noise=1e-5), "Trigger"),
    ],
)
def test_only_departures_from_rest_are_events(values, labels):
    expected = [(n / SFREQ, label) for n, label in zip(STARTS, labels.split(), strict=False)]
    assert recorded(values).events == live(values) == expected


def test_a_line_that_holds_each_code_until_the_next_has_no_rest():
    values = np.repeat([1.0, 2, 1, 2, 1], 500)
    assert recorded(values).events == live(values) == [(2, "2"), (4, "1"), (6, "2"), (8, "1")]


def test_missing_samples_are_no_event():
    values = pulsed(65280, [65281])
    values[[0, 505, 900]] = np.nan
    assert recorded(values).events == live(values) == [(2, "65281")]


def test_analogue_lines_and_floods_are_named_and_plain_lines_are_not():
    assert "Trigger is an analogue line" in recorded(pulsed(900, [], noise=5)).notes[0]
    assert "Trigger gives 125 events in 10 s" in recorded(np.arange(2500) // 10 % 2.0).notes[0]
    assert recorded(pulsed(65280, [65281])).notes == []
