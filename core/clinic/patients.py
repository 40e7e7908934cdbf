"""Patients, known by a pseudonymous code, their clinical scores, and the trace of changes."""

import getpass
import shutil
import sqlite3
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from ..base.errors import PremotorError
from ..base.text import tr
from .database import Store, new_key, timestamp
from .preferences import RecentFiles

MAX_CODE_LENGTH = 40


@dataclass(frozen=True)
class Patient:
    code: str
    affected_arm: str
    lesion_side: str = "unknown"
    stroke_date: date | None = None
    notes: str = ""
    archived: bool = False
    key: str = field(default_factory=new_key)


class Patients(Store):
    def search(self, text: str = "", *, with_archived: bool = False) -> list[Patient]:
        """Those whose code or notes contain the text, in any letter case."""
        everyone = map(_patient, self._database.rows("SELECT * FROM patients ORDER BY code"))
        wanted = text.strip().casefold()
        return [
            patient
            for patient in everyone
            if wanted in f"{patient.code}\n{patient.notes}".casefold()
            and (with_archived or not patient.archived)
        ]

    def get(self, key: str) -> Patient | None:
        rows = self._database.rows("SELECT * FROM patients WHERE key = ?", key)
        return _patient(rows[0]) if rows else None

    def save(self, patient: Patient) -> None:
        """Add a patient, or update the one with this key."""
        code = patient.code.strip()
        if not 0 < len(code) <= MAX_CODE_LENGTH:
            raise PremotorError(
                tr("A patient needs a code of up to {most} characters.", most=MAX_CODE_LENGTH),
                tr("Use a pseudonym such as P-017, never a name."),
            )
        others = (other for other in self.search(with_archived=True) if other.key != patient.key)
        if any(other.code.casefold() == code.casefold() for other in others):
            raise PremotorError(
                tr("The code “{code}” is already in use, perhaps in the archive.", code=code),
                tr("Choose another code."),
            )
        refuse_future(patient.stroke_date)
        self._database.change(
            "INSERT INTO patients VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT (key) DO UPDATE SET "
            "code = excluded.code, affected_arm = excluded.affected_arm, "
            "lesion_side = excluded.lesion_side, stroke_date = excluded.stroke_date, "
            "notes = excluded.notes, archived = excluded.archived",
            patient.key,
            code,
            patient.affected_arm,
            patient.lesion_side,
            patient.stroke_date and patient.stroke_date.isoformat(),
            patient.notes,
            patient.archived,
        )

    def erase(self, patient: Patient) -> None:
        """Remove a patient with every score, recording and model. There is no undo."""
        folder = self._database.patient_folder(patient.key)
        try:
            # Files go first: if one is locked, the patient is still listed and can be erased again.
            if folder.exists():
                shutil.rmtree(folder)
        except OSError as error:
            raise PremotorError(
                tr("Not all of the patient's files could be erased ({reason}).", reason=error),
                tr("Close any program that has them open, and erase again."),
            ) from error
        RecentFiles(self._database).clear()  # A file's name may be the patient's.
        self._database.change("DELETE FROM patients WHERE key = ?", patient.key)


@dataclass(frozen=True)
class Change:
    created: str
    author: str
    text: str


class Changes(Store):
    """Who changed what in a patient's prescription and records. It is only added to."""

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


@dataclass(frozen=True)
class Scale:
    """A clinical scale, on which the arm is rated from 0 to `most`."""

    key: str
    title: str
    most: int
    has_one_plus: bool = False
    """The Modified Ashworth Scale has the grade 1+, which is stored as 1.5."""

    def parse(self, text: str) -> float:
        text = text.strip()
        if self.has_one_plus and text == "1+":
            return 1.5
        if text.isascii() and text.isdecimal() and int(text) <= self.most:
            return float(text)
        raise PremotorError(
            tr("A score on the {scale} cannot be “{score}”.", scale=self.title, score=text),
            tr("Give 0, 1, 1+, 2, 3 or 4.")
            if self.has_one_plus
            else tr("Give a whole number from 0 to {most}.", most=self.most),
        )

    def text(self, score: float) -> str:
        return "1+" if self.has_one_plus and score == 1.5 else f"{score:g}"


FMA_UE = Scale("fma_ue", "FMA-UE", 66)
SCALES = (
    FMA_UE,
    Scale("arat", "ARAT", 57),
    Scale("ashworth", tr("Modified Ashworth"), 4, has_one_plus=True),
    Scale("box_and_block", tr("Box and Block"), 150),
)


class ClinicalScores(Store):
    def of(self, patient: Patient, scale: Scale) -> list[tuple[date, float]]:
        """Oldest first."""
        query = (
            "SELECT day, score FROM clinical_scores WHERE patient = ? AND scale = ? ORDER BY day"
        )
        rows = self._database.rows(query, patient.key, scale.key)
        return [(date.fromisoformat(day), score) for day, score in rows]

    def set(self, patient: Patient, scale: Scale, day: date, typed: str) -> None:
        """A scale has one score a day. Replacing it leaves a trace."""
        refuse_future(day)
        score = scale.parse(typed)
        self._trace(patient, scale, day, score)
        statement = "INSERT OR REPLACE INTO clinical_scores VALUES (?, ?, ?, ?)"
        self._database.change(statement, patient.key, scale.key, day.isoformat(), score)

    def remove(self, patient: Patient, scale: Scale, day: date) -> None:
        self._trace(patient, scale, day, None)
        statement = "DELETE FROM clinical_scores WHERE patient = ? AND scale = ? AND day = ?"
        self._database.change(statement, patient.key, scale.key, day.isoformat())

    def _trace(self, patient: Patient, scale: Scale, day: date, new: float | None) -> None:
        old = dict(self.of(patient, scale)).get(day)
        if old is not None and old != new:
            said = tr(
                "{scale} score of {day}: {old} → {new}",
                scale=scale.title,
                day=day,
                old=scale.text(old),
                new=tr("removed") if new is None else scale.text(new),
            )
            Changes(self._database).add(patient.key, "", said)


def refuse_future(day: date | None) -> None:
    if day and day > date.today():
        raise PremotorError(tr("{day} lies in the future.", day=day), tr("Check the date."))


def _patient(row: sqlite3.Row) -> Patient:
    stroke_date = date.fromisoformat(row["stroke_date"]) if row["stroke_date"] else None
    values: dict[str, Any] = {**row, "stroke_date": stroke_date, "archived": bool(row["archived"])}
    return Patient(**values)


def _login() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "?"
