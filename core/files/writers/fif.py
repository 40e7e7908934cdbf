"""Writing FIF through MNE, block by block."""

from pathlib import Path
from typing import Any

import mne

from ...arrays import Floats
from ...progress import Progress
from ...signals.recording import Recording
from ...text import tr
from ..readers.through_mne import quietly
from .common import annotations_of, describe_to_mne, to_volts


class _RawView(mne.io.BaseRaw):  # type: ignore[misc]
    """A recording as MNE's readers present a file, so that it is never in memory whole."""

    def __init__(self, recording: Recording, progress: Progress) -> None:
        def read(start: int, stop: int) -> Floats:
            progress(start / recording.n_samples, tr("Writing"))
            return (recording.data[start:stop] * to_volts(recording)).T

        names = [channel.name for channel in recording.channels]
        types = [channel.type for channel in recording.channels]
        super().__init__(
            mne.create_info(names, recording.sfreq, types),
            last_samps=[recording.n_samples - 1],
            raw_extras=[{"read": read}],
        )

    def _read_segment_file(
        self, data: Floats, idx: Any, fi: int, start: int, stop: int, cals: Any, mult: Any
    ) -> None:
        data[:] = self._raw_extras[fi]["read"](start, stop)[idx]


def write_fif(recording: Recording, path: Path, progress: Progress) -> list[str]:
    with quietly():
        raw = _RawView(recording, progress)
        describe_to_mne(raw, recording, annotations_of(recording))
        raw.save(path)
    return []
