"""What a plot is asked for."""

from dataclasses import dataclass
from pathlib import Path

from ...files.reader import load
from ...signals.recording import Recording
from ..recordings import Study


@dataclass(frozen=True)
class PlotRequest:
    study: Study
    view: str = "potentials"
    """A key of PLOTS."""
    by: str | None = None
    channels: tuple[str, ...] = ()
    eyes: Path | None = None
    """A block of eye movements, for Lew's screening of channels."""

    def eye_block(self) -> Recording:
        assert self.eyes
        return load(self.eyes, self.study.reading).recording
