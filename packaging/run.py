"""Set Premotor up in .venv and run it. Needs nothing but Python 3.11 to 3.14.

python packaging/run.py              open the workstation (no display: the headless demo)
python packaging/run.py test [ARGS]  run the tests; ARGS go to pytest
python packaging/run.py test --quick run the part of them that takes a minute
python packaging/run.py coverage     check that tests take every branch of the safety modules
python packaging/run.py lint         run ruff, mypy and the import rules
python packaging/run.py freeze       build the stand-alone program in dist/, and try it
python packaging/run.py COMMAND ...  run "premotor COMMAND ..."
"""

from __future__ import annotations  # A Python that is too old must get far enough to say so.

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

OLDEST, NEWEST = (3, 11), (3, 14)  # Those for which all of requirements.txt has wheels.
SUPPORTED = "Python {}.{} to {}.{}".format(*OLDEST, *NEWEST)
ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
EXE = ".exe" if os.name == "nt" else ""
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / f"python{EXE}"
PIP_INSTALL = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check")
ONLY_PREMOTOR = ("--no-deps", "--no-build-isolation")
PINS_FOR = {
    "test": "requirements-test.txt",
    "coverage": "requirements-test.txt",
    "lint": "requirements-test.txt",
    "bench": "requirements-bench.txt",
}
PACKAGES = ("core", "widgets", "app", "resources")
# Most of the long tests wait for a stream or a robot, so it takes five to keep two cores busy.
ALL_TESTS = ("--numprocesses=5", "--dist=worksteal")
QUICK_TESTS = (
    *("--numprocesses=3", "--dist=worksteal", "-m", "not slow"),
    *(f"tests/{folder}" for folder in ("core", "widgets", "packaging", "compatibility")),
    *(f"--ignore=tests/core/{folder}" for folder in ("calibration", "decoders", "research")),
)
SAFETY_TESTS = ("online/test_interlock.py", "online/test_recorder.py", "detection/test_trigger.py")


def run(*command: object, cwd: Path = ROOT) -> int:
    return subprocess.run([str(part) for part in command], cwd=cwd, check=False).returncode


def version_of(python: Path) -> tuple[int, ...] | None:
    """None if it does not run. On Windows, a venv's python.exe outlives the Python behind it."""
    command = [str(python), "-I", "-S", "-c", "import sys; print(*sys.version_info[:2])"]
    try:
        return tuple(map(int, subprocess.check_output(command).split()[-2:]))
    except (OSError, subprocess.CalledProcessError):
        return None


def require_supported(version: tuple[int, ...], venv: Path | None = None) -> None:
    """`version` is that of `venv`, or else of the Python that runs this."""
    if OLDEST <= version <= NEWEST:
        return
    found = "Python {}.{}".format(*version)
    problem = f"{venv} has {found}. Delete that folder" if venv else f"this is {found}. Install one"
    launcher = ("py -{}.{}" if os.name == "nt" else "python{}.{}").format(*NEWEST)
    sys.exit(
        f"Premotor's pinned libraries need {SUPPORTED}, but {problem}, "
        "and run this with a supported Python, for example:\n\n"
        f"    {launcher} {Path('packaging', 'run.py')}"
    )


def provide_qt_libraries(with_window: bool, needs_sound: bool = False) -> bool:
    import qt_libraries  # Not at the top, where an old Python would fail on it.

    return qt_libraries.provide(with_window, needs_sound)


def install(pins: str) -> None:
    """Install a file of pinned versions and Premotor itself, unless nothing has changed."""
    pin_file = ROOT / "packaging" / pins
    inputs = [*sorted(pin_file.parent.glob("requirements*.txt")), ROOT / "pyproject.toml"]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in inputs) + bytes(ROOT))
    stamp = VENV / f"{pins}.installed"
    if stamp.exists() and stamp.read_text() == digest.hexdigest() and version_of(PYTHON):
        return
    fill_environment(VENV, pin_file, "-e", ROOT)
    stamp.write_text(digest.hexdigest())


