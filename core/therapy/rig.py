"""The live equipment as a visit sees it: a clock, a log, an interlock and a few orders."""

from pathlib import Path

from ..base.errors import PremotorError
from ..base.text import listed, tr
from ..calibration.rest_check import RestCheck
from ..decoders.model import Model
from ..decoders.scores import OperatingPoint
from ..detection.holds import Hold
from ..detection.prompts import Prompt
from ..learning.steering import Steering
from ..online.acquisition import Acquisition
from ..online.decoding import PromptMarkers
from ..online.onset_watch import OnsetSource, OnsetWatch
from ..online.rest_check import RestChecker
from ..online.session import Session, SessionOptions
from ..online.session_log import Entry, Kind
from ..online.stops import Cause, Stop
from ..robots.link import RobotLink
from ..signals.cues import Cue, CueKind
from .lessons import steer
from .plan import Mode, Plan


class Rig:
    """Runs from its creation. It decides nothing, so a visit can be tried without one."""

    def __init__(
        self,
        acquisition: Acquisition,
        model: Model,
        robot: RobotLink | None,
        plan: Plan,
        patient_key: str = "",
        record_to: Path | None = None,
    ) -> None:
        assert plan.mode.is_prompted == model.prompted
        self.markers = None
        if model.prompting and plan.mode == Mode.EXTERNAL:
            if not acquisition.can_mark_events:
                raise PremotorError(
                    tr(
                        "The signal has no marker stream or trigger channel, so no prompt can come."
                    ),
                    tr("On Signal, tick the other program's marker stream and connect again."),
                )
            self.markers = PromptMarkers(model.prompting, listed(plan.prompt_markers))
        self._watch = OnsetWatch(acquisition, OnsetSource(plan.onset_kind, plan.onset_detail))
        options = SessionOptions(
            patient_key, plan.arm, record_to, plan.emg_gate, plan.max_per_minute, None, self.markers
        )
        try:
            self.session = session = Session(acquisition, model, robot, options)
        except PremotorError:
            self._watch.close()
            raise
        self.log, self.interlock, self.now = session.log, session.interlock, session.now
        self.find_fault, self.assist = session.watchdog.find_fault, session.dispatcher.assist
        self.rest_check = RestChecker(session)
        self.is_blind = False
        """Whether the onset signal is lost."""
        self._steered_s, self._plan = 0.0, plan
        if plan.arm:
            acquisition.source.use_arm(plan.arm)

    @property
    def model(self) -> Model:
        """The one that is in force."""
        return self.session.model

    @property
    def is_robot_moving(self) -> bool:
        return self.session.is_robot_moving

    @property
    def rest(self) -> RestCheck | None:
        """The verdict of the latest rest check; None while one is due."""
        return self.rest_check.result

    @property
    def write_fault(self) -> PremotorError | None:
        """Why the recording or the log is not whole, if so."""
        return self.session.write_fault

    def poll(self) -> None:
        """Show that someone attends, and log what the equipment has seen meanwhile."""
        session, watch = self.session, self._watch
        session.show_presence()
        for time, label in watch.poll():
            self.log.add(Entry(time - session.start_s, Kind.ONSET, label))
        if watch.is_blind != self.is_blind:
            self.is_blind = not self.is_blind
            self.log.note(Kind.ONSETS_LOST if self.is_blind else Kind.ONSETS_BACK)
        lost = Stop(Cause.STREAM, watch.fault.cause) if watch.fault else None
        session.watchdog.object("onsets", lost)
        self.rest_check.poll()

    def steer(self, budget: float) -> None:
        """Tell the steering of the rests that have been judged since the last call."""
        session, steering = self.session, self.rest_check.steering
        before = steering.factor, steering.level
        span, entries = (self._steered_s, session.decoded_s), list(self.log.entries)
        steer(steering, budget, self._plan, entries, span, session.decoding.recent_scores)
        self._steered_s = span[1]
        if (steering.factor, steering.level) != before:
            self.rest_check.steer()

    def use(self, key: str, refit: Model, point: OperatingPoint, rest_level: float) -> None:
        """Go on with a refit of the model."""
        self.session.model = refit
        self.session.decoding.use(key, refit)
        self.rest_check.steering = Steering(refit, rest_level)
        self.rest_check.set_threshold(point.threshold)

    def hold(self, hold: Hold | None) -> None:
        """Keep every trigger from the robot for this reason, until told otherwise."""
        self.session.dispatcher.scheduled_hold = hold

    def show(self, cue: Cue) -> None:
        """Mark a cue in the recording, and open the detector's window if it is a prompt."""
        session = self.session
        if self._plan.mode == Mode.EXTERNAL:  # Marking it would prompt a second time.
            return
        shown_at = session.acquisition.mark(cue.label) - session.start_s
        if self._plan.mode.is_prompted and cue.kind in (CueKind.MOVE_NOW, CueKind.HOLD):
            session.decoding.prompt(Prompt(shown_at, cue.movement, cue.kind == CueKind.MOVE_NOW))
        session.acquisition.source.show(cue)

    def close(self) -> None:
        """Disarm, and close the robot and the files."""
        self.session.close()
        self._watch.close()
        self.session.acquisition.source.show(Cue(CueKind.FREE))
