"""The rest that must come before arming: when a session opens, and after a lost amplifier."""

from collections import Counter
from collections.abc import Sequence

from ..base.text import tr
from ..calibration.rest_check import REST_S, Rest, RestCheck, check_rest
from ..decoders.model import Signature
from ..detection.features import SETTLING_S
from ..dsp.quality import WINDOW_S, Quality, assess
from ..learning.steering import Steering
from ..signals.channels import columns_of
from .session import Session
from .session_log import Kind
from .stops import Cause, Stop

_TOPIC = "rest"


class RestChecker:
    """The session's owner calls `begin`, and then `poll` often."""

    def __init__(self, session: Session) -> None:
        self.result: RestCheck | None = None
        self.earlier: Sequence[Signature] = ()
        """How this patient's EEG looked at earlier visits."""
        self.steering = Steering(session.model)
        self._session, self._source = session, session.acquisition.source
        self._inputs = columns_of(session.acquisition.info.channels, session.model.inputs)
        self._threshold, self._ends = session.model.threshold, 0.0

    @property
    def left_s(self) -> float:
        return 0.0 if self.result else max(0.0, self._ends - self._session.decoded_s)

    def begin(self) -> None:
        session = self._session
        session.watchdog.object(
            _TOPIC, Stop(Cause.UNCHECKED, tr("The rest check has not finished."))
        )
        session.interlock.trip(Stop(Cause.PLANNED, tr("The rest check began.")))
        self.result = None
        self._ends = max(session.decoded_s, SETTLING_S) + REST_S

    def poll(self) -> None:
        """Set `result` once the rest is over, and begin anew if the amplifier was lost."""
        session = self._session
        if not self._ends:
            return
        # What comes back after a loss may be another cap on another head.
        if session.acquisition.problem or session.acquisition.source is not self._source:
            self._source = session.acquisition.source
            session.interlock.supervise()  # So that the loss is the reason, and not this check.
            self.begin()
            self._ends = session.decoded_s + SETTLING_S + REST_S
        if self.result or self.left_s:
            return
        self.result = rest = check_rest(session.model, self._rest(), self.earlier)
        session.log.note(Kind.REST_CHECK, rest.message, rest.threshold_factor)
        self.steering.start_from(rest.rest_level)
        self.steer()
        is_unsafe = rest.blocked and session.robot
        session.watchdog.object(_TOPIC, Stop(Cause.UNFIT, rest.message) if is_unsafe else None)

    def set_threshold(self, threshold: float) -> None:
        """The detector gets it raised by as much as today's rest and false starts call for."""
        self._threshold = threshold
        self.steer()

    def steer(self) -> None:
        """Hand the detector what `steering` now says."""
        decoding, steering = self._session.decoding, self.steering
        factor = self.result.threshold_factor if self.result else 1
        decoding.threshold = self._threshold * factor * steering.factor
        decoding.rest_level = steering.level

    def input_quality(self) -> dict[str, Quality]:
        ring = self._session.acquisition.ring
        samples = ring.latest(WINDOW_S, self._inputs)[1]
        if len(samples) < ring.sfreq:
            return {}
        return dict(zip(self._session.model.inputs, assess(samples, ring.sfreq), strict=True))

    def _rest(self) -> Rest:
        session, began = self._session, self._ends - REST_S
        ring, decoding, entries = session.acquisition.ring, session.decoding, session.log.entries
        recent = decoding.recent_scores if session.model.prompted else decoding.recent_evidence
        times, values = recent()
        during = Counter(entry.kind for entry in entries if entry.time > began)
        return Rest(
            ring.latest(REST_S, self._inputs)[1],
            ring.sfreq,
            times[times > began],
            values[times > began],
            [entry.time for entry in entries if entry.kind == Kind.PROMPT],
            during[Kind.ONSET],
            during[Kind.TRIGGER],
        )
