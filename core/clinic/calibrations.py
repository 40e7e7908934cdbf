"""A patient's saved calibrations, for each arm."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path

from ..decoders.model import Model
from ..decoders.scores import PromptScores, Scores
from ..errors import PremotorError
from ..text import tr
from .database import Database, new_key, timestamp
from .patients import Patient


@dataclass(frozen=True)
class Calibration:
    """What a list needs to show, without opening the model."""

    key: str
    patient: str
    arm: str
    created: str
    method: str
    usable: bool
    simulated: bool
    n_hits: int
    n_movements: int
    false_per_min: float
    rest_rate: float | None = None
    """Set for prompted attempts. The hits are then answered prompts, and none is false a minute."""


class Calibrations:
    """Listing them loads no decoder, so that the first page opens without SciPy."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, patient: Patient, arm: str, model: Model) -> Calibration:
        """Store a model, and tie it to this patient and arm for good."""
        from ..decoders.model_file import save_model

        origin, scores = model.provenance, model.scores
        if origin.patient_key and (origin.patient_key, origin.arm) != (patient.key, arm):
            raise PremotorError(
                tr("This calibration belongs to another patient or to the other arm."),
                tr("Calibrate this patient's arm instead."),
            )
        calibration = Calibration(
            new_key(),
            patient.key,
            arm,
            timestamp(),
            model.method,
            model.usable,
            origin.simulated,
            *_listed_scores(scores),
        )
        owned = replace(model, provenance=replace(origin, patient_key=patient.key, arm=arm))
        save_model(owned, self._path(calibration))
        self._database.insert("calibrations", **asdict(calibration))
        return calibration

    def of(self, patient: Patient) -> list[Calibration]:
        """Newest first."""
        query = "SELECT * FROM calibrations WHERE patient = ? ORDER BY rowid DESC"
        return [Calibration(**row) for row in self._database.rows(query, patient.key)]

    def model(self, calibration: Calibration) -> Model:
        from ..decoders.model_file import load_model

        return load_model(self._path(calibration))

    def _path(self, calibration: Calibration) -> Path:
        from ..decoders.model_file import SUFFIX

        return self._database.patient_folder(calibration.patient) / f"{calibration.key}{SUFFIX}"


def _listed_scores(scores: Scores | PromptScores) -> tuple[int, int, float, float | None]:
    if isinstance(scores, Scores):
        return scores.n_hits, scores.n_movements, scores.false_per_min, None
    return scores.n_answered, scores.n_prompts, 0.0, scores.rest_rate or 0.0
