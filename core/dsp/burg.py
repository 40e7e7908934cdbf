"""Autoregressive spectra by Burg's method, for many short windows at once."""

import numpy as np

from ..base.arrays import Floats

_TINY = 1e-30


def burg(windows: Floats, order: int) -> tuple[Floats, Floats]:
    """For (windows, samples): the polynomial 1, a1 ... ap, and the innovations' variance."""
    # Few NumPy calls matter more here than few operations. So the forward and backward errors share
    # one array, and an impulse after the signal passes the same lattice and becomes the polynomial.
    n_windows, n_samples = windows.shape
    errors = np.zeros((n_windows, 2, n_samples + 2 * order + 1))
    errors[..., :n_samples] = (windows - windows.mean(axis=1, keepdims=True, dtype=float))[:, None]
    errors[..., n_samples + order] = 1
    for n_left in range(n_samples - 1, n_samples - 1 - order, -1):
        # The forward errors lose their first sample, and the backward ones their last.
        errors = errors.reshape(n_windows, -1)[:, 1:-1].reshape(n_windows, 2, -1)
        signal = errors[..., :n_left]
        products = np.vecdot(signal, signal[:, :1])
        energy = products[:, 0] + np.vecdot(signal[:, 1], signal[:, 1])
        reflection = products[:, 1] / (-0.5 * energy - _TINY)
        errors = errors + reflection[:, None, None] * errors[:, ::-1]
    return errors[:, 0, -order - 1 :], (1 - reflection**2) * energy / (2 * n_left)


def burg_spectrum(windows: Floats, order: int, hz: Floats, sfreq: float) -> Floats:
    """One-sided power in units²/Hz, as (windows, frequencies)."""
    polynomial, variance = burg(windows, order)
    turns = np.exp(-2j * np.pi * np.outer(np.arange(order + 1), hz) / sfreq)
    return 2 * variance[:, None] / sfreq / (np.abs(polynomial @ turns) ** 2 + _TINY)
