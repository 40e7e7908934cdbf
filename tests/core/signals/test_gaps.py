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


def live(stamps, cuts, counts=None):
    finder, gaps, even = GapFinder(SFREQ), [], np.zeros(0)
    for rows in np.split(np.arange(len(stamps)), sorted(cuts)):
        judged = finder.push(stamps[rows], None if counts is None else counts[rows])
        gaps += [len(even) + row for row in judged.gaps]
        even = np.append(even, judged.stamps)
    return even, gaps


CUTS = st.lists(st.integers(0, len(TRUE)), max_size=60)


@given(seconds=st.floats(0.02, 1.0), rate=st.floats(0.99, 1.01), is_stall=st.booleans(), cuts=CUTS)
def test_late_samples_are_no_gap_and_get_their_true_times(seconds, rate, is_stall, cuts):
    true = 900 + (TRUE - 900) / rate
    stamps = stalled(true, 8, seconds) if is_stall else in_bursts(true, seconds)
    (even, gaps), recorded = live(stamps, cuts), judge_recorded(stamps, SFREQ)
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
    for found in (gaps, judge_recorded(stamps, SFREQ).gaps):
        assert found == [pytest.approx(2500, abs=0 if jump > 0 else burst * SFREQ)]


def test_late_samples_are_kept_back_until_the_count_catches_up():
    finder, stamps = GapFinder(SFREQ), stalled(TRUE, 8, 0.6)
    assert len(finder.push(stamps[:2050]).stamps) == 2000
    assert len(finder.push(stamps[2050:2200]).stamps) == 200


def test_many_small_losses_add_up_to_a_gap():
    assert live(TRUE[np.arange(len(TRUE)) % 100 >= 10], [])[1]


def test_a_file_whose_rate_is_far_below_the_stated_one_has_no_gaps():
    assert judge_recorded(TRUE * 1.2, SFREQ).gaps == []


COUNT = np.arange(len(TRUE), dtype=float)
CHUNKS = range(0, len(TRUE), 8)


@pytest.mark.parametrize("counts", [COUNT, COUNT % 256, 2 * COUNT % 256, COUNT % 129, COUNT % 201])
@pytest.mark.parametrize("lost", [[], [2000], [2047], [2048], range(2040, 2060)])
def test_a_counter_shows_the_loss_of_even_one_sample(counts, lost):
    stamps, counts = np.delete(in_bursts(TRUE, 0.1), lost), np.delete(counts, lost)
    even, gaps = live(stamps, CHUNKS, counts)
    assert gaps == judge_recorded(stamps, SFREQ, counts).gaps == list(lost[:1])
    assert len(even) == len(stamps)


def test_a_whole_turn_of_the_counter_is_not_lost_unseen():
    stamps, counts = (np.delete(x, range(2000, 2256)) for x in (TRUE, COUNT % 256))
    assert live(stamps, CHUNKS, counts)[1] == judge_recorded(stamps, SFREQ, counts).gaps == [2000]


def test_where_the_counter_runs_on_late_samples_are_no_gap_and_keep_their_age():
    stamps = TRUE + 0.6 * (COUNT >= 2000)
    even, gaps = live(stamps, CHUNKS, COUNT % 256)
    assert (gaps, live(stamps, CHUNKS)[1]) == ([], [2000])
    assert even[2250] == pytest.approx(TRUE[2250], abs=0.04)


@pytest.mark.parametrize("jump", [-1, 60])
def test_a_live_clock_that_is_set_is_a_gap_whatever_the_counter_says(jump):
    assert live(TRUE + jump * (COUNT >= 2000), CHUNKS, COUNT)[1] == [2000]


@pytest.mark.parametrize("counts", [0 * COUNT, COUNT // 12, np.minimum(COUNT, 1500)])
def test_a_channel_that_does_not_count_samples_leaves_the_stamps_to_decide(counts):
    assert live(TRUE + 0.6 * (COUNT >= 2000), CHUNKS, counts)[1] == [2000]


@pytest.mark.parametrize("speed", [1.2, 2, 100])
def test_a_file_waits_for_a_slow_catching_up_and_still_finds_the_loss_after_it(speed):
    stamps = np.where(COUNT >= 1000, np.maximum(TRUE, 905 + (TRUE - 904) / speed), TRUE)
    stamps += 0.3 * (COUNT >= 4000)
    judged = judge_recorded(stamps, SFREQ)
    assert judged.gaps == [4000]
    np.testing.assert_allclose(judged.stamps[:4000], TRUE[:4000], atol=0.05)
