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
        return matrix @ columns
    one_by_one = np.ascontiguousarray(columns.mT)[..., None]
    return (matrix[..., None, :, :] @ one_by_one)[..., 0].mT
