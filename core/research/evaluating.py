"""From the request for an evaluation to its results."""

from dataclasses import dataclass, field

from ..decoders.registry import make_decoder
from ..decoders.selection import ChannelChoice
from ..progress import Progress, portions
from .figures.evaluation import evaluation_view
from .procedures import evaluate
from .study import Study, StudyRun, onset_statistics
from .view import View


@dataclass(frozen=True)
class EvaluationRequest:
    study: Study
    method: str = "auto"
    select: str | None = None
    offline: bool = False
    """Also with the papers' zero-phase filters."""
    choice: ChannelChoice = field(default_factory=ChannelChoice)


def evaluated_view(request: EvaluationRequest, runs: list[StudyRun], progress: Progress) -> View:
    decoder, choice = (make_decoder(request.method, request.select), request.choice)
    kinds = ["causal", "offline"] if request.offline else ["causal"]
    results = {
        kind: evaluate(runs, decoder, choice, request.study.cued, kind == "offline", part)
        for kind, part in portions(progress, kinds)
    }
    return evaluation_view(request.method, results, onset_statistics(runs))
