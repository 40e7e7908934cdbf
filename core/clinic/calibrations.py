"""A patient's saved calibrations, for each arm."""

import json
import sqlite3
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from ..base.errors import PremotorError
from ..base.records import from_json
from ..base.text import tr
from ..decoders.model import Model
from ..decoders.scores import PromptScores, Scores
from ..decoders.selection import ChannelChoice
from .database import Store, new_key, timestamp
from .patients import Patient

_USUAL_CHOICE = ChannelChoice()


@dataclass(frozen=True)
class Origin:
    """How a calibration came to be, and all that is needed to fit it again."""

    kind: str = ""
    """One of "wizard", "file", "top-up" and "without"; empty if it was not kept."""
    parent: str = ""
    recordings: tuple[str, ...] = ()
    eyes: str = ""
    """These three are keys."""
    choice: ChannelChoice = _USUAL_CHOICE
    left_out: tuple[str, ...] = ()
    """The electrodes that failed."""


_UNKNOWN = Origin()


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
    origin: Origin = _UNKNOWN

    @property
    def is_prompted(self) -> bool:
        return self.rest_rate is not None


class Calibrations(Store):
    """Listing them loads no decoder, so that the first page opens without SciPy."""

    def add(
        self, patient: Patient, arm: str, model: Model, origin: Origin = _UNKNOWN
    ) -> Calibration:
        """Store a model, and tie it to this patient and arm for good."""
        from ..decoders.model_file import save_model

        made, scores = model.provenance, model.scores
        if made.patient_key and (made.patient_key, made.arm) != (patient.key, arm):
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
            made.simulated,
            *_listed_scores(scores),
            origin,
        )
        owned = replace(model, provenance=replace(made, patient_key=patient.key, arm=arm))
        save_model(owned, self._path(calibration))
        self._database.insert(
            "calibrations", **asdict(calibration) | {"origin": json.dumps(asdict(origin))}
        )
        return calibration

    def of(self, patient: Patient) -> list[Calibration]:
        """Newest first."""
        query = "SELECT * FROM calibrations WHERE patient = ? ORDER BY rowid DESC"
        return list(map(_calibration, self._database.rows(query, patient.key)))

    def get(self, key: str) -> Calibration:
        return _calibration(self._database.rows("SELECT * FROM calibrations WHERE key = ?", key)[0])

    def descends_from(self, calibration: Calibration, ancestor: Calibration) -> bool:
        parent = calibration.origin.parent
        return parent == ancestor.key or (
            bool(parent) and self.descends_from(self.get(parent), ancestor)
        )

    def model(self, calibration: Calibration) -> Model:
        from ..decoders.model_file import load_model

        return load_model(self._path(calibration))

    def _path(self, calibration: Calibration) -> Path:
        from ..decoders.model_file import SUFFIX

        return self._database.patient_folder(calibration.patient) / f"{calibration.key}{SUFFIX}"


def _calibration(row: sqlite3.Row) -> Calibration:
    return Calibration(**{**row, "origin": from_json(Origin, json.loads(row["origin"]))})


def _listed_scores(scores: Scores | PromptScores) -> tuple[int, int, float, float | None]:
    if isinstance(scores, Scores):
        return scores.n_hits, scores.n_movements, scores.false_per_min, None
    return scores.n_answered, scores.n_prompts, 0.0, scores.rest_rate or 0.0
