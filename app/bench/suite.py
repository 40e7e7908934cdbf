"""Running the measures one after another, and naming the hardware."""

import multiprocessing
import os
import platform
import re
import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import psutil

from ...core.errors import PremotorError
from ...core.progress import Progress
from ...core.sources.lsl_discovery import LOOPBACK_CONFIG
from ..shell.qt_check import has_display
from .figure import Figure, Setting

MEASURES = {
    "latency": ("latency.engine", "latency.bare_hop", "peer_latency.mne_lsl"),
    "window": ("drawing.with_window",),
    "scope": ("drawing.scope_frame",),
    "burg": ("computation.burg",),
    "calibration": ("computation.calibration",),
    "launch": ("start_up.start_up",),
    "hour": ("endurance.hour",),
    "real-time": ("endurance.ten_minutes",),
}
_NEED_NO_MATERIAL = {"burg", "calibration", "launch"}


def run_measures(names: Sequence[str], seconds: float, progress: Progress) -> list[Figure]:
    figures: list[Figure] = []
    with tempfile.TemporaryDirectory(prefix="premotor-bench-") as folder:
        setting = Setting(Path(folder), seconds)
        (setting.folder / "lsl_api.cfg").write_text(LOOPBACK_CONFIG)
        steps = [(name, step) for name in names for step in MEASURES[name]]
        if set(names) - _NEED_NO_MATERIAL:
            steps.insert(0, ("simulation", "material.prepare"))
        for n, (name, step) in enumerate(steps):
            progress(n / len(steps), name.capitalize())
            # A fresh process, so that no measure inherits another's memory, threads or imports.
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                figures += pool.submit(_measure, name, step, setting).result()
            if step == "peer_latency.mne_lsl":
                figures += _lead_over_peer(figures)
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


def _measure(name: str, step: str, setting: Setting) -> list[Figure]:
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


def _lead_over_peer(figures: list[Figure]) -> list[Figure]:
    values = {figure.key: figure.value for figure in figures}
    ours, theirs = values.get("latency_ms"), values.get("mne_lsl_latency_ms")
    if not (ours and theirs):
        return []
    return [Figure("mne_lsl_speed_up", "  times as fast as that", theirs / ours, "×", None, 3)]
