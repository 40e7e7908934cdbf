"""The system libraries that Qt's wheels need on Linux. Windows and macOS need none.

packaging/run.py uses this before anything is installed, so it imports the standard library only.
"""

import ctypes
import shutil
import sys
from collections.abc import Iterable

# Shared object -> its package for apt-get, dnf and pacman.
ALWAYS = {
    "libEGL.so.1": ("libegl1", "mesa-libEGL", "libglvnd"),
    "libGL.so.1": ("libgl1", "mesa-libGL", "libglvnd"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2", "glib2"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig", "fontconfig"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs", "dbus"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon", "libxkbcommon"),
}
FOR_SOUND = {
    "libpulse.so.0": ("libpulse0", "pulseaudio-libs", "libpulse"),
    "libva.so.2": ("libva2", "libva", "libva"),
    "libva-drm.so.2": ("libva-drm2", "libva", "libva"),
    "libXrandr.so.2": ("libxrandr2", "libXrandr", "libxrandr"),
}
FOR_A_WINDOW = {
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11", "libxkbcommon-x11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb", "libxcb"),
    "libxcb-render-util.so.0": (
        "libxcb-render-util0",
        "xcb-util-renderutil",
        "xcb-util-renderutil",
    ),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb", "libxcb"),
}
INSTALLERS = (
    ["apt-get", "install", "-y", "--no-install-recommends"],
    ["dnf", "install", "-y"],
    ["pacman", "-S", "--needed", "--noconfirm"],
)


def is_present(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def missing_libraries(wanted: Iterable[str]) -> list[str]:
    return [name for name in wanted if not is_present(name)] if sys.platform == "linux" else []


def install_commands(missing: list[str]) -> list[list[str]]:
    """The commands that install these libraries here; none for an unknown distribution."""
    for column, installer in enumerate(INSTALLERS):
        if shutil.which(installer[0]):
            known = ALWAYS | FOR_SOUND | FOR_A_WINDOW
            packages = sorted({known[library][column] for library in missing})
            refresh = [["apt-get", "update"]] if installer[0] == "apt-get" else []
            return [*refresh, installer + packages]
    return []


def command_for_user(missing: list[str]) -> str:
    return " && ".join("sudo " + " ".join(command) for command in install_commands(missing))