def fill_environment(venv: Path, pin_file: Path, *premotor: object) -> Path:
    """Returns its Python."""
    python = venv / PYTHON.relative_to(VENV)
    version = version_of(python) if any(python.parent.glob("pip*")) else None
    if version is None:
        require_supported(sys.version_info[:2])
        if run(sys.executable, "-m", "venv", "--clear", venv):
            sys.exit(
                f"Could not make {venv} (see above). Its folder may be read-only or in use. "
                "On Debian or Ubuntu: sudo apt-get install python3-venv"
            )
    elif not any(venv.glob("*.installed")):  # One that has worked may go on, whatever its Python.
        require_supported(version, venv)
    print(f"Setting up {venv.name}; the first time takes a few minutes.", file=sys.stderr)
    pip = (python, *PIP_INSTALL)
    if run(*pip, "--no-compile", "-r", pin_file) or run(*pip, *ONLY_PREMOTOR, *premotor):
        sys.exit(
            "The installation failed; pip's reason is above. The likely causes are these:\n"
            f"- A pinned version has no wheel for this Python. Delete {venv},\n"
            f"  and use a standard 64-bit {SUPPORTED} (not free-threaded).\n"
            "  The test tools may need a C compiler with Python 3.13 or later.\n"
            "- The package index cannot be reached. Check the connection and any proxy.\n"
            "- The disk is full, or a running Premotor holds a file that must be replaced.\n"
            "- On Windows, a path is too long. Move this folder nearer to the drive's root."
        )
    # pip would compile on one core, and the libraries' own tests too.
    run(python, "-m", "compileall", "-qq", "-j0", "-x", r"site-packages.*[\\/]tests[\\/]", venv)
    return python


def freeze() -> int:
    """From an environment of its own, so that no test tool or PyTorch is swept in."""
    if not provide_qt_libraries(with_window=True, needs_sound=True):
        return 1
    here, work, dist = ROOT / "packaging", ROOT / "build" / "freeze", ROOT / "dist"
    shutil.rmtree(ROOT / "build" / "lib", ignore_errors=True)  # It keeps files since deleted.
    python = fill_environment(work / "venv", here / "requirements-freeze.txt", ROOT)
    options = ("--noconfirm", "--log-level=WARN", "--workpath", work, "--distpath", dist)
    spec = here / "frozen" / "premotor.spec"
    return run(python, "-m", "PyInstaller", *options, spec, cwd=work) or run(
        python, here / "smoke_test.py", dist / "premotor" / f"premotor{EXE}"
    )


def test(arguments: list[str]) -> int:
    if not provide_qt_libraries(with_window=False):
        return 1
    if "--quick" in arguments:
        arguments = [*QUICK_TESTS, *(each for each in arguments if each != "--quick")]
    return run(PYTHON, "-m", "pytest", *(arguments or ALL_TESTS))


def check_coverage() -> int:
    """Without the slow tests, whose branches depend on how the threads happen to run."""
    coverage, tests = (PYTHON, "-m", "coverage"), (f"tests/core/{each}" for each in SAFETY_TESTS)
    measure = ("run", "-m", "pytest", "-q", "-m", "not slow", *tests)
    return run(*coverage, *measure) or run(*coverage, "report")


def lint() -> int:
    results = [
        run(PYTHON, "-m", "ruff", "check", "."),
        run(PYTHON, "-m", "ruff", "format", "--check", "."),
        check_types(),
        run(SCRIPTS / "lint-imports"),
    ]
    return max(results)


def check_types() -> int:
    # mypy cannot follow setuptools' package-dir, so it gets a copy laid out as in the wheel.
    with tempfile.TemporaryDirectory() as scratch:
        for package in PACKAGES:
            shutil.copytree(ROOT / package, Path(scratch, "premotor", package))
        options = ["--config-file", ROOT / "pyproject.toml", "--cache-dir", ROOT / ".mypy_cache"]
        targets = [f"--package=premotor.{package}" for package in PACKAGES]
        return run(PYTHON, "-m", "mypy", *options, *targets, cwd=Path(scratch))


def become_premotor(arguments: list[str]) -> int:
    command = [str(PYTHON), "-m", "premotor.app", *arguments]
    if os.name != "nt":  # Ending this process then ends Premotor, and leaves no child behind.
        os.execv(command[0], command)
    return run(*command, cwd=Path.cwd())


def has_display() -> bool:
    if sys.platform in ("win32", "darwin"):
        return True
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def main(arguments: list[str]) -> int:
    if sys.version_info[:2] < OLDEST:  # One that is too new can still start an existing .venv.
        require_supported(sys.version_info[:2])
    command = arguments[0] if arguments else ""
    if command == "freeze":
        return freeze()
    install(PINS_FOR.get(command, "requirements.txt"))
    if command == "lint":
        return lint()
    if command == "coverage":
        return check_coverage()
    if command == "test":
        return test(arguments[1:])
    if not arguments and not has_display():
        print("There is no display, so this is the headless demo.", file=sys.stderr)
        arguments = ["demo", "--headless"]
    opens_window = arguments in ([], ["demo"])
    if opens_window and not provide_qt_libraries(with_window=True):
        return 1
    return become_premotor(arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
