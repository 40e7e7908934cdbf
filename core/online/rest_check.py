"""The rest that opens a session, and without which its robot cannot be armed."""

from collections import Counter

import numpy as np

from ..analysis.adaptation import REST_S, RestCheck, check_rest, with_likeness
from ..analysis.signature import compare, signature_of
from ..analysis.timeline import Spans
from ..arrays import Floats
from ..detection.features import SETTLING_S
from ..dsp.quality import WINDOW_S, Quality, assess
from ..signals.channels import columns_of
from ..text import tr
from .session import Session

_AFTER_ATTEMPT_S = 0.5
_TOPIC = "rest"


class RestChecker:
    """The session's owner calls `begin`, and then `poll` often."""

    def __init__(self, session: Session) -> None:
        self.result: RestCheck | None = None
        self._session = session
        self._inputs = columns_of(session.acquisition.info.channels, session.model.inputs)
        self._threshold, self._ends = session.model.threshold, 0.0

    @property
    def left_s(self) -> float:
        return 0.0 if self.result else max(0.0, self._ends - self._session.decoded_s)

    def begin(self) -> None:
        session = self._session
        session.watchdog.object(_TOPIC, unfinished())
        session.interlock.trip(tr("The rest check began."))
        session.interlock.forget_reason()
        self.result = None
        self._ends = max(session.decoded_s, SETTLING_S) + REST_S

    def poll(self) -> bool:
        """Whether the check has just ended."""
        session = self._session
        if self.result or not self._ends:
            return False
        if session.acquisition.problem:  # It begins anew when the signal is back.
            self._ends = session.decoded_s + SETTLING_S + REST_S
        if self.left_s:
            return False
        during = Counter(e.kind for e in session.log.entries if e.time > self._ends - REST_S)
        quality = self.input_quality()
        rest = check_rest(
            session.model, self._at_rest(), quality, during["onset"], during["trigger"]
        )
        if not any(found.is_dead for found in quality.values()):
            ring = session.acquisition.ring
            today = signature_of([ring.latest(REST_S, self._inputs)[1]], ring.sfreq)
            rest = with_likeness(rest, compare(session.model, today))
        self.result = rest
        session.log.note("rest-check", rest.message, rest.threshold_factor)
        self.set_threshold(self._threshold)
        session.decoding.rest_level = rest.rest_level
        session.watchdog.object(_TOPIC, None if rest.fits or not session.robot else rest.message)
        return True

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
        prompts = np.array([entry.time for entry in session.log.entries if entry.kind == "prompt"])
        attempt_s = prompting.window_s + _AFTER_ATTEMPT_S if prompting else 0.0
        trying = Spans.around(prompts, (0, attempt_s))
        return values[(times > self._ends - REST_S) & ~trying.contain(times)]


def unfinished() -> str:
    return tr("The rest check has not finished.")
