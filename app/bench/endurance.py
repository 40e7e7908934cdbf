"""A long recorded session: is a sample lost, does the decoder fall behind, does memory grow?"""

import shutil
import time

import numpy as np
import psutil

from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ...core.files.reader import read_recording
from ...core.online.acquisition import RING_S
from ...core.sources.lsl_discovery import lsl
from .figure import N_EEG, N_OTHER, SFREQ, Figure, Setting
from .latency import keep_armed, recorded_session
from .rig import CHUNK, COUNTER, running_rig

_ACCELERATION = 25
_LOOK_EVERY_S = 0.047  # No multiple of the chunks' interval, so that it sees all their phases.
_MEGABYTE = 1e6


def hour(setting: Setting) -> list[Figure]:
    return endure(setting, "hour", f"One hour at {_ACCELERATION}×", 3600, _ACCELERATION)


def ten_minutes(setting: Setting) -> list[Figure]:
    return endure(setting, "real_time", "Ten minutes in real time", 600, 1)


def endure(setting: Setting, key: str, title: str, seconds: float, speed: float) -> list[Figure]:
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
