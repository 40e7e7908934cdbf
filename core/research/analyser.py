"""From a request to its result, and to the view of that."""

from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

from ..base.progress import Progress, portion
from ..base.text import tr
from .erd.analysis import ErdRequest
from .erd.figures import paint_maps
from .erd.result import ErdResult
from .evaluation.analysis import EvaluationRequest, evaluated_view
from .eye_correction import eye_channels_of
from .figures.catalogue import PLOTS, PlotRequest, plot_view
from .loaded_study import Material, Reviewed
from .recordings import Cleaning, Study, condition_names, load_study
from .trial_review import evaluation_screen, plot_screen, suspects
from .view import View

Request = ErdRequest | PlotRequest | EvaluationRequest


@dataclass(frozen=True)
class Answer:
    view: View
    reviewed: Reviewed
    erd: ErdResult | None = None


class ViewMaker:
    """Remembers the last recordings and their maps, so that a change of display is quick."""

    def __init__(self) -> None:
        self._materials: dict[bool, tuple[object, Material]] = {}

    def make(self, request: Request, progress: Progress) -> Answer:
        study = request.study
        if isinstance(request, PlotRequest) and PLOTS[request.view].shows_eyes:
            study = replace(study, cleaning=Cleaning())
        material, progress = (
            self._material(study, portion(progress, 0, 0.1)),
            portion(progress, 0.1, 1),
        )
        if isinstance(request, ErdRequest):
            erd, reviewed = erd_result(request, material, progress)
            return erd_answer(request, erd, reviewed)
        if isinstance(request, EvaluationRequest):
            reviewed = material.reviewed(
                evaluation_screen(study.cued), study.cleaning, portion(progress, 0, 0.05)
            )
            view = evaluated_view(request, reviewed.runs, portion(progress, 0.05, 1))
        else:
            screen = plot_screen(request.view, study.cued)
            reviewed = material.reviewed(screen, study.cleaning, portion(progress, 0, 0.3))
            if PLOTS[request.view].shows_eyes:  # It reads whole recordings, and no trials.
                reviewed = replace(reviewed, notes=[])
            view = plot_view(request, reviewed.runs, portion(progress, 0.3, 1))
        notes = [*warnings_of(study, material, reviewed), *view.notes]
        view = replace(view, notes=notes, is_simulated=material.is_simulated)
        return Answer(_with_review(view, study.cleaning, reviewed), reviewed)

    def _material(self, study: Study, progress: Progress) -> Material:
        """Those with and without rests are kept apart, as only some views take them."""
        key, has_rests = (replace(study, cleaning=Cleaning()), study.stamps()), bool(study.rest)
        last = self._materials.get(has_rests)
        if last is None or last[0] != key:
            material = Material(load_study(study, progress), study.cued)
            last = self._materials[has_rests] = key, material
        return last[1]


def warnings_of(study: Study, material: Material, reviewed: Reviewed) -> tuple[str, ...]:
    return *study.notes(), *material.warnings, *reviewed.notes


def erd_result(
    request: ErdRequest, material: Material, progress: Progress
) -> tuple[ErdResult, Reviewed]:
    study, settings = request.study, request.settings
    maps, reviewed = material.maps(settings, study.cleaning, request.by, progress)
    warnings = warnings_of(study, material, reviewed)
    if not next(iter(maps.values())).bands:
        warnings += (tr("The frequencies hold neither all of alpha nor all of beta."),)
    trials = tuple(reviewed.trials)
    return ErdResult(maps, settings, study.cued, material.is_simulated, warnings, trials), reviewed


def erd_answer(request: ErdRequest, erd: ErdResult, reviewed: Reviewed) -> Answer:
    view = erd.view(request.view, request.channels, request.band, request.time)
    names = condition_names(reviewed.all_runs, request.by)
    conditions: Any = view.summary["conditions"]
    for name, each in erd.maps.items():
        trials = [trial for trial, of in zip(erd.trials, names, strict=True) if of == name]
        conditions[name] |= {
            "n_left_out": len(trials) - each.n_trials,
            "n_outliers": len(suspects(trials)),
        }
    view = replace(view, summary=view.summary if request.by else conditions["all"])
    return Answer(_with_review(view, request.study.cleaning, reviewed), reviewed, erd)


def with_choice(answer: Answer, request: ErdRequest) -> Answer:
    """The same maps, with the request's band and time for the topoplot."""
    assert answer.erd
    panels = answer.erd.panels(request.channels, request.band, request.time)
    view = replace(answer.view, paint=partial(paint_maps, panels), panels=panels)
    return replace(answer, view=view)


def _with_review(view: View, cleaning: Cleaning, reviewed: Reviewed) -> View:
    if reviewed.eye_channels:
        eyes = tr("Eyes corrected offline, by {names}.", names=", ".join(reviewed.eye_channels))
    elif cleaning.correct_eyes and not any(eye_channels_of(r.recording) for r in reviewed.all_runs):
        eyes = tr("No eye correction, for lack of an EOG or forehead channel.")
    elif cleaning.correct_eyes:
        eyes = tr("No eye activity was found to correct.")
    else:
        eyes = tr("No eye correction.")
    rejection = tr("Artefacts rejected.") if cleaning.reject else tr("No rejection.")
    caption = [view.caption, eyes, rejection, *[tr("Simulated data.")] * view.is_simulated]
    summary = {
        "simulated": view.is_simulated,
        "warnings": list(view.notes),
        "eye_channels": list(reviewed.eye_channels),
        "trials": list(map(asdict, reviewed.trials)),
    }
    return replace(view, caption=" ".join(caption), summary=view.summary | summary)
