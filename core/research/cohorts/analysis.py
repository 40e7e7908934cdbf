"""One analysis over many people: in parallel, resumable, and past any bad file."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import joblib

from ...base.errors import PremotorError, how_to_get
from ...base.progress import Progress, portion
from ...base.text import tr
from ...files.cohort_table import Member
from ..erd.significance import CORRECTIONS
from ..recordings import Study
from .group_maps import cohort_maps
from .group_statistics import all_keys, differences, group_statistics
from .measures import ErdMeasure, Measure
from .participant import FIRST, LAST, Person, PersonResult, keep, kept_path, measure_person, recall
from .result import CohortResult

VISITS = (LAST, FIRST)
"""The contrast of the last visit against the first."""
_CONNECT_TIMEOUT_S = 10


@dataclass(frozen=True)
class Design:
    """What is done with the people's results."""

    contrast: tuple[str, str] | None = None
    """Two classes or `VISITS`; the second is subtracted from the first."""
    mirror: bool = False
    hands: tuple[str, ...] = ()
    correction: str = "cluster"
    n_permutations: int = 1000


@dataclass(frozen=True)
class Computing:
    folder: Path | None = None
    """Where finished people are kept, to resume from."""
    n_jobs: int = -1
    scheduler: str | None = None


class NobodyAnalysed(PremotorError):
    people: Sequence[PersonResult] = ()


def run_cohort(
    members: Mapping[str, Member],
    studies: Mapping[str, Study],
    measure: Measure,
    design: Design,
    computing: Computing,
    progress: Progress,
) -> CohortResult:
    warnings = _check(members, measure, design)
    people = [_person(name, member, studies[name], design) for name, member in members.items()]
    results, n_resumed = _measure_all(people, measure, computing, portion(progress, 0, 0.8))
    results = [replace(r, warnings=(*members[r.person].warnings, *r.warnings)) for r in results]
    if not any(result.measures for result in results):
        first = next((problem for result in results for problem in result.problems), "")
        error = NobodyAnalysed(tr("Nobody could be analysed."), first or tr("Check the settings."))
        error.people = results
        raise error
    tested = all_keys(r.measures for r in results) if isinstance(measure, ErdMeasure) else []
    if design.contrast:
        within = [differences(result.measures, design.contrast) for result in results]
        _require_pairs(within, results, design.contrast)
        tested += all_keys(within)
        results = [
            replace(r, measures=r.measures | d) for r, d in zip(results, within, strict=True)
        ]
    group = group_statistics([r.measures for r in results], {*tested}, design.correction == "fdr")
    erd = pooled = None
    if isinstance(measure, ErdMeasure):
        cued = people[0].study.cued
        settings = replace(
            measure.settings, correction=design.correction, resamples=design.n_permutations
        )
        erd, pooled = cohort_maps(
            results, settings, design.contrast, cued, warnings, portion(progress, 0.8, 1)
        )
    if any(result.simulated for result in results):
        warnings.append(tr("Simulated data: these figures prove nothing about accuracy."))
    return CohortResult(
        tuple(results),
        group,
        erd,
        pooled,
        tuple(warnings),
        n_resumed,
        design.contrast,
        design.correction == "fdr",
    )


def contrast_of(contrast: str | Sequence[str] | None) -> tuple[str, str] | None:
    if contrast is None or contrast == "visits":
        return VISITS if contrast else None
    names = contrast.split(",") if isinstance(contrast, str) else contrast
    if len({*names}) != 2 or len(names) != 2:
        raise PremotorError(
            tr("“{given}” is not a contrast.", given=contrast),
            tr("Give the labels of two classes, such as T1,T2, or the word visits."),
        )
    return str(names[0]).strip(), str(names[1]).strip()


def _check(members: Mapping[str, Member], measure: Measure, design: Design) -> list[str]:
    """Refuses what cannot be done before any work, and gives the warnings."""
    is_erd, is_of_classes = isinstance(measure, ErdMeasure), design.contrast not in (None, VISITS)
    rules = (
        (
            design.correction in CORRECTIONS and 100 <= design.n_permutations <= 20_000,
            tr("The group cannot be tested so."),
            tr("Correct by none, fdr or cluster, with 100 to 20,000 resamples."),
        ),
        (
            design.contrast != VISITS or any(len(each.visits) > 1 for each in members.values()),
            tr("Nobody has two visits to contrast."),
            tr("Add the column visit to the table."),
        ),
        (
            is_erd or not (design.mirror or is_of_classes),
            tr("Only ERD/ERS can be mirrored, or contrasted between classes."),
            tr("Leave that out, or use the analysis “erd”."),
        ),
        (
            not design.mirror or any(each.lesion for each in members.values()),
            tr("Nobody has a side of the lesion to mirror by."),
            tr("Add the column lesion to the table, with left or right."),
        ),
        (
            not design.hands or (design.mirror and len({*design.hands}) == len(design.hands) == 2),
            tr("The hands cannot be named so."),
            tr("With --mirror, give two labels: the left hand's, then the right hand's."),
        ),
    )
    for holds, cause, remedy in rules:
        if not holds:
            raise PremotorError(cause, remedy)
    warnings = []
    if design.mirror and (unknown := [name for name, each in members.items() if not each.lesion]):
        warnings.append(
            tr(
                "These have no side of the lesion, and count as left: {names}.",
                names=", ".join(unknown),
            )
        )
    if design.mirror and isinstance(measure, ErdMeasure) and measure.by and not design.hands:
        warnings.append(
            tr("The classes are not mirrored. If they are the two hands, name them (--hands).")
        )
    return warnings


def _person(name: str, member: Member, study: Study, design: Design) -> Person:
    def index(source: object) -> int:
        is_path = isinstance(source, Path)
        return next(
            n for n, f in enumerate(member.files) if f is source or (is_path and f == source)
        )

    visits = (member.visits or (member.files,)) if design.contrast == VISITS else ()
    return Person(
        name,
        replace(study, files=member.files),
        tuple(tuple(map(index, files)) for files in visits),
        member.lesion if design.mirror else None,
        design.hands if design.mirror else None,
    )


def _measure_all(
    people: Sequence[Person], measure: Measure, computing: Computing, progress: Progress
) -> tuple[list[PersonResult], int]:
    """All results, and how many of them were kept from an earlier run."""
    folder = computing.folder
    kept = {p.name: path for p in people if folder and (path := kept_path(folder, p, measure))}
    results = {name: result for name, path in kept.items() if (result := recall(path))}
    n_resumed = len(results)
    jobs = [joblib.delayed(measure_person)(p, measure) for p in people if p.name not in results]
    with _workers(computing.scheduler):
        for result in joblib.Parallel(computing.n_jobs, return_as="generator")(jobs):
            results[result.person] = result
            if result.person in kept and not result.problems:  # Else it is tried again next time.
                keep(result, kept[result.person])
            progress(len(results) / len(people), tr("Analysing"))
    return [results[person.name] for person in people], n_resumed


def _require_pairs(
    within: Sequence[Mapping[str, object]], results: Sequence[PersonResult], pair: tuple[str, str]
) -> None:
    if not any(within):
        conditions = all_keys(result.means for result in results)
        raise PremotorError(
            tr("Nobody has results for both “{a}” and “{b}”.", a=pair[0], b=pair[1]),
            tr("Contrast two of: {names}.", names=", ".join(conditions))
            if conditions and pair != VISITS
            else tr("Check the files of both."),
        )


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
