"""Burg spectra, and a whole calibration."""

import time

import numpy as np

from ... import core
from ...core.decoders.base import SIGNAL_RATE
from ...core.decoders.methods.ar_svm import ArSvm
from ...core.dsp.burg import burg_spectrum
from .figure import N_EEG, SFREQ, Figure, Setting, percentile, timed, without_peer

_REPEATS = 500


def burg(setting: Setting) -> list[Figure]:
    """One live decision of `ar-svm`: nine windows of a second."""
    order, hz = ArSvm.order, ArSvm().frequencies
    windows = np.random.default_rng(0).normal(size=(9, round(SIGNAL_RATE)))
    ours = percentile(timed(lambda: burg_spectrum(windows, order, hz, SIGNAL_RATE), _REPEATS), 50)
    figure = Figure("burg_ms", "Burg spectra of 9 channels, median", 1000 * ours, "ms")
    key, title = "burg_speed_up", "  times as fast as statsmodels"
    try:
        from statsmodels.regression.linear_model import burg as fit
    except ImportError:
        return [figure, without_peer(key, title, "statsmodels")]
    turns = np.exp(-2j * np.pi * np.outer(np.arange(1, order + 1), hz) / SIGNAL_RATE)

    def spectra() -> object:
        fits = (fit(window, order) for window in windows)
        return [variance / np.abs(1 - weights @ turns) ** 2 for weights, variance in fits]

    theirs = percentile(timed(spectra, _REPEATS), 50)
    return [figure, Figure(key, title, theirs / ours, "×", None, 5, f"{1000 * theirs:.2f} ms")]


def calibration(setting: Setting) -> list[Figure]:
    """In processor time, which other programs on the host add little to."""
    recording, calibrate = core.simulate(trials=96, n_channels=N_EEG, sfreq=SFREQ), core.calibrate
    start = time.process_time()
    calibrate(recording, "onset", method="auto")
    seconds, title = time.process_time() - start, "auto calibration, 96 trials, processor time"
    detail = f"{recording.duration / 60:.0f} minutes of signal"
    return [Figure("calibration_s", title, seconds, "s", 10, None, detail)]
