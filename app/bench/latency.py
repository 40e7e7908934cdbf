"""From a chunk pushed to LSL to the command at the robot's socket."""

import math
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager

import numpy as np

from ...core.base.arrays import Floats, Indices
from ...core.decoders.base import DECISION_RATE
from ...core.decoders.model_file import load_model
from ...core.detection.trigger import TriggerRule
from ...core.online.acquisition import Acquisition
from ...core.online.session import Session, SessionOptions
from ...core.online.session_log import moves_made
from ...core.robots.link import RobotLink
from ...core.sources.lsl_discovery import find_stream, lsl
from ...core.sources.lsl_source import LslSource
from .figure import SFREQ, Setting
from .rig import CHUNK, Log, Rig, running_rig

LEAD_IN_S = 8.0
FIRE_EVERY = 3
_SEARCH_S = 20.0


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


def engine(setting: Setting) -> list[float]:
    with running_rig(setting) as rig, recorded_session(setting, rig) as session:
        hurry(session)
        rig.play(setting.seconds, LEAD_IN_S)
        while rig.is_playing:
            session.show_presence()
            keep_armed(session)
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
