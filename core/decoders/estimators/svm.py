"""One-versus-one RBF support vector machines, kept as plain arrays."""

from itertools import combinations

import numpy as np

from ...base.arrays import Floats
from ..base import Weights, standardiser

MAX_ROWS_PER_CLASS = 500


def fit_svm(classes: list[Floats]) -> Weights:
    """Class 0 is rest. C is 1, classes weigh equally, and gamma is 1 / features."""
    from sklearn.svm import SVC

    scale = standardiser(np.concatenate(classes))
    points = (np.concatenate(classes) - scale[0]) / scale[1]
    labels = np.repeat(np.arange(len(classes)), [len(rows) for rows in classes])
    kernel = _rbf(points, points)
    pairs = list(combinations(range(len(classes)), 2))
    duals, offsets = np.zeros((len(points), len(pairs))), np.zeros(len(pairs))
    for n, pair in enumerate(pairs):
        members = np.flatnonzero(np.isin(labels, pair))
        machine = SVC(C=1.0, kernel="precomputed", class_weight="balanced")
        machine.fit(kernel[np.ix_(members, members)], labels[members])
        duals[members[machine.support_], n] = machine.dual_coef_[0]
        offsets[n] = machine.intercept_[0]
    is_used = duals.any(axis=1)
    return {"scale": scale, "vectors": points[is_used], "duals": duals[is_used], "offsets": offsets}


def svm_support(weights: Weights, features: Floats) -> Floats:
    """The best margin over rest, less what each movement loses to the other movements."""
    points = (features - weights["scale"][0]) / weights["scale"][1]
    margins = _rbf(points, weights["vectors"]) @ weights["duals"] + weights["offsets"]
    n_movements = round((np.sqrt(8 * margins.shape[1] + 1) - 1) / 2)
    over_rest, deficit = margins[:, :n_movements], np.zeros((len(points), n_movements))
    for margin, (first, second) in zip(
        margins.T[n_movements:], combinations(range(n_movements), 2), strict=True
    ):
        deficit[:, first] += np.maximum(margin, 0)
        deficit[:, second] += np.maximum(-margin, 0)
    return over_rest.max(axis=1, keepdims=True) - (deficit - deficit.min(axis=1, keepdims=True))


def _rbf(a: Floats, b: Floats) -> Floats:
    # The width grows with the features: a fixed sigma of 0.5 on 162 gives the identity matrix.
    distances = np.vecdot(a, a)[:, None] + np.vecdot(b, b) - 2 * a @ b.T
    return np.exp(-distances / a.shape[1])
