"""Classes of rows that a linear detector learns to tell apart."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import getitem

import numpy as np

from ...base.arrays import Floats, Mask


@dataclass(frozen=True)
class Comparison:
    """Movement against rest, which then comes first; or each movement against their mean."""

    classes: list[Floats]
    has_rest: bool

    def map(self, function: Callable[..., Floats], *others: Iterable[object]) -> "Comparison":
        """The function of each class's rows, and of its item in each of the others."""
        arguments = zip(self.classes, *others, strict=True)
        return Comparison([function(*each) for each in arguments], self.has_rest)

    def only(self, kept: Sequence[Mask] | None) -> "Comparison":
        """The kept rows of each class; by default all."""
        return self if kept is None else self.map(getitem, kept)

    @cached_property
    def joined(self) -> Floats:
        """The rows of one class after another, lying along the memory."""
        return np.moveaxis(np.moveaxis(np.concatenate(self.classes), 0, -1).copy(), -1, 0)

    def split(self, values: Floats) -> "Comparison":
        """Values for the rows of one class after another, as these classes."""
        stops = np.cumsum([len(rows) for rows in self.classes])
        return Comparison(np.split(values, stops[:-1]), self.has_rest)

    def means(self) -> Floats:
        return self._means.copy()

    @cached_property
    def _means(self) -> Floats:
        return np.array([rows.mean(axis=0) for rows in self.classes])

    def reference(self) -> Floats:
        """What the movements are compared with."""
        return self.means()[0] if self.has_rest else self.means().mean(axis=0)

    def contrasts(self) -> Floats:
        """Each movement's mean, less the reference."""
        return self.means()[int(self.has_rest) :] - self.reference()

    def residuals(self) -> Floats:
        return np.concatenate(self.map(np.subtract, self._means).classes)

    def artefact_weights(self) -> list[Floats]:
        """Of noise levels: 1 up to their median, and then falling, so that no artefact rules."""
        usual = np.median(np.concatenate(self.classes), axis=0) + 1e-12
        return [usual / np.maximum(levels, usual) for levels in self.classes]
