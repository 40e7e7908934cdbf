"""Filters and references for looking at a signal. Detection never sees their output."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..signals.channels import Channel
from .filters import RecoveringFilter, butterworth, notches

AVERAGE = "average"
_EMG_HIGH_PASS_HZ = 20.0


@dataclass(frozen=True)
class DisplaySettings:
    low_hz: float = 0.5
    high_hz: float | None = 40.0
    notch_hz: float | None = 50.0
    reference: str | None = None
    """An EEG channel's name, AVERAGE, or None for the amplifier's own."""


class DisplayFilter:
    """EEG and EOG get the chosen band, EMG its own, and other channels stay as they are."""

    def __init__(
        self, channels: Sequence[Channel], sfreq: float, settings: DisplaySettings
    ) -> None:
        def columns(*types: str) -> list[int]:
            return [n for n, channel in enumerate(channels) if channel.type in types]

        notch = notches(sfreq, [settings.notch_hz] if settings.notch_hz else [])
        bands = (
            (columns("eeg", "eog"), settings.low_hz, settings.high_hz),
            (columns("emg"), _EMG_HIGH_PASS_HZ if sfreq > 64 else None, None),
        )
        self._filters = [
            (
                group,
                RecoveringFilter(np.vstack([butterworth(sfreq, low, high, 2), notch]), len(group)),
            )
            for group, low, high in bands
            if group
        ]
        self._eeg = columns("eeg")
        self._reference = [
            n for n in self._eeg if settings.reference in (AVERAGE, channels[n].name)
        ]

    def push(self, samples: Floats) -> Floats:
        shown = samples.astype(float)
        for group, live in self._filters:
            shown[:, group] = live.push(shown[:, group])
        if self._reference:
            shown[:, self._eeg] -= np.nan_to_num(shown[:, self._reference]).mean(1, keepdims=True)
        return shown
