"""Why a trigger may not move the robot, and which of those reasons lie in the signal."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import scipy

from ..base.arrays import Floats, Indices, Mask
from ..base.text import tr
from ..decoders.base import DECISION_RATE, Decoder
from ..decoders.model import HoldLimits
from .cleaning import usual_size
from .features import Band


class Hold(StrEnum):
    """Why a trigger does not move the robot. It is dropped, never kept for later."""

    DISARMED = "disarmed"
    PAUSED = "paused"
    MOVING = "moving"
    REFRACTORY = "refractory"
    SETTLING = "settling"
    SET_FULL = "set-full"
    LEAD_IN = "lead-in"
    REST = "rest"
    CATCH = "catch"
    BLINK = "blink"
    ARTEFACT = "artefact"
    POP = "pop"
    MUSCLE = "muscle"
    FLAT = "flat"
    STALE = "stale"
    NO_EMG = "no-emg"

    @property
    def explanation(self) -> str:
        return {
            Hold.DISARMED: tr("Not armed"),
            Hold.PAUSED: tr("Paused"),
            Hold.MOVING: tr("The robot is moving"),
            Hold.REFRACTORY: tr("Just after a movement"),
            Hold.SETTLING: tr("The filters are settling"),
            Hold.SET_FULL: tr("The set has had its moves"),
            Hold.LEAD_IN: tr("The first moments after arming"),
            Hold.REST: tr("Rest period"),
            Hold.CATCH: tr("No-movement trial"),
            Hold.BLINK: tr("Blink or eye movement"),
            Hold.ARTEFACT: tr("Artefact in the EEG"),
            Hold.POP: tr("An electrode jumped"),
            Hold.MUSCLE: tr("Jaw or neck tension"),
            Hold.FLAT: tr("An electrode gives no signal"),
            Hold.STALE: tr("The signal arrives too late"),
            Hold.NO_EMG: tr("No muscle activity followed"),
        }[self]


@dataclass(frozen=True)
class _Watch:
    """One measure of each channel. Its limit is at least `factor` usual sizes, and `least_uv`."""

    name: str
    band: Band
    hold: Hold
    lasts_s: float
    factor: float
    least_uv: float
    unfitted_uv: float
    """The limit for a model that has none of its own."""
    is_slow: bool = False
    """If so it lies below the rhythms, and cannot trigger a decoder that reads only those."""


_WATCHES = (
    _Watch("transient", Band.TRANSIENT, Hold.ARTEFACT, 1.0, 7.0, 60.0, 150.0),
    _Watch("muscle", Band.MUSCLE, Hold.MUSCLE, 0.25, 5.0, 30.0, 100.0),
    _Watch("pop", Band.SWING, Hold.POP, 1.0, 6.0, 45.0, 60.0, is_slow=True),
    _Watch("swing", Band.SWING, Hold.ARTEFACT, 1.0, 6.0, 100.0, 250.0, is_slow=True),
    _Watch("blink", Band.TRANSIENT, Hold.BLINK, 0.5, 3.5, 15.0, 25.0, is_slow=True),
)
_POP, _BLINK = 2, 4
SIGNAL_HOLDS = (None, Hold.FLAT, *(watch.hold for watch in _WATCHES))
"""What each code of `HoldRule.push` means."""
# The share keeps a signal that was low-passed before it came from passing for a flat one.
_FLAT_UV, _FLAT_SHARE, _FLAT_LASTS_S = 0.02, 0.01, 1.0
_EYE_FACTOR, _EYE_UV, _UNFITTED_EYE_UV = 5.0, 30.0, 50.0
# A limit rises until it holds no more than this share of the calibration. What it then lets
# through is the person's ordinary signal, and is counted in the scores.
_MOST_HELD = 0.02
# For slow artefacts: with a decoder that discounts them, and with one that they ring in.
_LENIENCE, _STRICTNESS = 1.5, 0.6
_RINGING_S = 2.0


class HoldRule:
    """Judges the cleaned signal, so that a blink holds only if something of it is left."""

    def __init__(self, limits: HoldLimits, decoder: Decoder) -> None:
        self._eye_limits = np.array(limits.eyes)
        self._flat = np.array(limits.eeg["flat"])
        self._limits = np.array([limits.eeg[watch.name] for watch in _WATCHES])[..., None]
        self._lasts_s = np.array([_FLAT_LASTS_S, *_lengths_s(decoder)])
        if not decoder.reads_potentials:
            self._limits[[watch.is_slow for watch in _WATCHES]] = math.inf
        self._until = np.full(len(self._lasts_s), -math.inf)
        self._latest = -math.inf

    def push(self, times: Floats, eeg: Floats, eyes: Floats) -> Indices:
        """For each decision an index into SIGNAL_HOLDS, from (rows, channels, bands)."""
        is_flat = eeg[..., Band.MUSCLE] < self._flat
        is_over = np.greater(_measures(eeg), self._limits)
        n_found = np.count_nonzero(is_flat) + np.count_nonzero(is_over)
        if not len(times) or (times[0] >= self._latest and not n_found):
            return np.zeros(len(times), int)
        found = np.empty((len(times), len(self._until)), bool)
        found[:, 0], found[:, 1:] = is_flat.any(axis=1), is_over.any(axis=1).T
        found[:, 1 + _BLINK] &= _are_eyes_moving(eyes, self._eye_limits)
        ends = np.where(found, times[:, None] + self._lasts_s, self._until)
        until = np.maximum.accumulate(ends, axis=0)
        self._until, held = until[-1], times[:, None] < until
        self._latest = float(self._until.max())
        return np.where(held.any(axis=1), 1 + held.argmax(axis=1), 0)


def fit_limits(eeg: Floats, eyes: Floats, decoder: Decoder) -> HoldLimits:
    """From the cleaned training rows, in order of time."""
    eye_limits = np.maximum(_EYE_FACTOR * usual_size(eyes[::4, :, Band.TRANSIENT]), _EYE_UV)
    measures, limits = _measures(eeg), {}
    usual = [usual_size(eeg[::4, :, band]) for band in Band]
    by_watch = zip(_WATCHES, _lengths_s(decoder), measures, strict=True)
    for watch, lasts_s, values in by_watch:
        size = usual_size(values.T[::4]) if watch.hold == Hold.POP else usual[watch.band]
        least = np.maximum(watch.factor * size, watch.least_uv)
        if _rings(decoder) and watch.band != Band.MUSCLE:
            least *= _STRICTNESS
        excess = (values / least[:, None]).max(axis=0)
        if watch.hold == Hold.BLINK:
            excess *= _are_eyes_moving(eyes, eye_limits)
        raised = least
        if excess.max() > 1:
            held_at = scipy.ndimage.maximum_filter1d(excess, round(lasts_s * DECISION_RATE))
            raised = least * max(1.0, float(np.quantile(held_at, 1 - _MOST_HELD)))
        if decoder.discounts_artefacts and watch.band != Band.MUSCLE:
            raised *= _LENIENCE
        limits[watch.name] = tuple(raised.tolist())
    flat = np.minimum(_FLAT_SHARE * usual[Band.MUSCLE], _FLAT_UV)
    return HoldLimits(limits | {"flat": tuple(flat.tolist())}, tuple(eye_limits.tolist()))


def unfitted_limits(n_eeg: int, n_eyes: int) -> HoldLimits:
    eeg = {watch.name: (watch.unfitted_uv,) * n_eeg for watch in _WATCHES}
    return HoldLimits(eeg | {"flat": (0.0,) * n_eeg}, (_UNFITTED_EYE_UV,) * n_eyes)


def _lengths_s(decoder: Decoder) -> list[float]:
    """A burst stays in the decoder's window, and a slow artefact rings in its filters."""
    ringing_s = _RINGING_S if _rings(decoder) else 0.0
    return [
        watch.lasts_s + (decoder.window_s if watch.band == Band.MUSCLE else ringing_s)
        for watch in _WATCHES
    ]


def _rings(decoder: Decoder) -> bool:
    return decoder.reads_potentials and not decoder.discounts_artefacts


def _measures(eeg: Floats) -> list[Floats]:
    """For each watch (channels, rows), in µV."""
    sizes, swings = np.abs(eeg.T), eeg.T[Band.SWING]
    measures = [sizes[watch.band] for watch in _WATCHES]
    # A pop is one electrode's own. np.median would cost a live decision more than all the rest.
    measures[_POP] = np.abs(swings - np.sort(swings, axis=0)[len(swings) // 2])
    return measures


def _are_eyes_moving(eyes: Floats, limits: Floats) -> Mask:
    return np.any(np.abs(eyes[..., Band.TRANSIENT]) > limits, axis=1)
