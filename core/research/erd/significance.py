"""Which cells of a map differ from zero, over trials or over people."""

from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np
from scipy import sparse, special, stats

from ...base.arrays import Floats
from ...base.errors import PremotorError
from ...base.progress import Progress, portions
from ...base.text import tr
from ...signals.electrodes import placed, positions

ALPHA_LEVEL = 0.05
CORRECTIONS = ("none", "fdr", "cluster")
# With fewer, even the most extreme of all sign flips has a p above the level.
MIN_FOR_CLUSTERS = 6
_VARIANCE_RAISED = 0.15
_CELLS_A_CALL = 40_000_000
_ROUNDING = 1e-5
_NEIGHBOUR_FACTOR, _FURTHEST_NEIGHBOUR = 1.5, 0.85


@dataclass(frozen=True)
class Moments:
    """The mean and the variance of each cell, as (channels, freqs, times)."""

    mean: Floats
    variance: Floats
    count: int | Floats

    def p_values(self, correction: str = "none") -> Floats:
        """Student's two-sided test of each cell: on its own, or adjusted with "fdr"."""
        if correction == "fdr":
            return self._adjusted()
        count = np.maximum(self.count, 2)
        size = np.abs(self.mean) * np.sqrt(count / np.where(self.variance, self.variance, np.inf))
        return 2 * special.stdtr(count - 1, -size.astype(float))

    def _adjusted(self) -> Floats:
        """Benjamini and Hochberg's adjustment over all cells.

        Among thousands of cells, the smallest p belong to those whose variance is small by luck,
        and on real EEG there are more of them than Student's law allows. So a variance below the
        median over time is first raised a little towards it.
        """
        usual = np.median(self.variance, axis=-1, keepdims=True)
        raised = self.variance + _VARIANCE_RAISED * np.maximum(usual - self.variance, 0)
        p = Moments(self.mean, raised, self.count).p_values()
        return stats.false_discovery_control(p, axis=None).reshape(p.shape)


def ratio_interval(above: Floats, below: Floats, draws: Floats) -> Floats:
    """Both edges for mean(above) / mean(below), of shapes (cells, trials) and (trials,).

    By the bootstrap's percentiles, expanded for the number of trials (Hesterberg 2015). The
    studentised bootstrap covers a little better, but one large trial opens it to thousands of
    per cent. `draws` is (trials, resamples), and counts each trial's picks.
    """
    count, n_resamples = draws.shape
    edge = np.sqrt(count / (count - 1)) * special.stdtrit(count - 1, ALPHA_LEVEL / 2)
    outside = max(1, round(special.ndtr(edge) * n_resamples))
    return np.sort(above @ draws / (below @ draws))[:, [outside - 1, -outside]].T


def cluster_p_values(
    changes: Floats, channels: Sequence[str], n_permutations: int, progress: Progress
) -> Floats:
    """MNE's cluster test of (samples, channels, freqs, times). A cell gets its cluster's p."""
    if len(changes) < MIN_FOR_CLUSTERS:
        raise PremotorError(
            tr("A cluster test of {count} trials can find nothing.", count=len(changes)),
            tr("Use at least {needed}, or another correction.", needed=MIN_FOR_CLUSTERS),
        )
    shape, flat = changes.shape[1:], changes.reshape(len(changes), -1)
    tested, p = np.flatnonzero(np.ptp(flat, axis=0) > 0), np.ones(flat.shape[1])
    flat, threshold = flat.take(tested, axis=1), stats.t.isf(ALPHA_LEVEL / 2, len(flat) - 1)
    if not (np.abs(mne.stats.ttest_1samp_no_p(flat)) > threshold).any():
        return p.reshape(shape)
    adjacency = mne.stats.combine_adjacency(neighbours(channels), *shape[1:]).tocsr()
    edges = sparse.triu(adjacency[tested][:, tested], 1)  # Each edge once is quicker.
    # In several calls, between which it can be cancelled, unless MNE will try every sign flip.
    is_exact = 2 ** (len(flat) - 1) <= n_permutations
    n_calls = 1 if is_exact else 1 + len(tested) * n_permutations // _CELLS_A_CALL
    n_each, by_chance = -(-n_permutations // n_calls), []
    for seed, part in portions(progress, range(n_calls)):
        part(0.0, tr("Testing clusters"))
        t, clusters, _, largest = mne.stats.permutation_cluster_1samp_test(
            flat, threshold, n_each, adjacency=edges, rng=seed, verbose="error"
        )
        by_chance.append(np.abs(largest[bool(seed) :]))  # Each begins with the true signs.
    ranked = np.sort(np.concatenate(by_chance))
    for (cells,) in clusters:
        n_smaller = ranked.searchsorted(abs(t[cells].sum(dtype=float)) * (1 - _ROUNDING))
        p[tested[cells]] = 1 - n_smaller / len(ranked)
    return p.reshape(shape)


def neighbours(channels: Sequence[str]) -> sparse.csr_array:
    """Which electrodes lie side by side. One with no known place has no neighbour."""
    known = placed(channels)
    adjacent = np.eye(len(channels), dtype=bool)
    if len(known) > 1:
        places = np.array([positions()[name] for name in known])
        distances = np.linalg.norm(places[:, None] - places, axis=2)
        spacing = np.median(np.sort(distances, axis=1)[:, 1])
        rows = [channels.index(name) for name in known]
        adjacent[np.ix_(rows, rows)] = distances <= min(
            _NEIGHBOUR_FACTOR * spacing, _FURTHEST_NEIGHBOUR
        )
    return sparse.csr_array(adjacent)
