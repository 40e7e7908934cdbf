"""How much of the eyes' signal reaches each electrode, after Lew et al. (2012)."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..detection.cleaning import eye_channels
from ..dsp.filters import butterworth, zero_phase
from ..errors import PremotorError
from ..signals.channels import names_of
from ..signals.electrodes import is_peripheral
from ..signals.recording import Recording
from ..text import tr

MAX_COEFFICIENT = 0.3
_BAND_HZ = (0.3, 10.0)
_MIN_EOG_UV = 10.0
_MIN_SECONDS = 15.0


@dataclass(frozen=True)
class EyeScreening:
    coefficients: dict[str, dict[str, float]]
    """By EOG channel, then by EEG channel, against the average of all EEG."""
    peripheral: tuple[str, ...]
    contaminated: tuple[str, ...]
    """Other channels, whose summed coefficients exceed MAX_COEFFICIENT."""


def screen_eyes(recording: Recording) -> EyeScreening:
    """Regress the EEG of an eye-movement block on its EOG, or else on its forehead channels."""
    eog_names = eye_channels(recording.channels)
    eeg_names = names_of(recording.channels, "eeg")
    if not eog_names:
        raise PremotorError(
            tr("The recording has no EOG or forehead channel."), tr("Go on without the eye block.")
        )
    if recording.duration < _MIN_SECONDS:
        raise PremotorError(
            tr("The eye block was too short."), tr("Record all of it, or go on without it.")
        )
    sos = butterworth(recording.sfreq, *_BAND_HZ, order=2)
    both = zero_phase(sos, recording.pick(eeg_names + eog_names), recording.sfreq)
    eeg, eog = np.hsplit(both[np.isfinite(both).all(axis=1)], [len(eeg_names)])
    if len(eog) < recording.sfreq or eog.std(axis=0).max() < _MIN_EOG_UV:
        raise PremotorError(
            tr("The channels at the eyes show no eye movements."),
            tr("Check the electrodes around the eyes and repeat the block, or go on without it."),
        )
    central = [n for n, name in enumerate(eeg_names) if not is_peripheral(name)]
    summed = np.abs(_regress(eeg[:, central], eog)).sum(axis=0) if central else np.zeros(0)
    return EyeScreening(
        {
            name: dict(zip(eeg_names, row.tolist(), strict=True))
            for name, row in zip(eog_names, _regress(eeg, eog), strict=True)
        },
        tuple(name for name in eeg_names if is_peripheral(name)),
        tuple(
            eeg_names[n] for n, size in zip(central, summed, strict=True) if size > MAX_COEFFICIENT
        ),
    )


def _regress(eeg: Floats, eog: Floats) -> Floats:
    # Three monopolar EOG electrodes span little more than two directions; rcond drops the rest.
    return np.linalg.lstsq(eog, eeg - eeg.mean(axis=1, keepdims=True), rcond=0.1)[0]
