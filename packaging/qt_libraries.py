"""Providing the system libraries that Qt's wheels need on Linux."""

import os
import subprocess
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent))
from app.shell import system_libraries as libraries


def provide(with_window: bool, needs_sound: bool = False) -> bool:
    """Install what is missing if we are root, else print the command. True if Qt can run."""
    wanted = libraries.ALWAYS | libraries.FOR_SOUND
    if with_window:
        wanted |= libraries.FOR_A_WINDOW
    missing = libraries.missing_libraries(wanted)
    if missing and os.geteuid() == 0:
        for command in libraries.install_commands(missing):
            subprocess.run(
                command, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"}, check=False
            )
        missing = libraries.missing_libraries(wanted)
    can_run = all(name in libraries.FOR_SOUND and not needs_sound for name in missing)
    if missing:
        advice = "Cues have no tones until you install them" if can_run else "Install them first"
        remedy = libraries.command_for_user(missing) or "(use your package manager)"
        print(
            f"Qt needs system libraries that are missing: {', '.join(missing)}.\n"
            f"{advice}:\n\n    {remedy}\n",
            file=sys.stderr,
        )
    return can_run
