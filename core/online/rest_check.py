"""The rest that must come before arming: when a session opens, and after a lost amplifier."""

from collections import Counter

import numpy as np

from ..base.arrays import Floats
from ..base.text import tr
from ..calibration.rest_check import REST_S, RestCheck, check_rest, with_likeness
from ..calibration.signature import day_warnings, signature_of
from ..calibration.spans import Spans
from ..detection.features import SETTLING_S
from ..dsp.quality import WINDOW_S, Quality, assess
from ..signals.channels import columns_of
from .session import Session
from .session_log import Kind
from .stops import Cause, Stop

_AFTER_ATTEMPT_S = 0.5
_TOPIC = "rest"


class RestChecker:
    """The session's owner calls `begin`, and then `poll` often."""

    def __init__(self, session: Session) -> None:
        self.result: RestCheck | None = None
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
        during = Counter(e.kind for e in session.log.entries if e.time > self._ends - REST_S)
        quality = self.input_quality()
        rest = check_rest(
            session.model, self._at_rest(), quality, during[Kind.ONSET], during[Kind.TRIGGER]
        )
        if not any(found.is_dead for found in quality.values()):
            ring = session.acquisition.ring
            today = signature_of([ring.latest(REST_S, self._inputs)[1]], ring.sfreq)
            rest = with_likeness(rest, day_warnings(session.model, today))
        self.result = rest
        session.log.note(Kind.REST_CHECK, rest.message, rest.threshold_factor)
        self.set_threshold(self._threshold)
        session.decoding.rest_level = rest.rest_level
        may_go_on = rest.fits or not session.robot
        session.watchdog.object(_TOPIC, None if may_go_on else Stop(Cause.UNFIT, rest.message))

    def set_threshold(self, threshold: float) -> None:
        """The detector gets it raised by as much as today's rest calls for."""
        self._threshold = threshold
        factor = self.result.threshold_factor if self.result else 1
        self._session.decoding.threshold = threshold * factor

    def input_quality(self) -> dict[str, Quality]:
        ring = self._session.acquisition.ring
        samples = ring.latest(WINDOW_S, self._inputs)[1]
        if len(samples) < ring.sfreq:
            return {}
        return dict(zip(self._session.model.inputs, assess(samples, ring.sfreq), strict=True))

    def _at_rest(self) -> Floats:
        """Another program may go on prompting during the check, and an attempt is no rest."""
        session, prompting = self._session, self._session.model.prompting
        decoding = session.decoding
        times, values = decoding.recent_scores() if prompting else decoding.recent_evidence()
        prompts = np.array(
            [entry.time for entry in session.log.entries if entry.kind == Kind.PROMPT]
        )
        attempt_s = prompting.window_s + _AFTER_ATTEMPT_S if prompting else 0.0
        trying = Spans.around(prompts, (0, attempt_s))
        return values[(times > self._ends - REST_S) & ~trying.contain(times)]
