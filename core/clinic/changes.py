"""The trace of who changed what in a patient's prescription and records. It is only added to."""

import getpass
from dataclasses import dataclass

from .database import Store, timestamp


@dataclass(frozen=True)
class Change:
    created: str
    author: str
    text: str


class Changes(Store):
    def add(self, patient_key: str, initials: str, text: str) -> None:
        """With no initials, the login's name stands for the author."""
        author = initials.strip() or _login()
        self._database.insert(
            "changes", patient=patient_key, created=timestamp(), author=author, text=text
        )

    def of(self, patient_key: str) -> list[Change]:
        """Newest first."""
        query = "SELECT created, author, text FROM changes WHERE patient = ? ORDER BY rowid DESC"
        return [Change(*row) for row in self._database.rows(query, patient_key)]


def _login() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "?"
