"""How long work reports its progress. A callback cancels the work by raising."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Progress = Callable[[float, str], None]
"""Called with the share done, from 0 to 1, and a few words on the present step."""


def silent(done: float, step: str) -> None:
    """The callback for callers that do not care."""


def portion(progress: Progress, start: float, stop: float) -> Progress:
    """A callback for a step that fills only `start` to `stop` of the whole."""
    return lambda done, step: progress(start + done * (stop - start), step)


def portions(progress: Progress, items: Sequence[Item]) -> Iterator[tuple[Item, Progress]]:
    """Each item, with a callback for its equal share of the work."""
    for n, item in enumerate(items):
        yield item, portion(progress, n / len(items), (n + 1) / len(items))
