"""The decoder of prompted attempts, on rhythms whose sources are known."""

from dataclasses import replace

import numpy as np
from premotor.core.decoders.base import Examples
from premotor.core.decoders.estimators.power_falls import hand_area_fields
from premotor.core.decoders.methods.sustained_erd import SustainedErd

CAP = ("FC3", "FC4", "C5", "C3", "C1", "Cz", "C2", "C4", "C6", "CP3", "CP4", "Pz")
STANDARD = SustainedErd(is_standard=True)


def rows(n_trials, seed, hand=1.0, back=1.0, gain=1.0):
    """Twelve rows a trial. `hand` and `back` are the amplitudes under C3 and under Pz."""
    random, n_rows = np.random.default_rng(seed), 12 * n_trials
    behind = np.array([0.1, 0.1, 0.2, 0.3, 0.4, 0.4, 0.4, 0.3, 0.2, 0.6, 0.6, 1.0])
    fields = np.vstack([hand_area_fields(CAP, len(CAP))[:2], behind])
    sizes = np.exp(random.normal(0, 0.25, (n_trials, 3, 3))) * [[hand], [1.0], [back]]
    sources = random.normal(0, 6, (n_trials, 12 * 64, 3, 3)) * sizes[:, None]
    bands = np.einsum("tnsb,sc->tncb", sources, fields).reshape(-1, len(CAP), 3)
    bands += random.normal(0, 1.5, bands.shape)
    return STANDARD.describe(gain * bands, 64 * np.arange(n_rows) + 63)


def examples(idle, active, **more):
    trial = np.arange(len(active)) // 12
    return Examples(idle, active, 0 * trial, 1, trial, channels=CAP, **more)


def test_the_standard_detector_reads_the_hand_area_and_learns_nothing_from_attempts():
    given = examples(rows(20, 0), rows(5, 1, hand=0.5))
    weights = STANDARD.train(given)
    other = STANDARD.train(replace(given, active=rows(5, 2, back=3.0)))
    for name in weights:
        np.testing.assert_array_equal(weights[name], other[name])
    assert STANDARD.score(weights, rows(20, 3, hand=0.5)).mean() > 1.5
    assert abs(STANDARD.score(weights, rows(20, 3, back=0.5)).mean()) < 0.7
