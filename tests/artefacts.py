"""Real blinks, pops and jaw bursts, cut from 64-channel recordings to be added to others."""

from dataclasses import replace

import numpy as np
from scipy import signal

BEFORE_S, AFTER_S = 0.5, 1.5


def _filtered(recording, band):
    sos = signal.butter(2, band, "bandpass", fs=recording.sfreq, output="sos")
    return signal.sosfiltfilt(sos, np.asarray(recording.data, float), axis=0)


def _largest(recording, size, values, count):
    """Tapered pieces of `values` around the highest peaks of `size`, each by channel name."""
    sfreq, names = recording.sfreq, [channel.name for channel in recording.channels]
    before, after = round(BEFORE_S * sfreq), round(AFTER_S * sfreq)
    peaks = signal.find_peaks(size, distance=before + after)[0]
    peaks = peaks[(peaks > before) & (peaks < len(size) - 2 * after)]
    taper = signal.windows.tukey(before + after, 0.3)[:, None]
    return [
        dict(zip(names, (taper * values[peak - before : peak + after]).T, strict=True))
        for peak in peaks[np.argsort(-size[peaks])][:count]
    ]


def blinks(recording, count=8):
    """Below 7 Hz, the donor's own background is small beside them."""
    slow = _filtered(recording, (0.3, 7))
    return _largest(recording, slow[:, _column(recording, "Fpz")], slow, count)


def jaw_bursts(recording, count=2):
    fast = _filtered(recording, (15, 75))
    temples = fast[:, [_column(recording, name) for name in ("T7", "T8")]]
    size = np.convolve((temples**2).sum(axis=1), np.ones(round(recording.sfreq / 2)), "same")
    return _largest(recording, size, fast, count)


def pops(recording, count=1):
    """The largest excursions of one electrode from its nearest match, as a single trace each."""
    wide = _filtered(recording, (0.1, 40))
    likeness = np.corrcoef(wide.T) - 2 * np.eye(wide.shape[1])
    lone = wide - wide[:, likeness.argmax(axis=1)]
    pieces = _largest(recording, np.abs(lone).max(axis=1), lone, count)
    return [{"any": max(each.values(), key=np.ptp)} for each in pieces]


def with_artefacts(recording, pieces, donor_sfreq, per_minute, seed, pop_on=()):
    """At random times. A pop lands on one of the channels `pop_on`."""
    random, data = np.random.default_rng(seed), np.array(recording.data, float)
    names = [channel.name for channel in recording.channels]
    length = round((BEFORE_S + AFTER_S) * recording.sfreq)
    for _ in range(round(per_minute * recording.duration / 60)):
        start = random.integers(len(data) - length)
        for name, trace in pieces[random.integers(len(pieces))].items():
            name = random.choice(pop_on) if name == "any" else name
            if name in names:
                trace = trace if donor_sfreq == recording.sfreq else signal.resample(trace, length)
                data[start : start + length, names.index(name)] += trace
    return replace(recording, data=data.astype(np.float32))


def _column(recording, name):
    return [channel.name for channel in recording.channels].index(name)
