"""What a researcher can ask for. The Research page and the commands both build these."""

from dataclasses import dataclass

from ..recordings import Span, Study
from .settings import ErdSettings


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
