"""Interpolating the one channel of a row that departs far from what the others predict.

An electrode that pops rings in the slow bands for twenty seconds, and would mute the detector for
as long. The brain's potentials spread over several electrodes, and stay far below the limit.
"""

import numpy as np

from ...base.arrays import Floats
from ..base import Weights

# Times the channel's median energy: five times its usual size.
_LIMIT = 25.0


def fit_interpolation(spatial: Floats, temporal: Floats, centred: Floats) -> Weights:
    """From the whiteners of channels and bands, and ordinary (rows, channels, bands)."""
    precision = spatial @ spatial
    unpredicted = precision / np.diag(precision)[:, None]
    usual = np.median(_energies(unpredicted @ centred, temporal), axis=0)
    return {"unpredicted": unpredicted, "limits": _LIMIT * np.where(usual > 0, usual, 1.0)}


def interpolated(weights: Weights, temporal: Floats, centred: Floats) -> Floats:
    """The further that channel is over its limit, the more the others' prediction replaces it."""
    own = weights["unpredicted"] @ centred
    excess = _energies(own, temporal) / weights["limits"]
    if excess.max(initial=0) <= 1:
        return centred
    worst = np.arange(len(centred)), excess.argmax(axis=1)
    repaired = centred.copy()
    repaired[worst] -= own[worst] * (1 - 1 / np.maximum(excess[worst], 1))[:, None]
    return repaired


def _energies(rows: Floats, temporal: Floats) -> Floats:
    white = rows @ temporal
    energies: Floats = np.vecdot(white, white)
    return energies
