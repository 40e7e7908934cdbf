"""Where Premotor keeps its data and its log."""

import os
from contextlib import suppress
from pathlib import Path

import platformdirs

from .disk import cannot_write
from .errors import PremotorError
from .text import tr

SHARED_MARK = "shared-by-all-logins"
"""A file that marks a data folder as one that its group may use too."""
_POINTER = "data-folder.txt"


def default_home() -> Path:
    """This login's own folder. It holds the log, and the data unless another is chosen."""
    chosen = os.environ.get("PREMOTOR_HOME")
    return Path(chosen) if chosen else platformdirs.user_data_path("Premotor", appauthor=False)


def data_home() -> Path:
    for pointer in _pointers():
        if pointer.is_file():
            folder = Path(pointer.read_text(encoding="utf-8-sig").strip())
            # An absent drive must not look like a clinic with no patients.
            if not os.access(folder / SHARED_MARK, os.R_OK):
                raise PremotorError(
                    tr("The clinic's data folder {path} cannot be reached.", path=folder),
                    tr(
                        "Connect its drive, or have this login added to its group. To go back to "
                        "this login's own data, delete {pointer}.",
                        pointer=pointer,
                    ),
                )
            return folder
    return default_home()


def choose_data_home(folder: Path) -> bool:
    """From the next start. Returns whether that holds for every login, or for this one alone."""
    own, *for_all = _pointers()
    for pointer in for_all:
        with suppress(OSError):
            _point(pointer, folder)
            pointer.parent.chmod(0o755)
            pointer.chmod(0o644)
            own.unlink(missing_ok=True)
            return True
    try:
        _point(own, folder)
    except OSError as error:
        raise cannot_write(own, error) from error
    return False


def _pointers() -> list[Path]:
    own = default_home() / _POINTER
    if os.environ.get("PREMOTOR_HOME"):
        return [own]
    return [own, platformdirs.site_config_path("Premotor", appauthor=False) / _POINTER]


def _point(pointer: Path, folder: Path) -> None:
    pointer.parent.mkdir(parents=True, exist_ok=True)
    pointer.write_text(f"{folder.absolute()}\n", encoding="utf-8")
