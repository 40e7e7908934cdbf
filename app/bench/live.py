"""A session on the rig: its delay from chunk to robot, and whether it endures for an hour."""

import math
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

import numpy as np
import psutil

from ...core.base.arrays import Floats, Indices
from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ...core.decoders.base import DECISION_RATE
from ...core.decoders.model_file import load_model
from ...core.detection.trigger import TriggerRule
from ...core.files.reader import read_recording
from ...core.online.acquisition import RING_S, Acquisition
from ...core.online.session import Session, SessionOptions
from ...core.online.session_log import moves_made
from ...core.robots.link import RobotLink
from ...core.sources.lsl_discovery import find_stream, lsl
from ...core.sources.lsl_source import LslSource
from .figure import N_EEG, N_OTHER, SFREQ, Figure, Setting
from .rig import CHUNK, COUNTER, Log, Rig, running_rig

LEAD_IN_S = 8.0
FIRE_EVERY = 3
_SEARCH_S = 20.0
_ACCELERATION = 25
_LOOK_EVERY_S = 0.047  # No multiple of the chunks' interval, so that it sees all their phases.
_MEGABYTE = 1e6


class _Metronome(TriggerRule):
    """Does the rule's work, then fires on every third decision: a p99 needs hundreds of moves."""

    def push(self, times: Floats, evidence: Floats, threshold: float | Floats) -> Indices:
        super().push(times, evidence, threshold)
        decisions = enumerate(zip(times.tolist(), evidence.tolist(), strict=True))
        due = [
            n
            for n, (t, e) in decisions
            if round(t * DECISION_RATE) % FIRE_EVERY == 0 and math.isfinite(e)
        ]
        return np.array(due, dtype=int)


def hurry(session: Session) -> None:
    """Let a session move the bench's robot ten times a second. All else stays as in therapy."""
    session.decoding.detector.rule = _Metronome(session.model.refractory_s)
    session.interlock.clock = lambda: 1000 * time.monotonic()


def keep_armed(session: Session) -> None:
    if not session.interlock.is_armed and not session.watchdog.find_fault():
        session.interlock.arm()


def delays_of(session: Session, log: Log, lead_in_s: float) -> list[float]:
    first = session.decoding.cursor.first_sample
    samples = [first + round(move.time * SFREQ) for move in moves_made(session.log.entries)]
    delays = log.delays(samples, log.moved)
    return [delay for n, delay in zip(samples, delays, strict=True) if n > (lead_in_s + 1) * SFREQ]


def source_of(rig: Rig) -> LslSource:
    return LslSource(find_stream(rig.stream, _SEARCH_S))


@contextmanager
def recorded_session(setting: Setting, rig: Rig) -> Iterator[Session]:
    model, acquisition = load_model(setting.model_path), Acquisition(source_of(rig))
    options = SessionOptions(record_to=setting.folder / f"{rig.stream}.vhdr")
    try:
        with closing(Session(acquisition, model, RobotLink(rig.robot_url), options)) as session:
            acquisition.start()
            yield session
    finally:
        acquisition.stop()


def engine(setting: Setting, meanwhile: Callable[[], None] = lambda: None) -> list[float]:
    with running_rig(setting) as rig, recorded_session(setting, rig) as session:
        hurry(session)
        rig.play(setting.seconds, LEAD_IN_S)
        while rig.is_playing:
            session.show_presence()
            keep_armed(session)
            meanwhile()
            time.sleep(0.02)
        return delays_of(session, rig.log(), LEAD_IN_S)


def bare_hop(setting: Setting) -> list[float]:
    with running_rig(setting) as rig:
        inlet = lsl().StreamInlet(
            find_stream(rig.stream, _SEARCH_S).handle, recover=False, as_numpy=True
        )
        inlet.open_stream(_SEARCH_S)
        rig.play(setting.seconds / 2)
        samples, arrivals = [], []
        while rig.is_playing:
            chunk, _ = inlet.pull_chunk(0.1, CHUNK)
            if len(chunk):
                arrivals.append(lsl().local_clock())
                samples.append(int(chunk[-1, -1]))
        delays = rig.log().delays(samples, arrivals)
        inlet.close_stream()
    return delays


def hour(setting: Setting) -> list[Figure]:
    return endure(setting, "hour", f"One hour at {_ACCELERATION}×", 3600, _ACCELERATION)


def ten_minutes(setting: Setting) -> list[Figure]:
    return endure(setting, "real_time", "Ten minutes in real time", 600, 1)


def endure(setting: Setting, key: str, title: str, seconds: float, speed: float) -> list[Figure]:
    """Is a sample lost, does the decoder fall behind, does memory grow?"""
    _require_room(setting, 4 * (N_EEG + N_OTHER) * SFREQ * seconds)
    process, looks = psutil.Process(), []
    with running_rig(setting) as rig, recorded_session(setting, rig) as session:
        rig.play(seconds, speed=speed)
        while rig.is_playing:
            session.show_presence()
            keep_armed(session)
            looks.append(
                (lsl().local_clock(), session.decoding.cursor.sample, process.memory_info().rss)
            )
            time.sleep(_LOOK_EVERY_S)
        pushed, fault = rig.log().pushed, session.decoding.fault
    n_sent, path = CHUNK * len(pushed), setting.folder / f"{rig.stream}.vhdr"
    counted = read_recording(path).pick([COUNTER])[:n_sent, 0]
    path.with_suffix(".eeg").unlink()
    n_kept = min(int((counted == np.arange(len(counted))).sum()), session.decoding.cursor.sample)

    clock, n_decoded, memory = np.array(looks).T
    # Memory rightly grows until the ring has been filled once.
    steady = (n_decoded > min(RING_S, seconds / 2) * SFREQ) & (clock < pushed[-1])
    waiting = pushed[np.minimum(n_decoded.astype(int) // CHUNK, len(pushed) - 1)]
    lag, memory = 1000 * np.maximum(clock - waiting, 0), memory / _MEGABYTE
    lags, sizes = (
        [float(part.mean()) for part in np.array_split(each[steady], 5)] for each in (lag, memory)
    )
    lost = fault.cause if fault else f"of {n_sent:,}"
    return [
        Figure(f"{key}_lost", f"{title}: samples lost", n_sent - n_kept, "", 0, None, lost),
        _growth(f"{key}_lag_growth_ms", "  growth of the mean lag", lags, "ms", 5),
        _growth(f"{key}_memory_growth_mb", "  growth of memory", sizes, "MB", 10),
        Figure(f"{key}_memory_mb", "  peak memory", float(memory.max()), "MB", 600),
    ]


def _growth(key: str, title: str, fifths: list[float], unit: str, at_most: float) -> Figure:
    detail = f"first fifth {fifths[0]:.1f}, last {fifths[-1]:.1f}"
    return Figure(key, title, fifths[-1] - fifths[0], unit, at_most, None, detail)


def _require_room(setting: Setting, n_bytes: float) -> None:
    if shutil.disk_usage(setting.folder).free < 1.2 * n_bytes:
        raise PremotorError(
            tr("Its recording needs {size:.1f} GB of temporary space.", size=n_bytes / 1e9),
            tr("Free some disk space."),
        )
