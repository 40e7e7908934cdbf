"""Values between electrodes, and references made from neighbours."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import ndimage
from scipy.interpolate import RBFInterpolator
from scipy.spatial import KDTree

from ..base.arrays import Floats
from ..signals.electrodes import flat_positions, placed, positions

MIN_ELECTRODES = 3
# In head radii. Colour ends this far beyond the electrodes, and fills the space between them only
# where no circle of the larger radius fits into it. Anywhere else it would be invention.
_REACH, _WIDEST_GAP = 0.13, 0.42
_GRID = 128
_N_NEIGHBOURS = 4


def places_on_disc(names: Sequence[str]) -> Floats:
    """Where to draw electrodes on a head of radius 1, nose up."""
    places = flat_positions(names)
    return places / max(0.8, 1.1 * np.linalg.norm(places, axis=1).max(initial=0))


@lru_cache(maxsize=8)
def scalp_cover(names: tuple[str, ...]) -> Floats:
    """The opacity of `scalp_image`: 1 near and between these electrodes, and 0 elsewhere."""
    pixel, n_extra = 2 / (_GRID - 1), _GRID // 4
    line = np.arange(-n_extra, _GRID + n_extra) * pixel - 1
    x, y = np.meshgrid(line, -line)
    distance = KDTree(places_on_disc(names)).query(np.stack([x, y], axis=-1))[0]
    depth = ndimage.gaussian_filter(ndimage.distance_transform_edt(distance < _WIDEST_GAP), 1.5)
    inside = np.minimum(depth - (_WIDEST_GAP - _REACH) / pixel, (1 - np.hypot(x, y)) / pixel)
    return np.clip(inside / 1.5 + 0.5, 0, 1)[n_extra:-n_extra, n_extra:-n_extra]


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
