"""One analysis over many people: in parallel, resumable, and past any bad file."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import astuple, dataclass, field, replace
from functools import partial
from pathlib import Path

import joblib
import mne
from matplotlib.figure import Figure

from ...base.errors import PremotorError, how_to_get
from ...base.progress import Progress, portion
from ...base.text import tr
from ...files.cohort_table import Member
from ...files.tables import write_table
from ..erd.analysis import ErdResult
from ..erd.significance import CORRECTIONS
from ..recordings import Span, Study
from ..view import FigureFormat, View, look_up
from .group_maps import cohort_maps
from .group_statistics import (
    Statistic,
    all_keys,
    differences,
    group_statistics,
    paint_people,
    paired_names,
    usual_measures,
)
from .measures import ErdMeasure, Measure
from .per_person import (
    FIRST,
    LAST,
    Person,
    PersonResult,
    load_result,
    measure_person,
    result_path,
    save_result,
)

VISITS = (LAST, FIRST)
"""The contrast of the last visit against the first."""
_CONNECT_TIMEOUT_S = 10
_HEADINGS = ("measure", "n", "mean", "median", "low_95", "high_95")


@dataclass(frozen=True)
class Design:
    """What is done with the people's results."""

    contrast: tuple[str, str] | None = None
    """Two classes or `VISITS`; the second is subtracted from the first."""
    mirror: bool = False
    hands: tuple[str, ...] = ()
    correction: str = "cluster"
    n_permutations: int = 1000

    @property
    def contrasts_classes(self) -> bool:
        return self.contrast not in (None, VISITS)


@dataclass(frozen=True)
class Computing:
    """Where the work is done. It has no effect on the results."""

    folder: Path | None = None
    """Where finished people are kept, to resume from."""
    n_jobs: int = -1
    scheduler: str | None = None


class NobodyAnalysed(PremotorError):
    """Carries everyone's problems."""

    people: Sequence[PersonResult] = ()


@dataclass(frozen=True, eq=False)
class CohortResult:
    """Each person's measures, the group's statistics, and its maps."""

    people: tuple[PersonResult, ...] = field(repr=False)
    group: Mapping[str, Statistic] = field(repr=False)
    erd: ErdResult | None = field(repr=False)
    """Maps tested over people, with any contrast. None for other analyses, or too few people."""
    pooled: ErdResult | None = field(repr=False)
    """Maps tested over all people's trials."""
    warnings: tuple[str, ...]
    n_resumed: int
    contrast: tuple[str, str] | None
    is_corrected: bool
    """Whether the group's p are adjusted for the false discovery rate."""

    @property
    def simulated(self) -> bool:
        return any(person.simulated for person in self.people)

    def to_mne(self, condition: str | None = None) -> mne.time_frequency.AverageTFRArray:
        """The group's map, as `ErdResult.to_mne` gives it."""
        if self.erd is None:
            raise PremotorError(
                tr("This result has no group map."),
                tr("Run the analysis “erd” on three or more people."),
            )
        return self.erd.to_mne(condition)

    def plot(self, measures: Sequence[str] = (), *, size: Span = FigureFormat.size) -> Figure:
        """Each person's value and the mean's interval, for these measures or the main ones."""
        return self.view([measures] if isinstance(measures, str) else measures).plot(size)

    def view(self, measures: Sequence[str] = ()) -> View:
        pairs = paired_names(self.group, self.contrast) if self.contrast else {}
        names = measures or usual_measures(self.group, pairs)
        shown = {name: look_up(self.group, name, tr("measure")) for name in names}
        values = [person.measures for person in self.people]
        rows = [[key, *astuple(each)] for key, each in self.group.items()]
        headings = [*_HEADINGS, "wilcoxon_p_fdr" if self.is_corrected else "wilcoxon_p"]
        caption = tr("Each person, and the mean with its 95 % interval.")
        paint = partial(paint_people, shown, pairs, values)
        return View(caption, paint, headings, rows, is_simulated=self.simulated)

    def tables(self) -> dict[str, tuple[Sequence[str], Sequence[Sequence[object]]]]:
        """Headings and rows, by the name of their file."""
        by_person = []
        for each in self.people:
            remarks = " ".join(each.problems), " ".join(each.warnings)
            values = map(each.measures.get, self.group)
            by_person.append([each.person, *values, each.simulated, *remarks])
        views = {"group.csv": self.view()}
        for name, result in (("group", self.erd), ("pooled", self.pooled)):
            if result:
                views[f"{name}-seconds.csv"] = result.view("table", (), None, None)
        headings = ["person", *self.group, "simulated", "problems", "warnings"]
        return {"people.csv": (headings, by_person)} | {
            name: (view.headings, view.rows) for name, view in views.items()
        }

    def save_tables(self, folder: str | Path) -> None:
        """Write the tables of people and of the group as CSV files."""
        for name, (headings, rows) in self.tables().items():
            write_table(Path(folder, name), headings, rows)


