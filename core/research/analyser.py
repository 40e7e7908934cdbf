"""From a request of the Research page or of a command to its view."""

from dataclasses import asdict, dataclass, replace

from ..base.progress import Progress, portion
from ..base.text import tr
from .erd.analysis import ErdRequest, ErdResult, analyse_erd
from .evaluation.analysis import EvaluationRequest, evaluate_study
from .eye_correction import eye_channels_of
from .figures.catalogue import PLOTS, plot_study
from .figures.request import PlotRequest
from .loaded_study import Cache, LoadedStudy
from .recordings import Cleaning, Study
from .trial_review import TrialReview, suspects
from .view import View

Request = ErdRequest | PlotRequest | EvaluationRequest


@dataclass(frozen=True)
class Answer:
    """What a request gives: the view, the trials behind it, and any maps."""

    view: View
    reviewed: TrialReview
    erd: ErdResult | None = None

    def with_topoplot(self, request: ErdRequest) -> "Answer":
        """The same maps, with the request's band and time for the topoplot."""
        assert self.erd
        panels = self.erd.panels(request.channels, request.band, request.time)
        return replace(self, view=replace(self.view, paint=panels.paint, panels=panels))


class Analyser:
    """Remembers the last recordings and their maps, so that a change of display is quick."""

    def __init__(self) -> None:
        self._cache = Cache()

    def answer(self, request: Request, progress: Progress) -> Answer:
        study, erd = request.study, None
        if isinstance(request, PlotRequest) and PLOTS[request.view].shows_eyes:
            study = replace(study, cleaning=Cleaning())
        loaded, progress = self._load(study, portion(progress, 0, 0.1)), portion(progress, 0.1, 1)
        match request:
            case ErdRequest():
                erd, reviewed = analyse_erd(request, loaded, progress)
                view = _erd_view(request, erd, reviewed)
            case EvaluationRequest():
                result, reviewed = evaluate_study(request, loaded, progress)
                view = result.view
            case PlotRequest():
                view, reviewed = plot_study(request, loaded, progress)
        return Answer(_with_review(view, study.cleaning, reviewed), reviewed, erd)

    def _load(self, study: Study, progress: Progress) -> LoadedStudy:
        """Those with and without rests are kept apart, as only some views take them."""
        key = replace(study, cleaning=Cleaning()), study.stamps()
        loaded = self._cache.get(bool(study.rest), key, lambda: LoadedStudy.read(study, progress))
        return replace(loaded, study=study)


def _erd_view(request: ErdRequest, erd: ErdResult, reviewed: TrialReview) -> View:
    view = erd.view(request.view, request.channels, request.band, request.time)
    summaries = view.summary["conditions"]
    for name, trials in reviewed.by_condition(request.by).items():
        summaries[name]["n_left_out"] = len(trials) - erd.maps[name].n_trials
        summaries[name]["n_outliers"] = len(suspects(trials))
    return view if request.by else replace(view, summary=summaries["all"])


def _with_review(view: View, cleaning: Cleaning, reviewed: TrialReview) -> View:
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
