"""What the wizard's steps share."""

from dataclasses import dataclass, field

from PyQt6.QtWidgets import QWidget

from ...core.base.text import tr
from ...core.calibration.dataset import Run
from ...core.calibration.eyes import EyeScreening
from ...core.calibration.sequential import Answer
from ...core.clinic.calibrations import CalibrationRun
from ...core.clinic.reviewed_recordings import ReviewedRecording, count_good, prompted_runs
from ...core.decoders.model import Prompting
from ...core.decoders.selection import ChannelChoice
from ...core.signals.recording import Recording
from ...widgets.signals import signal
from ..shell.tasks import TaskBar
from ..shell.workstation import Workstation


@dataclass
class Draft:
    """The calibration being made. Its recordings and their review are on disk as well."""

    run: CalibrationRun | None = None
    screening: EyeScreening | None = None
    eye_block: Recording | None = None
    excluded: tuple[str, ...] = ()
    eye_key: str = ""
    """That of the stored eye block."""
    recordings: list[ReviewedRecording] = field(default_factory=list)
    choice: ChannelChoice = field(default_factory=ChannelChoice)
    answers: list[Answer] = field(default_factory=list)
    """What the screen made of each prompt, while it was recorded."""
    ended_early: str = ""
    """The key of the recording that those answers ended."""

    def require_run(self) -> CalibrationRun:
        assert self.run, "the first step makes it"
        return self.run

    @property
    def is_prompted(self) -> bool:
        """The recordings decide, since one that is imported may be of the other kind."""
        if self.recordings:
            return any(each.stored.cue_locked for each in self.recordings)
        return self.require_run().is_prompted

    @property
    def is_cut_short(self) -> bool:
        """Whether it has fewer trials than its protocol, because no more were needed."""
        is_used = any(each.stored.key == self.ended_early for each in self.recordings)
        n_planned = self.require_run().protocol.n_movements
        return is_used and count_good(self.recordings).total() < n_planned

    def runs(self) -> tuple[list[Run], Prompting | None]:
        recordings = sorted(self.recordings, key=lambda reviewed: reviewed.stored.created)
        if self.is_prompted:
            return prompted_runs(recordings)
        return [run for each in recordings if (run := each.as_run()).onsets], None


class Step(QWidget):
    """`changed` tells the wizard to ask again whether the user may go on."""

    changed = signal()
    prompted_requested = signal()
    """The user wants to go on with prompted attempts instead."""
    title = ""
    instruction = ""
    next_text = tr("Next")

    def __init__(self, station: Workstation, draft: Draft, tasks: TaskBar) -> None:
        super().__init__()
        self.station, self.draft, self.tasks = station, draft, tasks
        self.build()

    def build(self) -> None:
        """Called once, to make the step's widgets."""

    def enter(self) -> None:
        """Called each time the step is shown."""

    def leave(self) -> None:
        """Called before going on. A PremotorError keeps the user here."""

    def obstacle(self) -> str:
        """Why the user cannot go on yet, if so."""
        return ""
