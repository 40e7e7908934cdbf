"""What is wrong with an electrode, judged from a few seconds of raw signal."""

from enum import StrEnum

import numpy as np
import scipy  # Its subpackages load on first use, after the window has opened.

from ..base.arrays import Floats, Mask
from ..base.text import tr
from .filters import MAINS_HZ

WINDOW_S = 4.0
_FLAT_UV = 0.1
# An amplifier that sits this far from zero without moving is at the end of its range.
_RAIL_UV = 100_000.0
_CLIPPED_SHARE = 0.25
_MAINS_RMS_UV = 25.0
_NOISE_BAND_HZ = (15.0, 45.0)
_NOISE_RMS_UV = 20.0
_DRIFT_UV_PER_S = 40.0
_DRIFT_RATE = 250


class Quality(StrEnum):
    GOOD = "good"
    FLAT = "flat"
    RAILING = "railing"
    MAINS = "mains"
    NOISY = "noisy"
    DRIFTING = "drifting"

    @property
    def is_dead(self) -> bool:
        return self in (Quality.FLAT, Quality.RAILING)

    @property
    def title_and_advice(self) -> tuple[str, str]:
        return {
            Quality.GOOD: (tr("Good"), ""),
            Quality.FLAT: (tr("Flat"), tr("Check that it is plugged in and its wire is whole.")),
            Quality.RAILING: (
                tr("No contact"),
                tr("Its signal is off the scale. Reseat it with fresh gel, and check the ground."),
            ),
            Quality.MAINS: (
                tr("Mains hum"),
                tr("Part the hair and add gel. Move power cables away from its wire."),
            ),
            Quality.NOISY: (
                tr("Noisy"),
                tr("Ask the patient to relax jaw and neck. If it stays, add gel."),
            ),
            Quality.DRIFTING: (
                tr("Drifting"),
                tr("Let the gel settle for a minute, fix the wire, and cool the room."),
            ),
        }[self]


def is_flat(samples: Floats) -> Mask:
    return np.ptp(samples, axis=0) < _FLAT_UV


def is_clipped(samples: Floats) -> Mask:
    """Much of the time at exactly its highest or lowest value."""
    clipped, most = np.zeros(samples.shape[1], bool), _CLIPPED_SHARE * len(samples)
    for at_edge in (samples == samples.max(axis=0), samples == samples.min(axis=0)):
        if np.count_nonzero(at_edge) > most:  # Counting by channel is slow, and seldom needed.
            clipped |= at_edge.sum(axis=0) > most
    return clipped


def power_spectrum(samples: Floats, sfreq: float) -> tuple[Floats, Floats]:
    """Frequencies, and µV²/Hz as (frequencies, channels). A median over time ignores blinks."""
    traces = np.array(_filled(samples).T, float, order="C")
    hz, power = scipy.signal.welch(
        traces, sfreq, nperseg=min(len(samples), round(sfreq)), detrend=_level, average="median"
    )
    return hz, power.T


def band_power(hz: Floats, power: Floats, band: tuple[float, float]) -> Floats:
    """µV² of each channel."""
    return power[(hz >= band[0]) & (hz <= band[1])].sum(axis=0) * (hz[1] - hz[0])


def assess(samples: Floats, sfreq: float) -> list[Quality]:
    """The worst problem of each channel. One with no samples at all counts as flat."""
    filled = _filled(samples)
    levels, every = filled.mean(axis=0), max(1, int(sfreq // _DRIFT_RATE))
    hz, power = power_spectrum(filled, sfreq)
    mains = np.max([band_power(hz, power, (line - 2, line + 2)) for line in MAINS_HZ], axis=0)
    first, last = (np.median(half, axis=0) for half in np.array_split(filled[::every], 2))
    drift = np.abs(last - first) / (len(samples) / sfreq / 2)
    problems = {
        Quality.FLAT: is_flat(filled) & (np.abs(levels) < _RAIL_UV),
        Quality.RAILING: is_clipped(filled),
        Quality.MAINS: mains > _MAINS_RMS_UV**2,
        Quality.DRIFTING: drift > _DRIFT_UV_PER_S,
        Quality.NOISY: band_power(hz, power, _NOISE_BAND_HZ) > _NOISE_RMS_UV**2,
    }
    return [
        next((quality for quality, found in problems.items() if found[n]), Quality.GOOD)
        for n in range(samples.shape[1])
    ]


def _filled(samples: Floats) -> Floats:
    """Each channel's mean in place of what is missing."""
    finite = np.isfinite(samples)
    if finite.all():
        return samples
    sums = np.where(finite, samples, 0).sum(axis=0, dtype=float)
    return np.where(finite, samples, sums / np.maximum(finite.sum(axis=0), 1))


def _level(segments: Floats) -> Floats:
    """A linear detrend of the last axis. SciPy's own would take most of Welch's time."""
    ramp = np.arange(segments.shape[-1]) - (segments.shape[-1] - 1) / 2
    slopes = np.vecdot(segments, ramp)[..., None] / (ramp @ ramp or 1)
    return segments - segments.mean(axis=-1, keepdims=True) - slopes * ramp
