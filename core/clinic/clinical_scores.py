"""The scales on which a clinician rates the arm, and a patient's dated scores on them."""

from dataclasses import dataclass
from datetime import date

from ..base.errors import PremotorError
from ..base.text import tr
from .database import Database
from .patients import Changes, Patient, refuse_future


@dataclass(frozen=True)
class Scale:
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


class ClinicalScores:
    def __init__(self, database: Database) -> None:
        self._database, self._changes = database, Changes(database)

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
            self._changes.add(patient.key, "", said)
