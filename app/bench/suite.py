"""Running the measures one after another, and naming the hardware."""

import multiprocessing
import os
import platform
import re
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import psutil

from ...core.base.errors import PremotorError
from ...core.base.progress import Progress
from ...core.sources.lsl_discovery import LOOPBACK_CONFIG
from ..shell.qt_check import has_display
from .figure import Figure, Setting, percentile, tail_figure, without_peer

ENGINE, HOP = "live.engine", "live.bare_hop"
REFITTING = "learning.engine_while_refitting"
PEER, WINDOW = "peer_latency.mne_lsl", "drawing.with_window"
PATHS = {
    "latency": (ENGINE, HOP, PEER),
    "window": (WINDOW, HOP),
    "while-refitting": (REFITTING, ENGINE, HOP),
}
MEASURES = {
    **PATHS,
    "scope": ("drawing.scope_frame",),
    "burg": ("computation.burg",),
    "calibration": ("computation.calibration",),
    "refit": ("learning.refit",),
    "research": ("research.erd_map", "research.page"),
    "launch": ("start_up.start_up",),
    "hour": ("live.hour",),
    "real-time": ("live.ten_minutes",),
}
_NEED_NO_RIG = {"burg", "calibration", "refit", "research", "launch"}
ROUNDS = 4
# Twice the usual, since the host alone moves it by a fifth. It is to catch growth, and is no goal.
_MOST_HOPS = 10


def run_measures(names: Sequence[str], seconds: float, progress: Progress) -> list[Figure]:
    figures: list[Figure] = []
    with tempfile.TemporaryDirectory(prefix="premotor-bench-") as folder:
        setting = Setting(Path(folder), seconds)
        (setting.folder / "lsl_api.cfg").write_text(LOOPBACK_CONFIG)
        paths = {step: name for name in names if name in PATHS for step in PATHS[name]}
        steps = [(name, step) for step, name in paths.items()] * ROUNDS
        steps += [(name, step) for name in names if name not in PATHS for step in MEASURES[name]]
        if set(names) - _NEED_NO_RIG:
            steps.insert(0, ("simulation", "rig.prepare"))
        delays: dict[str, list[float]] = {step: [] for step in paths}
        for n, (name, step) in enumerate(steps):
            progress(n / len(steps), name.capitalize())
            share = replace(setting, seconds=seconds / ROUNDS) if step in paths else setting
            # A fresh process, so that no measure inherits another's memory, threads or imports.
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                for result in pool.submit(_measure, name, step, share).result():
                    if isinstance(result, Figure):
                        figures.append(result)
                    else:
                        delays[step].append(result)
    return (delay_figures(delays) if paths else []) + figures


def delay_figures(delays: Mapping[str, Sequence[float]]) -> list[Figure]:
    """The delays of the live path, each beside a bare LSL hop of the same run.

    The host's speed changes from minute to minute, and its pauses rule the tails. So the paths take
    turns in short rounds, and are compared by their medians.
    """

    def ratio(
        key: str, title: str, a: str, b: str, percent: float = 50, most: float | None = None
    ) -> None:
        if delays[a] and delays[b]:
            value = percentile(delays[a], percent) / percentile(delays[b], percent)
            figures.append(Figure(key, title, value, "×", most))

    figures = [tail_figure("lsl_hop_ms", "A bare LSL hop", delays[HOP])]
    if ENGINE in delays:
        figures.append(tail_figure("latency_ms", "Chunk to robot, no window", delays[ENGINE]))
        ratio("latency_over_hop", "  its median, in hops", ENGINE, HOP, most=_MOST_HOPS)
    if PEER in delays:
        peer = "mne_lsl_latency_ms", "The same on mne-lsl and scikit-learn"
        figures.append(
            tail_figure(*peer, delays[PEER]) if delays[PEER] else without_peer(*peer, "mne-lsl")
        )
        ratio("mne_lsl_median_speed_up", "  its median, over ours", PEER, ENGINE)
        ratio("mne_lsl_speed_up", "  its p99, over ours", PEER, ENGINE, 99)
    if REFITTING in delays:
        title = "Chunk to robot, during a refit"
        figures.append(tail_figure("refitting_latency_ms", title, delays[REFITTING]))
        ratio(
            "refitting_slowdown", "  its median, over that with none", REFITTING, ENGINE, most=1.25
        )
    if WINDOW in delays:
        title = "Chunk to robot, scope and panel drawing"
        figures.append(tail_figure("window_latency_ms", title, delays[WINDOW]))
        ratio("window_latency_over_hop", "  its median, in hops", WINDOW, HOP)
    return figures


def hardware() -> dict[str, object]:
    processor = platform.processor()
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    return {
        "processor": processor or platform.machine(),
        "cores": psutil.cpu_count(),
        "memory_gb": round(psutil.virtual_memory().total / 2**30),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "display": os.environ.get("QT_QPA_PLATFORM", "desktop" if has_display() else "offscreen"),
    }


def _measure(name: str, step: str, setting: Setting) -> Sequence[Figure | float]:
    """The measure's figures or, for a live path, its delays in seconds."""
    # By a file, since mne-lsl brings a liblsl of its own, which would multicast.
    os.environ["LSLAPICFG"] = str(setting.folder / "lsl_api.cfg")
    os.environ["MNE_LOGGING_LEVEL"] = "error"
    if not has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    os.dup2(2, 1)  # Only the result belongs on stdout.
    module, function = step.split(".")
    try:
        return getattr(import_module(f".{module}", __package__), function)(setting)
    except PremotorError as error:
        return [Figure(name, name.capitalize(), None, "", detail=str(error))]
