"""Values between electrodes, and references made from neighbours."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import RBFInterpolator

from ..arrays import Floats
from ..signals.electrodes import flat_positions, placed, positions

MIN_ELECTRODES = 3
REACH = 0.2
"""Colour ends this far beyond the outermost electrode; further out it would be invention."""
_GRID = 96
_N_NEIGHBOURS = 4


def places_on_disc(names: Sequence[str]) -> Floats:
    """Where to draw electrodes on a head of radius 1, nose up."""
    places = flat_positions(names)
    return places / max(0.8, 1.1 * np.linalg.norm(places, axis=1).max(initial=0))


def reach_of(places: Floats) -> float:
    return min(1.0, float(np.linalg.norm(places, axis=1).max()) + REACH)


def scalp_image(places: Floats, values: Floats) -> Floats:
    """A square over the whole head, with its top row first."""
    x, y = np.meshgrid(np.linspace(-1, 1, _GRID), np.linspace(1, -1, _GRID))
    surface = RBFInterpolator(places, values, kernel="multiquadric", epsilon=6, degree=0)
    return surface(np.column_stack([x.ravel(), y.ravel()])).reshape(_GRID, _GRID)


def reference_matrix(names: Sequence[str], reference: str) -> Floats:
    """Rows give each channel against "average", its four nearest ("laplacian"), or "none"."""
    matrix = np.eye(len(names))
    if reference == "average":
        return matrix - 1 / len(names)
    known = placed(names) if reference == "laplacian" else []
    for name in known:
        distances = {
            other: np.linalg.norm(positions()[other] - positions()[name]) for other in known
        }
        nearest = sorted(distances, key=lambda other: distances[other])[1 : 1 + _N_NEIGHBOURS]
        matrix[names.index(name), [names.index(other) for other in nearest]] = -1 / max(
            1, len(nearest)
        )
    return matrix
