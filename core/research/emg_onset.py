"""When the muscle starts, relative to the onsets that an analysis is aligned on."""

from collections.abc import Sequence

import numpy as np

from ..calibration.dataset import live_channels
from ..protocols.onsets import find_onsets
from .study import StudyRun

_NEAR_S = 1.0


def emg_onset(runs: Sequence[StudyRun]) -> float | None:
    """The median of the seconds from an onset to its EMG burst; None without any."""
    lags: list[float] = []
    for run in runs:
        recording = run.recording
        for channel in live_channels([recording], "emg")[:1]:
            times = [time for time, _ in find_onsets(recording, f"emg:{channel}")]
            bursts = np.array([t for t in times if not recording.is_marked_bad(t - 0.1, t + 0.1)])
            offsets = bursts[:, None] - [trial.onset for trial in run.trials]
            lags += offsets[np.abs(offsets) < _NEAR_S].tolist()
    return float(np.median(lags)) if lags else None
