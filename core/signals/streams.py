"""What an LSL stream's description means, live and in an XDF file alike."""

import re
from typing import Any

SIMULATED_TAG = "premotor_simulated"
_OTHER_SIGNALS = re.compile(
    "acc|gyro|mocap|motion|force|position|gaze|audio|ecg|ppg|gsr|eda|aux|impedance|quality"
    "|magnet|orient|resp|temp|batter|oxim|nirs|video"
)


def carries_markers(stream_type: str, sfreq: float, is_text: bool) -> bool:
    """Some marker streams declare a rate, so the format and the type count too."""
    return is_text or sfreq == 0 or "marker" in stream_type.lower()


def column_type(stated: str, stream_type: str) -> str:
    """A channel's own type, else what its stream's type says of it."""
    kind = stream_type.lower()
    if stated and stated.lower() != "signal":  # OpenViBE calls everything that.
        return stated
    if kind in ("eeg", "emg", "eog"):
        return kind
    return "misc" if "eeg" not in kind and _OTHER_SIGNALS.search(kind) else ""


def marker_text(value: Any) -> str:
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return value.decode("latin-1")
    return value if isinstance(value, str) else f"{value:.10g}"
