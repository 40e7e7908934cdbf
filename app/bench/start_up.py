"""From starting the program to its window, and to its help. Nothing heavy is imported here."""

import multiprocessing
import subprocess
import time
from pathlib import Path
from typing import Any

from ..shell.process import own_command
from .figure import Figure, Setting, percentile, timed

_REPEATS = 5


def start_up(setting: Setting) -> list[Figure]:
    launches = [_launch(setting.folder / "launch") for _ in range(_REPEATS)]
    command = own_command("--help")
    helps = timed(lambda: subprocess.run(command, check=True, capture_output=True), _REPEATS)
    return [
        Figure("launch_s", "Launch to window, median", percentile(launches, 50), "s", 2),
        Figure("help_s", "premotor --help, median", percentile(helps, 50), "s", 0.3),
    ]


def _launch(home: Path) -> float:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_open_window, args=(home, theirs))
    start = time.perf_counter()
    process.start()
    theirs.close()
    ours.recv()
    seconds = time.perf_counter() - start
    process.kill()
    process.join()
    return seconds


def _open_window(home: Path, pipe: Any) -> None:
    from ..shell.launch import run_workstation

    run_workstation(home, lambda _: pipe.send(None))
