"""The checks of an installation. Each may crash or hang, so each runs in a process of its own."""

import json
import os
import platform
import shutil
import sqlite3
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from importlib.metadata import PackageNotFoundError, version
from typing import Any, Literal

from ...core.base.errors import PremotorError
from ...core.base.home import data_home
from ...core.base.text import tr
from ...resources import RESOURCES
from ..shell.process import own_command
from ..shell.qt_check import cannot_open_window, lacking_libraries, require_display, require_qt
from ..shell.system_libraries import ALWAYS, FOR_SOUND

TIMEOUT_S = 30.0
_LIBRARIES = (
    "premotor",
    "PyQt6",
    "pyqtgraph",
    "pylsl",
    "numpy",
    "scipy",
    "scikit-learn",
    "mne",
    "matplotlib",
)
_LIBRARY_OF_EXTRA = {
    "bids": "mne-bids",
    "brainflow": "brainflow",
    "cluster": "distributed",
    "deep": "torch",
    "formats": "curryreader",
}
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


def titles() -> dict[str, str]:
    return {
        "qt": "Qt",
        "sound": tr("Sound"),
        "liblsl": "liblsl",
        "data_folder": tr("Data folder"),
        "streams": tr("Streams"),
    }


def examine(network: bool) -> dict[str, Finding]:
    with ThreadPoolExecutor(len(titles())) as pool:
        running = {name: pool.submit(_probe_in_child, name, network) for name in titles()}
    findings = {name: each.result() for name, each in running.items()}
    if findings["sound"].status == "failed":  # The cues are also shown.
        findings["sound"] = replace(findings["sound"], status="warning")
    if findings["liblsl"].status == "failed":
        findings["streams"] = Finding(
            "failed", tr("Streams cannot be found without liblsl."), tr("Put liblsl right first.")
        )
    return findings


def versions() -> dict[str, str | None]:
    return {"python": platform.python_version()} | {name: _version(name) for name in _LIBRARIES}


def extras() -> dict[str, str | None]:
    """The version of each extra's library; None if it is not installed."""
    return {extra: _version(library) for extra, library in _LIBRARY_OF_EXTRA.items()}


def _version(library: str) -> str | None:
    try:
        return version(library)
    except PackageNotFoundError:
        return None


def _probe_in_child(name: str, network: bool) -> Finding:
    flags = ["--probe", name, *(["--network"] if network else [])]
    try:
        child = subprocess.Popen(
            own_command("doctor", *flags),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        )
    except OSError as error:
        return _broken(name, str(error))
    try:
        out, err = child.communicate(timeout=TIMEOUT_S)
    except subprocess.TimeoutExpired:
        child.kill()
        with suppress(subprocess.TimeoutExpired):  # A dead network drive can outlast even that.
            child.communicate(timeout=1)
        return _broken(name, tr("no answer in {seconds:g} s", seconds=TIMEOUT_S))
    for line in reversed(out.splitlines()):  # A library may print too.
        with suppress(ValueError, TypeError):
            return Finding(**json.loads(line))
    first_words = err.strip().partition("\n")[0].strip()
    return _broken(name, first_words or tr("exit code {code}", code=child.returncode))


def _broken(name: str, reason: str) -> Finding:
    if name == "qt":
        error = cannot_open_window(reason)
        return Finding("failed", error.cause, error.remedy)
    remedies = {
        "sound": tr("Restart the system's sound service, or the computer."),
        "liblsl": tr("Install Premotor again, or set PYLSL_LIB to the path of a working liblsl."),
        "data_folder": tr("Connect its drive, or set PREMOTOR_HOME to another folder."),
        "streams": tr("Check the firewall, and the file that LSLAPICFG names, if it is set."),
    }
    return Finding(
        "failed", tr("The check did not finish ({reason}).", reason=reason), remedies[name]
    )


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
    lines = [
        tr(
            "{name}: {type}, {n} channels, {rate:g} Hz",
            name=s.name,
            type=s.type,
            n=s.n_channels,
            rate=s.sfreq,
        )
        for s in streams
    ]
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
