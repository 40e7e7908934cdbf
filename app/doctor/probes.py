"""The checks themselves. Each may crash or hang, so each runs in a process of its own."""

import os
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, Literal

from ...core.base.errors import PremotorError
from ...core.base.home import data_home
from ...core.base.text import tr
from ...resources import RESOURCES
from ..shell.qt_check import lacking_libraries, require_display, require_qt
from ..shell.system_libraries import ALWAYS, FOR_SOUND

Status = Literal["ok", "warning", "failed"]
# An hour of 64 channels at 2,048 Hz.
_AMPLE_BYTES = 2e9
_SOUND_LOADS_WITHIN_S = 3.0


@dataclass(frozen=True)
class Finding:
    status: Status
    detail: str
    """What was found; unless all is well, the cause."""
    remedy: str = ""
    streams: list[dict[str, Any]] = field(default_factory=list)


def probe_qt() -> Finding:
    require_qt()
    from PyQt6.QtCore import qVersion
    from PyQt6.QtGui import QFontDatabase
    from PyQt6.QtSvg import QSvgRenderer
    from PyQt6.QtWidgets import QApplication

    try:
        require_display()
    except PremotorError as error:
        return Finding("warning", error.cause, error.remedy)
    application = QApplication([])
    if not QSvgRenderer(str(RESOURCES / "icons" / "premotor.svg")).isValid():
        raise PremotorError(tr("Premotor's icons are missing."), tr("Install Premotor again."))
    if not QFontDatabase.families():
        raise PremotorError(tr("Qt finds no fonts."), tr("Install one, such as DejaVu Sans."))
    size = application.primaryScreen().size()
    return Finding(
        "ok", f"Qt {qVersion()}, {application.platformName()}, {size.width()} × {size.height()}"
    )


def probe_sound() -> Finding:
    """Loads a cue's tone without playing it."""
    try:
        from PyQt6.QtCore import QCoreApplication, QUrl
        from PyQt6.QtMultimedia import QMediaDevices, QSoundEffect
    except ImportError as error:
        raise lacking_libraries(ALWAYS | FOR_SOUND) or PremotorError(
            tr("Qt's sound could not be loaded ({reason}).", reason=error),
            tr("Install Premotor again."),
        ) from error
    application = QCoreApplication([])
    if not QMediaDevices.audioOutputs():
        raise PremotorError(
            tr("There is no sound output, so cues have no tones."),
            tr("Connect speakers, and choose them in the system's sound settings."),
        )
    tone = QSoundEffect()
    tone.setSource(QUrl.fromLocalFile(str(RESOURCES / "sounds" / "go.wav")))
    deadline = time.monotonic() + _SOUND_LOADS_WITHIN_S
    while not tone.isLoaded() and time.monotonic() < deadline:
        application.processEvents()
        time.sleep(0.01)
    if not tone.isLoaded():
        raise PremotorError(
            tr("The cues' tones could not be loaded."),
            tr("Choose another output in the system's sound settings, or install Premotor again."),
        )
    return Finding("ok", QMediaDevices.defaultAudioOutput().description())


def probe_liblsl() -> Finding:
    from ...core.sources.lsl_discovery import lsl

    return Finding("ok", "liblsl {}.{}".format(*divmod(lsl().library_version(), 100)))


def probe_streams(network: bool) -> Finding:
    from ...core.sources.lsl_discovery import list_streams, search_network

    search_network(network)
    streams = list_streams()
    where = tr("on the network") if network else tr("on this computer")
    if settings := os.environ.get("LSLAPICFG"):
        where = tr("with the settings in {path}", path=settings)
    if not streams:
        return Finding(
            "warning",
            tr("No LSL stream is visible {where}.", where=where),
            tr("Start the amplifier's LSL program, and let it through the firewall.")
            if network
            else tr("Start the amplifier's LSL program. If it runs elsewhere, add --network."),
        )
    keys = ("name", "type", "sfreq", "n_channels", "source_id")
    listed = [{key: getattr(stream, key) for key in keys} for stream in streams]
    lines = [tr("{name}: {type}, {n_channels} channels, {sfreq:g} Hz", **each) for each in listed]
    return Finding("ok", "\n".join(lines), streams=listed)


def probe_data_folder() -> Finding:
    """Takes no lock and changes nothing, so the workstation may be open."""
    from ...core.clinic.database import DATABASE_NAME

    home = data_home().absolute()
    database = home / "data" / DATABASE_NAME
    try:
        nearest = next(folder for folder in (home, *home.parents) if folder.exists())
        with tempfile.TemporaryFile(dir=nearest) as trial:
            trial.write(b"premotor")
            trial.flush()
        free = shutil.disk_usage(nearest).free
        if database.exists():
            with closing(sqlite3.connect(f"{database.as_uri()}?mode=ro", uri=True)) as connection:
                if connection.execute("PRAGMA quick_check").fetchone()[0] != "ok":
                    raise sqlite3.DatabaseError("quick_check")
    except OSError as error:
        raise PremotorError(
            tr("{path} cannot be written to ({reason}).", path=home, reason=error.strerror),
            tr("Correct its permissions, or set PREMOTOR_HOME to another folder."),
        ) from error
    except sqlite3.Error as error:
        raise PremotorError(
            tr("{path} cannot be read ({reason}).", path=database, reason=error),
            tr("Start Premotor. If it refuses too, rename that folder and restore a backup."),
        ) from error
    detail = tr("{path}, {size:.1f} GB free", path=home, size=free / 1e9)
    if free < _AMPLE_BYTES:
        return Finding("warning", detail, tr("Free some space: a session can take 2 GB an hour."))
    return Finding("ok", detail)


def run_probe(name: str, network: bool) -> Finding:
    probes: dict[str, Callable[[], Finding]] = {
        "qt": probe_qt,
        "sound": probe_sound,
        "liblsl": probe_liblsl,
        "data_folder": probe_data_folder,
        "streams": lambda: probe_streams(network),
    }
    try:
        return probes[name]()
    except PremotorError as error:
        return Finding("failed", error.cause, error.remedy)
    except Exception as error:
        return Finding("failed", repr(error), tr("Install Premotor again."))
