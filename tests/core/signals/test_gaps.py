import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from premotor.core.signals.gaps import GapFinder, judge_recorded

SFREQ = 250
TRUE = 900 + np.arange(20 * SFREQ) / SFREQ


def stalled(times, start, seconds):
    """What is measured during the stall arrives at its end."""
    held = (times >= times[0] + start) & (times < times[0] + start + seconds)
    return np.where(held, times[held][-1], times)


def in_bursts(times, seconds):
    size = round(seconds * SFREQ)
    return times[np.minimum((np.arange(len(times)) // size + 1) * size, len(times)) - 1]


def live(stamps, cuts):
    finder, gaps, even = GapFinder(SFREQ), [], np.zeros(0)
    for chunk in np.split(stamps, sorted(cuts)):
        judged = finder.push(chunk)
        gaps += [len(even) + row for row in judged.gaps]
        even = np.append(even, judged.stamps)
    return even, gaps


CUTS = st.lists(st.integers(0, len(TRUE)), max_size=60)


@given(seconds=st.floats(0.02, 1.0), rate=st.floats(0.99, 1.01), is_stall=st.booleans(), cuts=CUTS)
def test_late_samples_are_no_gap_and_get_their_true_times(seconds, rate, is_stall, cuts):
    true = 900 + (TRUE - 900) / rate
    stamps = stalled(true, 8, seconds) if is_stall else in_bursts(true, seconds)
    (even, gaps), (recorded, _) = live(stamps, cuts), judge_recorded(stamps, SFREQ)
    assert gaps == recorded.gaps == []
    np.testing.assert_allclose(even[3 * SFREQ :], true[3 * SFREQ :], atol=0.05)
    np.testing.assert_allclose(recorded.stamps, true, atol=0.1)


@given(
    jump=st.floats(0.2, 100) | st.floats(-100, -0.2), burst=st.sampled_from([0.004, 0.5]), cuts=CUTS
)
def test_a_loss_or_a_clock_reset_is_one_gap_in_a_stream_and_in_a_file(jump, burst, cuts):
    stamps = in_bursts(TRUE, burst) + jump * (np.arange(len(TRUE)) >= 2500)
    even, gaps = live(stamps, cuts)
    assert len(even) == len(stamps)
    # In a burst, a small step back shows only at its last samples.
    for found in (gaps, judge_recorded(stamps, SFREQ)[0].gaps):
        assert found == [pytest.approx(2500, abs=0 if jump > 0 else burst * SFREQ)]


def test_late_samples_are_kept_back_until_the_count_catches_up():
    finder, stamps = GapFinder(SFREQ), stalled(TRUE, 8, 0.6)
    assert len(finder.push(stamps[:2050]).stamps) == 2000
    assert len(finder.push(stamps[2050:2200]).stamps) == 200


def test_many_small_losses_add_up_to_a_gap():
    assert live(TRUE[np.arange(len(TRUE)) % 100 >= 10], [])[1]


def test_a_file_whose_rate_is_far_below_the_stated_one_has_no_gaps():
    assert judge_recorded(TRUE * 1.2, SFREQ)[0].gaps == []
