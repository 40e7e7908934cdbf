"""Measuring one person of a cohort, and keeping the result for the next run."""

import hashlib
import io
import json
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from importlib.metadata import version
from pathlib import Path

import numpy as np

from ...base.disk import write_atomically
from ...base.errors import PremotorError
from ...base.progress import silent
from ...base.records import from_json
from ...base.text import tr
from ...protocols.onsets import specs_for
from ...signals.channels import Channel, names_of
from ...signals.electrodes import placed
from ..erd.maps import MeanPower
from ..loaded_study import LoadedStudy
from ..recordings import Study, StudyRun, eeg_of, load_run
from .measures import Measure, Measurement

FIRST, LAST = "first", "last"
_PARETIC, _OTHER = "paretic", "non-paretic"
_ARRAYS = [each.name for each in fields(MeanPower)]


@dataclass(frozen=True)
class Person:
    """All that a worker needs to measure one person."""

    name: str
    study: Study
    visits: tuple[tuple[int, ...], ...] = ()
    """The files of each visit, by index, if the first and the last are to be kept apart."""
    lesion: str | None = None
    hands: tuple[str, ...] | None = None
    """None, unless the hemispheres are mirrored by the side of the lesion."""


@dataclass(frozen=True)
class PersonResult:
    """One person's measures. `problems` say why any file or visit gave none."""

    person: str
    measures: dict[str, float | None]
    problems: tuple[str, ...]
    simulated: bool
    warnings: tuple[str, ...] = ()
    means: dict[str, MeanPower] = field(default_factory=dict, repr=False, compare=False)

    def summary(self) -> dict[str, object]:
        return {each.name: getattr(self, each.name) for each in fields(self) if each.repr}


def measure_person(person: Person, measure: Measure) -> PersonResult:
    """Bad data becomes a problem in the result, and never an error."""
    runs, problems = _load(person)
    warnings = [each for run in runs.values() for each in run.recording.warnings]
    warnings += person.study.notes() if runs else []
    parts = {"": list(runs)}
    if person.visits:
        parts = {FIRST: list(person.visits[0]), LAST: list(person.visits[-1])}
        if len(person.visits) == 1:
            del parts[LAST]
            warnings.append(tr("There is only one visit, so this person is in no contrast."))
    measures: dict[str, float | None] = {}
    means: dict[str, MeanPower] = {}
    for visit, files in parts.items():
        try:
            found = _measured(person.study, {n: runs[n] for n in files if n in runs}, measure)
        except Exception as error:  # Whatever one person's data does, the others must be analysed.
            problems.append(str(error) if isinstance(error, PremotorError) else repr(error))
            continue
        prefix = f"{visit} " if visit else ""
        measures |= {
            prefix + key: v if v is None else float(v) for key, v in found.measures.items()
        }
        means |= {(prefix + name).removesuffix(" all"): each for name, each in found.means.items()}
        warnings += [f"{visit}: {each}" if visit else each for each in found.warnings]
    is_simulated = any(run.recording.simulated for run in runs.values())
    return PersonResult(
        person.name, measures, tuple(problems), is_simulated, tuple(dict.fromkeys(warnings)), means
    )


def _load(person: Person) -> tuple[dict[int, StudyRun], list[str]]:
    runs, problems = {}, []
    for n in range(len(person.study.files)):
        try:
            runs[n] = load_run(person.study, n, silent)
        except PremotorError as error:
            problems.append(str(error))
    if person.hands is not None:
        runs = {
            n: _with_lesion_on_left(run, person.lesion, person.hands) for n, run in runs.items()
        }
    return runs, problems


def _measured(study: Study, runs: dict[int, StudyRun], measure: Measure) -> Measurement:
    if not runs:
        return Measurement({})
    onsets, rests = (specs_for(spec, len(study.files)) for spec in (study.onsets, study.rest))
    part = replace(
        study,
        files=tuple(study.files[n] for n in runs),
        onsets=study.onsets if isinstance(study.onsets, str) else [onsets[n] for n in runs],
        rest=study.rest if isinstance(study.rest, str | None) else [rests[n] for n in runs],
    )
    loaded = list(runs.values())
    return measure.of(LoadedStudy(part, loaded, eeg_of(loaded)))


def result_path(folder: Path, person: Person, measure: Measure) -> Path | None:
    """None where the inputs are not files and words, as a change in them would go unseen."""
    study = person.study
    specs: Sequence[object] = study.onsets, study.rest, study.cues
    if not all(isinstance(each, str | Path | None) for each in (*study.files, *specs)):
        return None
    described = repr((person, study.stamps(), measure, version("premotor")))
    return folder / f"{hashlib.sha256(described.encode()).hexdigest()[:24]}.npz"


def save_result(result: PersonResult, path: Path) -> None:
    arrays = {
        f"{name} {n}": getattr(each, name)
        for n, each in enumerate(result.means.values())
        for name in _ARRAYS
    }
    content = io.BytesIO()
    described = json.dumps(result.summary() | {"conditions": list(result.means)})
    np.savez(content, result=described, **arrays)
    write_atomically(path, content.getvalue())


def load_result(path: Path) -> PersonResult | None:
    """None if it is missing or damaged."""
    try:
        with path.open("rb") as file, np.load(file) as stored:
            values, means = json.loads(str(stored["result"])), {}
            for n, condition in enumerate(values["conditions"]):
                arrays = {name: stored[f"{name} {n}"] for name in _ARRAYS}
                plain = {key: arrays[key].tolist() for key in ("channels", "n_trials", "reference")}
                means[condition] = MeanPower(**arrays | plain)
        return from_json(PersonResult, values, means=means)
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None


def _with_lesion_on_left(run: StudyRun, lesion: str | None, hands: Sequence[str]) -> StudyRun:
    """`hands` are the labels of the left and the right movement, or empty."""
    is_mirrored = lesion == "right"
    sides = dict(
        zip(hands, (_PARETIC, _OTHER) if is_mirrored else (_OTHER, _PARETIC), strict=False)
    )
    trials = [replace(t, movement=sides.get(t.movement, t.movement)) for t in run.trials]
    if not is_mirrored:
        return replace(run, trials=trials)
    recording = run.recording
    names = {name: opposite(name) for name in placed(names_of(recording.channels, "eeg"))}
    mirrored = replace(
        recording,
        channels=tuple(Channel(names.get(c.name, c.name), c.type) for c in recording.channels),
        bad_channels=tuple(names.get(name, name) for name in recording.bad_channels),
    )
    return StudyRun(run.name, mirrored, trials)


def opposite(electrode: str) -> str:
    """Odd numbers lie on the left, and the next even one at the same place on the right."""
    return re.sub(r"\d+", lambda n: str(int(n[0]) + (1 if int(n[0]) % 2 else -1)), electrode)
