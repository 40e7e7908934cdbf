"""Products over many decisions."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from premotor.core.dsp.products import in_bulk, product

MATRIX, COLUMNS = (np.random.default_rng(0).normal(size=s) for s in ((3, 23, 231), (3, 231, 50)))


def test_a_product_rounds_alike_however_its_decisions_are_cut():
    pieces = [product(MATRIX, piece) for piece in np.split(COLUMNS, [0, 1, 4], axis=2)]
    np.testing.assert_array_equal(np.concatenate(pieces, axis=2), product(MATRIX, COLUMNS))


def test_bulk_is_the_same_but_for_rounding_and_leaves_the_live_thread_alone():
    exact = product(MATRIX, COLUMNS)
    with ThreadPoolExecutor(1) as live:
        live.submit(int).result()
        with in_bulk():
            np.testing.assert_allclose(product(MATRIX, COLUMNS), exact, atol=1e-11)
            np.testing.assert_array_equal(live.submit(product, MATRIX, COLUMNS).result(), exact)
    np.testing.assert_array_equal(product(MATRIX, COLUMNS), exact)
