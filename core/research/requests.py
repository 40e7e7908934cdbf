"""What a researcher can ask for. The Research page and the commands both build these."""

from dataclasses import dataclass

from .erd_maps import BANDS, ErdSettings, expected_erd_time
from .evaluating import EvaluationRequest
from .plots import PlotRequest
from .study import Span, Study


@dataclass(frozen=True)
class ErdRequest:
    study: Study
    settings: ErdSettings
    view: str = "maps"
    """Or "courses", or "table"."""
    by: str | None = None
    """What is kept apart: "class" or "file"."""
    channels: tuple[str, ...] = ()
    band: Span | None = None
    time: Span | None = None

    def shown_band(self) -> Span:
        """As given, or alpha, as far as the mapped frequencies reach."""
        freqs = self.settings.freqs
        return _overlap(self.band or BANDS["alpha"], freqs) or self.band or freqs

    def shown_time(self) -> Span:
        """As given, or the time at which ERD is expected, as far as the span reaches."""
        span = self.settings.span
        return _overlap(self.time or expected_erd_time(self.study.cued), span) or self.time or span


Request = ErdRequest | PlotRequest | EvaluationRequest


def _overlap(a: Span, b: Span) -> Span | None:
    first, last = max(a[0], b[0]), min(a[1], b[1])
    return (first, last) if first < last else None
