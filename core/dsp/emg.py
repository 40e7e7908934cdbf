"""Movement onsets from EMG. They only label the EEG, so they may use later samples.

The papers' own rules are here too. Each needs a trial's window, and both fire on heartbeats.
"""

from collections.abc import Callable

import numpy as np
import scipy  # Its subpackages load on first use, after the window has opened.

from ..base.arrays import Floats, Mask, true_runs
from ..base.errors import PremotorError
from ..base.text import tr
from .filters import MAINS_HZ, butterworth, notches

MIN_INTERVAL_S = 1.5
_MIN_SFREQ = 64.0
_RMS_WINDOW_S = 0.04
# A running median this long removes a heartbeat, which lasts about 0.1 s, and keeps a contraction.
_SUSTAIN_WINDOW_S = 0.3
_RINGING_S = 0.3
_REST_PERCENTILE = 30
_BURST_FACTOR = 4.0
_ONSET_FACTOR = 3.0
_ONSET_SHARE = 0.1
# Beside strong contractions, one under this share of their size is a twitch or a shift of posture.
_MIN_BURST_SHARE = 0.15


def emg_envelope(emg: Floats, sfreq: float) -> Floats:
    """The 40 ms RMS of one channel, without offset, motion artefact and mains.

    It is zero in gaps, and at the ends, where the notch filters ring.
    """
    if sfreq < _MIN_SFREQ:
        raise PremotorError(
            tr("A sampling rate of {sfreq:g} Hz is too low for EMG.", sfreq=sfreq),
            tr("Record at 128 Hz or more, or take the onsets from markers."),
        )
    harmonics = [hz * multiple for hz in MAINS_HZ for multiple in (1, 2, 3)]
    sos = np.vstack([butterworth(sfreq, 20, 450, order=4), notches(sfreq, harmonics)])
    envelope = np.zeros(len(emg))
    edge = round(_RINGING_S * sfreq)
    for start, stop in true_runs(np.isfinite(emg)):
        if stop - start > sfreq:
            piece = emg[start:stop].astype(float)
            power = scipy.signal.sosfiltfilt(sos, piece - piece[0], padlen=int(sfreq) - 1) ** 2
            smooth = scipy.ndimage.uniform_filter1d(power, max(1, round(_RMS_WINDOW_S * sfreq)))
            envelope[start + edge : stop - edge] = np.sqrt(np.maximum(smooth[edge:-edge], 0))
    return envelope


def find_emg_onsets(emg: Floats, sfreq: float) -> Floats:
    """Seconds at which a sustained contraction begins after a pause."""
    envelope = emg_envelope(emg, sfreq)
    if not envelope.any():
        return np.zeros(0)
    sustained = scipy.ndimage.median_filter(envelope, round(_SUSTAIN_WINDOW_S * sfreq) | 1)
    rest = np.percentile(sustained[envelope > 0], _REST_PERCENTILE)
    bursts = true_runs(sustained > _BURST_FACTOR * rest)
    peaks = np.array([sustained[start:stop].max() for start, stop in bursts])
    strong = np.percentile(peaks, 75) if bursts else 0.0
    onsets, last_stop = [], -np.inf
    for (start, stop), peak in zip(bursts, peaks, strict=True):
        if peak < _MIN_BURST_SHARE * strong:
            continue
        seen_to_begin = envelope[max(0, start - round(_RINGING_S * sfreq))] > 0
        if seen_to_begin and start - last_stop > MIN_INTERVAL_S * sfreq:
            # Walking back from inside the burst stops short of a heartbeat just before it.
            inside = start + int(np.argmax(sustained[start:stop] > peak / 3))
            before = envelope[:inside][-round(sfreq) :][::-1]
            quiet = np.flatnonzero(before < max(_ONSET_FACTOR * rest, _ONSET_SHARE * peak))
            onsets.append((inside - quiet[0] if len(quiet) else start) / sfreq)
        last_stop = stop
    return np.array(onsets)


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
