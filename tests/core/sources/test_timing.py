"""The clock is the test's own, so that hours pass at once and a busy computer changes nothing."""

import numpy as np
import pytest
from premotor.core.online.timing_advice import advise
from premotor.core.sources.timing import StreamClock

SFREQ, START = 200, 5000.0


def run(seconds, chunk_s=0.05, rate=1.0, stamp=lambda count_s, now: now, delay=lambda _: 0.0):
    """Gives the clock, and the age that it gives the newest sample as it arrives."""
    clock, size = StreamClock(SFREQ), round(chunk_s * SFREQ)
    for n in range(size, round(seconds * SFREQ), size):
        measured = START + n / SFREQ / rate
        now = measured + delay(n / SFREQ)
        stamps = stamp(n / SFREQ, measured) - np.arange(size)[::-1] / SFREQ
        released = clock.push(np.zeros((size, 1)), stamps, now)
        assert not released.gaps
    return clock, now - clock.offset - released.stamps[-1]


@pytest.mark.parametrize("zero", [0.0, START, START - 2, 1.7e9])
@pytest.mark.parametrize("rate", [0.995, 1.005])
def test_stamps_by_a_count_from_any_zero_never_grow_stale(zero, rate):
    clock, age = run(900, 0.1, rate, lambda count_s, _: zero + count_s)
    assert (age, clock.delay_s) == (pytest.approx(0, abs=0.02), pytest.approx(0, abs=0.02))
    assert clock.timing().has_own_clock
    assert clock.timing().sfreq == pytest.approx(SFREQ * rate, abs=0.05)


@pytest.mark.parametrize(
    "delay", [lambda _: 0.8, lambda t: 0.8 * (t > 10), lambda t: min(0.8, 0.02 * t)]
)
def test_a_real_delay_is_never_forgiven(delay):
    assert run(300, delay=delay)[1] > 0.35


@pytest.mark.parametrize(
    ("sender", "is_serious", "words"),
    [
        ({}, False, ""),
        ({"chunk_s": 0.2}, False, "200 ms late"),
        ({"chunk_s": 0.5}, True, "latency timer"),
        ({"delay": lambda _: 1.4}, True, "too late for any therapy"),
        ({"rate": 0.976}, True, "sends 195 samples"),
        ({"stamp": lambda count_s, _: count_s}, False, "clock of its own"),
    ],
)
def test_the_signal_check_names_the_trouble_and_a_remedy(sender, is_serious, words):
    advice = advise(run(20, **sender)[0].timing(), SFREQ)
    assert (advice.is_serious, bool(advice.remedy)) == (is_serious, bool(words))
    assert words in advice.remedy
    assert f"Chunks of {1000 * sender.get('chunk_s', 0.05):.0f} ms" in advice.figures
