"""Why Qt cannot start, in words that say what to do."""

import os
import sys
from collections.abc import Iterable
from importlib import import_module

from ...core.base.errors import PremotorError
from ...core.base.text import tr
from .system_libraries import ALWAYS, FOR_A_WINDOW, command_for_user, missing_libraries


def has_display() -> bool:
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform != "linux" or any(map(os.environ.get, names))


def require_display() -> None:
    if not has_display():
        raise PremotorError(
            tr("There is no display to open the window on."),
            tr("Run it on a desktop, or try 'premotor demo --headless'."),
        )


def require_qt() -> None:
    try:
        import_module("PyQt6.QtWidgets")
    except ImportError as error:
        raise cannot_open_window(str(error)) from error


def cannot_open_window(reason: str) -> PremotorError:
    return lacking_libraries(ALWAYS | FOR_A_WINDOW) or PremotorError(
        tr("Qt could not start ({reason}).", reason=reason),
        tr(
            "Check that DISPLAY and QT_QPA_PLATFORM, if set, name a running desktop. "
            "If they do, install Premotor again."
        ),
    )


def lacking_libraries(wanted: Iterable[str]) -> PremotorError | None:
    missing = missing_libraries(wanted)
    if not missing:
        return None
    command = command_for_user(missing)
    return PremotorError(
        tr("Qt needs system libraries that are missing: {names}.", names=", ".join(missing)),
        tr("Run: {command}", command=command)
        if command
        else tr("Install them with the system's package manager."),
    )
