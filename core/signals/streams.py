"""LSL streams, live and in an XDF file alike: their types, markers, and alignment with the EEG."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.text import as_typed
from .recording import Event

SIMULATED_TAG, PLAYED_TAG = "premotor_simulated", "premotor_played"
_EPOCH_S = 1e8
"""A value above this is taken for a date, in seconds since 1970."""
_MAX_DELAY_S = 10.0
_LEAST_LINE_SFREQ, _HELD_WITHIN_S = 20.0, 0.075
_OTHER_SIGNALS = re.compile(
    "acc|gyro|mocap|motion|force|position|gaze|audio|ecg|ppg|gsr|eda|aux|impedance|quality"
    "|magnet|orient|resp|temp|batter|oxim|nirs|video"
)
_LONGEST_BRIDGE_S = 0.1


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


class MarkerStream:
    """Turns a marker stream's samples into events, piece by piece."""

    def __init__(self, labels: Sequence[str], sfreq: float) -> None:
        self._labels, self._sfreq = labels, sfreq
        self._last = Event(-math.inf, "")

    def events(self, stamps: Iterable[float], rows: Iterable[Sequence[Any]]) -> list[Event]:
        events = []
        for stamp, row in zip(stamps, rows, strict=True):
            last, self._last = self._last, (event := _event(stamp, row, self._labels))
            # Numbers at a signal's rate are a line, which rests at 0 and may hold each code.
            is_line = self._sfreq >= _LEAST_LINE_SFREQ and not isinstance(row[0], str | bytes)
            is_held = event.label == last.label and event.time - last.time < _HELD_WITHIN_S
            if not (is_line and (is_held or not any(row))):
                events.append(event)
        return events


class SideStream:
    """Keeps the recent samples of a stream such as EMG, and reads them off at the EEG's times.

    Nothing is low-passed first: EMG above the EEG's Nyquist frequency folds down and keeps its
    power, which is what onset detection needs.
    """

    def __init__(self, n_channels: int, step_s: float) -> None:
        self._bridge_s = _LONGEST_BRIDGE_S + step_s
        self._stamps: Floats = np.zeros(0)
        self._data: Floats = np.zeros((0, n_channels))

    @property
    def latest(self) -> float:
        return float(self._stamps[-1]) if len(self._stamps) else -np.inf

    def add(self, data: Floats, stamps: Floats) -> None:
        if len(stamps) and stamps[0] < self.latest - 1:
            self._stamps, self._data = self._stamps[:0], self._data[:0]
        self._stamps = np.maximum.accumulate(np.concatenate([self._stamps, stamps]))
        self._data = np.concatenate([self._data, data])

    def take(self, times: Floats) -> Floats:
        """The values at these times, NaN where the stream has none. Older samples are dropped."""
        values = np.full((len(times), self._data.shape[1]), np.nan)
        if not len(times) or not len(self._stamps):
            return values
        for n, column in enumerate(self._data.T):
            values[:, n] = np.interp(times, self._stamps, column, left=np.nan, right=np.nan)
        after = np.minimum(np.searchsorted(self._stamps, times), len(self._stamps) - 1)
        values[self._stamps[after] - times > self._bridge_s] = np.nan
        keep = max(0, int(np.searchsorted(self._stamps, times[-1] - _LONGEST_BRIDGE_S)) - 1)
        self._stamps, self._data = self._stamps[keep:], self._data[keep:]
        return values


def _event(stamp: float, row: Sequence[Any], labels: Sequence[str]) -> Event:
    """When it happened, and its values without the clock times that travel with them."""
    values = list(row)
    if len(values) > 1 and not isinstance(values[0], str | bytes):
        is_time = [
            "time" in label.lower() or bool(value > _EPOCH_S)
            for label, value in zip(labels, values, strict=True)
        ]
        # Emotiv's layout: when the event happened, its value, and when it was sent.
        if is_time == [True, False, True] and 0 < values[2] - values[0] < _MAX_DELAY_S:
            stamp -= float(values[2] - values[0])
        values = [value for value, skip in zip(values, is_time, strict=True) if not skip] or values
    return Event(float(stamp), as_typed(" ".join(map(_text, values))).strip())


def _text(value: Any) -> str:
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return value.decode("latin-1")
    return value if isinstance(value, str) else f"{value:.10g}"
