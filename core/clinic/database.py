"""The data folder and its SQLite database, held by one copy of the program at a time."""

import json
import os
import sqlite3
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ..base.disk import cannot_write
from ..base.errors import PremotorError
from ..base.home import SHARED_MARK
from ..base.text import tr
from .schema import migrate

DATABASE_NAME = "premotor.sqlite"
PATIENTS_FOLDER = "patients"


def new_key() -> str:
    """Random, so that neither file names nor models say anything about a patient."""
    return uuid.uuid4().hex


def timestamp() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def open_to_group(path: Path) -> None:
    """Only its owner may change a file's mode, and its owner has done so already."""
    with suppress(PermissionError):
        path.chmod(0o2770 if path.is_dir() else 0o660)


class Database:
    """Use it from one thread."""

    def __init__(self, home: Path) -> None:
        self.home = home
        # Everything lies in one subfolder, so that a restore can swap it in a single step.
        self.folder = home / "data"
        self.is_shared = (home / SHARED_MARK).exists()
        if self.is_shared:
            os.umask(0o007)  # What this login records, the next must be able to open and erase.
        self._lock = FileLock(home / "premotor.lock", timeout=0, mode=0o660)
        try:
            home.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock.acquire()
        except Timeout:
            raise PremotorError(
                tr("Premotor is already open, and only one copy may use the patient data."),
                tr("Switch to the open window, or close it first. It may be another login's."),
            ) from None
        except OSError as error:
            raise cannot_write(home, error) from error
        try:
            self.connect()
        except PremotorError:
            self._lock.release()
            raise

    def connect(self) -> None:
        with self._explained():
            self.folder.mkdir(exist_ok=True)
            if not self.is_shared:
                self.folder.chmod(0o700)
            self._connection = sqlite3.connect(self.folder / DATABASE_NAME)
            try:
                self._connection.row_factory = sqlite3.Row
                # secure_delete overwrites erased rows, which would otherwise stay in the file.
                self._connection.executescript(
                    "PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON"
                )
                migrate(self._connection)
                if self.is_shared:  # SQLite and a restored backup ignore the umask.
                    open_to_group(self.folder)
                    open_to_group(self.folder / DATABASE_NAME)
            except Exception:
                self._connection.close()
                raise

    def disconnect(self) -> None:
        self._connection.close()

    def close(self) -> None:
        self.disconnect()
        self._lock.release()

    def rows(self, query: str, *values: object) -> Sequence[sqlite3.Row]:
        with self._explained():
            return self._connection.execute(query, values).fetchall()

    def change(self, statement: str, *values: object) -> None:
        with self.transaction() as connection:
            connection.execute(statement, values)

    def insert(self, table: str, **values: object) -> None:
        """Table and column names come from the source, never from users."""
        marks = ", ".join("?" * len(values))
        self.change(f"INSERT INTO {table} ({', '.join(values)}) VALUES ({marks})", *values.values())

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        with self._explained(), self._connection:
            yield self._connection

    def setting(self, name: str, default: Any = None) -> Any:
        rows = self.rows("SELECT value FROM settings WHERE name = ?", name)
        return json.loads(rows[0]["value"]) if rows else default

    def set_setting(self, name: str, value: Any) -> None:
        self.change("INSERT OR REPLACE INTO settings VALUES (?, ?)", name, json.dumps(value))

    def patient_folder(self, patient_key: str) -> Path:
        return self.folder / PATIENTS_FOLDER / patient_key

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            raise PremotorError(
                tr(
                    "The patient data in {path} could not be used ({reason}).",
                    path=self.folder,
                    reason=error,
                ),
                tr(
                    "If the disk is full, free some space. If the data is damaged, rename that "
                    "folder, start Premotor and restore a backup."
                ),
            ) from error


class Store:
    """The base of the classes that each keep one kind of thing in the database."""

    def __init__(self, database: Database) -> None:
        self._database = database
