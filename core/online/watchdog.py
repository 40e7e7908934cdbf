"""Finding the reason, if there is one, why the robot must not be armed."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from ..base.arrays import Floats
from ..base.text import tr
from ..base.threads import Worker
from ..detection.blocks import Block
from ..dsp.quality import is_clipped, is_flat
from ..signals.channels import columns_of
from ..signals.gaps import GAP, MAX_LATE_S
from ..sources.base import SourceInfo
from .acquisition import Acquisition
from .stops import Cause, Stop
from .timing_advice import steady_delay_fault

STUCK_S = 0.5
DISK_STUCK_S = 3.0
FROZEN_S = 1.0
_SLEPT_S = 1.0

Check = Callable[[], Stop | None]
FLAT_S = 0.2
RAILING_S = 0.5


class Watchdog:
    """Has no thread of its own: the interlock asks it before arming and before every move."""

    def __init__(self, acquisition: Acquisition, max_age_s: float, checks: list[Check]) -> None:
        self._acquisition, self._max_age_s, self._checks = acquisition, max_age_s, checks
        self._allowed_s: dict[Worker, float] = {}
        self._objections: dict[str, Stop] = {}
        self._last_presence = time.monotonic()
        self._asleep_s, self._awake_from = seconds_asleep(), 0.0

    @property
    def is_beyond_repair(self) -> bool:
        """Whether a thread has failed, so that only a new session can go on."""
        return any(worker.fault for worker in self._allowed_s)

    def watch(self, worker: Worker, allowed_s: float) -> None:
        """It is a fault if this thread fails, ends, or needs longer than this for a step."""
        self._allowed_s[worker] = allowed_s

    def object(self, topic: str, reason: Stop | None) -> None:
        """Give a reason that only the session's owner knows, or withdraw the one on this topic."""
        others = {key: said for key, said in self._objections.items() if key != topic}
        self._objections = others | ({topic: reason} if reason else {})

    def note_presence(self) -> None:
        self._last_presence = time.monotonic()

    def find_fault(self) -> Stop | None:
        now = time.monotonic()
        if fault := self._sleep_fault(now) or self._signal_fault(now) or self._thread_fault(now):
            return fault
        for check in self._checks:
            if fault := check():
                return fault
        return next(iter(self._objections.values()), None)

    def _sleep_fault(self, now: float) -> Stop | None:
        asleep_s = seconds_asleep()
        if asleep_s - self._asleep_s > _SLEPT_S:
            self._awake_from = now + _SLEPT_S
        self._asleep_s = asleep_s
        is_waking = now < self._awake_from
        return Stop(Cause.ASLEEP, tr("The computer was asleep.")) if is_waking else None

    def _signal_fault(self, now: float) -> Stop | None:
        acquisition = self._acquisition
        if problem := acquisition.problem:
            return Stop(Cause.NO_SIGNAL, problem.cause)
        if now - acquisition.last_arrival > MAX_LATE_S or not acquisition.ring.n_written:
            return Stop(Cause.NO_SIGNAL, tr("No signal is arriving."))
        if (delay_s := acquisition.source.delay_s) > self._max_age_s:
            return Stop(Cause.LATE, steady_delay_fault(delay_s))
        return None

    def _thread_fault(self, now: float) -> Stop | None:
        for worker in self._allowed_s:
            if worker.fault:
                return Stop(Cause.THREAD, worker.fault.cause)
        for worker, allowed_s in self._allowed_s.items():
            if not worker.is_running or now - worker.last_step > allowed_s:
                said = tr("A part of Premotor has stopped working ({part}).", part=worker.name)
                return Stop(Cause.THREAD, said)
        if now - self._last_presence > FROZEN_S:
            return Stop(Cause.FROZEN, tr("The window stopped responding."))
        return None


class SignalGuard:
    """Looks for faults in each raw block, in the decoding thread, before its triggers count."""

    def __init__(self, info: SourceInfo, inputs: Sequence[str]) -> None:
        self._sfreq, self._names = info.sfreq, list(inputs)
        self._columns = np.array(columns_of(info.channels, inputs))
        self._recent: Floats = np.zeros((len(inputs), 0), np.float32)
        self._broken: Stop | None = None
        self._stuck: Stop | None = None

    @property
    def fault(self) -> Stop | None:
        """What was wrong with the latest block."""
        return self._broken or self._stuck

    def push(self, block: Block) -> None:
        self._broken = self._find_break(block)

    def look_back(self, block: Block) -> None:
        """Look for flat and railing channels in the last half second, up to this block's end."""
        window = round(RAILING_S * self._sfreq)
        # A channel a row: extremes are found several times as fast along memory.
        new = np.ascontiguousarray(block.data[:, self._columns].T)
        self._recent = np.concatenate([self._recent, new], axis=1)[:, -window:]
        recent = self._recent.T
        if len(recent) == window:
            stuck = is_flat(recent[-round(FLAT_S * self._sfreq) :]) | is_clipped(recent)
            names = self._named(stuck)
            self._stuck = None
            if names:
                said = tr("The signal is flat or off the scale on {names}.", names=names)
                self._stuck = Stop(Cause.STUCK, said)

    def _find_break(self, block: Block) -> Stop | None:
        if any(event.label == GAP for event in block.events):
            return Stop(Cause.GAP, tr("Samples were lost, or the timestamps jumped."))
        if (finite := np.isfinite(block.data)).all():
            return None
        names = self._named(~finite[:, self._columns].all(axis=0))
        said = tr("Samples are missing on {names}.", names=names)
        return Stop(Cause.MISSING, said) if names else None

    def _named(self, found: np.ndarray | np.bool) -> str:
        return ", ".join(self._names[n] for n in np.flatnonzero(found))


def needed_stream_fault(acquisition: Acquisition, gate: str, needs_markers: bool) -> Stop | None:
    """A lost stream disarms only if no move could come without it."""
    lost = acquisition.lost_streams
    if not lost:
        return None
    gated = columns_of(acquisition.info.channels, [gate] if gate else [])
    needed = [stream for stream in lost if any(column in stream.columns for column in gated)]
    markers = [stream for stream in lost if not stream.columns]
    if needs_markers and len(markers) == acquisition.source.n_marker_streams:
        needed += markers
    return Stop(Cause.STREAM, needed[0].warning) if needed else None


def seconds_asleep() -> float:
    """Grows when the computer sleeps, on the systems whose monotonic clock then stands still.

    On the others, sleep looks like a frozen window.
    """
    if hasattr(time, "CLOCK_BOOTTIME"):
        return time.clock_gettime(time.CLOCK_BOOTTIME) - time.monotonic()
    return time.time() - time.monotonic()
