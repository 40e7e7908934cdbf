"""The commands that open the window, and the demo."""

import tempfile
from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ..shell.qt_check import require_display, require_qt

if TYPE_CHECKING:
    from ..shell.window import MainWindow


def open_window(arguments: Namespace) -> int:
    require_display()
    require_qt()
    from ..shell.launch import run_workstation

    return run_workstation()


def demo(arguments: Namespace) -> int:
    if arguments.headless or arguments.json:
        from .headless_demo import run_demo

        run_demo(arguments.seed, arguments.json)
        return 0
    require_display()
    require_qt()
    from ..shell.launch import run_workstation

    with tempfile.TemporaryDirectory(prefix="premotor-demo-") as home:
        return run_workstation(Path(home), partial(_play_demo, seed=arguments.seed))


def _play_demo(window: "MainWindow", seed: int) -> None:
    window.station.warm_up.wait()
    from ..shell.demo import Demo

    Demo(window, seed)
