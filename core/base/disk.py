"""Writing a file so that a crash or a full disk never leaves half of it."""

import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from .errors import PremotorError
from .text import tr


def write_atomically(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from error


@contextmanager
def scratch_folder(target: Path) -> Iterator[Path]:
    """A hidden folder on the target's disk, for libraries that write their own files."""
    scratch = target.absolute().with_name(f".{uuid.uuid4().hex}.part")
    try:
        scratch.mkdir(parents=True)
        yield scratch
    except OSError as error:
        raise cannot_write(target, error) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def publish(places: Mapping[Path, Path], overwrite: bool) -> None:
    """Move finished drafts to their places."""
    for draft, place in places.items():
        if place.exists() and not overwrite:
            raise already_exists(place)
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
    for draft, place in places.items():
        draft.replace(place)


def already_exists(path: Path) -> PremotorError:
    return PremotorError(
        tr("{path} already exists.", path=path),
        tr("Choose another name, or allow it to be replaced (--overwrite)."),
    )


def cannot_write(path: Path, error: OSError) -> PremotorError:
    return PremotorError(
        tr("{path} could not be written ({reason}).", path=path, reason=error.strerror or error),
        tr("Free some disk space, or choose a folder that you may write to."),
    )


def require_file(path: Path) -> None:
    """Refuse a path that is missing, a folder or an empty file."""
    if path.is_dir():
        raise PremotorError(
            tr("{path} is a folder.", path=path), tr("Choose a file inside it instead.")
        )
    if not path.exists():
        raise PremotorError(
            tr("The file {path} does not exist.", path=path), tr("Check its name and folder.")
        )
    if path.stat().st_size == 0:
        raise PremotorError(
            tr("The file {path} is empty.", path=path),
            tr("Copy it again from where it was made."),
        )
