"""What a researcher can ask for. The Research page and the commands both build these."""

from dataclasses import dataclass

from .erd_settings import ErdSettings
from .evaluating import EvaluationRequest as EvaluationRequest
from .plots import PlotRequest as PlotRequest
from .study import Span, Study


@dataclass(frozen=True)
class ErdRequest:
    study: Study
    settings: ErdSettings
    view: str = "maps"
    """Or "courses", "table" or "significant"."""
    by: str | None = None
    """What is kept apart: "class" or "file"."""
    channels: tuple[str, ...] = ()
    band: Span | None = None
    time: Span | None = None


Request = ErdRequest | PlotRequest | EvaluationRequest
