"""A recording as MNE's own object, and in its own format, FIF."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from ...base.arrays import Floats
from ...base.progress import Progress
from ...base.text import tr
from ...signals.channels import VOLTAGE_TYPES, names_of
from ...signals.electrodes import placed
from ...signals.recording import Recording
from ..annotations import SIMULATED
from ..readers.through_mne import quietly
from .metadata import (
    annotations_of,
    describe_to_mne,
    distinct,
    in_ascii,
    padding_of,
    renaming_notes,
)


class _RawView(mne.io.BaseRaw):  # type: ignore[misc]
    """A recording as MNE's readers present a file, so that it is never in memory whole."""

    def __init__(self, recording: Recording, names: list[str], progress: Progress) -> None:
        def read(start: int, stop: int) -> Floats:
            start, stop = start - recording.first_sample, stop - recording.first_sample
            progress(start / recording.n_samples, tr("Writing"))
            return (recording.data[start:stop] * _to_volts(recording)).T

        types = [channel.type for channel in recording.channels]
        super().__init__(
            mne.create_info(names, recording.sfreq, types),
            first_samps=[recording.first_sample],
            last_samps=[recording.first_sample + recording.n_samples - 1],
            raw_extras=[{"read": read}],
        )

    def _read_segment_file(
        self, data: Floats, idx: Any, fi: int, start: int, stop: int, cals: Any, mult: Any
    ) -> None:
        data[:] = self._raw_extras[fi]["read"](start, stop)[idx]


def write_fif(recording: Recording, path: Path, progress: Progress) -> list[str]:
    names = distinct([in_ascii(channel.name) for channel in recording.channels])
    marks = [mark._replace(text=_escaped(mark.text)) for mark in annotations_of(recording)]
    with quietly():
        raw = _RawView(recording, names, progress)
        describe_to_mne(raw, recording, marks)
        raw.save(path)
    return renaming_notes(recording, names)


def _escaped(text: str) -> str:
    """FIF's texts are Latin-1. MNE reads any other letter back from a number of six digits."""
    return "".join(letter if ord(letter) < 256 else f"&#{ord(letter):06};" for letter in text)


def raw_array(recording: Recording) -> mne.io.RawArray:
    names = [channel.name for channel in recording.channels]
    with quietly():
        info = mne.create_info(names, recording.sfreq, [c.type for c in recording.channels])
        values = (recording.data[:] * _to_volts(recording)).T
        raw = mne.io.RawArray(values, info, recording.first_sample)
        describe_to_mne(raw, recording, annotations_of(recording) + padding_of(recording))
        if recording.simulated:  # Its annotation would not outlast a crop.
            raw.info["description"] = SIMULATED
        if placed(names_of(recording.channels, "eeg")):
            raw.set_montage("spherical_1005", on_missing="ignore")
    return raw


def _to_volts(recording: Recording) -> Floats:
    return np.array([1e-6 if c.type in VOLTAGE_TYPES else 1.0 for c in recording.channels])
