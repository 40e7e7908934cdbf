"""One analysis over many people: in parallel, resumable, and past any bad file."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from importlib.metadata import version
from pathlib import Path

import joblib
import numpy as np
from scipy import stats

from ..disk import write_atomically
from ..errors import PremotorError, how_to_get
from ..progress import Progress, silent
from ..records import from_json
from ..text import tr
from .study import Study, StudyRun, load_run

Measure = Callable[[list[StudyRun]], Mapping[str, float | None]]
_CONNECT_TIMEOUT_S = 10


@dataclass(frozen=True)
class PersonResult:
    person: str
    measures: dict[str, float | None]
    problems: tuple[str, ...]
    simulated: bool


def run_cohort(
    people: Mapping[str, tuple[Path, ...]],
    study: Study,
    measure: Measure,
    folder: Path,
    n_jobs: int,
    scheduler: str | None,
    progress: Progress,
) -> tuple[list[PersonResult], int]:
    """All results, and how many came from `folder`. The repr of `measure` states its settings."""
    studies = {person: replace(study, files=files) for person, files in people.items()}
    kept = {
        person: folder / f"{_fingerprint(person, each, measure)}.json"
        for person, each in studies.items()
    }
    results = {person: result for person, path in kept.items() if (result := _recall(path))}
    n_resumed = len(results)
    jobs = [
        joblib.delayed(_measure)(person, each, measure)
        for person, each in studies.items()
        if person not in results
    ]
    with _workers(scheduler):
        for result in joblib.Parallel(n_jobs, return_as="generator")(jobs):
            results[result.person] = result
            if not result.problems:  # One with a problem is tried again next time.
                write_atomically(kept[result.person], json.dumps(asdict(result)).encode())
            progress(len(results) / len(people), tr("Analysing"))
    return [results[person] for person in people], n_resumed


def group_statistics(
    results: list[PersonResult], against_zero: bool
) -> dict[str, dict[str, float | None]]:
    """For each measure over people: n, mean, median, the mean's 95 % interval, and Wilcoxon's p."""
    group = {}
    for key in dict.fromkeys(key for result in results for key in result.measures):
        values = np.array([v for result in results if (v := result.measures.get(key)) is not None])
        if not len(values):
            continue
        varies = len(values) > 1 and np.ptp(values) > 0
        low, high = (
            map(float, stats.ttest_1samp(values, 0).confidence_interval())
            if varies
            else (None, None)
        )
        p_value = float(stats.wilcoxon(values).pvalue) if against_zero and varies else None
        group[key] = {
            "n": len(values),
            "mean": float(values.mean()),
            "median": float(np.median(values)),
            "low": low,
            "high": high,
            "p": p_value,
        }
    return group


def _measure(person: str, study: Study, measure: Measure) -> PersonResult:
    runs, problems = [], []
    for path in study.files:
        try:
            runs.append(load_run(study, path, silent))
        except PremotorError as error:
            problems.append(str(error))
    measures: Mapping[str, float | None] = {}
    try:
        measures = measure(runs) if runs else {}
    except Exception as error:  # Whatever one person's data does, the others must be analysed.
        problems.append(str(error) if isinstance(error, PremotorError) else repr(error))
    return PersonResult(
        person, dict(measures), tuple(problems), any(run.recording.simulated for run in runs)
    )


def _fingerprint(person: str, study: Study, measure: Measure) -> str:
    files = study.stamps()
    return hashlib.sha256(
        repr((person, study, files, measure, version("premotor"))).encode()
    ).hexdigest()[:24]


def _recall(path: Path) -> PersonResult | None:
    try:
        return from_json(PersonResult, json.loads(path.read_bytes()))
    except (OSError, ValueError):
        return None


@contextmanager
def _workers(scheduler: str | None) -> Iterator[None]:
    if scheduler is None:
        yield
        return
    try:
        from distributed import Client

        client = Client(scheduler, timeout=_CONNECT_TIMEOUT_S)
    except ImportError:
        raise PremotorError(
            tr("A cluster needs Dask, which is not installed."),
            how_to_get("cluster"),
        ) from None
    except (OSError, ValueError) as error:
        raise PremotorError(
            tr("No Dask scheduler answers at {address}.", address=scheduler),
            tr("Start one, or leave out --scheduler to use this computer."),
        ) from error
    with client, joblib.parallel_config(backend="dask"):
        yield
