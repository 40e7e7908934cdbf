"""From a trigger to the interlock: the holds that a recording cannot know."""

import numpy as np
from scipy import signal

from ..detection.detector import Trigger
from ..detection.holds import Hold
from ..dsp.filters import MAINS_HZ, butterworth, notches
from ..signals.channels import columns_of
from ..sources.base import SourceInfo
from .acquisition import Acquisition
from .decoding import Decoding
from .interlock import Interlock
from .ring import Ring
from .session_log import Entry, Kind, SessionLog

EMG_GATE_S = 1.0
# Longer than two heartbeats' width, so that the median ignores them.
_EMG_WINDOW_S = 0.25
_EMG_FACTOR = 3.0
_EMG_REST_S = 20.0


class EmgGate:
    """Lets a trigger through once the muscle is above its own level of the last 20 s. Causal."""

    def __init__(self, ring: Ring, info: SourceInfo, channel: str) -> None:
        self._ring = ring
        self._column = columns_of(info.channels, [channel])
        self._sos = np.vstack(
            [butterworth(info.sfreq, 20, 450, 2), notches(info.sfreq, [*MAINS_HZ])]
        )

    def is_active(self) -> bool:
        emg = self._ring.latest(_EMG_REST_S, self._column)[1][:, 0].astype(float)
        n_window = round(_EMG_WINDOW_S * self._ring.sfreq)
        if len(emg) < 8 * n_window or not np.isfinite(emg[-n_window:]).all():
            return False
        emg = emg[np.isfinite(emg)]
        size = np.abs(signal.sosfilt(self._sos, emg - emg[0]))
        return bool(np.median(size[-n_window:]) > _EMG_FACTOR * np.median(size))


class Dispatcher:
    """Adds the data's age, the schedule and the EMG gate, and logs what became of each trigger."""

    def __init__(
        self,
        acquisition: Acquisition,
        decoding: Decoding,
        interlock: Interlock,
        log: SessionLog,
        gate: EmgGate | None,
        max_age_s: float,
    ) -> None:
        self.scheduled_hold: Hold | None = None
        self.signal_holds: list[str] = []
        """What the detector held against each trigger, whether or not the robot was armed."""
        self._acquisition, self._decoding, self._interlock = acquisition, decoding, interlock
        self._log, self._gate, self._max_age_s = log, gate, max_age_s
        self._gated: Trigger | None = None

    def dispatch(self, trigger: Trigger) -> None:
        hold = self._hold(trigger.time, trigger.hold)
        self.signal_holds.append(trigger.hold or "")
        if self._gate and not (hold or self._interlock.own_hold()):
            self._gated = trigger
        else:
            self._request_move(trigger, hold)

    def poll_gate(self) -> None:
        """Release or drop the trigger that is waiting for the muscle."""
        if self._gate and (trigger := self._gated):
            waited_s = self._decoding.decoded_s - trigger.time
            if waited_s > EMG_GATE_S or not self._interlock.is_armed:
                self._gated = None
                self._request_move(trigger, Hold.NO_EMG)
            elif self._gate.is_active():
                self._gated = None
                self._request_move(trigger, self._latest_hold())

    def assist(self, action: str, hold: Hold | None = None) -> Hold | None:
        """A move at the therapist's wish. The EEG has no say, and the interlock still does."""
        held = self._interlock.request_move(action, hold)
        self._log.note(Kind.ASSIST, action, held=held or "")
        return held

    def present_hold(self) -> Hold | None:
        """What would stop a trigger if one came now."""
        return self._interlock.own_hold() or self._latest_hold()

    def age_of(self, time: float) -> float:
        """How many real seconds ago the sample at this time of the session was measured."""
        return self._acquisition.age_of(self._decoding.cursor.start_s + time)

    def _latest_hold(self) -> Hold | None:
        return self._hold(self._decoding.decoded_s, self._decoding.latest_hold)

    def _hold(self, time: float, in_signal: Hold | None) -> Hold | None:
        """What the detector cannot know, before what it found."""
        if Hold.SETTLING in (self._decoding.latest_hold, in_signal):
            return Hold.SETTLING
        if self.age_of(time) > self._max_age_s:
            return Hold.STALE
        return self.scheduled_hold or in_signal

    def _request_move(self, trigger: Trigger, hold: Hold | None) -> None:
        held = self._interlock.request_move(trigger.movement, hold)
        delay = self._log.clock() - trigger.time
        self._log.add(Entry(trigger.time, Kind.TRIGGER, trigger.movement, delay, held or ""))
