"""Taking marked stretches out of a signal before a slow filter spreads them."""

from collections.abc import Iterable

import numpy as np

from ..base.arrays import Floats, Mask, true_runs

# A level is the mean of this long, so that neither mains nor rhythms pass for it.
_LEVEL_S = 0.3
# A change of level across a mark is a step once it is so many usual changes large.
_STEP_FACTOR = 4.0


def marked_samples(n_samples: int, sfreq: float, spans: Iterable[tuple[float, float]]) -> Mask:
    marked = np.zeros(n_samples, bool)
    for first, last in spans:
        marked[max(0, int(first * sfreq)) : max(0, int(np.ceil(last * sfreq)) + 1)] = True
    return marked


def bridged(samples: Floats, sfreq: float, spans: Iterable[tuple[float, float]]) -> Floats:
    """A straight line across each span, and no step left behind it. Uses future samples.

    Filtering the pieces apart would keep the span out too, but each edge would ring for seconds.
    """
    marked = marked_samples(len(samples), sfreq, spans)
    if not marked.any():
        return samples
    clean, n_level = np.where(marked[:, None], np.nan, samples), round(_LEVEL_S * sfreq)
    blocks = clean[: len(clean) // n_level * n_level].reshape(-1, n_level, clean.shape[1])
    levels, runs = blocks.mean(axis=1, dtype=float), true_runs(marked)
    mended, shift = samples.copy(), np.zeros(samples.shape[1])
    for (start, stop), (following, _) in zip(runs, [*runs[1:], (len(samples), 0)], strict=True):
        before = _level(clean[max(0, start - n_level) : start])
        after = _level(clean[stop : stop + n_level])
        step = _step(after - before, levels, 1 + round((stop - start) / n_level))
        mended[start:stop] = np.linspace(before, after - step, stop - start) - shift
        shift += step
        mended[stop:following] -= shift
    return mended


def _level(piece: Floats) -> Floats:
    """NaN where nothing is known, which makes the bridge a gap."""
    count = np.isfinite(piece).sum(axis=0)
    return np.nansum(piece, axis=0, dtype=float) / np.where(count, count, np.nan)


def _step(change: Floats, levels: Floats, lag: int) -> Floats:
    """Each channel's change less its usual drift over `lag` levels, if that is unusually much."""
    changes = levels[lag:] - levels[:-lag]
    changes = changes[np.isfinite(changes).all(axis=1)]
    if not len(changes):
        return np.nan_to_num(change)
    drift = np.median(changes, axis=0)
    usual = 1.4826 * np.median(np.abs(changes - drift), axis=0)
    return np.where(np.abs(change - drift) > _STEP_FACTOR * usual, change - drift, 0.0)
