import numpy as np
import pytest
from premotor.core.online.ring import Overrun, Ring


def test_each_reader_has_its_own_cursor_and_an_overrun_is_a_fault():
    ring = Ring(10, 1, 0, seconds=1)
    quick, slow = ring.cursor(), ring.cursor()
    for start in (0, 6):
        samples = np.arange(start, start + 6.0)
        ring.append(samples[:, None], samples, None, [])
        assert quick.read().data[:, 0].tolist() == samples.tolist()
    with pytest.raises(Overrun):
        slow.read()


@pytest.mark.parametrize("n_written", [7, 10, 13, 20])
def test_the_latest_samples_are_a_copy_in_order_wherever_the_ring_wraps(n_written):
    ring, data = Ring(10, 3, 0, seconds=1), np.arange(3.0 * n_written).reshape(-1, 3)
    for n, row in enumerate(data):
        ring.append(row[None], np.array([n]), None, [])
    for columns in (None, [2, 0]):
        start, latest = ring.latest(0.6, columns)
        assert (start, latest.tolist()) == (n_written - 6, data[-6:, columns or ...].tolist())
        latest[:] = np.nan
