"""A real recording as it might be on another day. These are simulations of such a day."""

from dataclasses import replace

import numpy as np
from scipy import signal


def _with_eeg(recording, change):
    columns = [n for n, channel in enumerate(recording.channels) if channel.type == "eeg"]
    data = np.array(recording.data)
    data[:, columns] = change(
        data[:, columns].astype(float), [recording.channels[n].name for n in columns]
    )
    return replace(recording, data=data)


def gains_changed(recording, seed=0):
    """All by a factor of 1.2, and each by some 5 % more or less."""
    chance = np.random.default_rng(seed)
    return _with_eeg(recording, lambda eeg, names: eeg * chance.normal(1.2, 0.06, len(names)))


def referenced_to(recording, name="Fz"):
    return _with_eeg(recording, lambda eeg, names: eeg - 0.999 * eeg[:, [names.index(name)]])


def high_passed(recording, hz=1.0):
    sos = signal.butter(2, hz, "highpass", fs=recording.sfreq, output="sos")
    return _with_eeg(recording, lambda eeg, _: signal.sosfilt(sos, eeg - eeg[0], axis=0))


def swapped(recording, a="C3", b="C4"):
    def swap(eeg, names):
        return eeg[:, [names.index({a: b, b: a}.get(name, name)) for name in names]]

    return _with_eeg(recording, swap)
