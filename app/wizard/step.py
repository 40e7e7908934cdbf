"""What the wizard's steps share."""

from dataclasses import dataclass, field

from PyQt6.QtWidgets import QWidget

from ...core.analysis.dataset import Run
from ...core.analysis.eyes import EyeScreening
from ...core.clinic.sittings import Sitting
from ...core.clinic.takes import LoadedTake, prompted_runs
from ...core.decoders.model import Prompting
from ...core.decoders.selection import ChannelChoice
from ...core.files.recording import Recording
from ...widgets.signals import signal
from ..tasks import TaskBar
from ..workstation import Workstation


@dataclass
class Draft:
    """The calibration being made. Its recordings and their review are on disk as well."""

    sitting: Sitting | None = None
    screening: EyeScreening | None = None
    eye_block: Recording | None = None
    excluded: tuple[str, ...] = ()
    takes: list[LoadedTake] = field(default_factory=list)
    choice: ChannelChoice = field(default_factory=ChannelChoice)

    def require_sitting(self) -> Sitting:
        assert self.sitting, "the first step makes it"
        return self.sitting

    @property
    def is_prompted(self) -> bool:
        """The recordings decide, since one that is imported may be of the other kind."""
        if self.takes:
            return any(each.take.cue_locked for each in self.takes)
        return self.require_sitting().is_prompted

    def runs(self) -> tuple[list[Run], Prompting | None]:
        takes = sorted(self.takes, key=lambda take: take.take.created)
        if self.is_prompted:
            return prompted_runs(takes)
        return [run for take in takes if (run := take.as_run()).onsets], None


class Step(QWidget):
    """`changed` tells the wizard to ask again whether the user may go on."""

    changed = signal()
    prompted_requested = signal()
    """The user wants to go on with prompted attempts instead."""
    title = ""
    instruction = ""

    def __init__(self, station: Workstation, draft: Draft, tasks: TaskBar) -> None:
        super().__init__()
        self.station, self.draft, self.tasks = station, draft, tasks

    def enter(self) -> None:
        """Called each time the step is shown."""

    def leave(self) -> None:
        """Called before going on. A PremotorError keeps the user here."""

    def obstacle(self) -> str:
        """Why the user cannot go on yet, if so."""
        return ""
