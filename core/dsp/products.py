"""Matrix products over many decisions, which by default round alike however those are cut up."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from ..base.arrays import Floats

_IS_BULK = ContextVar("is_bulk", default=False)


@contextmanager
def in_bulk() -> Iterator[None]:
    """Lets this thread's products run several times as fast, for work that has no chunks.

    Their last digit may then depend on the number of decisions.
    """
    token = _IS_BULK.set(True)
    try:
        yield
    finally:
        _IS_BULK.reset(token)


def product(matrix: Floats, columns: Floats) -> Floats:
    """`matrix @ columns`, where each column is a decision."""
    if _IS_BULK.get():
        n_rows = matrix.shape[-2]
        if n_rows % 4 == 3:  # BLAS works in fours, and is slower on three than on a fourth.
            matrix = np.concatenate([matrix, matrix[..., :1, :]], axis=-2)
        return (matrix @ columns)[..., :n_rows, :]
    if columns.shape[-1] == 1:
        return matrix @ np.ascontiguousarray(columns)
    one_by_one = np.ascontiguousarray(columns.mT)[..., None]
    return (matrix[..., None, :, :] @ one_by_one)[..., 0].mT