def run_cohort(
    members: Mapping[str, Member],
    studies: Mapping[str, Study],
    measure: Measure,
    design: Design,
    computing: Computing,
    progress: Progress,
) -> CohortResult:
    """Measure each member by the study of that name, and then test the group."""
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
    is_fdr = design.correction == "fdr"
    group = group_statistics([r.measures for r in results], {*tested}, is_fdr)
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
        tuple(results), group, erd, pooled, tuple(warnings), n_resumed, design.contrast, is_fdr
    )


def contrast_of(contrast: str | Sequence[str] | None) -> tuple[str, str] | None:
    """From "visits", "T1,T2" or a pair of labels."""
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
    if design.correction not in CORRECTIONS or not 100 <= design.n_permutations <= 20_000:
        raise PremotorError(
            tr("The group cannot be tested so."),
            tr("Correct by none, fdr or cluster, with 100 to 20,000 resamples."),
        )
    if design.contrast == VISITS and all(len(each.visits) < 2 for each in members.values()):
        raise PremotorError(
            tr("Nobody has two visits to contrast."), tr("Add the column visit to the table.")
        )
    if (design.mirror or design.contrasts_classes) and not isinstance(measure, ErdMeasure):
        raise PremotorError(
            tr("Only ERD/ERS can be mirrored, or contrasted between classes."),
            tr("Leave that out, or use the analysis “erd”."),
        )
    if design.mirror and not any(each.lesion for each in members.values()):
        raise PremotorError(
            tr("Nobody has a side of the lesion to mirror by."),
            tr("Add the column lesion to the table, with left or right."),
        )
    if design.hands and not (design.mirror and len({*design.hands}) == len(design.hands) == 2):
        raise PremotorError(
            tr("The hands cannot be named so."),
            tr("With --mirror, give two labels: the left hand's, then the right hand's."),
        )
    warnings = []
    if design.mirror and (unknown := [name for name, each in members.items() if not each.lesion]):
        names = ", ".join(unknown)
        warnings.append(
            tr("These have no side of the lesion, and count as left: {names}.", names=names)
        )
    if design.mirror and isinstance(measure, ErdMeasure) and measure.by and not design.hands:
        warnings.append(
            tr("The classes are not mirrored. If they are the two hands, name them (--hands).")
        )
    return warnings


def _person(name: str, member: Member, study: Study, design: Design) -> Person:
    def index(source: object) -> int:
        is_path = isinstance(source, Path)
        return next(n for n, f in enumerate(files) if f is source or (is_path and f == source))

    files = member.files
    visits = (member.visits or (files,)) if design.contrast == VISITS else ()
    indices = tuple(tuple(map(index, visit)) for visit in visits)
    lesion, hands = (member.lesion, design.hands) if design.mirror else (None, None)
    return Person(name, replace(study, files=files), indices, lesion, hands)


def _measure_all(
    people: Sequence[Person], measure: Measure, computing: Computing, progress: Progress
) -> tuple[list[PersonResult], int]:
    """All results, and how many of them were kept from an earlier run."""
    folder = computing.folder
    kept = {p.name: path for p in people if folder and (path := result_path(folder, p, measure))}
    results = {name: result for name, path in kept.items() if (result := load_result(path))}
    n_resumed = len(results)
    jobs = [joblib.delayed(measure_person)(p, measure) for p in people if p.name not in results]
    with _workers(computing.scheduler):
        for result in joblib.Parallel(computing.n_jobs, return_as="generator")(jobs):
            results[result.person] = result
            if result.person in kept and not result.problems:  # Else it is tried again next time.
                save_result(result, kept[result.person])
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
            tr("A cluster needs Dask, which is not installed."), how_to_get("cluster")
        ) from None
    except (OSError, ValueError) as error:
        raise PremotorError(
            tr("No Dask scheduler answers at {address}.", address=scheduler),
            tr("Start one, or leave out --scheduler to use this computer."),
        ) from error
    with client, joblib.parallel_config(backend="dask"):
        yield
