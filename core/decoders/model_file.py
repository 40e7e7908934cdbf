"""The model file: a zip of versioned JSON and plain arrays. Nothing in it is executed."""

import io
import json
import zipfile
from dataclasses import asdict
from pathlib import Path

import numpy as np

from ..base.disk import already_exists, require_file, write_atomically
from ..base.errors import PremotorError
from ..base.records import from_json
from ..base.text import tr
from .base import resting_row
from .model import HOLD_MEASURES, Model
from .registry import ALL_DECODERS, decoder_class
from .scores import PromptScores

FORMAT = "premotor-model"
FORMAT_VERSION = 2
SUFFIX = ".premotor"
_DESCRIPTION = "model.json"
_MAX_UNPACKED_BYTES = 256 * 2**20


def save_model(model: Model, path: str | Path, *, overwrite: bool = False) -> None:
    """Write a model atomically."""
    if model.method not in ALL_DECODERS:
        raise PremotorError(
            tr("A model of your own classifier cannot be saved, since a model file holds no code."),
            tr("Replay it in the program that made it, or calibrate with a built-in method."),
        )
    if Path(path).exists() and not overwrite:
        raise already_exists(Path(path))
    description = {"format": FORMAT, "version": FORMAT_VERSION, "method": model.method}
    description |= {key: value for key, value in asdict(model).items() if key != "weights"}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(_DESCRIPTION, json.dumps(description, indent=1, allow_nan=False))
        for name, array in model.weights.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, array, allow_pickle=False)
    write_atomically(Path(path), content.getvalue())


def load_model(path: str | Path) -> Model:
    """Read a model, and check that it is whole."""
    path = Path(path)
    require_file(path)
    try:
        with zipfile.ZipFile(path) as archive:
            return _read(archive, path)
    except PremotorError:
        raise
    except Exception as error:  # zipfile, zlib, json and NumPy each have their own types.
        raise PremotorError(
            tr(
                "{path} is damaged, or is not a Premotor model ({reason}).", path=path, reason=error
            ),
            tr("Use a copy of the model, or calibrate again from the recording."),
        ) from error


def _read(archive: zipfile.ZipFile, path: Path) -> Model:
    if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
        raise ValueError(f"it unpacks to over {_MAX_UNPACKED_BYTES // 2**20} MB")
    description = json.loads(archive.read(_DESCRIPTION))
    if description["format"] != FORMAT:
        raise ValueError("another format")
    if description["version"] > FORMAT_VERSION or description["method"] not in ALL_DECODERS:
        raise PremotorError(
            tr("{path} was written by a newer Premotor.", path=path), tr("Update Premotor.")
        )
    weights = {
        name.removesuffix(".npy"): np.load(io.BytesIO(archive.read(name)), allow_pickle=False)
        for name in archive.namelist()
        if name.endswith(".npy")
    }
    decoder = from_json(decoder_class(description["method"]), description["decoder"])
    model = from_json(Model, description, decoder=decoder, weights=weights)
    _check(model)
    return model


def _check(model: Model) -> None:
    decoder = model.decoder
    if not all(np.isfinite(array).all() for array in model.weights.values()):
        raise ValueError("weights are not finite")
    if not set(model.channels) <= set(model.inputs):
        raise ValueError("a channel is not among the inputs")
    if not {"reliable", "earliest"} <= set(model.named_budgets):
        raise ValueError("an operating point is missing")
    thresholds = [point.threshold for point in (model.point, *model.named_points.values())]
    rule = model.idle_spread, model.evidence_s, model.baseline_s, model.refractory_s
    if min(*thresholds, *rule) <= 0:
        raise ValueError("the trigger rule is not valid")
    _check_cleaning(model)
    for signature in model.signatures:
        if (
            np.shape(signature.covariances) != (3, len(model.inputs) ** 2)
            or len(signature.spectrum) != 24
        ):
            raise ValueError("a signature does not fit the channels")
    if any(isinstance(point.scores, PromptScores) != model.prompted for point in model.points):
        raise ValueError("the scores are of the other mode")
    if (rule_of := model.prompting) and not (
        0 <= rule_of.start_s < rule_of.window_s and model.weights["quiet"].shape == (2,)
    ):
        raise ValueError("the rule for prompts is not valid")
    # Running one row through finds settings and arrays that do not fit each other.
    row = resting_row(decoder, len(model.channels))
    if decoder.support(model.weights, row).shape[1] not in (1, len(model.movements)):
        raise ValueError("weights do not fit the movements")
    if decoder.score(model.weights, row).shape != (1,):
        raise ValueError("weights have the wrong shape")
    if decoder.classify(model.weights, row)[0] >= len(model.movements):
        raise ValueError("a movement has no name")


def _check_cleaning(model: Model) -> None:
    limits, n_inputs, n_eyes = model.limits, len(model.inputs), len(model.eye_channels)
    if limits is None:
        if n_eyes or model.eye_propagation:
            raise ValueError("the limits of the holds are missing")
        return
    if np.shape(model.eye_propagation) != (n_inputs, n_eyes) or len(limits.eyes) != n_eyes:
        raise ValueError("the cleaning does not fit the channels")
    eeg = np.array([limits.eeg[measure] for measure in HOLD_MEASURES])
    if eeg.shape[1] != n_inputs or eeg.min() < 0:
        raise ValueError("the limits of the holds are not valid")
