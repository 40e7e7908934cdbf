"""One figure for event-related desynchronisation. Offline: its filter uses future samples."""

import numpy as np

from ..arrays import Floats
from ..dsp.filters import butterworth, zero_phase
from ..signals.channels import names_of
from ..signals.recording import Recording

_BAND_HZ = (8.0, 30.0)
_BASELINE_S = (-3.0, -2.0)
_SPAN_S = (-0.5, 0.5)
_MIN_TRIALS = 5


def motor_erd(recording: Recording, times: Floats, arm: str) -> float | None:
    """The change of mu and beta power in per cent, at C3 or C4 opposite the arm; negative is ERD.

    None without that electrode, or with too few movements.
    """
    channel, sfreq = "C4" if arm == "left" else "C3", recording.sfreq
    if channel not in names_of(recording.channels, "eeg"):
        return None
    power = (
        zero_phase(butterworth(sfreq, *_BAND_HZ, 4), recording.pick([channel]), sfreq)[:, 0] ** 2
    )
    inside = times[(times > -_BASELINE_S[0]) & (times < recording.duration - _SPAN_S[1])]
    trials = np.array(
        [
            [
                power[round((t + a) * sfreq) : round((t + b) * sfreq)].mean()
                for a, b in (_BASELINE_S, _SPAN_S)
            ]
            for t in inside
        ]
    ).reshape(-1, 2)
    trials = trials[np.isfinite(trials).all(axis=1)]
    if len(trials) < _MIN_TRIALS or not trials[:, 0].any():
        return None
    baseline, during = trials.mean(axis=0)
    return float(100 * (during / baseline - 1))
