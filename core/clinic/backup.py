"""Copying the data folder: to a backup's zip file and back, or to one that all logins share."""

import shutil
import sqlite3
import tempfile
import zipfile
import zlib
from contextlib import closing
from datetime import datetime
from pathlib import Path

from ..base.disk import cannot_write, require_file
from ..base.errors import PremotorError
from ..base.home import SHARED_MARK
from ..base.progress import Progress
from ..base.text import tr
from .database import DATABASE_NAME, PATIENTS_FOLDER, Database, open_to_group
from .schema import migrate


def back_up(folder: Path, target: Path, progress: Progress) -> None:
    """May run in any thread. The target appears only when it is whole."""
    files = [path for path in sorted((folder / PATIENTS_FOLDER).rglob("*")) if path.is_file()]
    try:
        with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
            draft, snapshot = Path(scratch, "backup.zip"), Path(scratch, DATABASE_NAME)
            with closing(sqlite3.connect(folder / DATABASE_NAME)) as live:
                live.execute("VACUUM INTO ?", (str(snapshot),))
            with zipfile.ZipFile(draft, "w") as archive:
                archive.write(snapshot, DATABASE_NAME)
                for n, path in enumerate(files):
                    progress(n / len(files), tr("Backing up"))
                    archive.write(path, path.relative_to(folder))
            draft.chmod(0o600)
            draft.replace(target)
    except (OSError, sqlite3.Error) as error:
        raise cannot_write(target, OSError(error)) from error


def unpack_backup(backup: Path, home: Path, progress: Progress) -> Path:
    """Unpack and check a backup beside the present data, which stays untouched. Any thread."""
    require_file(backup)
    staged = home / "restoring"
    shutil.rmtree(staged, ignore_errors=True)
    try:
        staged.mkdir(mode=0o700)
        _unpack(backup, staged, progress)
    except BaseException:
        shutil.rmtree(staged, ignore_errors=True)
        raise
    return staged


def swap_in(database: Database, staged: Path) -> Path:
    """Make unpacked data the present data. Returns the folder that now holds the old."""
    previous = database.home / f"before-restore-{datetime.now():%Y-%m-%d-%H%M%S}"
    database.disconnect()
    try:
        database.folder.rename(previous)
        try:
            staged.rename(database.folder)
        except OSError:
            previous.rename(database.folder)
            raise
    except OSError as error:
        raise cannot_write(database.folder, error) from error
    finally:
        database.connect()
    return previous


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


def _unpack(backup: Path, staged: Path, progress: Progress) -> None:
    try:
        with zipfile.ZipFile(backup) as archive:
            archive.getinfo(DATABASE_NAME)
            members = archive.infolist()
            for n, member in enumerate(members):
                progress(n / len(members), tr("Checking the backup"))
                archive.extract(member, staged)
        with closing(sqlite3.connect(staged / DATABASE_NAME)) as database:
            if database.execute("PRAGMA integrity_check").fetchone()[0] != "ok":
                raise sqlite3.DatabaseError("integrity check")
            database.execute("SELECT key FROM patients")
            migrate(database)
    except (zipfile.BadZipFile, zlib.error, KeyError, sqlite3.Error) as error:
        raise PremotorError(
            tr("{path} is damaged, or is not a Premotor backup.", path=backup),
            tr("Choose another backup. Your present data is unchanged."),
        ) from error
    except OSError as error:
        raise cannot_write(staged, error) from error
