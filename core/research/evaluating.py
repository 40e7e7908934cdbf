"""From the request for an evaluation to its results."""

from contextlib import nullcontext
from dataclasses import dataclass, field

from ..base.errors import PremotorError, about
from ..base.progress import Progress, portions
from ..base.text import listed, tr
from ..decoders.registry import make_decoder
from ..decoders.selection import ChannelChoice
from .evaluation import Evaluation
from .figures.evaluation import comparison_view, evaluation_view
from .procedures import evaluate
from .study import Study, StudyRun, onset_statistics
from .view import View

Evaluations = dict[str, dict[str, Evaluation]]
"""By method, and then by "causal" and, if it was asked for, "offline"."""


@dataclass(frozen=True)
class EvaluationRequest:
    study: Study
    method: str = "auto"
    """Or several to compare, with commas between them."""
    select: str | None = None
    offline: bool = False
    """Also with the papers' zero-phase filters."""
    choice: ChannelChoice = field(default_factory=ChannelChoice)

    @property
    def methods(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(listed(self.method))) or (self.method,)


def evaluations(
    request: EvaluationRequest, runs: list[StudyRun], progress: Progress
) -> Evaluations:
    if request.study.cleaning.correct_eyes:
        raise PremotorError(
            tr("Eye correction learns from all trials, so it would let the tested ones in."),
            tr("Leave it out of an evaluation. A calibration learns it within each fold."),
        )
    # All are made first, so that a missing PyTorch is reported before minutes of work.
    decoders = [make_decoder(method, request.select) for method in request.methods]
    kinds, cued = ["causal", "offline"] if request.offline else ["causal"], request.study.cued
    results: Evaluations = {}
    for decoder, share in portions(progress, decoders):
        with about(decoder.name) if len(decoders) > 1 else nullcontext():
            results[decoder.name] = {
                kind: evaluate(runs, decoder, request.choice, cued, kind == "offline", part)
                for kind, part in portions(share, kinds)
            }
    return results


def view_of(results: Evaluations, runs: list[StudyRun]) -> View:
    if len(results) > 1:
        return comparison_view(results, onset_statistics(runs))
    ((method, by_kind),) = results.items()
    return evaluation_view(method, by_kind, onset_statistics(runs))


def evaluated_view(request: EvaluationRequest, runs: list[StudyRun], progress: Progress) -> View:
    return view_of(evaluations(request, runs, progress), runs)
