"""How much of the eyes' signal reaches each electrode, after Lew et al. (2012)."""

from dataclasses import dataclass, field

import numpy as np

from ..base.arrays import Floats
from ..base.errors import PremotorError
from ..base.text import tr
from ..detection.cleaning import eye_channels
from ..dsp.bridging import bridged, marked_samples
from ..dsp.filters import butterworth, zero_phase
from ..signals.channels import names_of
from ..signals.electrodes import is_peripheral
from ..signals.recording import Recording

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
    central_coefficients: dict[str, dict[str, float]] = field(default_factory=dict)
    """As `coefficients`, without the peripheral channels, and against the average of the rest."""
    kept_coefficients: dict[str, dict[str, float]] = field(default_factory=dict)
    """Likewise without the contaminated ones too."""


def screen_eyes(*recordings: Recording) -> EyeScreening:
    """Regress the EEG of an eye-movement block on its EOG, or else on its forehead channels."""
    marked = {name for recording in recordings for name in recording.bad_channels}
    shared = [
        channel
        for channel in recordings[0].channels
        if channel.name not in marked
        and all(channel.name in names_of(each.channels, channel.type) for each in recordings)
    ]
    eog_names, eeg_names = eye_channels(shared), names_of(shared, "eeg")
    if not eog_names:
        raise PremotorError(
            tr("The recording has no EOG or forehead channel."), tr("Go on without the eye block.")
        )
    if sum(recording.duration for recording in recordings) < _MIN_SECONDS:
        raise PremotorError(
            tr("The eye block was too short."), tr("Record all of it, or go on without it.")
        )
    both = np.concatenate([_filtered(each, eeg_names + eog_names) for each in recordings])
    eeg, eog = np.hsplit(both, [len(eeg_names)])
    if len(eog) < recordings[0].sfreq or eog.std(axis=0).max() < _MIN_EOG_UV:
        raise PremotorError(
            tr("The channels at the eyes show no eye movements."),
            tr("Check the electrodes around the eyes and repeat the block, or go on without it."),
        )

    def coefficients(names: list[str]) -> dict[str, dict[str, float]]:
        columns = [eeg_names.index(name) for name in names]
        rows = _regress(eeg[:, columns], eog).tolist() if names else [[] for _ in eog_names]
        return {
            eye: dict(zip(names, row, strict=True))
            for eye, row in zip(eog_names, rows, strict=True)
        }

    central = coefficients([name for name in eeg_names if not is_peripheral(name)])
    sizes = summed(central)
    return EyeScreening(
        coefficients(eeg_names),
        tuple(name for name in eeg_names if is_peripheral(name)),
        tuple(name for name, size in sizes.items() if size > MAX_COEFFICIENT),
        central,
        coefficients([name for name, size in sizes.items() if size <= MAX_COEFFICIENT]),
    )


def summed(coefficients: dict[str, dict[str, float]]) -> dict[str, float]:
    """Each EEG channel's coefficients added up, without their signs."""
    maps = list(coefficients.values())
    return {name: sum(abs(each[name]) for each in maps) for name in maps[0]}


def _filtered(recording: Recording, names: list[str]) -> Floats:
    """The samples that are neither in a gap nor marked as bad."""
    sfreq, spans = recording.sfreq, recording.bad_spans
    sos = butterworth(sfreq, *_BAND_HZ, order=2)
    values = zero_phase(sos, bridged(recording.pick(names), sfreq, spans), sfreq)
    return values[np.isfinite(values).all(axis=1) & ~marked_samples(len(values), sfreq, spans)]


def _regress(eeg: Floats, eog: Floats) -> Floats:
    # Three monopolar EOG electrodes span little more than two directions; rcond drops the rest.
    return np.linalg.lstsq(eog, eeg - eeg.mean(axis=1, keepdims=True), rcond=0.1)[0]
