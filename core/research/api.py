"""The research analyses for programs: `erd`, `evaluate` and `cohort`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

from ..base.errors import PremotorError
from ..base.progress import Progress, portion, silent
from ..base.text import tr
from ..decoders.selection import ChannelChoice
from ..files.cohort_table import Member, read_cohort
from ..files.options import Corrections, ReadOptions
from ..files.reader import RecordingSource
from ..files.readers.bids import recordings_in
from ..protocols.onsets import OnsetSpecs
from .cohorts.analysis import CohortResult, Computing, Design, contrast_of, run_cohort
from .cohorts.measures import CalibrationMeasure, ErdMeasure, EvaluationMeasure, Measure
from .erd.analysis import ErdRequest, ErdResult, analyse_erd
from .erd.settings import ErdSettings, from_preset, topoplot_time
from .evaluation.analysis import EvaluationRequest, EvaluationResult, evaluate_study
from .loaded_study import LoadedStudy
from .recordings import Cleaning, Span, Study

Recordings: TypeAlias = "RecordingSource | Sequence[RecordingSource]"
People: TypeAlias = "str | Path | Mapping[str, Recordings | Mapping[str, Recordings]]"
_SETTINGS = {
    "erd": ("preset", "baseline", "span", "freqs", "reference", "resamples", "time", "by"),
    "evaluate": ("method", "select", "offline", "channels"),
    "calibrate": ("method", "select", "channels", "prompted", "window", "false_budget"),
}


def erd(
    recordings: Recordings,
    onsets: OnsetSpecs,
    *,
    cued: bool = False,
    by: str | None = None,
    preset: str | None = None,
    baseline: Span | None = None,
    span: Span | None = None,
    freqs: Span | None = None,
    reference: str = "average",
    correction: str = "none",
    resamples: int = 1000,
    cleaning: Cleaning | None = None,
    cues: OnsetSpecs | None = None,
    progress: Progress = silent,
) -> ErdResult:
    """Map the change of power around each onset, and test it over trials.

    `recordings` are `mne.io.Raw`, `Recording` or paths, and `onsets` is as for `find_onsets`; with
    `cued` they are cues to move. `by` keeps each "class" or each "file" apart. `baseline` and
    `span` (s) and `freqs` (Hz) replace those of the `preset`. `reference` is "average",
    "laplacian" or "none", and `correction` is "none", "fdr" or "cluster".
    """
    study = Study(_sources(recordings), onsets, None, cued, ReadOptions(), cues, _given(cleaning))
    spans = {"baseline": baseline, "span": span, "freqs": freqs}
    settings = _erd_settings(
        cued, preset, reference=reference, correction=correction, resamples=resamples, **spans
    )
    request = ErdRequest(study, settings, by=_kept_apart(by, ("class", "file")))
    loaded = LoadedStudy.read(study, portion(progress, 0, 0.1))
    return analyse_erd(request, loaded, portion(progress, 0.1, 1))[0]


def evaluate(
    recordings: Recordings,
    onsets: OnsetSpecs,
    *,
    method: str | Sequence[str] = "auto",
    rest: OnsetSpecs | None = None,
    cued: bool = False,
    select: str | None = None,
    offline: bool = False,
    channels: ChannelChoice | None = None,
    cleaning: Cleaning | None = None,
    cues: OnsetSpecs | None = None,
    progress: Progress = silent,
) -> EvaluationResult:
    """Score single windows by the procedure of each method's paper.

    `rest` gives the events at which rest begins, and `offline` adds the papers' zero-phase
    filters. For what a patient would get, and for a classifier of your own, see `compare`.
    """
    study = Study(_sources(recordings), onsets, rest, cued, ReadOptions(), cues, _given(cleaning))
    request = _evaluation_request(study, method, select, offline, channels)
    loaded = LoadedStudy.read(study, portion(progress, 0, 0.05))
    return evaluate_study(request, loaded, portion(progress, 0.05, 1))[0]


def cohort(
    people: People,
    onsets: OnsetSpecs | Mapping[str, OnsetSpecs],
    *,
    analysis: str = "erd",
    rest: OnsetSpecs | Mapping[str, OnsetSpecs] | None = None,
    cued: bool = False,
    cleaning: Cleaning | None = None,
    cues: OnsetSpecs | Mapping[str, OnsetSpecs] | None = None,
    contrast: str | tuple[str, str] | None = None,
    correction: str = "cluster",
    mirror: bool = False,
    lesions: Mapping[str, str] | None = None,
    hands: Sequence[str] = (),
    sfreq: float | None = None,
    corrections: Corrections | None = None,
    resume_in: str | Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
    **settings: Any,
) -> CohortResult:
    """Run "erd", "evaluate" or "calibrate" for many people, with group statistics.

    `people` is a cohort table, or maps each name to recordings, or to the recordings of each visit
    in order. `onsets`, `rest` and `cues` may map each name to that person's own. `contrast` is two
    classes or "visits". `mirror` puts every lesion on the left, by the table or by `lesions`;
    `hands` are then the labels of the left and the right movement. `sfreq` and `corrections` are
    as for `read_recording`, and `settings` are those of the analysis's own function.
    """
    members = _members(people, lesions or {})
    reading = ReadOptions(None, sfreq, None, corrections or Corrections())
    cleaning = _given(cleaning)
    if cleaning.keep or cleaning.drop:
        raise PremotorError(
            tr("Trial numbers differ from person to person."),
            tr("Leave out keep and drop, and mark the trials as bad in the recordings."),
        )
    is_cleaned = cleaning != Cleaning() or cues is not None
    if (analysis == "erd" and rest is not None) or (analysis == "calibrate" and is_cleaned):
        raise PremotorError(
            tr("ERD has a baseline for its rest, and a calibration has its own cleaning."),
            tr("Leave out rest for “erd”, and cleaning and cues for “calibrate”."),
        )
    studies = {
        n: Study((), _of(n, onsets), _of(n, rest), cued, reading, _of(n, cues), cleaning)
        for n in members
    }
    resamples = settings.get("resamples", 1000)
    design = Design(contrast_of(contrast), mirror, tuple(hands), correction, resamples)
    if analysis == "erd" and design.contrasts_classes:
        settings["by"] = "class"
    measure = _measure(analysis, Study((), "", cued=cued, cleaning=cleaning), settings)
    computing = Computing(Path(resume_in) if resume_in else None, jobs, scheduler)
    return run_cohort(members, studies, measure, design, computing, progress)


def _measure(analysis: str, study: Study, settings: dict[str, Any]) -> Measure:
    if analysis not in _SETTINGS:
        raise PremotorError(
            tr("There is no analysis “{name}”.", name=analysis),
            tr("Use one of: {names}.", names=", ".join(_SETTINGS)),
        )
    if unknown := [name for name in settings if name not in _SETTINGS[analysis]]:
        raise PremotorError(
            tr("“{analysis}” has no setting {name}.", analysis=analysis, name=unknown[0]),
            tr("It takes: {names}.", names=", ".join(_SETTINGS[analysis])),
        )
    if analysis == "evaluate":
        return EvaluationMeasure(_evaluation_request(study, **settings))
    if analysis == "calibrate":
        return CalibrationMeasure("", **settings)
    time, by = _span("time", settings.pop("time", None)), settings.pop("by", None)
    mapping = _erd_settings(study.cued, **settings)
    return ErdMeasure(
        mapping, topoplot_time(mapping, time, study.cued), _kept_apart(by, ("class",))
    )


def _erd_settings(cued: bool, preset: str | None = None, **changes: Any) -> ErdSettings:
    spans = {name: _span(name, changes.get(name)) for name in ("baseline", "span", "freqs")}
    return from_preset(preset, cued, **changes | spans)


def _evaluation_request(
    study: Study,
    method: str | Sequence[str] = "auto",
    select: str | None = None,
    offline: bool = False,
    channels: ChannelChoice | None = None,
) -> EvaluationRequest:
    names = method if isinstance(method, list | tuple) else [method]
    if not all(isinstance(name, str) for name in names):
        raise PremotorError(
            tr("A paper's procedure takes the built-in methods only, by name."),
            tr("Score a classifier of your own with compare or calibrate."),
        )
    joined = ",".join(map(str, names))
    return EvaluationRequest(study, joined, select, offline, channels or ChannelChoice())


def _sources(recordings: Any) -> tuple[RecordingSource, ...]:
    """A path stands for its file, or for the runs of a BIDS folder."""
    sources: list[RecordingSource] = []
    for each in recordings if isinstance(recordings, list | tuple) else [recordings]:
        sources += recordings_in(Path(each)) if isinstance(each, str | os.PathLike) else [each]
    if not sources:
        raise PremotorError(tr("No recording was given."), tr("Give one, or a list of several."))
    return tuple(sources)


def _members(people: Any, lesions: Mapping[str, str]) -> dict[str, Member]:
    members = {}
    if isinstance(people, str | os.PathLike):
        members = read_cohort(Path(people))
    elif isinstance(people, Mapping):
        for name, own in people.items():
            visits = tuple(map(_sources, own.values() if isinstance(own, Mapping) else [own]))
            members[str(name)] = Member(sum(visits, ()), visits)  # type: ignore[arg-type]
    if not members:
        raise PremotorError(
            tr("No people were given."),
            tr("Give the path of a cohort table, or a dict from each name to recordings."),
        )
    for name, side in lesions.items():
        if str(name) not in members or side not in ("left", "right"):
            raise PremotorError(
                tr("The lesion “{side}” of “{name}” cannot be used.", side=side, name=name),
                tr("Give left or right, for people of the cohort."),
            )
        members[str(name)] = replace(members[str(name)], lesion=side)
    return members


def _of(name: str, spec: Any) -> Any:
    if not isinstance(spec, Mapping):
        return spec
    by_name = {str(key): value for key, value in spec.items()}
    if name not in by_name:
        raise PremotorError(
            tr("No events were given for “{name}”.", name=name),
            tr("Give them for every person, or once for all."),
        )
    return by_name[name]


def _span(name: str, value: Any) -> Span | None:
    if value is None:
        return None
    pair = list(value) if hasattr(value, "__len__") else []
    if len(pair) != 2 or not all(isinstance(edge, Real) for edge in pair):
        raise PremotorError(
            tr("{name} is not a pair of numbers.", name=name), tr("Give its first and last value.")
        )
    return float(pair[0]), float(pair[1])


def _kept_apart(by: str | None, choices: Sequence[str]) -> str | None:
    if by not in (None, *choices):
        raise PremotorError(
            tr("Trials cannot be kept apart by “{by}”.", by=by),
            tr("Use one of: {names}.", names=", ".join(choices)),
        )
    return by


def _given(cleaning: Cleaning | None) -> Cleaning:
    if not isinstance(cleaning, Cleaning | None):
        raise PremotorError(
            tr("That is not a way of cleaning."), tr("Give one such as Cleaning(reject=True).")
        )
    return cleaning or Cleaning()
