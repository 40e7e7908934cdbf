"""The papers' own EMG onset rules. Each needs a trial's window, and both fire on heartbeats."""

from collections.abc import Callable

import numpy as np
import scipy  # Its subpackages load on first use, after the window has opened.

from ..base.arrays import Floats, Mask
from ..base.text import tr
from .filters import butterworth


def papers_rule_warning() -> str:
    return tr(
        "The papers' EMG rules fire on heartbeats and mains, seconds early: check the onsets."
    )


def lew_envelope(emg: Floats, sfreq: float) -> Floats:
    """High-pass 50 Hz, rectify, low-pass 20 Hz, integrate over 25 ms; causal."""
    high = scipy.signal.sosfilt(butterworth(sfreq, min(50, 0.3 * sfreq), None, 8), emg - emg[0])
    smooth = scipy.signal.sosfilt(butterworth(sfreq, None, 20, 8), np.abs(high))
    n = max(1, round(0.025 * sfreq))
    return scipy.signal.lfilter(np.ones(n) / n, 1, smooth)


def _lew(emg: Floats, sfreq: float) -> Mask:
    """Over the mean and three standard deviations of the trial's first second, and after it."""
    envelope, second = lew_envelope(emg, sfreq), round(sfreq)
    rest = envelope[second // 5 : second]  # Past the filters' start.
    return (envelope > rest.mean() + 3 * rest.std()) & (np.arange(len(emg)) >= second)


def _gudino(emg: Floats, sfreq: float) -> Mask:
    """The smoothed Hilbert magnitude, over its mean in the trial."""
    high = scipy.signal.sosfiltfilt(butterworth(sfreq, 10, None, 6), emg - emg[0])
    size = scipy.ndimage.uniform_filter1d(np.abs(scipy.signal.hilbert(high)), round(0.1 * sfreq))
    return size > size.mean()


RULES: dict[str, Callable[[Floats, float], Mask]] = {"lew": _lew, "gudino": _gudino}


def onsets_by_rule(
    rule: str, emg: Floats, sfreq: float, trials: list[tuple[float, float]]
) -> Floats:
    onsets = []
    for start_s, stop_s in trials:
        start = max(0, round(start_s * sfreq))
        piece = emg[start : round(stop_s * sfreq)].astype(float)
        if len(piece) > 1.5 * sfreq and np.isfinite(piece).all():
            onsets += (start + np.flatnonzero(RULES[rule](piece, sfreq))[:1]).tolist()
    return np.array(onsets) / sfreq
