"""Running every probe in a child process, and outliving those that crash or hang."""

import json
import platform
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from importlib.metadata import PackageNotFoundError, version

from ...core.base.text import tr
from ..shell.own_command import own_command
from ..shell.qt_check import cannot_open_window
from .probes import Finding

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
