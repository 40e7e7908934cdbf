"""One data folder for all of a clinic's logins on a computer."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from ..base.disk import cannot_write
from ..base.errors import PremotorError
from ..base.home import SHARED_MARK
from ..base.progress import Progress
from ..base.text import tr
from .database import DATABASE_NAME, PATIENTS_FOLDER, open_to_group


def share(data: Path, home: Path, progress: Progress) -> None:
    """Make an empty folder the clinic's, with a copy of this data. Any thread may call it."""
    if home.resolve().is_relative_to(data.parent.resolve()) or any(home.iterdir()):
        raise PremotorError(
            tr("{path} is not empty, or lies within the present data folder.", path=home),
            tr("Choose an empty folder, or the one that the clinic already shares."),
        )
    copy = home / data.name
    files = [path for path in (data / PATIENTS_FOLDER).rglob("*") if path.is_file()]
    try:
        open_to_group(home)  # First, so that all within inherits its group.
        copy.mkdir()
        for n, path in enumerate(files):
            progress(n / len(files), tr("Copying"))
            target = copy / path.relative_to(data)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target)
        with closing(sqlite3.connect(data / DATABASE_NAME)) as live:
            live.execute("VACUUM INTO ?", (str(copy / DATABASE_NAME),))
        (home / SHARED_MARK).touch()
        for path in home.rglob("*"):
            open_to_group(path)
    except BaseException as error:
        shutil.rmtree(copy, ignore_errors=True)
        (home / SHARED_MARK).unlink(missing_ok=True)
        if isinstance(error, OSError | sqlite3.Error):
            raise cannot_write(home, OSError(error)) from error
        raise
