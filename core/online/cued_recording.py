"""Recording while a schedule of cues runs."""

import shutil
from pathlib import Path

from ..base.errors import PremotorError
from ..base.text import tr
from ..protocols.schedule import Schedule
from ..signals.cues import Cue, CueKind
from ..sources.base import SourceInfo
from .acquisition import Acquisition
from .answering import ANSWER_MARKER, Answering
from .onset_watch import OnsetWatch
from .recorder import Recorder


def require_room(folder: Path, info: SourceInfo, minutes: float) -> None:
    """Refuse to start what the disk cannot hold: the patient's effort would be wasted."""
    needed = 4 * len(info.channels) * info.sfreq * 60 * minutes
    free = shutil.disk_usage(folder).free
    if free < needed:
        raise PremotorError(
            tr(
                "The disk is nearly full: {free:.0f} MB are free, and {needed:.0f} MB are needed.",
                free=free / 1e6,
                needed=needed / 1e6,
            ),
            tr("Free some space, then start again."),
        )


class CuedRecording:
    """The owner calls `tick` often, shows the cue that it returns, and then calls `stamp`."""

    def __init__(
        self,
        acquisition: Acquisition,
        schedule: Schedule,
        watch: OnsetWatch,
        path: Path,
        answering: Answering | None = None,
    ) -> None:
        self.schedule, self.answering = schedule, answering
        self.acquisition = acquisition
        self._watch = watch
        self.recorder = Recorder(acquisition, path)
        self.recorder.start()

    @property
    def fault(self) -> PremotorError | None:
        return self.recorder.fault or self.acquisition.problem or self._watch.fault

    def tick(self) -> Cue | None:
        if self.answering:
            self.answering.listen()
        cue = self.schedule.advance(self.acquisition.now(), self._watch.poll())
        return self.answering.judge(cue) if cue and self.answering else cue

    def stamp(self, cue: Cue) -> None:
        """Mark on the EEG's clock that the cue is on the screen now."""
        time = self.acquisition.mark(cue.label)
        self.acquisition.source.show(cue)
        if self.answering:
            self.answering.shown(cue, time)
            if self.answering.move_s:
                self.acquisition.mark(ANSWER_MARKER)

    def finish(self) -> None:
        if self.answering:
            self.answering.close()
        self._watch.close()
        self.recorder.stop()
        self.acquisition.source.show(Cue(CueKind.FREE))
